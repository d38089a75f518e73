"""What a metric or a matrix says the cost between two nodes is."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from solvers.errors import InputError
from solvers.model.instance import Instance
from solvers.runtime.arrays import Floats

EARTH_RADIUS_KM = 6371.0088


def _euclidean(a: Floats, b: Floats) -> Floats:
    return np.sqrt(((a - b) ** 2).sum(axis=-1))


def _nearest(values: Floats) -> Floats:
    return np.floor(values + 0.5)


def _great_circle(a: Floats, b: Floats) -> Floats:
    a, b = np.radians(a), np.radians(b)
    half = np.sin((a - b) / 2) ** 2
    haversine = half[..., 1] + np.cos(a[..., 1]) * np.cos(b[..., 1]) * half[..., 0]
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def _tsplib_geo(a: Floats, b: Floats) -> Floats:
    """x is latitude and y longitude, as degrees.minutes; the constants are TSPLIB's own."""
    a, b = (3.141592 * (np.trunc(p) + 5 * (p - np.trunc(p)) / 3) / 180 for p in (a, b))
    across = np.cos(a[..., 1] - b[..., 1])
    apart, together = np.cos(a[..., 0] - b[..., 0]), np.cos(a[..., 0] + b[..., 0])
    cosine = ((1 + across) * apart - (1 - across) * together) / 2
    return np.floor(6378.388 * np.arccos(np.clip(cosine, -1, 1)) + 1)


def _rounded_down(decimals: int) -> Callable[[Floats, Floats], Floats]:
    return lambda a, b: np.floor(_euclidean(a, b) * 10**decimals + 1e-9) / 10**decimals


METRICS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "euclidean": _euclidean,
    "maximum": lambda a, b: np.abs(a - b).max(axis=-1),
    "great-circle": _great_circle,
    "euclidean-rounded": lambda a, b: _nearest(_euclidean(a, b)),
    "euclidean-ceiling": lambda a, b: np.ceil(_euclidean(a, b)),
    "euclidean-floor-1": _rounded_down(1),
    "euclidean-floor-2": _rounded_down(2),
    "manhattan-rounded": lambda a, b: _nearest(np.abs(a - b).sum(axis=-1)),
    "maximum-rounded": lambda a, b: _nearest(np.abs(a - b)).max(axis=-1),
    "tsplib-att": lambda a, b: np.ceil(np.sqrt(((a - b) ** 2).sum(axis=-1) / 10)),
    "tsplib-geo": _tsplib_geo,
}


def metric_axes(metric: str) -> tuple[str, ...]:
    """The node columns that a metric measures. The third is optional."""
    return ("lon", "lat") if metric == "great-circle" else ("x", "y", "z")


def metric_points(instance: Instance) -> Floats:
    """The coordinates that the instance's metric measures, one row per node."""
    if instance.metric not in METRICS:
        raise InputError(f'The metric "{instance.metric}" is not one of: {", ".join(METRICS)}.')
    needed = metric_axes(instance.metric)[:2]
    if not all(axis in instance.nodes for axis in needed):
        raise InputError(f"The {instance.metric} metric needs the columns {' and '.join(needed)}.")
    axes = [axis for axis in metric_axes(instance.metric) if axis in instance.nodes]
    points = np.column_stack([instance.nodes[axis] for axis in axes]).astype(np.float64)
    unplaced = np.flatnonzero(~np.isfinite(points).all(axis=1))
    if unplaced.size:
        raise InputError(f"The site {instance.label(unplaced[0])} has no coordinates.")
    return points


def between(instance: Instance, sources: ArrayLike, targets: ArrayLike) -> Floats:
    """Costs from the matrix, or else the metric; the two node arrays broadcast."""
    sources, targets = np.asarray(sources), np.asarray(targets)
    if instance.matrix is None:
        points = metric_points(instance)
        costs = METRICS[str(instance.metric)](points[sources], points[targets])
        return np.where(sources == targets, 0.0, costs)
    row, column = np.full((2, instance.size), -1)
    row[instance.matrix.rows] = np.arange(instance.matrix.rows.size)
    column[instance.matrix.columns] = np.arange(instance.matrix.columns.size)
    listed = (row[sources] >= 0) & (column[targets] >= 0)
    return np.where(listed, instance.matrix.values[row[sources], column[targets]], np.inf)
