"""Which sites may open, whom they serve, and at what cost."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from solvers.errors import InputError
from solvers.location.model import metric
from solvers.location.model.travel import Travel, travel_between
from solvers.model.distances import between
from solvers.model.instance import Instance
from solvers.model.links import Network, amounts, with_links
from solvers.model.sites import Sites, is_point_set
from solvers.runtime.arrays import Flags, Floats, Ints, ints, mask, whole

Settings = Mapping[str, Any]
MAX_ROUTED_TABLE = 4000


@dataclass(frozen=True)
class Depots:
    """The nodes that may open, ascending. `kept` ones are open in every answer."""

    sites: Ints
    opening: Floats
    kept: Flags

    @cached_property
    def price(self) -> Floats:
        """What choosing a site adds to the cost, since kept ones are paid for anyway."""
        return np.where(self.kept, 0.0, self.opening)

    @cached_property
    def base(self) -> float:
        return float(self.opening[self.kept].sum())


@dataclass(frozen=True)
class Service:
    """Facility location, or k-median if `k` is set. Serving costs weight times distance."""

    instance: Instance
    depots: Depots
    clients: Ints
    demand: Floats
    weight: Floats
    k: int | None
    settings: Settings

    @cached_property
    def travel(self) -> Travel:
        return travel_between(self.instance, self.depots.sites, self.clients)

    @cached_property
    def whole_costs(self) -> bool:
        return self.travel.whole and whole(self.weight, self.depots.opening)

    @cached_property
    def spare(self) -> int:
        """How many sites may open besides the kept ones."""
        count = self.depots.sites.size
        return min(self.k or count, count) - int(self.depots.kept.sum())

    @cached_property
    def shortcut(self) -> tuple[int, int] | None:
        """A site and a client, as nodes, whose distance breaks the metric condition."""
        if metric.metric_by_nature(self.instance):
            return None
        found = metric.two_sided_shortcut(self.travel.table())
        return found and (self.depots.sites[found[1]], self.clients[found[0]])


@dataclass(frozen=True)
class Design:
    """Every site must be linked to an open depot."""

    instance: Instance
    depots: Depots
    network: Network


@dataclass(frozen=True)
class Routing:
    """Every site must be on one round trip of `fewest` or more sites from an open depot."""

    instance: Instance
    depots: Depots
    fewest: int
    rate: float

    @property
    def tabulated(self) -> bool:
        """Only a point set can be too large for `cost`, and must be asked for its `legs`."""
        return self.instance.size <= MAX_ROUTED_TABLE

    @cached_property
    def cost(self) -> Floats:
        """The cost of each leg: symmetric, 0 on the diagonal, inf between separate networks."""
        nodes = np.arange(self.instance.size)
        cost = travel_between(self.instance, nodes, nodes).table()
        cost = np.minimum(cost, cost.T)
        cost *= self.rate
        np.fill_diagonal(cost, 0.0)
        return cost

    def legs(self, source: Ints, target: Ints) -> Floats:
        if self.tabulated:
            return self.cost[source, target]
        return self.rate * between(self.instance, source, target)

    @cached_property
    def whole_costs(self) -> bool:
        if self.tabulated:
            return whole(self.cost, self.depots.opening)
        return Sites.of(self.instance).whole_costs and whole(self.rate, self.depots.opening)

    @cached_property
    def price(self) -> Floats:
        """Per node, what starting a route there adds to the cost; inf where none may start."""
        price = np.full(self.instance.size, np.inf)
        price[self.depots.sites] = self.depots.price
        return price

    @cached_property
    def shortcut(self) -> tuple[int, int] | None:
        return None if metric.metric_by_nature(self.instance) else metric.shortcut(self.cost)


def facility_location(instance: Instance, settings: Settings) -> Service:
    depots = _depots(instance, settings, _matrix_side(instance, "rows"), priced=True)
    return _service(instance, settings, depots, None)


def k_median(instance: Instance, settings: Settings) -> Service:
    depots = _depots(instance, settings, _matrix_side(instance, "rows"), priced=False)
    return _service(instance, settings, depots, settings["k"])


def location_design(instance: Instance, settings: Settings) -> Design:
    depots = _depots(instance, settings, np.arange(instance.size), priced=True)
    return Design(instance, depots, Network.of(instance))


def location_routing(instance: Instance, settings: Settings) -> Routing:
    depots = _depots(instance, settings, np.arange(instance.size), priced=True)
    return Routing(instance, depots, settings["k"], _rate(settings))


def with_two_way_legs(instance: Instance) -> Instance:
    """Links become two-way. A matrix with gaps is read as links, so that legs can bridge them."""
    if is_point_set(instance):
        return instance
    if instance.size > MAX_ROUTED_TABLE:
        raise InputError(
            f"Routing over links or a matrix takes at most {MAX_ROUTED_TABLE:,} sites. A table of "
            f"distances between these {instance.size:,} needs {8e-6 * instance.size**2:,.0f} MB."
        )
    if instance.edges.rows or instance.matrix is None:
        return with_links(instance)
    nodes = np.arange(instance.size)
    table = travel_between(instance, nodes, nodes).table()
    if np.isfinite(table).all() and np.array_equal(table, table.T):
        return instance
    linked = with_links(instance)
    note = "The matrix has gaps, so each leg takes the cheapest way over its entries."
    return replace(linked, matrix=None, metric=None, notes=(*linked.notes, note))


def _matrix_side(instance: Instance, side: str) -> Ints:
    if instance.edges.rows or instance.matrix is None:
        return np.arange(instance.size)
    return np.unique(getattr(instance.matrix, side))


def _depots(instance: Instance, settings: Settings, possible: Ints, priced: bool) -> Depots:
    size, usual = instance.size, settings.get("opening_cost")
    existing, forbidden = (_listed(size, settings[name]) for name in ("open", "forbidden"))
    forbidden |= mask(size, instance.flagged("forbidden"))
    kept = existing | mask(size, instance.flagged("required"))
    if (clash := np.flatnonzero(kept & forbidden)).size:
        raise InputError(f"The site {instance.label(clash[0])} must be open, and is forbidden too.")
    stated, opening = _stated(instance, "opening_cost") if priced else _no_column(size)
    if settings["candidates"] is not None:
        offered = mask(size, settings["candidates"])
    else:
        offered = mask(size, possible) & (stated if stated.any() and usual is None else True)
    sites = np.flatnonzero((offered | kept) & ~forbidden)
    if sites.size == 0:
        raise InputError("No site may open. Check the candidates and the forbidden sites.")
    unpriced = sites[~(stated | existing)[sites]]
    if priced and usual is None and unpriced.size:
        raise InputError(
            f"The site {instance.label(unpriced[0])} has no opening cost. "
            "Set opening_cost, or fill in an opening_cost column for the sites."
        )
    opening = np.where(existing, 0.0, np.where(stated, opening, usual or 0.0))
    return Depots(sites, opening[sites], kept[sites])


def _service(instance: Instance, settings: Settings, depots: Depots, k: int | None) -> Service:
    stated, demand = _stated(instance, "demand")
    named = settings["clients"]
    clients = _matrix_side(instance, "columns") if named is None else np.sort(named)
    if not stated.any():
        demand = np.ones(instance.size)
    else:
        # Where sites and clients share one list, those without a demand are only sites.
        blank = clients[~stated[clients]]
        if blank.size and (named is not None or clients.size < instance.size):
            raise InputError(f"The demand of the client {instance.label(blank[0])} is missing.")
        clients = clients[demand[clients] > 0]
    if clients.size == 0:
        raise InputError("There is no client to serve. Check the clients and their demand.")
    demand = demand[clients]
    return Service(instance, depots, ints(clients), demand, demand * _rate(settings), k, settings)


def _rate(settings: Settings) -> float:
    if settings["distance_cost"] <= 0:
        raise InputError("distance_cost: it must be more than 0.")
    return float(settings["distance_cost"])


def _listed(size: int, nodes: Ints | None) -> Flags:
    return mask(size, [] if nodes is None else nodes)


def _no_column(size: int) -> tuple[Flags, Floats]:
    return np.zeros(size, np.bool_), np.zeros(size)


def _stated(instance: Instance, column: str) -> tuple[Flags, Floats]:
    """Which sites have a number in this column, and the numbers, with 0 for the others."""
    if column not in instance.nodes:
        return _no_column(instance.size)
    values = amounts(instance, "nodes", column, blank=0.0)
    return ~np.isnan(instance.nodes[column].astype(np.float64)), values
