"""The cheapest routes at given prices per arc: plain, within a length limit, or disjoint.

Plain routes use bidirectional Dijkstra, or one search for all demands with the same destination. A
length limit makes it a resource-constrained shortest path, solved by label setting in
pseudo-polynomial time. Disjoint routes are a minimum-cost flow with split nodes.
"""

from typing import NamedTuple

import numpy as np

from solvers.bulk.algorithms.disjoint import SplitNetwork, disjoint_arcs, split_network
from solvers.bulk.algorithms.task import Routes, TrafficArrays
from solvers.core.structures.heap import Heap, clear, new_heap, pop, push
from solvers.runtime.arrays import Flags, Floats, Ints, ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel, leaf_kernel

# Memory for label setting. A search that runs out of labels finds no route. Empirical.
LABELS_PER_ARC = 40
_SITE, _ARC, _BEFORE = range(3)
# These keep the number of labels between a thousand and about four million.
_LEAST_LABELS, _MOST_COUNTED_ARCS = 1000, 100_000


class ArcPathSearch(NamedTuple):
    """Scratch space. A search leaves its route in `found`. `is_target` is all false between them.

    `distance` and `onward` lead from each site to the destination; `from_origin` and `inward` are
    the same from the origin.
    """

    found: Ints
    is_target: Flags
    distance: Floats
    onward: Ints
    heap: Heap
    from_origin: Floats
    inward: Ints
    origin_heap: Heap
    labels: Ints
    walked: Floats
    split: SplitNetwork


def arc_path_search(task: TrafficArrays) -> ArcPathSearch:
    size, tails = task.depth.size, task.tails
    labels = (
        _LEAST_LABELS + LABELS_PER_ARC * min(task.arc.size, _MOST_COUNTED_ARCS)
        if task.limit < np.inf
        else 0
    )
    return ArcPathSearch(
        found=np.empty(size + task.k, np.int64),
        is_target=np.zeros(size, np.bool_),
        distance=np.empty(size),
        onward=np.empty(size, np.int64),
        heap=new_heap(max(size, labels)),
        from_origin=np.empty(size),
        inward=np.empty(size, np.int64),
        origin_heap=new_heap(size),
        labels=np.empty((labels, 3), np.int64),
        walked=np.empty(labels),
        split=split_network(size, tails) if task.k > 1 else split_network(1, tails[:0]),
    )


@leaf_kernel
def grow_towards(
    task: TrafficArrays, router: ArcPathSearch, price: Floats, end: int, level: float
) -> int:
    """Dijkstra back from `end`, until it meets a target. Returns that site, or -1."""
    distance, onward, heap = router.distance, router.onward, router.heap
    for v in range(distance.size):
        distance[v] = np.inf
    distance[end] = 0.0
    clear(heap)
    push(heap, end, distance[end])
    while heap.length[0]:
        u = pop(heap)
        if router.is_target[u]:
            return u
        for at in range(task.first[u], task.first[u + 1]):
            v, arc = task.head[at], task.arc[at] ^ 1
            through = distance[u] + price[arc]
            if through < distance[v] and task.link_priority[arc >> 1] <= level:
                distance[v], onward[v] = through, arc
                push(heap, v, through)
    return -1


@leaf_kernel
def _trace(task: TrafficArrays, router: ArcPathSearch, demand: int) -> int:
    site, count = task.origin[demand], 0
    if router.distance[site] == np.inf:
        return -1
    while site != task.destination[demand]:
        router.found[count] = router.onward[site]
        site = task.tails[router.onward[site] ^ 1]
        count += 1
    return count


@leaf_kernel
def _bidirectional_dijkstra(
    task: TrafficArrays, router: ArcPathSearch, price: Floats, demand: int
) -> int:
    """Bidirectional Dijkstra. The side with the smaller frontier moves."""
    origin, destination, level = task.origin[demand], task.destination[demand], task.level[demand]
    for v in range(router.distance.size):
        router.distance[v] = router.from_origin[v] = np.inf
    router.distance[destination] = router.from_origin[origin] = 0.0
    clear(router.heap)
    clear(router.origin_heap)
    push(router.heap, destination, router.distance[destination])
    push(router.origin_heap, origin, router.from_origin[origin])
    best, meeting = np.inf, -1
    while router.heap.length[0] and router.origin_heap.length[0]:
        if router.heap.key[0] + router.origin_heap.key[0] >= best:
            break
        backwards = router.heap.length[0] < router.origin_heap.length[0]
        if backwards:
            heap, own, other, via = router.heap, router.distance, router.from_origin, router.onward
        else:
            heap, own, other = router.origin_heap, router.from_origin, router.distance
            via = router.inward
        u = pop(heap)
        for at in range(task.first[u], task.first[u + 1]):
            v, arc = task.head[at], task.arc[at] ^ backwards
            through = own[u] + price[arc]
            if through < own[v] and through < best and task.link_priority[arc >> 1] <= level:
                own[v], via[v] = through, arc
                push(heap, v, through)
                # Only a strict gain counts, so that free cycles cannot enter the route.
                if through + other[v] < best:
                    best, meeting = through + other[v], v
    if meeting < 0:
        return -1
    site = meeting
    while site != origin:
        arc = router.inward[site]
        site = task.tails[arc]
        router.onward[site] = arc
    router.distance[origin] = best
    return _trace(task, router, demand)


