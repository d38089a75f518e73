"""One cheapest path at given prices per arc, with or without limits on its hops and length.

Plain paths use bidirectional Dijkstra. Limits make it a resource-constrained shortest path, solved
by label setting in pseudo-polynomial time.
"""

from typing import NamedTuple

import numpy as np

from solvers.bulk.algorithms.disjoint import SplitNetwork, split_network
from solvers.bulk.algorithms.task import TrafficArrays
from solvers.core.structures.heap import Heap, clear, new_heap, pop, push
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.deadline import Alarm
from solvers.runtime.jit import leaf_kernel

# What a search returns in place of a number of arcs. One that gave up proves nothing.
NO_ROUTE, GAVE_UP = -1, -2
# Memory for label setting. Empirical.
LABELS_PER_ARC = 40
_SITE, _ARC, _BEFORE, _HOPS, _OLDER = range(5)
# These keep the number of labels between a thousand and about four million.
_LEAST_LABELS, _MOST_COUNTED_ARCS = 1000, 100_000
# Steps after which the search for a pair of routes under rules gives up. Empirical.
_USUAL_EFFORT = 60


class ArcPathSearch(NamedTuple):
    """Scratch space. A search leaves its route in `found`. `is_target` is all false between them.

    `distance` and `onward` lead from each site to the destination; `from_origin` and `inward` are
    the same from the origin. The fields from `trail` on serve `constrained_pairs`.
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
    trail: Ints
    measures: Floats
    bars: Ints
    open_price: Floats
    effort: int
    alarm: Alarm


def arc_path_search(task: TrafficArrays, labels: int = 0) -> ArcPathSearch:
    size, tails = task.depth.size, task.tails
    if task.limit < np.inf or task.constrained:
        labels = labels or _LEAST_LABELS + LABELS_PER_ARC * min(task.arc.size, _MOST_COUNTED_ARCS)
    split = (size, tails) if task.k > 1 else (1, tails[:0])
    return ArcPathSearch(
        found=np.empty(2 * size + task.k, np.int64),
        is_target=np.zeros(size, np.bool_),
        distance=np.empty(size),
        onward=np.empty(size, np.int64),
        heap=new_heap(max(size, labels)),
        from_origin=np.empty(size),
        inward=np.empty(size, np.int64),
        origin_heap=new_heap(size),
        labels=np.empty((labels, 5), np.int64),
        walked=np.empty(labels),
        split=split_network(*split, task.share_sites),
        trail=np.zeros((4, 2 * size), np.int64),
        measures=np.zeros((6, size + 1)),
        bars=np.zeros(tails.size // 2, np.int64),
        open_price=np.zeros(tails.size),
        effort=_USUAL_EFFORT,
        alarm=np.zeros(1, np.uint8),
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
def trace(task: TrafficArrays, router: ArcPathSearch, demand: int) -> int:
    site, count = task.origin[demand], 0
    if router.distance[site] == np.inf:
        return -1
    while site != task.destination[demand]:
        router.found[count] = router.onward[site]
        site = task.tails[router.onward[site] ^ 1]
        count += 1
    return count


@leaf_kernel
def bidirectional_dijkstra(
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
    return trace(task, router, demand)


@leaf_kernel
def label_setting(
    task: TrafficArrays,
    router: ArcPathSearch,
    price: Floats,
    demand: int,
    hops: float,
    limit: float,
) -> int:
    """Labels leave the heap by cost, so one matters only if no earlier one is as short."""
    newest, heap, labels, walked = router.inward, router.heap, router.labels, router.walked
    for v in range(newest.size):
        newest[v] = -1
    clear(heap)
    made, hop = walked.size - 1, int(hops < np.inf)  # Labels are numbered downwards.
    labels[made, _SITE], labels[made, _BEFORE] = task.origin[demand], -1
    labels[made, _HOPS], walked[made] = 0, 0.0
    push(heap, made, walked[made])
    while heap.length[0]:
        paid = heap.key[0]
        label = pop(heap)
        u, taken = labels[label, _SITE], labels[label, _HOPS]
        if u == task.destination[demand]:
            return _trace_labels(router, label)
        if taken >= hops or _dominated(labels, walked, newest[u], taken, walked[label]):
            continue
        labels[label, _OLDER], newest[u] = (newest[u] if hop else -1), label
        for at in range(task.first[u], task.first[u + 1]):
            v, arc = task.head[at], task.arc[at]
            further = walked[label] + (task.length[arc >> 1] if limit < np.inf else 0.0)
            if price[arc] == np.inf or further + task.depth[v] > limit:
                continue
            if not _dominated(labels, walked, newest[v], taken + hop, further):
                if made == 0:
                    return GAVE_UP
                made -= 1
                labels[made, _SITE], labels[made, _ARC], labels[made, _BEFORE] = v, arc, label
                labels[made, _HOPS], walked[made] = taken + hop, further
                push(heap, made, paid + price[arc])
    return NO_ROUTE


@leaf_kernel
def _dominated(labels: Ints, walked: Floats, settled: int, hops: int, length: float) -> bool:
    while settled >= 0:
        if labels[settled, _HOPS] <= hops and walked[settled] <= length:
            return True
        settled = labels[settled, _OLDER]
    return False


@leaf_kernel
def _trace_labels(router: ArcPathSearch, last: int) -> int:
    count, label = 0, last
    while router.labels[label, _BEFORE] >= 0:
        count, label = count + 1, router.labels[label, _BEFORE]
    for step in range(count - 1, -1, -1):
        router.found[step], last = router.labels[last, _ARC], router.labels[last, _BEFORE]
    return count
