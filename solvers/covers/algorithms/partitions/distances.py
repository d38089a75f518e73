"""The cost of a leg between any two sites, inside kernels and without a table of all pairs."""

from typing import NamedTuple

import numpy as np

from solvers.core.geometry.edge_pricing import in_space
from solvers.core.geometry.metric import COMPILED_METRICS, Metric, metric_length
from solvers.core.graph.csr import adjacency
from solvers.core.graph.point_to_point import PathSearch, path_search, settle_until
from solvers.covers.model.data import Partition
from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.jit import kernel, leaf_kernel

_MOST_REMEMBERED = 2**22


class DistanceCache(NamedTuple):
    """Dijkstra's scratch, and a table of routes' lengths in which a new pair displaces an old."""

    search: PathSearch
    pair: Ints
    length: Floats


class Space(NamedTuple):
    """Costs come from `points` if there are any, or else from `table`, or else by routing."""

    points: Floats
    metric: Metric
    table: Floats
    router: DistanceCache


def space_of(model: Partition) -> Space:
    sites, size = model.sites, model.sites.size
    points, table, metric = np.zeros((0, 3)), np.zeros((0, 0)), COMPILED_METRICS["euclidean"]
    source, target, cost, slots = ints([]), ints([]), floats([]), 1
    if sites.network is None:
        points, metric = in_space(sites.points), COMPILED_METRICS[str(sites.instance.metric)]
    elif not model.routed:
        table = np.zeros((size, size))
        table[sites.network.source, sites.network.target] = sites.network.cost
        table += table.T
    else:
        source, target, cost = sites.network.source, sites.network.target, sites.network.cost
        slots = min(_MOST_REMEMBERED, 2 ** (size * size).bit_length())
    search = path_search(adjacency(size, source, target), floats(cost))
    router = DistanceCache(search, np.full(slots, -1), np.zeros(slots))
    return Space(points, metric, table, router)


def leg_costs(space: Space, source: Ints, target: Ints) -> Floats:
    return _leg_costs(space, ints(source).ravel(), ints(target).ravel()).reshape(np.shape(source))


@kernel
def _leg_costs(space: Space, source: Ints, target: Ints) -> Floats:
    cost = np.empty(source.size)
    for at in range(source.size):
        cost[at] = apart(space, source[at], target[at])
    return cost


@leaf_kernel
def apart(space: Space, u: int, v: int) -> float:
    points, router = space.points, space.router
    if u == v:
        return 0.0
    if points.size:
        dx, dy = points[u, 0] - points[v, 0], points[u, 1] - points[v, 1]
        return metric_length(space.metric, dx, dy, points[u, 2] - points[v, 2])
    if space.table.size:
        return space.table[u, v]
    pair, slot = _slot(router, u, v)
    return router.length[slot] if router.pair[slot] == pair else _route(router, u, v)


@leaf_kernel
def _slot(router: DistanceCache, u: int, v: int) -> tuple[int, int]:
    low, high = min(u, v), max(u, v)
    return low << 32 | high, (low * 40_503_001 + high) & (router.pair.size - 1)


@leaf_kernel
def _route(router: DistanceCache, start: int, goal: int) -> float:
    """Search until the goal is reached, and remember every distance found on the way."""
    search = router.search
    count = settle_until(search, start, goal)
    for at in range(count):
        pair, slot = _slot(router, start, search.settled[at])
        router.pair[slot], router.length[slot] = pair, search.distance[search.settled[at]]
    return search.distance[goal] if search.settled[count - 1] == goal else np.inf
