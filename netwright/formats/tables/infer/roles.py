"""Which column plays which role: as the user chose, or else by header and content."""

from collections.abc import Sequence

from netwright.formats.choices import Choices, Option
from netwright.formats.phrases import all_quoted, listed, quoted
from netwright.formats.tables.infer import (
    backbone_roles,
    link_roles,
    reverse_costs,
    sides,
    site_roles,
)
from netwright.formats.tables.infer.headers import POSITIONS
from netwright.formats.tables.infer.kinds import holds_matrix, is_located, window_columns
from netwright.formats.tables.infer.vocabulary import (
    CABLES,
    DEMANDS,
    GROUPS,
    LINKS,
    MATRIX,
    MEMBERS,
    PAIRS,
    PREFERENCES,
    ROLES,
    SITES,
    fit,
    snake,
)
from netwright.formats.tables.layout import ENDS, MEASURED, NONE, UNIT, Layout
from netwright.formats.tables.parse.times import holds_times
from netwright.formats.tables.parse.values import SAMPLE, column_key, holds_flags, mostly_numeric
from solvers.errors import InputError
from solvers.model.instance import near_match

_TABLE_NAMES: dict[str, tuple[str, ...]] = {
    "nodes": (SITES,),
    "sites": (SITES,),
    "demands": (DEMANDS,),
}
_TABLE_NAMES |= dict.fromkeys(("links", "edges"), (LINKS, PAIRS))

# "High" and "low" are no priority, and a client's name is no yes or no.
_ONLY_IF_BORNE_OUT = {"priority", "client", "root", "weight"}
_ALSO_BORNE_OUT = {(SITES, "capacity"), (SITES, "existing"), (SITES, "candidate")}
_PIECES = {"piece", "each", "module", "fixed"}


def assign(layouts: list[Layout], choices: Choices) -> None:
    for key, header in choices.columns.items():
        _apply_choice(layouts, key, header)
    for layout in layouts:
        _set_aside(layout, choices.ignore)
    # Sites come last, and those with coordinates last of all: their key is what the others name.
    known: set[str] = set()
    for layout in sorted(layouts, key=lambda x: (x.kind == SITES, is_located(x.sheet, {}))):
        sheet = layout.sheet
        if holds_matrix(layout):
            known.update(sheet.headers[1:], sheet.columns[0].head(50 * SAMPLE))
        elif layout.kind in ROLES:
            _guess(layout, known)
            naming = ENDS if is_located(sheet, {}) else (*ENDS, "id")
            for role in layout.roles.keys() & naming:
                known.update(sheet.columns[layout.roles[role]].head(50 * SAMPLE))
    sides.settle_pairs(layouts, choices.assume)
    if any(layout.kind == MATRIX or "cost" in layout.roles for layout in layouts):
        for layout in layouts:
            site_roles.drop_lone_axes(layout)


def _set_aside(layout: Layout, ignore: Sequence[str]) -> None:
    """An ignored column plays no role, unless the user gave it one."""
    found = {layout.sheet.find(name) for name in ignore} if layout.kind != MATRIX else set()
    layout.ignored = {c for c in found if c is not None and c not in layout.roles.values()}


def _apply_choice(layouts: list[Layout], key: str, header: str) -> None:
    scope, _, role = key.rpartition(".")
    known = {name for roles in ROLES.values() for name in roles}
    role = snake(role)
    if role not in known:
        raise InputError(
            f"There is no column role {quoted(role)}.{near_match(role, known)} "
            f"The roles are {listed(sorted(known), 99)}."
        )
    having = [
        layout
        for layout in layouts
        if role in ROLES.get(layout.kind, ())
        and (
            scope in ("", layout.sheet.place) or layout.kind in _TABLE_NAMES.get(scope.lower(), ())
        )
    ]
    if not having:
        raise InputError(f"None of the tables that were read has a use for the role {quoted(key)}.")
    found = {layout: layout.sheet.find(header) for layout in having}
    if any(column is not None for column in found.values()):
        for layout, column in found.items():
            if column is not None:
                layout.roles[role] = column
                layout.chosen.add(role)
    elif (word := header.strip().lower() or NONE) == NONE or (
        role == "cost" and word in (UNIT, MEASURED)
    ):
        for layout in having:
            layout.waived[role] = word
            layout.chosen.add(role)
    else:
        headers = [header for layout in having for header in layout.sheet.headers]
        raise InputError(
            f"{having[0].sheet.place} has no column {quoted(header)} for the role {role}."
            f"{near_match(header, headers)} It has {all_quoted(having[0].sheet.headers)}."
        )


