"""The columns of a backbone plan: what is lit or installed, shared risks, and limits on routes."""

from netwright.formats.tables.infer import headers
from netwright.formats.tables.infer.vocabulary import snake
from netwright.formats.tables.layout import MOST_EXAMINED, Layout
from netwright.formats.tables.parse.values import SAMPLE, holds_flags, mostly_numeric

# Only this module guesses these roles of links.
ROLES = ("setup_cost", "installed_capacity", "risk_group")
_LIGHTING = {"light", "lighting", "lit", "activation", "activate"}
_IN_PLACE = headers.EXISTING | {"installed", "preinstalled", "lit", "deployed"}
_RISKS = {"srlg", "srlgs", "srg"}
CONDUITS = {"duct", "ducts", "conduit", "conduits", "bridge", "bridges", "trench", "tunnel"}


def guess_before_cost(layout: Layout) -> None:
    sheet = layout.sheet
    for column in layout.free[:MOST_EXAMINED]:
        said, role = layout.phrase(column), None
        if names_risks(layout, column):
            role = "risk_group"
        elif not mostly_numeric(sheet, column):
            continue
        elif said.is_money or said.has({"lighting"}):
            role = "setup_cost" if said.has(_LIGHTING) and not said.per_length else None
        elif said.has(_IN_PLACE) and (said.has(headers.CAPACITY) or said.dimension == "rate"):
            role = "installed_capacity"
        if role and layout.undecided(role):
            layout.roles[role] = column


def guess_after_cost(layout: Layout) -> None:
    """A set-up cost may also be the cost, for the questions that take one figure per link."""
    cost = [layout.roles["cost"]] if "cost" in layout.roles else []
    for column in (*layout.free[:MOST_EXAMINED], *cost):
        said = layout.phrase(column)
        once = said.has({"setup"}) or {"set", "up"} <= said.words
        fits = once and said.is_money and not said.per_length
        if fits and mostly_numeric(layout.sheet, column) and layout.undecided("setup_cost"):
            layout.roles["setup_cost"] = column


def names_risks(layout: Layout, column: int) -> bool:
    sheet, said = layout.sheet, layout.phrase(column)
    if said.has(_RISKS) or ("risk" in said.words and said.has({"group", "groups", "shared"})):
        return True
    # On maps, "bridge" only says that a street is one.
    words = {word for word in said.words if not word.isdigit()}
    named = said.has(CONDUITS) and words <= CONDUITS | {"id", "name", "shared", "no", "or"}
    filled = any(sheet.columns[column].head(SAMPLE)) and not holds_flags(sheet, column)
    return named and filled and not sheet.of_graph


def guess_route_limits(layout: Layout) -> None:
    for column in layout.free[:MOST_EXAMINED]:
        said, role = layout.phrase(column), None
        if said.has({"hop", "hops"}) and (said.has(headers.LIMIT) or len(said.words) == 1):
            role = "max_hops"
        elif said.has(headers.LIMIT) or snake(layout.sheet.headers[column]) == "reach":
            measured = said.dimension == "length" or said.has({"length", "distance"})
            role = "max_length" if measured else None
        if role and layout.undecided(role):
            layout.roles[role] = column
