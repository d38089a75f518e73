"""Positions for sites that have no coordinates, in near-linear time.

Brandes and Pich, "Eigensolver methods for progressive multidimensional scaling of large data"
(2006), refined on small graphs by stress majorisation.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial.distance import cdist

from solvers.model.instance import Instance, Matrix
from solvers.runtime.arrays import Flags, Floats, Ints, mask

_PIVOTS = 24
_MOST_REFINED = 500
_MOST_PACKED = 200


def link_ends(instance: Instance) -> Ints:
    if instance.edges.rows == 0:
        return np.empty((0, 2), dtype=np.int64)
    return np.column_stack([instance.edges["source"], instance.edges["target"]])


def lay_out(instance: Instance) -> Floats:
    if instance.edges.rows == 0 and instance.matrix is not None:
        return _of_matrix(instance.size, instance.matrix)
    return _of_graph(instance.size, link_ends(instance))


def around(instance: Instance, ends: Ints) -> Floats:
    """A layout that untangles these links, and puts the other sites near their neighbours."""
    used, renumbered = np.unique(ends, return_inverse=True)
    points = np.zeros((instance.size, 2))
    points[used] = _of_graph(used.size, renumbered.reshape(-1, 2))
    return near_neighbours(points, mask(instance.size, used), link_ends(instance))


def near_neighbours(points: Floats, placed: Flags, ends: Ints) -> Floats:
    """Put each site that is not `placed` beside a nearest one that is."""
    size = len(points)
    hops, _, anchor = dijkstra(
        _adjacency(size, ends),
        indices=np.flatnonzero(placed),
        unweighted=True,
        min_only=True,
        return_predecessors=True,
    )
    known = points[placed]
    spacing = (float(np.ptp(known, axis=0).max()) or 1.0) / np.sqrt(len(known))
    centre = np.where(np.isfinite(hops)[:, None], points[np.maximum(anchor, 0)], known.mean(axis=0))
    scatter = np.random.default_rng(0).uniform(-0.5, 0.5, (size, 2)) * spacing
    return np.where(placed[:, None], points, centre + scatter)


def _adjacency(size: int, ends: Ints) -> csr_array:
    both = np.vstack([ends, ends[:, ::-1]])
    return csr_array((np.ones(len(both)), (both[:, 0], both[:, 1])), shape=(size, size))


def _of_graph(size: int, ends: Ints) -> Floats:
    """Each component by itself, then side by side in rows, largest first."""
    graph = _adjacency(size, ends)
    _, component = connected_components(graph, directed=False)
    sizes = np.bincount(component)
    largest = [c for c in np.argsort(-sizes, kind="stable")[:_MOST_PACKED] if sizes[c] > 1]
    pieces = [np.flatnonzero(component == c) for c in largest]
    shapes = [_of_component(graph[piece][:, piece]) for piece in pieces]
    if (rest := np.flatnonzero(~np.isin(component, largest))).size:
        side = int(np.ceil(np.sqrt(rest.size)))
        pieces.append(rest[np.argsort(component[rest], kind="stable")])
        shapes.append(np.column_stack(np.divmod(np.arange(rest.size), side)) / side)
    points, x, y, row_height = np.zeros((size, 2)), 0.0, 0.0, 0.0
    for piece, shape in zip(pieces, shapes):
        shape = (shape - shape.min(axis=0)) * np.sqrt(piece.size) / (np.ptp(shape) or 1.0)
        width, height = shape.max(axis=0) + 1
        if x and x + width > 1.5 * np.sqrt(size):
            x, y, row_height = 0.0, y + row_height, 0.0
        points[piece] = shape + np.array([x, y])
        x, row_height = x + width, max(row_height, height)
    return points


def _of_component(graph: csr_array) -> Floats:
    size = graph.shape[0]
    rows = [dijkstra(graph, indices=0, unweighted=True)]
    nearest = rows[0]
    for _ in range(min(size, _PIVOTS) - 1):
        rows.append(dijkstra(graph, indices=int(nearest.argmax()), unweighted=True))
        nearest = np.minimum(nearest, rows[-1])
    # Sites with equal distances to every pivot would otherwise coincide.
    points = _scaled(np.transpose(rows))
    points += np.random.default_rng(0).normal(size=(size, 2)) * np.ptp(points) / size**0.5 / 20
    return _refined(points, dijkstra(graph, unweighted=True)) if size <= _MOST_REFINED else points


def _scaled(to_pivots: Floats) -> Floats:
    """The two main axes of the doubly centred squared distances."""
    squared = to_pivots**2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1)[:, None] + squared.mean()
    axes = np.linalg.eigh(centred.T @ centred)[1][:, ::-1][:, :2]
    return np.pad(centred @ axes, ((0, 0), (0, 2 - axes.shape[1])))


def _refined(points: Floats, wanted: Floats) -> Floats:
    weight = 1 / np.where(wanted > 0, wanted, np.inf) ** 2
    solver = np.linalg.pinv(np.diag(weight.sum(axis=1)) - weight, hermitian=True)
    for _ in range(80):
        pull = weight * wanted / np.maximum(cdist(points, points), 1e-9)
        points = solver @ (pull.sum(axis=1)[:, None] * points - pull @ points)
    return points


def _of_matrix(size: int, matrix: Matrix) -> Floats:
    """Columns with similar costs lie together, and each row lies among its cheapest columns."""
    finite = np.isfinite(matrix.values)
    costs = np.where(finite, matrix.values, matrix.values.max(initial=1, where=finite))
    pivots = np.unique(np.linspace(0, len(costs) - 1, 4 * _PIVOTS).astype(np.int64))
    profiles = costs[pivots].T
    columns = _scaled(profiles / np.maximum(profiles.mean(axis=1, keepdims=True), 1e-300))
    if np.array_equal(matrix.rows, matrix.columns):
        columns = _scaled(profiles / (profiles.max() or 1.0))
    points = np.zeros((size, 2))
    relative = costs / np.maximum(costs.mean(axis=0), 1e-300)
    points[matrix.rows] = columns[np.argsort(relative, axis=1)[:, :3]].mean(axis=1)
    points[matrix.columns] = columns
    return points + np.random.default_rng(0).normal(size=(size, 2)) * (np.ptp(points) or 1) / 300
