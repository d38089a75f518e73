"""The cheapest k paths that share no node but their ends, by successive shortest paths."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats, Ints, ints
from solvers.core.flows import flow_network
from solvers.core.heap import Heap, clear, new_heap, pop, push
from solvers.jit import leaf_kernel


class Splitter(NamedTuple):
    """A graph whose node v is entered at v and left at n + v, with scratch space.

    Edge e is arc 2e from its source to its target, and arc 2e + 1 back. Passing through v is
    one more arc. A step is 2·arc to use that arc, and 2·arc + 1 to give it up.
    The caller sets `room`: how many paths may end at each node. None passes a node with room.
    After a search, `potential` is the dual that proves the paths cheapest.
    """

    first: Ints
    head: Ints
    step: Ints
    room: Ints
    potential: Floats
    ended: Ints
    used: Flags
    distance: Floats
    came_by: Ints
    came_from: Ints
    heap: Heap


def splitter(size: int, source: Ints, target: Ints) -> Splitter:
    ends, nodes = np.column_stack([source, target]), np.arange(size)
    tails, heads = np.append(size + ends, nodes), np.append(ends[:, ::-1], size + nodes)
    first, head, step = flow_network(2 * size, ints(tails), ints(heads))[:3]
    per_node, per_half = np.zeros(size, np.int64), np.zeros(2 * size, np.int64)
    return Splitter(
        first,
        head,
        step,
        room=per_node,
        potential=np.zeros(2 * size),
        ended=per_node.copy(),
        used=np.zeros(tails.size, np.bool_),
        distance=np.zeros(2 * size),
        came_by=per_half,
        came_from=per_half.copy(),
        heap=new_heap(2 * size),
    )


@leaf_kernel
def disjoint_paths(graph: Splitter, cost: Floats, start: int, k: int, found: Ints) -> int:
    """Write the arcs of the paths into `found`, one path after another, and return how many.

    `cost` is per arc, and inf bars one. Returns -1 if there are not k paths.
    """
    size = graph.room.size
    graph.potential[:] = 0.0
    graph.ended[:] = 0
    graph.used[:] = False
    for _ in range(k):
        at = _nearest_end(graph, cost, size + start)
        if at < 0:
            return -1
        graph.ended[at] += 1
        for v in range(2 * size):
            graph.potential[v] += min(graph.distance[v], graph.distance[at])
        while at != size + start:
            graph.used[graph.came_by[at] >> 1] = graph.came_by[at] & 1 == 0
            at = graph.came_from[at]
    count = 0
    for leaving in range(graph.first[size + start], graph.first[size + start + 1]):
        at = leaving
        while graph.step[at] & 1 == 0 and graph.used[graph.step[at] >> 1]:
            found[count] = graph.step[at] >> 1
            count += 1
            v = graph.head[at]
            if graph.room[v]:
                break
            at = graph.first[size + v]
            while graph.step[at] & 1 or not graph.used[graph.step[at] >> 1]:
                at += 1
    return count


@leaf_kernel
def _nearest_end(graph: Splitter, cost: Floats, start: int) -> int:
    first, head, step, room, potential, ended, used, distance, came_by, came_from, heap = graph
    distance[:] = np.inf
    distance[start] = 0.0
    clear(heap)
    push(heap, start, distance[start])
    while heap.length[0]:
        u = pop(heap)
        if u < room.size and ended[u] < room[u]:
            return u
        for at in range(first[u], first[u + 1]):
            arc, back, v = step[at] >> 1, step[at] & 1, head[at]
            if used[arc] != back or (arc >= cost.size and room[arc - cost.size]):
                continue
            price = cost[arc] * (1 - 2 * back) if arc < cost.size else 0.0
            through = distance[u] + max(price + potential[u] - potential[v], 0.0)
            if through < distance[v]:
                distance[v], came_by[v], came_from[v] = through, step[at], u
                push(heap, v, through)
    return -1
