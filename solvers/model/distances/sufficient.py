"""Pairs of a point set that are enough for an optimal design, whatever the metric.

Each function takes the points, and gives rows of two positions among them. It gives None where
that would take too long, or too many pairs.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from solvers.model.distances.direct import PointSet
from solvers.runtime.arrays import Floats, Ints, ints

MOST_PAIRS = 100_000
# Sites for the methods that look at every pair: once, and once for each witness.
MOST_FOR_PATHS, MOST_FOR_LUNES = 10_000, 2_000
# The prizes nearest to a site that are tried against its pairs.
_WITNESSES = 8
# Borůvka's rounds list this many neighbours, before they search the other parts themselves.
_LISTED = 12


def nearest_pairs(points: PointSet, count: int) -> Ints:
    """Each site with so many nearest others."""
    sites = np.arange(points.size)
    near = points.nearest(sites, min(count + 1, points.size))
    return np.column_stack([np.repeat(sites, near.shape[1]), near.ravel()])


def pairs_among(sites: Ints, most: int) -> Ints | None:
    if sites.size * (sites.size - 1) // 2 > most:
        return None
    return sites[np.column_stack(np.triu_indices(sites.size, 1))]


def nearest_costs(points: PointSet) -> Floats:
    """The cost from each site to the nearest other, of which there must be one."""
    sites = np.arange(points.size)
    return points.between(sites[:, None], points.nearest(sites, 2)).max(axis=1)


def pairs_below(points: PointSet, sites: Ints, limit: Floats) -> Ints | None:
    """Each of these sites with all others that cost less than its limit."""
    found, count = [np.empty((0, 2), np.int64)], 4
    while sites.size:
        count = min(4 * count, points.size)
        if sites.size * count > 40 * MOST_PAIRS:
            return None
        near = points.nearest(sites, count)
        below = points.between(sites[:, None], near) < limit[:, None]
        done = (below.sum(axis=1) < count) | (count == points.size)
        row, place = np.nonzero(below & done[:, None])
        found.append(np.column_stack([sites[row], near[row, place]]))
        sites, limit = sites[~done], limit[~done]
    return np.vstack(found)


def spanning_pairs(points: PointSet) -> Ints:
    """They hold a cheapest spanning tree: in each round, every part takes its cheapest way out.

    Borůvka, "O jistém problému minimálním" (1926). Costs never fall as the gap between the embedded
    points grows, so a tree that is cheapest by gaps is cheapest by costs.
    """
    size, norm, places = points.size, points.metric.norm, points.embedded
    sites = part = np.arange(size)
    pairs = np.empty((0, 2), np.int64)
    gaps, near = KDTree(places).query(places, k=_LISTED, p=norm)
    near = np.where(near < size, near, sites[:, None])
    while part.any():
        foreign = np.where(part[near] != part[:, None], gaps, np.inf)
        gap, partner = foreign.min(axis=1), near[sites, foreign.argmin(axis=1)]
        least = np.full(size, np.inf)
        np.minimum.at(least, part, gap)
        unsure = np.isinf(gap) & (gaps[:, -1] < least[part])
        # Any two parts differ in some bit of their numbers.
        for bit in range(int(part.max()).bit_length()):
            for side in (part >> bit & 1 == 0, part >> bit & 1 == 1):
                asking, others = sites[unsure & side], sites[~side]
                if asking.size and others.size:
                    tree = KDTree(places[others], balanced_tree=False)
                    reach = least[part[asking]].max()
                    away, at = tree.query(places[asking], p=norm, distance_upper_bound=reach)
                    nearer = away < gap[asking]
                    gap[asking[nearer]], partner[asking[nearer]] = away[nearer], others[at[nearer]]
        order = np.lexsort((gap, part))
        best = order[np.unique(part[order], return_index=True)[1]]
        pairs = np.vstack([pairs, np.column_stack([best, partner[best]])])
        joined = sparse.coo_array((np.ones(len(pairs), np.bool_), pairs.T), (size, size))
        part = ints(connected_components(joined, directed=False)[1])
    return pairs


def path_pairs(points: PointSet, source: int, target: int) -> Ints | None:
    """A cheapest path: the straight leg, or where rounding rewards stops, Dijkstra's."""
    if points.metric.obeys_triangles or source == target:
        return ints([[source, target]])
    if points.size > MOST_FOR_PATHS:
        return None
    waiting = np.delete(np.arange(points.size), source)
    distance, before = np.full(waiting.size, np.inf), np.full(points.size, source)
    site, reached = source, 0.0
    while site != target:
        through = reached + points.between(site, waiting)
        before[waiting[through < distance]] = site
        distance = np.minimum(distance, through)
        at = distance.argmin()
        site, reached = int(waiting[at]), distance[at]
        waiting, distance = np.delete(waiting, at), np.delete(distance, at)
    walk = [target]
    while walk[-1] != source:
        walk.append(int(before[walk[-1]]))
    return np.column_stack([walk[:-1], walk[1:]])


def tree_pairs(points: PointSet, prize: Floats) -> Ints | None:
    """They hold every optimal prize-collecting tree. A terminal's prize is infinite.

    No such tree joins u and v if some w is nearer to both, and its prize pays for the detour: the
    tree would gain by a link to w if it holds w, and by going through w if not.
    """
    prized, sites = np.flatnonzero(prize), np.arange(points.size)
    if np.isinf(prize).all():
        return spanning_pairs(points)
    if np.count_nonzero(prize) < 2:
        return np.empty((0, 2), np.int64)
    if points.size > MOST_FOR_LUNES:
        return None
    cost = np.array([points.between(site, sites) for site in sites])
    useful = np.ones(cost.shape, np.bool_)
    for u in sites:
        w = prized[np.argsort(cost[u, prized])[: _WITNESSES + 1]]
        there, onward = cost[u, w, None], cost[w]
        pays = there + onward - prize[w, None] < cost[u]
        useful[u] = ~(pays & (np.maximum(there, onward) < cost[u])).any(axis=0)
    pairs = np.argwhere(np.triu(useful & useful.T, 1))
    return pairs if len(pairs) <= MOST_PAIRS else None