def _guess(layout: Layout, known: set[str]) -> None:
    sheet, kind = layout.sheet, layout.kind
    for role, header in sheet.roles.items():
        column = sheet.headers.index(header) if header in sheet.headers else None
        usable = column in layout.free or (role == "length" and column is not None)
        if role in ROLES[kind] and layout.undecided(role) and column is not None and usable:
            layout.roles[role] = column
            if role == "cost":
                layout.note(f"{sheet.place}: {quoted(header)} is used as the cost.")
    if kind == SITES:
        for role, column in zip(("opens", "closes"), window_columns(sheet)):
            if layout.undecided(role):
                layout.roles[role] = column
        site_roles.guess_key(layout, known)
    if kind == CABLES:
        _guess_prices(layout)
    linking = kind in (LINKS, PAIRS)
    named = [role for role in ROLES[kind] if role != ("cost" if linking else "id")]
    if kind == LINKS:
        backbone_roles.guess_before_cost(layout)
    elif kind == DEMANDS:
        backbone_roles.guess_route_limits(layout)
    named = [role for role in named if role not in backbone_roles.ROLES]
    for least in (3, 2, 1):
        if least == 1 and kind == SITES:
            site_roles.guess_by_meaning(layout)
        for role in filter(layout.undecided, named):
            _guess_by_name(layout, role, least)
    if kind == SITES:
        site_roles.finish(layout)
    elif kind == GROUPS:
        _finish_groups(layout)
    elif kind == PREFERENCES:
        _finish_preferences(layout)
    elif kind == CABLES:
        needed = ("capacity",) if "piece_price" in layout.roles else ("capacity", "price")
        for role in filter(layout.undecided, needed):
            layout.doubt(role, f"no column gives the {role} of each cable.")
    else:
        link_roles.guess_ends(layout)
    if linking:
        link_roles.guess_by_meaning(layout)
        if layout.undecided("cost"):
            link_roles.guess_cost(layout)
        link_roles.question_unit_price(layout)
        reverse_costs.follow_the_cost(layout)
        if kind == LINKS:
            backbone_roles.guess_after_cost(layout)
    elif kind == DEMANDS and layout.undecided("amount"):
        link_roles.guess_amount(layout)


def _suits(layout: Layout, role: str, column: int) -> bool:
    """Whether a column's content bears out what its header only hints at."""
    sheet, said = layout.sheet, layout.phrase(column)
    match ROLES[layout.kind][role].content:
        case "flag":
            return holds_flags(sheet, column) or not any(sheet.columns[column].head(SAMPLE))
        case "time":
            return mostly_numeric(sheet, column) or holds_times(sheet, column)
        case "amount":
            return mostly_numeric(sheet, column) and not said.has({"id", "rank", "code"})
        case "label":
            return not said.has(POSITIONS - {"z"}) and "cost" not in said.words
    return True


def _guess_by_name(layout: Layout, role: str, least: int) -> None:
    sheet, definition = layout.sheet, ROLES[layout.kind][role]
    found = [c for c in layout.free if fit(sheet.headers[c], role, definition) == least]
    if role == "open" and found and not _suits(layout, role, found[0]):
        role = "opens"  # "Open" and "Close" over times of day.
        found = [column for column in found if _suits(layout, role, column)]
    elif role in ("type", "rate"):  # Only their values can tell.
        found = []
    elif least < 3 or role in _ONLY_IF_BORNE_OUT or (layout.kind, role) in _ALSO_BORNE_OUT:
        found = [column for column in found if _suits(layout, role, column)]
    if role == "length":  # "Cost per km" and "Distance cost" are no lengths.
        found = [column for column in found if not layout.phrase(column).is_money]
    elif layout.kind == SITES and role in ("opening_cost", "demand", "weight"):
        # "Fixed cost (EUR/t)" is paid per tonne, and "Weight (kg)" is a load.
        found = [c for c in found if site_roles.meaning(layout, c) in (role, None)]
        found = [c for c in found if least > 1 or not layout.phrase(c).is_money]
    if found and layout.undecided(role):
        layout.roles[role] = found[0]


def _guess_prices(layout: Layout) -> None:
    """Vendors quote a price for each piece, one for each length, or both."""
    sheet = layout.sheet
    prices = [c for c in layout.free if layout.phrase(c).is_money and mostly_numeric(sheet, c)]
    lengthwise = [c for c in prices if layout.phrase(c).per_length]
    rest = [column for column in prices if column not in lengthwise]
    if lengthwise and layout.undecided("price"):
        layout.roles["price"] = lengthwise[0]
    pieces = [c for c in rest if "price" in layout.roles or layout.phrase(c).has(_PIECES)]
    if pieces and layout.undecided("piece_price"):
        layout.roles["piece_price"] = pieces[0]
        if layout.phrase(pieces[0]).has({"end", "ends"}):
            layout.warn(
                f"{sheet.place}: {layout.quoted(pieces[:1])} is paid once for each cable. If both "
                "of its ends need one, double it.",
                [column_key(pieces[0])],
            )
    elif rest and layout.undecided("price"):
        layout.roles["price"] = rest[0]
        header = sheet.headers[rest[0]]
        if header not in ("price", "cost"):  # As the templates have it.
            layout.warn(
                f"{sheet.place}: {quoted(header)} was taken as a price per unit of length.",
                [column_key(rest[0])],
                Option("It is the price of one piece", Choices({"piece_price": header})),
            )


def _finish_groups(layout: Layout) -> None:
    if "members" in layout.roles:
        return
    for role, column in zip(MEMBERS, range(3)):
        if layout.undecided(role) and column in layout.free:
            layout.roles[role] = column
    if not layout.roles.keys() >= set(MEMBERS[:2]):
        layout.doubt("members", "no column gives the members of each group.")


def _finish_preferences(layout: Layout) -> None:
    if "student" not in layout.roles:
        named = (c for c in layout.free if "name" in snake(layout.sheet.headers[c]).split("_"))
        layout.roles["student"] = next(named, 0)
    if "project" not in layout.roles:  # The headers are then projects, whatever they are called.
        layout.roles = {"student": layout.roles["student"]}
    elif not layout.roles.keys() & {"utility", "rank"}:
        layout.doubt("utility", "no column gives the utility or the rank of each project.")
