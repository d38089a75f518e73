"""The unit of the objective, and the rate that is needed where money meets distance."""

from collections.abc import Iterator

from netwright.formats import units
from netwright.formats.tables.infer.headers import phrase
from netwright.formats.tables.infer.vocabulary import MEASURES
from netwright.review.context import Context
from netwright.review.warning import OpenWarning
from solvers.model.declared.traits import Measure

RATE = "distance_cost"
# The column of money that each of these objectives adds to the cost of travel.
_ADDED = {
    Measure.COST_AND_OPENING: "nodes.opening_cost",
    Measure.WEIGHTED_COST_AND_OPENING: "nodes.opening_cost",
    Measure.COST_AND_PRIZE: "nodes.prize",
}
_WEIGHTED = (Measure.WEIGHTED_COST, Measure.WEIGHTED_COST_AND_OPENING)


def _bare(context: Context, key: str) -> str | None:
    unit = context.unit(key)
    return unit and units.numerator(unit)


def _weight(context: Context) -> str | None:
    """The column that multiplies distance, if any does."""
    weights = (key for key in ("nodes.weight", "nodes.demand") if key in context.reads)
    return next(weights, None) if context.measure in _WEIGHTED else None


def _travel_unit(context: Context) -> str | None:
    cost, weight = _bare(context, "cost"), _weight(context)
    if cost is None or weight is None or units.dimension_of(cost) == "money":
        return cost
    return f"{_bare(context, weight) or weight.partition('.')[2]}·{cost}"


def objective_unit(context: Context) -> str | None:
    measure, cost = context.measure, _bare(context, "cost")
    rated = float(context.problem.settings(context.instance, context.stated).get(RATE) or 1) != 1
    priced = cost if units.dimension_of(cost) == "money" else None
    if measure in _ADDED:
        return _bare(context, _ADDED[measure]) or priced
    if measure == Measure.TARIFF:
        listed = "cables" in context.reads
        prices = _bare(context, "cables.price") or _bare(context, "cables.piece_price")
        return prices if listed else priced if "edges.cost" in context.reads else None
    if measure == Measure.PRIZE:
        return _bare(context, "nodes.prize")
    if measure == Measure.OPENING:
        return _bare(context, "nodes.opening_cost")
    if measure == Measure.DEMAND:
        return _bare(
            context, "nodes.demand" if "demand" in context.instance.nodes else "nodes.weight"
        )
    if measure == Measure.GROUP_COST:
        return _bare(context, "hyperedges.cost")
    if measure in (Measure.COUNT, Measure.UTILITY):
        return None
    return priced if rated else _travel_unit(context)


def missing_rate(context: Context) -> Iterator[OpenWarning]:
    if context.measure not in _ADDED or RATE in context.stated:
        return
    cost, added = _bare(context, "cost"), _ADDED[context.measure]
    money, weight = _bare(context, added), _weight(context)
    distances = any(
        column.role == "cost" and _is_distance(column.header)
        for table in context.tables
        for column in table.columns
    )
    measured = units.dimension_of(cost) in ("length", "time") or (distances and cost is None)
    if not measured and not (
        "coordinates" in context.reads and units.dimension_of(money) == "money"
    ):
        return
    if money is not None and money == cost:
        return
    per = " and ".join(
        filter(
            None,
            [weight and (_bare(context, weight) or "unit of demand"), cost or "unit of distance"],
        )
    )
    noun = "prizes" if added == "nodes.prize" else "opening costs"
    one = f"1 {money}" if money else "1"
    text = (
        f"No rate is set, so distance is added to the {noun} at {one} per {per}. "
        f"Give the real rate (--set {RATE}=RATE)."
    )
    yield OpenWarning(text, settings=(RATE,))


def _is_distance(header: str) -> bool:
    said = phrase(header)
    return said.has(MEASURES | {"length"}) and not said.is_money
