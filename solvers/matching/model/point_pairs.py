"""The pairs of a point set that an optimal design may need."""

import numpy as np

from solvers.model.distances import sufficient
from solvers.model.distances.direct import PointSet
from solvers.model.preparing.missing_pairs import OpenPoints, all_of_few
from solvers.runtime.arrays import Ints

# The blossom algorithm gets four nodes or more for each pair.
MOST_JOINED_PAIRS = 20_000


def for_join(given: OpenPoints) -> Ints | None:
    """Where no detour pays, a T-join is a matching of the terminals."""
    if (terminals := given.values["terminals"]) is None:
        # The terminals then follow from the links, so the question is about those very links.
        return np.empty((0, 2), np.int64)
    if not given.points.metric.obeys_triangles:
        return all_of_few(given)
    return sufficient.pairs_among(given.positions(terminals), MOST_JOINED_PAIRS)


def for_edge_cover(given: OpenPoints) -> Ints | None:
    """A link that costs as much as the cheapest links of its two ends can give way to them."""
    points = given.points
    limit = 2 * sufficient.nearest_costs(points)
    near = sufficient.pairs_below(points, np.arange(points.size), limit)
    return None if near is None else np.vstack([near, sufficient.nearest_pairs(points, 1)])


def for_backup(given: OpenPoints) -> Ints | None:
    """Without one of its links, a group leaves at most two terminals to find their nearest.

    Where no detour pays, each link of a pair or a star also ends at a terminal.
    """
    points, sites = given.points, given.values["terminals"]
    if sites.size < 2:
        return np.empty((0, 2), np.int64)
    alone, terminals = PointSet(given.instance, sites), given.positions(sites)
    limit = 2 * sufficient.nearest_costs(alone)
    if points.metric.obeys_triangles:
        near = sufficient.pairs_below(points, terminals, limit)
    else:
        every = np.arange(points.size)
        near = sufficient.pairs_below(points, every, np.full(points.size, limit.max()))
    if near is None or len(near) > 10 * sufficient.MOST_PAIRS:
        return None
    return np.vstack([near, terminals[sufficient.nearest_pairs(alone, 1)]])
