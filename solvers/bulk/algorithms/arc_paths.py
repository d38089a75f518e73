"""The cheapest routes of demands at given prices per arc, under whichever rules they have.

Plain demands with the same destination share one search. Disjoint routes are a minimum-cost flow.
Limits and shared risks are searched for only where the cheapest routes break them.
"""

import numpy as np

from solvers.bulk.algorithms.constrained_pairs import constrained_pair, keeps_rules
from solvers.bulk.algorithms.disjoint import disjoint_arcs
from solvers.bulk.algorithms.single_paths import (
    GAVE_UP,
    ArcPathSearch,
    arc_path_search,
    bidirectional_dijkstra,
    grow_towards,
    label_setting,
    trace,
)
from solvers.bulk.algorithms.task import Routes, TrafficArrays
from solvers.errors import NotApplicableError
from solvers.runtime.arrays import Floats, Ints, ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel, leaf_kernel

# Each takes 72 bytes.
MOST_LABELS = 8_000_000


@leaf_kernel
def find_route(task: TrafficArrays, router: ArcPathSearch, price: Floats, demand: int) -> int:
    """The number of arcs in the demand's routes, or else NO_ROUTE or GAVE_UP."""
    origin, destination = task.origin[demand], task.destination[demand]
    if origin == destination:
        return 0
    if task.limit < np.inf:
        return label_setting(task, router, price, demand, np.inf, task.limit)
    if task.k > 1:
        count = disjoint_arcs(
            router.split, task.tails, price, origin, destination, task.k, router.found
        )
    else:
        count = bidirectional_dijkstra(task, router, price, demand)
    if not task.constrained or count < 0 or keeps_rules(task, router, demand, count):
        return count
    if task.k > 1:
        return constrained_pair(task, router, price, demand)
    hops, limit = task.limits[demand, 0], task.limits[demand, 1]
    return label_setting(task, router, price, demand, hops, limit)


def persistent(router: ArcPathSearch, alarm: Alarm) -> ArcPathSearch:
    """One that looks for a pair of routes until it knows, or time is up."""
    return router._replace(effort=2**62, alarm=alarm)


@kernel
def appended(pool: Ints, top: int, found: Ints, count: int) -> Ints:
    """The pool, enlarged if need be, with the route written from `top` on."""
    if top + count > pool.size:
        larger = np.empty(2 * (top + count), np.int64)
        for at in range(top):
            larger[at] = pool[at]
        pool = larger
    for at in range(count):
        pool[top + at] = found[at]
    return pool


def route_each(
    task: TrafficArrays, router: ArcPathSearch, price: Floats, alarm: Alarm
) -> Routes | None:
    """Every demand's cheapest route. One without has none at all. None if time ran out."""
    order = ints(np.lexsort([task.level, task.destination]))
    while True:
        start, size, pool, done = _route_each(task, persistent(router, alarm), price, order, alarm)
        if done or alarm[0]:
            return Routes(start, size, pool) if done else None
        if router.walked.size >= MOST_LABELS:
            raise NotApplicableError(
                f"A route within the limit takes more than {MOST_LABELS:,} labels to find."
            )
        router = arc_path_search(task, min(8 * router.walked.size, MOST_LABELS))


@kernel
def _route_each(
    task: TrafficArrays, router: ArcPathSearch, price: Floats, order: Ints, alarm: Alarm
) -> tuple[Ints, Ints, Ints, bool]:
    start, size = np.zeros(order.size, np.int64), np.zeros(order.size, np.int64)
    pool, top, grown = np.zeros(1, np.int64), 0, -1
    plain = task.k == 1 and task.limit == np.inf and not task.constrained
    for at in range(order.size):
        if expired(alarm):
            return start, size, pool, False
        demand = order[at]
        if plain and grown >= 0 and _share_search(task, demand, grown):
            count = trace(task, router, demand)
        elif plain and at + 1 < order.size and _share_search(task, demand, order[at + 1]):
            grow_towards(task, router, price, task.destination[demand], task.level[demand])
            count, grown = trace(task, router, demand), demand
        else:
            count = find_route(task, router, price, demand)
        if count == GAVE_UP:
            return start, size, pool, False
        start[demand], size[demand] = top, max(count, 0)
        pool = appended(pool, top, router.found, size[demand])
        top += size[demand]
    return start, size, pool, True


@leaf_kernel
def _share_search(task: TrafficArrays, one: int, other: int) -> bool:
    same_end = task.destination[one] == task.destination[other]
    return same_end and task.level[one] == task.level[other]
