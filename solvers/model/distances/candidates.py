"""The few pairs of a point set that are worth a link."""

import numpy as np
from scipy.spatial import Delaunay, KDTree, QhullError

from solvers.model.distances.direct import metric_named, metric_points
from solvers.model.distances.metrics import unit_vectors
from solvers.model.instance import Instance
from solvers.runtime.arrays import Floats, Ints

NEAREST_NEIGHBOURS = 8


def candidate_pairs(instance: Instance, neighbours: int = NEAREST_NEIGHBOURS) -> Ints:
    """Delaunay and nearest-neighbour pairs of a point set. They always connect it."""
    points = _embedded(instance)
    places, first, place_of = np.unique(points, axis=0, return_index=True, return_inverse=True)
    count = len(places)
    # Sorted order joins collinear points, which have no triangulation.
    pairs = [np.column_stack([np.arange(count - 1), np.arange(1, count)])]
    try:
        triangulation = Delaunay(
            _flattened(places) if metric_named(instance.metric).radius else places
        )
    except (QhullError, ValueError):
        pass
    else:
        cells = triangulation.simplices
        corners = range(cells.shape[1])
        pairs = [cells[:, [a, b]] for a in corners for b in corners if a < b]
        pairs.append(triangulation.coplanar[:, [0, 2]])
    if count > 1:
        _, near = KDTree(places).query(places, k=min(neighbours + 1, count))
        pairs.append(np.column_stack([np.repeat(np.arange(count), near.shape[1]), near.ravel()]))
    twins = np.column_stack([np.arange(instance.size), first[place_of]])
    return distinct_pairs(np.vstack([first[np.vstack(pairs)], twins]), instance.size)


def _embedded(instance: Instance) -> Floats:
    """Points whose straight-line distances rank nearly like the metric's.

    TSPLIB's minutes are taken for decimals. Exported results name these links by their row, so
    a more exact rule would break them.
    """
    points, metric = metric_points(instance), metric_named(instance.metric)
    if not metric.radius:
        return points - points.mean(axis=0)
    return unit_vectors(*np.radians(points.T if "lon" in metric.axes else points.T[::-1]))


def _flattened(on_sphere: Floats) -> Floats:
    """A stereographic projection around the points' centre: it keeps Delaunay's circles."""
    centre = on_sphere.sum(axis=0) + 1e-9
    pole, *axes = np.linalg.svd(centre[None, :])[2]
    height = on_sphere @ pole * np.sign(pole @ centre)
    return on_sphere @ np.transpose(axes) / np.maximum(1 + height, 1e-12)[:, None]


def distinct_pairs(pairs: Ints, size: int) -> Ints:
    low, high = np.sort(pairs.astype(np.int64), axis=1).T
    keys = np.unique((low * size + high)[low != high])
    return np.column_stack([keys // size, keys % size])
