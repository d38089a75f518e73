"""The cost of going straight from one site to another, by the matrix or else the metric."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from solvers.errors import InputError
from solvers.model.distances.metrics import METRICS, PointMetric
from solvers.model.instance import Instance
from solvers.runtime.arrays import Floats, Ints, all_integral, ints


def is_point_set(instance: Instance) -> bool:
    return instance.edges.rows == 0 and instance.matrix is None and instance.metric is not None


def metric_named(name: str | None) -> PointMetric:
    if name not in METRICS:
        raise InputError(f'The metric "{name}" is not one of: {", ".join(METRICS)}.')
    return METRICS[name]


def metric_points(instance: Instance) -> Floats:
    """The coordinates that the instance's metric measures, one row per node."""
    axes = metric_named(instance.metric).axes
    if not all(axis in instance.nodes for axis in axes[:2]):
        needed = " and ".join(axes[:2])
        raise InputError(f"The {instance.metric} metric needs the columns {needed}.")
    given = [instance.nodes[axis] for axis in axes if axis in instance.nodes]
    points = np.column_stack(given).astype(np.float64)
    unplaced = np.flatnonzero(~np.isfinite(points).all(axis=1))
    if unplaced.size:
        raise InputError(f"The site {instance.label(unplaced[0])} has no coordinates.")
    return points


class PointSet:
    """An instance's points under its metric. Making one refuses missing coordinates.

    With `sites`, it holds only those, numbered by their position.
    """

    def __init__(self, instance: Instance, sites: Ints | None = None) -> None:
        self.metric = metric_named(instance.metric)
        self.coordinates = metric_points(instance)[slice(None) if sites is None else sites]
        self.size = len(self.coordinates)

    def between(self, sources: ArrayLike, targets: ArrayLike) -> Floats:
        sources, targets = np.asarray(sources), np.asarray(targets)
        costs = self.metric(self.coordinates[sources], self.coordinates[targets])
        return np.where(sources == targets, 0.0, costs)

    @cached_property
    def integral(self) -> bool:
        """Whether every cost is known to be a whole number."""
        takes_no_root = self.metric.norm in (1, math.inf)
        return self.metric.integral or (takes_no_root and all_integral(self.coordinates))

    @cached_property
    def embedded(self) -> Floats:
        return self.metric.embedded(self.coordinates)

    def nearest(self, sites: Ints, count: int) -> Ints:
        """The `count` sites nearest to each of `sites`, itself included."""
        found = self._tree.query(self.embedded[sites], k=count, p=self.metric.norm)[1]
        return ints(found).reshape(sites.size, count)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.embedded)


def between(instance: Instance, sources: ArrayLike, targets: ArrayLike) -> Floats:
    """Costs from the matrix, or else the metric; the two node arrays broadcast."""
    if instance.matrix is None:
        return PointSet(instance).between(sources, targets)
    sources, targets = np.asarray(sources), np.asarray(targets)
    row, column = np.full((2, instance.size), -1)
    row[instance.matrix.rows] = np.arange(instance.matrix.rows.size)
    column[instance.matrix.columns] = np.arange(instance.matrix.columns.size)
    listed = (row[sources] >= 0) & (column[targets] >= 0)
    return np.where(listed, instance.matrix.values[row[sources], column[targets]], np.inf)
