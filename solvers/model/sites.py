"""Sites for the problems that may join any two of them, without listing a point set's pairs."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.model.declared import columns
from solvers.model.declared.parameters import ChoiceParameter
from solvers.model.distances import triangles
from solvers.model.distances.arcs import CheapestArcs
from solvers.model.distances.direct import PointSet, is_point_set
from solvers.model.instance import Instance, Table
from solvers.model.links import Network
from solvers.runtime.arrays import Floats, Ints, all_integral

METRIC = ChoiceParameter(
    "metric",
    "Distances",
    "The file's own costs, or unrounded distances between its x and y coordinates: "
    "euclidean is L2 and maximum is L-infinity.",
    default="file",
    choices=("file", "euclidean", "maximum"),
)


def costs_by_metric(instance: Instance, settings: columns.Settings) -> Iterable[str]:
    """The columns that give the costs of a problem that takes METRIC."""
    if settings["metric"] == "file":
        return columns.costs(instance, settings)
    return columns.coordinates(settings["metric"])


@dataclass(frozen=True)
class Sites:
    """`network` is None for a point set, whose costs come from the instance's metric."""

    instance: Instance
    network: Network | None

    @classmethod
    def of(cls, instance: Instance, metric: str = "file") -> "Sites":
        if metric != "file":
            instance = replace(instance, edges=Table(), matrix=None, metric=metric)
        sites = cls(instance, None if is_point_set(instance) else Network.of(instance))
        if sites.network is None:
            _ = sites.point_set  # Missing coordinates are refused now, not during a run.
        return sites

    @property
    def size(self) -> int:
        return self.instance.size

    @cached_property
    def point_set(self) -> PointSet:
        return PointSet(self.instance)

    @property
    def points(self) -> Floats:
        return self.point_set.embedded

    @property
    def integral_costs(self) -> bool:
        return self.point_set.integral if self.network is None else all_integral(self.network.cost)

    def cheapest_links(self, source: Ints, target: Ints) -> Ints:
        """The cheapest link of the network between each two sites, or -1."""
        return self._links.arcs(np.minimum(source, target), np.maximum(source, target))

    def direct_costs(self, source: Ints, target: Ints) -> Floats:
        """The cost of joining each two sites directly; inf where a network has no link."""
        if self.network is None:
            return self.point_set.between(source, target)
        cost = self._links.costs(np.minimum(source, target), np.maximum(source, target))
        return np.where(source == target, 0.0, cost)

    @cached_property
    def not_metric(self) -> str | None:
        """Why the direct costs may break the triangle inequality, as a sentence, if they may."""
        if self.network is not None and self.size <= triangles.TESTED_UP_TO:
            for ends in np.argwhere(np.isinf(self._table()))[:1]:
                pair = " – ".join(map(self.instance.label, ends))
                return f"It needs a link between any two sites, and {pair} has none."
        return triangles.not_metric(self.instance, self._table)

    def _table(self) -> Floats:
        every = np.arange(self.size)
        return self.direct_costs(every[:, None], every)

    @cached_property
    def _links(self) -> CheapestArcs:
        assert self.network is not None
        low, high = np.sort(self.network.ends).T
        return CheapestArcs(self.size, low, high, self.network.cost)
