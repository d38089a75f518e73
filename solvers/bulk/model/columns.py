"""The columns that each cost model and each description of the traffic reads."""

from collections.abc import Iterator

from solvers.bulk.model import costs
from solvers.bulk.model.routing import LIMITS
from solvers.bulk.model.trees import MULTICAST, with_link_model
from solvers.model import risks
from solvers.model.declared import columns
from solvers.model.declared.columns import DEMAND_ENDS, LINK_ENDS, Settings, first_present
from solvers.model.instance import Instance


def link_costs(instance: Instance, settings: Settings) -> Iterator[str]:
    settings = with_link_model(settings)
    kind = costs.chosen_model(instance, settings)
    typed = settings[costs.SETTING[kind]]
    yield from LINK_ENDS
    if kind == costs.FIXED:
        once = _link_figure(instance, *costs.PAID_ONCE)
        yield from once
        yield from _link_figure(instance, *(costs.PAID_PER_UNIT if typed is None else costs.LENGTH))
        if once == ["edges.cost"] and not costs.listed_in(instance, costs.CABLE_TABLES):
            yield "edges.setup_cost"
        return
    yield from (f"edges.{name}" for name in costs.SURCHARGES)
    if kind == costs.CABLES:
        yield "edges.installed_capacity"
    scale = _link_figure(instance, *(costs.LENGTH if kind == costs.CABLES else costs.PRICE))
    tables, figures = costs.PRICE_LISTS.get(kind, ((), ()))
    if typed or (title := costs.listed_in(instance, tables)) is None:
        yield from scale
        return
    for headers in (*figures, ("name",)):
        yield from first_present(instance, title, *headers)
    if "link" in instance.tables[title]:
        yield f"{title}.link"
    elif {"source", "target"} <= instance.tables[title].keys():
        yield from (f"{title}.source", f"{title}.target")
    else:
        yield from (*scale, f"{title}.{costs.PIECE_PRICE}")


def lengths(instance: Instance, _settings: Settings) -> list[str]:
    return _link_figure(instance, *costs.LENGTH)


def traffic(instance: Instance, settings: Settings) -> Iterator[str]:
    if settings["pairs"]:
        return
    if instance.demands.rows and settings["root"] is None:
        yield from (*DEMAND_ENDS, "demands.amount")
    else:
        yield from traffic_to_root(instance, settings)


def routing(instance: Instance, settings: Settings) -> Iterator[str]:
    """Without protection, risk groups still bear on the table of failures."""
    yield f"edges.{risks.COLUMN}"
    tabled = "demands.amount" in traffic(instance, settings)
    if tabled:
        yield from (f"demands.{name}" for name in LIMITS)
    measured = settings["max_length"] is not None or settings["failure_rate"] is not None
    if measured or (tabled and "max_length" in instance.demands):
        yield from lengths(instance, settings)


def traffic_to_root(instance: Instance, settings: Settings) -> Iterator[str]:
    named = settings["terminals"] is not None or "terminal" in instance.nodes
    if instance.demands.rows and not named and "demand" not in instance.nodes:
        yield from (*DEMAND_ENDS, "demands.amount")
    else:
        yield from terminals(instance, settings)
        yield "nodes.demand"


def terminals(instance: Instance, settings: Settings) -> list[str]:
    unset = settings["terminals"] is None
    return first_present(instance, "nodes", "terminal", "demand") if unset else []


def tree_loads(_instance: Instance, settings: Settings) -> list[str]:
    return [] if settings["cost_model"] == MULTICAST else ["nodes.demand"]


def _link_figure(instance: Instance, *names: str) -> list[str]:
    """Links made from a matrix or from points have only the cost that those give them."""
    if instance.edges.rows == 0:
        return list(columns.costs(instance, {}))
    return first_present(instance, "edges", *names)
