"""Warnings about data that the question leaves unused, though it may have been meant to count."""

from collections.abc import Iterator

from netwright.formats.choices import Choices, Option
from netwright.formats.phrases import all_quoted, counted, listed, quoted
from netwright.formats.provenance import ColumnRecord, TableRecord
from netwright.formats.tables.infer.vocabulary import (
    DEMANDS,
    LINKS,
    PAIRS,
    SITES,
    UNUSED,
    names_vehicles,
)
from netwright.review.account import role_title
from netwright.review.context import Context
from netwright.review.warning import OpenWarning
from solvers.model.declared.traits import Measure, Trait

# What the answer may do for want of a column, by table and role.
_EFFECTS = {
    "nodes.capacity": "a site may be given more than its capacity",
    "nodes.existing": "it takes no account of which sites are open today",
    "nodes.handling_cost": "no cost per unit handled is counted",
    "nodes.opening_cost": "no site costs anything to open",
    "nodes.demand": "the sites' demands play no part",
    "nodes.weight": "every site counts alike",
    "nodes.prize": "what a site earns plays no part",
    "nodes.opens": "opening hours are not kept",
    "nodes.closes": "opening hours are not kept",
    "edges.capacity": "a link may carry more than its capacity",
    "edges.existing": "links that are already built are paid for like the others",
    "direction": "every link may be used in both directions",
    "demands.amount": "only who is connected counts, not how much they send",
}
_TIMES = {"opens", "closes", "service"}
_MOST_APART = 3


def warnings(context: Context) -> Iterator[OpenWarning]:
    for table in context.tables:
        if _ignored(context, table.title):
            continue
        idle = [column for column in table.columns if _matters(context, table, column)]
        read = [c for c in table.columns if context.uses(c) and c.feeds != ("labels",)]
        if _lists_the_fleet(context, table, read):
            yield _unread_fleet(table)
        elif table.kind == DEMANDS and not read and table.rows:
            yield OpenWarning(f"{table.place}: this question does not use its demands.")
        elif idle and (table.kind == UNUSED or not (read or table.kind == SITES)):
            yield _whole_table(table)
        else:
            yield from _columns(context, table, idle)
        yield from _no_opening_cost(context, table)


def _lists_the_fleet(context: Context, table: TableRecord, read: list[ColumnRecord]) -> bool:
    if Trait.ROUTES_A_FLEET not in context.problem.traits or len(context.tables) < 2:
        return False
    first = [column.header for column in table.columns[:1]]
    placed = all(column.role in ("lat", "lon", "x", "y") for column in read)
    return table.rows > 0 and placed and any(map(names_vehicles, [table.title, *first]))


def _unread_fleet(table: TableRecord) -> OpenWarning:
    text = (
        f"{table.place} lists vehicles, but the fleet is not read from it. Give their number and "
        "capacity (--set vehicles=NUMBER --set capacity=NUMBER), or a mixed fleet "
        "(--set fleet=2:800,1:2000)."
    )
    return OpenWarning(text, settings=("vehicles", "capacity", "fleet"))


def _no_opening_cost(context: Context, table: TableRecord) -> Iterator[OpenWarning]:
    """The sites' only cost may have been meant as the one that the question lacks."""
    opens = context.measure in (Measure.COST_AND_OPENING, Measure.WEIGHTED_COST_AND_OPENING)
    if not opens or "opening_cost" in {*context.instance.nodes, *context.stated}:
        return
    for column in table.columns:
        if column.role == "handling_cost" and context.uses(column):
            text = f"{table.place}: {quoted(column.header)} is paid for each unit, not for opening."
            option = _using("opening_cost", column, "as the opening cost")
            yield OpenWarning.offering(text, (option,))


def _ignored(context: Context, name: str) -> bool:
    return name.casefold() in (each.casefold() for each in context.provenance.choices.ignore)


