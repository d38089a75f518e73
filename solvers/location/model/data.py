"""Which sites may open, whom they serve, and at what cost."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.location.model import metric
from solvers.location.model.travel import Travel, travel_between
from solvers.model.columns import Settings
from solvers.model.distances import between
from solvers.model.instance import Instance
from solvers.model.links import Network
from solvers.model.sites import Sites
from solvers.runtime.arrays import Flags, Floats, Ints, all_integral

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
    def integral_costs(self) -> bool:
        return self.travel.whole and all_integral(self.weight, self.depots.opening)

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
    def integral_costs(self) -> bool:
        if self.tabulated:
            return all_integral(self.cost, self.depots.opening)
        return Sites.of(self.instance).integral_costs and all_integral(
            self.rate, self.depots.opening
        )

    @cached_property
    def price(self) -> Floats:
        """Per node, what starting a route there adds to the cost; inf where none may start."""
        price = np.full(self.instance.size, np.inf)
        price[self.depots.sites] = self.depots.price
        return price

    @cached_property
    def shortcut(self) -> tuple[int, int] | None:
        return None if metric.metric_by_nature(self.instance) else metric.shortcut(self.cost)