@leaf_kernel
def _label_setting(task: TrafficArrays, router: ArcPathSearch, price: Floats, demand: int) -> int:
    """Labels leave the heap by cost, so one matters only if it is the shortest yet at its site."""
    shortest, heap, labels, walked = router.distance, router.heap, router.labels, router.walked
    for v in range(shortest.size):
        shortest[v] = np.inf
    clear(heap)
    made = walked.size - 1  # Labels are numbered downwards.
    labels[made, _SITE], labels[made, _BEFORE], walked[made] = task.origin[demand], -1, 0.0
    push(heap, made, walked[made])
    while heap.length[0]:
        paid = heap.key[0]
        label = pop(heap)
        u = labels[label, _SITE]
        if u == task.destination[demand]:
            return _trace_labels(router, label)
        if walked[label] >= shortest[u]:
            continue
        shortest[u] = walked[label]
        for at in range(task.first[u], task.first[u + 1]):
            v, arc = task.head[at], task.arc[at]
            further = walked[label] + task.length[arc >> 1]
            if further < shortest[v] and further + task.depth[v] <= task.limit:
                if made == 0:
                    return -1
                if price[arc] < np.inf:
                    made -= 1
                    labels[made, _SITE], labels[made, _ARC], labels[made, _BEFORE] = v, arc, label
                    walked[made] = further
                    push(heap, made, paid + price[arc])
    return -1


@leaf_kernel
def _trace_labels(router: ArcPathSearch, last: int) -> int:
    count, label = 0, last
    while router.labels[label, _BEFORE] >= 0:
        count, label = count + 1, router.labels[label, _BEFORE]
    for step in range(count - 1, -1, -1):
        router.found[step], last = router.labels[last, _ARC], router.labels[last, _BEFORE]
    return count


@leaf_kernel
def find_route(task: TrafficArrays, router: ArcPathSearch, price: Floats, demand: int) -> int:
    """The number of arcs in the demand's cheapest route, or -1 if none was found."""
    origin, destination = task.origin[demand], task.destination[demand]
    if origin == destination:
        return 0
    if task.k > 1:
        return disjoint_arcs(router.split, price, origin, destination, task.k, router.found)
    if task.limit < np.inf:
        return _label_setting(task, router, price, demand)
    return _bidirectional_dijkstra(task, router, price, demand)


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
    """Every demand's cheapest route, if it has one. None if time ran out."""
    order = ints(np.lexsort([task.level, task.destination]))
    start, size, pool, done = _route_each(task, router, price, order, alarm)
    return Routes(start, size, pool) if done else None


@kernel
def _route_each(
    task: TrafficArrays, router: ArcPathSearch, price: Floats, order: Ints, alarm: Alarm
) -> tuple[Ints, Ints, Ints, bool]:
    start, size = np.zeros(order.size, np.int64), np.zeros(order.size, np.int64)
    pool, top, grown = np.zeros(1, np.int64), 0, -1
    plain = task.k == 1 and task.limit == np.inf
    for at in range(order.size):
        if expired(alarm):
            return start, size, pool, False
        demand = order[at]
        if plain and grown >= 0 and _share_search(task, demand, grown):
            count = _trace(task, router, demand)
        elif plain and at + 1 < order.size and _share_search(task, demand, order[at + 1]):
            grow_towards(task, router, price, task.destination[demand], task.level[demand])
            count, grown = _trace(task, router, demand), demand
        else:
            count = find_route(task, router, price, demand)
        start[demand], size[demand] = top, max(count, 0)
        pool = appended(pool, top, router.found, size[demand])
        top += size[demand]
    return start, size, pool, True


@leaf_kernel
def _share_search(task: TrafficArrays, one: int, other: int) -> bool:
    same_end = task.destination[one] == task.destination[other]
    return same_end and task.level[one] == task.level[other]