def _matters(context: Context, table: TableRecord, column: ColumnRecord) -> bool:
    # Where nothing gives the points of a map a weight, any of their figures might.
    weighty = table.of_graph and column.content == "number" and not context.instance.edges.rows
    relevant = column.relevant or (weighty and bool(_wanted(context, table)))
    if not relevant or context.uses(column) or _ignored(context, column.header):
        return False
    # A setting that the user made stands in for its column.
    replaced = {f"nodes.{p.column}" for p in context.problem.parameters if p.name in context.stated}
    if replaced.intersection(column.feeds) or column.role == "root":
        return False
    if table.kind in (LINKS, PAIRS):
        if column.role in ("length", "rate") and context.reads & {"edges.cost", "matrix"}:
            return False
        if column.role in ("cost", "length") and context.measure == Measure.COUNT:
            return False
        if column.role == "oneway":
            return context.instance.directed
    return True


def _whole_table(table: TableRecord) -> OpenWarning:
    text = f"{table.place}: this question does not use its {counted(table.rows, 'row')} of figures."
    if table.kind == UNUSED and len(table.columns) > 2:
        option = Option("Take the costs from it", Choices(sheets={table.title: "matrix"}))
        if table.rows >= len(table.columns) - 1:
            return OpenWarning.offering(text, (option,))
    return OpenWarning(text)


def _columns(
    context: Context, table: TableRecord, idle: list[ColumnRecord]
) -> Iterator[OpenWarning]:
    times = [column for column in idle if column.role in _TIMES]
    groups = [times] * bool(times) + [[c] for c in idle if c.role and c not in times]
    for group in groups:
        effect = next((_EFFECTS[key] for key in group[0].feeds if key in _EFFECTS), None)
        headers = all_quoted((column.header for column in group), "or")
        named = f"{table.place}: this question does not use {headers}"
        yield OpenWarning(f"{named}, so {effect}." if effect else f"{named}.")
    holders = {c.role: c for c in table.columns if c.role and context.uses(c)}
    if "demand" in holders:
        holders.setdefault("weight", holders["demand"])
    for role, holder in holders.items():
        if rivals := [c for c in idle if not c.role and c.hint == role]:
            title = role_title(table, holder.role or role).lower()
            others = all_quoted((column.header for column in rivals), "or")
            text = (
                f"{table.place}: the {title} comes from {quoted(holder.header)}, not from {others}."
            )
            options = [
                _using(holder.role or role, column, "instead") for column in rivals[:_MOST_APART]
            ]
            yield OpenWarning.offering(text, tuple(options))
    rest = [column for column in idle if not column.role and column.hint not in holders]
    for group in [[column] for column in rest] if len(rest) <= _MOST_APART else [rest]:
        headers = listed([quoted(column.header) for column in group], 12)
        what = "yes or no" if all(c.content == "flag" for c in group) else "figures"
        verb = "holds" if len(group) == 1 else "hold"
        text = f"{table.place}: {headers} {verb} {what} that this question does not use."
        wanted = _wanted(context, table) if len(group) == 1 and group[0].content == "number" else []
        options = [
            _using(role, group[0], f"as the {role_title(table, role).lower()}") for role in wanted
        ]
        yield OpenWarning.offering(text, tuple(options) if context.provenance.tables else ())


def _using(role: str, column: ColumnRecord, how: str) -> Option:
    return Option(f"Use {quoted(column.header)} {how}", Choices({role: column.header}))


def _wanted(context: Context, table: TableRecord) -> list[str]:
    """The roles of sites that the objective has a place for, and that no column plays."""
    if table.kind != SITES:
        return []
    roles = ["prize"] if context.measure == Measure.PRIZE else []
    if "nodes.weight" in context.problem.reads:
        roles = ["demand"]
    taken = {*context.instance.nodes, *["demand"] * ("weight" in context.instance.nodes)}
    return [role for role in roles if role not in taken]
