"""Which sites may open, whom they serve, and at what cost."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from solvers.location.model.reach import adjusted
from solvers.location.model.travel import Travel, travel_between
from solvers.model.declared.columns import Settings
from solvers.model.distances import triangles
from solvers.model.distances.direct import PointSet
from solvers.model.instance import Instance
from solvers.model.links import Network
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
    notes: tuple[str, ...] = ()

    def parts(self) -> dict[str, Any]:
        """The fields, from which a model with more of them is built."""
        return {field.name: getattr(self, field.name) for field in fields(Service)}

    @cached_property
    def any_travel(self) -> Travel:
        """Distances with their detour, however far."""
        travel = travel_between(self.instance, self.depots.sites, self.clients)
        return adjusted(travel, self.settings.get("detour", 1))

    @cached_property
    def travel(self) -> Travel:
        """Distances, with inf for those beyond `max_distance`."""
        return adjusted(self.any_travel, limit=self.settings.get("max_distance"))

    @cached_property
    def integral_costs(self) -> bool:
        return self.travel.whole and all_integral(self.weight, self.depots.opening)

    @cached_property
    def spare(self) -> int:
        """How many sites may open besides the kept ones."""
        count = self.depots.sites.size
        return min(self.k or count, count) - int(self.depots.kept.sum())

    @cached_property
    def not_metric(self) -> str | None:
        if self.settings.get("max_distance") is not None:
            return "With a max_distance, the costs do not obey the triangle inequality."
        if _on_two_way_links(self.instance):
            return None
        sites, table = self.depots.sites, self.travel.table
        return triangles.not_metric_between(self.instance, sites, self.clients, table)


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

    @cached_property
    def point_set(self) -> PointSet:
        return PointSet(self.instance)

    def legs(self, source: Ints, target: Ints) -> Floats:
        if self.tabulated:
            return self.cost[source, target]
        return self.rate * self.point_set.between(source, target)

    @cached_property
    def integral_costs(self) -> bool:
        if self.tabulated:
            return all_integral(self.cost, self.depots.opening)
        return self.point_set.integral and all_integral(self.rate, self.depots.opening)

    @cached_property
    def price(self) -> Floats:
        """Per node, what starting a route there adds to the cost; inf where none may start."""
        price = np.full(self.instance.size, np.inf)
        price[self.depots.sites] = self.depots.price
        return price

    @cached_property
    def not_metric(self) -> str | None:
        if _on_two_way_links(self.instance):
            return None
        return triangles.not_metric(self.instance, lambda: self.cost)


def _on_two_way_links(instance: Instance) -> bool:
    """Then costs are shortest paths, and the same both ways, so they need no test."""
    if instance.edges.rows:
        return not instance.directed
    return instance.matrix is None and instance.metric is None
