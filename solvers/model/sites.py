"""Sites for the problems that may join any two of them, without listing a point set's pairs."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.model import columns
from solvers.model.distances import EARTH_RADIUS_KM, between, metric_points
from solvers.model.instance import Instance, Table
from solvers.model.links import Network, with_links
from solvers.model.parameters import Parameter
from solvers.runtime.arrays import Floats, Ints, all_integral, ints

METRIC = Parameter(
    "metric",
    "choice",
    "Distances",
    "The file's own costs, or unrounded distances between its x and y coordinates: "
    "euclidean is L2 and maximum is L-infinity.",
    default="file",
    choices=("file", "euclidean", "maximum"),
)
SPHERE_RADIUS = {"great-circle": EARTH_RADIUS_KM, "tsplib-geo": 6378.388}
TRIANGLES_TESTED_UP_TO = 500
# Rounding up keeps the triangle inequality; rounding down or to the nearest does not.
_TRUE_METRICS = ("euclidean", "maximum", "euclidean-ceiling", "tsplib-att", *SPHERE_RADIUS)
_WHOLE_METRICS = ("-rounded", "-ceiling", "-att", "-geo")


def costs_by_metric(instance: Instance, settings: columns.Settings) -> Iterable[str]:
    """The columns that give the costs of a problem that takes METRIC."""
    if settings["metric"] == "file":
        return columns.costs(instance, settings)
    return columns.coordinates(settings["metric"])


def is_point_set(instance: Instance) -> bool:
    return instance.edges.rows == 0 and instance.matrix is None and instance.metric is not None


def with_links_or_points(instance: Instance) -> Instance:
    return instance if is_point_set(instance) else with_links(instance)


@dataclass(frozen=True)
class Sites:
    """`network` is None for a point set, whose costs come from the instance's metric."""

    instance: Instance
    network: Network | None

    @classmethod
    def of(cls, instance: Instance, metric: str = "file") -> "Sites":
        if metric != "file":
            instance = replace(instance, edges=Table(), matrix=None, metric=metric)
        if not is_point_set(instance):
            return cls(instance, Network.of(instance))
        metric_points(instance)  # Refuses missing coordinates.
        return cls(instance, None)

    @property
    def size(self) -> int:
        return self.instance.size

    @property
    def integral_costs(self) -> bool:
        if self.network is not None:
            return all_integral(self.network.cost)
        if self.instance.metric == "maximum":
            return all_integral(self.points)
        return str(self.instance.metric).endswith(_WHOLE_METRICS)

    @cached_property
    def points(self) -> Floats:
        """Coordinates in which costs grow with the gap on each axis; unit vectors on a globe."""
        points = metric_points(self.instance)
        if self.instance.metric not in SPHERE_RADIUS:
            return points
        if self.instance.metric == "great-circle":
            lon, lat = np.radians(points.T)
        else:  # Degrees and minutes, with TSPLIB's value of pi.
            degrees = np.trunc(points) + (points - np.trunc(points)) * 5 / 3
            lat, lon = degrees.T[:2] * 3.141592 / 180
        return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])

    def cheapest_links(self, source: Ints, target: Ints) -> Ints:
        """The cheapest link of the network between each two sites, or -1."""
        keys, links = self._link_index
        wanted = np.minimum(source, target) * self.size + np.maximum(source, target)
        at = np.searchsorted(keys, wanted)
        return np.where(keys[at] == wanted, links[at], -1)

    def direct_costs(self, source: Ints, target: Ints) -> Floats:
        """The cost of joining each two sites directly; inf where a network has no link."""
        if self.network is None:
            return between(self.instance, source, target)
        cost = np.append(self.network.cost, np.inf)[self.cheapest_links(source, target)]
        return np.where(source == target, 0.0, cost)

    @cached_property
    def not_metric(self) -> str | None:
        """Why the direct costs may break the triangle inequality, as a sentence, if they may."""
        if self.network is None and self.instance.metric in _TRUE_METRICS:
            return None
        if self.size > TRIANGLES_TESTED_UP_TO:
            if self.network is None:
                return "Rounded distances can break the triangle inequality; set metric=euclidean."
            return f"The triangle inequality is tested only up to {TRIANGLES_TESTED_UP_TO} sites."
        label = self.instance.label
        source, target = np.indices((self.size, self.size))
        cost = self.direct_costs(source, target)
        for u, v in np.argwhere(np.isinf(cost))[:1]:
            return f"It needs a link between any two sites, and {label(u)} – {label(v)} has none."
        for via in range(self.size):
            for u, v in np.argwhere(cost * (1 - 1e-12) > cost[:, via, None] + cost[via])[:1]:
                return (
                    f"The costs break the triangle inequality: {label(u)} – {label(v)} "
                    f"is cheaper by way of {label(via)}."
                )
        return None

    @cached_property
    def _link_index(self) -> tuple[Ints, Ints]:
        assert self.network is not None
        source, target = self.network.source, self.network.target
        keys = np.minimum(source, target) * self.size + np.maximum(source, target)
        links = np.lexsort((self.network.cost, keys))
        return ints(np.append(keys[links], self.size**2)), ints(np.append(links, -1))
