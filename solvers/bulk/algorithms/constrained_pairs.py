"""Two disjoint routes that share no risk and keep to limits, which is NP-hard to find.

See Hu, "Diverse routing in optical mesh networks" (2003). Branch and bound extends the cheaper
route one arc at a time. Each step bars what the other may no longer use, and searches for it again.
"""

import numpy as np

from solvers.bulk.algorithms.single_paths import (
    GAVE_UP,
    NO_ROUTE,
    ArcPathSearch,
    grow_towards,
    label_setting,
)
from solvers.bulk.algorithms.task import TrafficArrays
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import expired
from solvers.runtime.jit import leaf_kernel, widen

# Rows of `measures`: the least price, hops and length from each site to the destination; then for
# each depth, the price and length so far, and the rank of the last arc tried.
_PRICE, _HOPS, _LENGTH, _PAID, _WALKED, _RANK = range(6)
# Rows of `trail`: for each depth the arc taken and the place of the last arc tried; whether each
# site is on the route; and the best pair.
_ARC, _TRIED, _VISITED, _BEST = range(4)
# Steps spent on improving, once there is a pair. Empirical.
_IMPROVING_STEPS = 12


@leaf_kernel
def keeps_rules(task: TrafficArrays, router: ArcPathSearch, demand: int, count: int) -> bool:
    """Whether the routes in `found` keep to the demand's limits, and share no risk."""
    found, begun, walked = router.found, 0, 0.0
    for at in range(count):
        e = found[at] >> 1
        walked += task.length[e]
        if at - begun >= task.limits[demand, 0] or walked > task.limits[demand, 1]:
            return False
        for mate in range(task.mates[e], task.mates[e + 1]):
            for earlier in range(begun):
                if found[earlier] >> 1 == task.mates[mate]:
                    return False
        if task.tails[found[at] ^ 1] == task.destination[demand]:
            begun, walked = at + 1, 0.0
    return True


@leaf_kernel
def constrained_pair(task: TrafficArrays, router: ArcPathSearch, price: Floats, demand: int) -> int:
    trail, measures, end = router.trail, router.measures, task.destination[demand]
    hops, limit = task.limits[demand, 0], task.limits[demand, 1]
    _begin(task, router, price, demand)
    best, size, depth, left, unsure = np.inf, NO_ROUTE, 0, router.effort, False
    while depth >= 0 and left > 0 and not expired(router.alarm):
        site = task.tails[trail[_ARC, depth - 1] ^ 1] if depth else task.origin[demand]
        arc = _next_arc(task, router, price, demand, site, depth)
        if arc < 0 or 2 * (measures[_PAID, depth] + measures[_RANK, depth]) >= best:
            depth -= 1
            if depth >= 0:
                _bar(task, router, price, trail[_ARC, depth], end, widen(-1))
            continue
        trail[_ARC, depth], left = arc, left - 1
        _bar(task, router, price, arc, end, widen(1))
        count = label_setting(task, router, router.open_price, demand, hops, limit)
        unsure |= count == GAVE_UP
        cost = measures[_PAID, depth] + measures[_RANK, depth] if count >= 0 else np.inf
        for at in range(count):
            cost += price[router.found[at]]
        if cost < best and task.tails[arc ^ 1] != end:
            measures[_PAID, depth + 1] = measures[_PAID, depth] + price[arc]
            measures[_WALKED, depth + 1] = measures[_WALKED, depth] + task.length[arc >> 1]
            depth += 1
            measures[_RANK, depth] = -1.0
            continue
        if cost < best:
            best, size, left = cost, depth + 1 + count, min(left, _IMPROVING_STEPS)
            for at in range(size):
                trail[_BEST, at] = trail[_ARC, at] if at <= depth else router.found[at - depth - 1]
        _bar(task, router, price, arc, end, widen(-1))
    for at in range(size):
        router.found[at] = trail[_BEST, at]
    return GAVE_UP if size < 0 and (unsure or depth >= 0) else size


@leaf_kernel
def _begin(task: TrafficArrays, router: ArcPathSearch, price: Floats, demand: int) -> None:
    measures, weight = router.measures, router.open_price
    for row in (_LENGTH, _HOPS, _PRICE):  # The last leaves the prices in `open_price`.
        for arc in task.arc:
            own = price[arc] if row == _PRICE else 1.0 if row == _HOPS else task.length[arc >> 1]
            weight[arc] = own if price[arc] < np.inf else np.inf
        needed = row == _PRICE or task.limits[demand, row - 1] < np.inf
        if needed:
            grow_towards(task, router, weight, task.destination[demand], task.level[demand])
        for v in range(router.distance.size):
            measures[row, v], router.trail[_VISITED, v] = router.distance[v] if needed else 0.0, 0
    for e in range(router.bars.size):
        router.bars[e] = 0
    router.trail[_VISITED, task.origin[demand]] = 1
    measures[_PAID, 0], measures[_WALKED, 0], measures[_RANK, 0] = 0.0, 0.0, -1.0


@leaf_kernel
def _next_arc(
    task: TrafficArrays, router: ArcPathSearch, price: Floats, demand: int, site: int, depth: int
) -> int:
    """The untried arc with the cheapest way on to the destination, which is its rank; or -1."""
    trail, measures = router.trail, router.measures
    last, least, chosen = measures[_RANK, depth], np.inf, -1
    for at in range(task.first[site], task.first[site + 1]):
        v, arc = task.head[at], task.arc[at]
        rank = price[arc] + measures[_PRICE, v]
        untried = rank > last or (rank == last and at > trail[_TRIED, depth])
        length = measures[_WALKED, depth] + task.length[arc >> 1] + measures[_LENGTH, v]
        near = depth + 1 + measures[_HOPS, v] <= task.limits[demand, 0]
        near = near and length <= task.limits[demand, 1]
        if untried and rank < least and near and trail[_VISITED, v] == 0:
            least, chosen = rank, at
    measures[_RANK, depth], trail[_TRIED, depth] = least, chosen
    return task.arc[chosen] if chosen >= 0 else -1


@leaf_kernel
def _bar(
    task: TrafficArrays, router: ArcPathSearch, price: Floats, arc: int, end: int, sign: int
) -> None:
    """Keep the second route from what the first risks by this arc. A sign of -1 undoes it."""
    e, site = arc >> 1, task.tails[arc ^ 1]
    router.trail[_VISITED, site] += sign
    _bar_link(router.bars, router.open_price, price, e, sign)
    for mate in range(task.mates[e], task.mates[e + 1]):
        _bar_link(router.bars, router.open_price, price, task.mates[mate], sign)
    if site != end and not task.share_sites:
        for at in range(task.first[site], task.first[site + 1]):
            _bar_link(router.bars, router.open_price, price, task.arc[at] >> 1, sign)


@leaf_kernel
def _bar_link(bars: Ints, open_price: Floats, price: Floats, e: int, sign: int) -> None:
    bars[e] += sign
    for arc in (2 * e, 2 * e + 1):
        open_price[arc] = np.inf if bars[e] else price[arc]
