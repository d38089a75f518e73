"""Many short Dijkstra searches, each paying only for the nodes that it touches.

A ball is what one search finds within its radius. One that scans a arcs takes O(a log n) time.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.core.graph.csr import Graph
from solvers.core.structures.heap import clear, new_heap, pop, push
from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.jit import kernel

# Entries per batch, 40 bytes each. It limits memory, and lets callers look at the clock.
_BATCH = 500_000


class Balls(NamedTuple):
    """One entry per ball and node, in the order of the balls.

    Within the radius, `distance` is the shortest. The nodes one edge further are listed too, with
    the length of some path. That path ends with `edge`, after the entry `previous`; -1 at a seed.
    """

    ball: Ints
    node: Ints
    distance: Floats
    edge: Ints
    previous: Ints


class BallRoutes(NamedTuple):
    """`edge[i]` lies on `route[i]`. Route r sets out from the seed `start[r]`."""

    edge: Ints
    route: Ints
    start: Ints


def grow_balls(
    graph: Graph,
    cost: Floats,
    seeds: Ints,
    radius: Floats,
    first: Ints | None = None,
    most: int = 2**62,
) -> Iterator[Balls]:
    """Batches of whole balls. Ball b starts from `seeds[first[b]:first[b + 1]]`, or `seeds[b]`.

    It spreads from the nodes that are nearer than `radius[b]`, and from at most `most` of them.
    """
    first = np.arange(seeds.size + 1) if first is None else ints(first)
    seeds, radius, done = ints(seeds), floats(radius), 0
    while done < radius.size:
        balls = _grow(graph, cost, first, seeds, radius, most, done)
        done = int(balls.ball[-1]) + 1
        yield balls


def routes_to(
    graph: Graph, cost: Floats, seeds: Ints, first: Ints | None, target: Ints, length: Floats
) -> BallRoutes:
    """A shortest route from the seeds of each ball to its target, which is within that length."""
    edges, routes, start = [ints([])], [ints([])], ints(target)
    for balls in grow_balls(graph, cost, seeds, np.nextafter(length * (1 + 1e-9), np.inf), first):
        entries = np.flatnonzero(balls.node == target[balls.ball])
        while (entries := entries[balls.previous[entries] >= 0]).size:
            edges.append(balls.edge[entries])
            routes.append(balls.ball[entries])
            entries = balls.previous[entries]
            start[routes[-1]] = balls.node[entries]
    return BallRoutes(np.concatenate(edges), np.concatenate(routes), start)


@kernel
def _grow(
    graph: Graph, cost: Floats, first: Ints, seeds: Ints, radius: Floats, most: int, start: int
) -> Balls:
    size = graph.first.size - 1
    capacity = min(_BATCH, size * radius.size) + size
    ball, node = np.empty(capacity, np.int64), np.empty(capacity, np.int64)
    edge, previous = np.empty(capacity, np.int64), np.empty(capacity, np.int64)
    distance, entry, heap = np.empty(capacity), np.full(size, -1, np.int64), new_heap(size)
    count = 0
    for b in range(start, radius.size):
        if count + size > capacity:
            break
        own, settled = count, 0  # Entries before `own` belong to earlier balls.
        for v in seeds[first[b] : first[b + 1]]:
            entry[v], ball[count], node[count] = count, b, v
            distance[count], edge[count], previous[count] = 0.0, -1, -1
            count += 1
            push(heap, v, 0.0)
        while heap.length[0] and heap.key[0] < radius[b] and settled < most:
            u = pop(heap)
            settled += 1
            for arc in range(graph.first[u], graph.first[u + 1]):
                v, through = graph.head[arc], distance[entry[u]] + cost[graph.edge[arc]]
                if entry[v] < own:
                    entry[v], ball[count], node[count], distance[count] = count, b, v, np.inf
                    count += 1
                at = entry[v]
                if through < distance[at]:
                    distance[at], edge[at], previous[at] = through, graph.edge[arc], entry[u]
                    push(heap, v, through)
        clear(heap)
    return Balls(ball[:count], node[:count], distance[:count], edge[:count], previous[:count])
