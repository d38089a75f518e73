"""Dijkstra's algorithm from one node until it reaches another, for many queries on one graph.

Dijkstra, "A note on two problems in connexion with graphs" (1959). A query takes O(m log n) time in
the nodes and edges that it visits, not in those of the graph.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.graph.csr import Graph
from solvers.core.structures.heap import Heap, clear, new_heap, pop, push
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.jit import kernel, leaf_kernel


class PathSearch(NamedTuple):
    """`distance` and `parent` hold for the nodes that the last query `settled`.

    `labelled` has the number of the query that last reached each node, and `query[0]` counts them.
    """

    graph: Graph
    cost: Floats
    distance: Floats
    parent: Ints
    settled: Ints
    labelled: Ints
    query: Ints
    heap: Heap


@kernel
def path_search(graph: Graph, cost: Floats) -> PathSearch:
    size = graph.first.size - 1
    parent, query = np.zeros(size, np.int64), np.zeros(1, np.int64)
    return PathSearch(
        graph, cost, np.zeros(size), parent, parent.copy(), parent.copy(), query, new_heap(size)
    )


@leaf_kernel
def settle_until(search: PathSearch, start: int, goal: int) -> int:
    """Returns how many nodes it settled, nearest first. The last is the goal, if it has a path."""
    graph, cost, distance, parent, settled, labelled, query, heap = search
    query[0] += 1
    count, current = 0, query[0]
    clear(heap)
    distance[start], parent[start], labelled[start] = 0.0, -1, current
    push(heap, start, 0.0)
    while heap.length[0]:
        u = settled[count] = pop(heap)
        count += 1
        if u == goal:
            break
        for arc in range(graph.first[u], graph.first[u + 1]):
            v, through = graph.head[arc], distance[u] + cost[graph.edge[arc]]
            if through < (distance[v] if labelled[v] == current else np.inf):
                distance[v], parent[v], labelled[v] = through, u, current
                push(heap, v, through)
    return count


@kernel
def walk_through(search: PathSearch, stops: Ints) -> tuple[Ints, Ints]:
    """The nodes of shortest paths from each stop to the next, and where each stop is among them.

    A stop that repeats the one before it is listed again, so that each has a place of its own.
    """
    walk, place = [stops[0]], np.zeros(stops.size, np.int64)
    for leg in range(1, stops.size):
        v = stops[leg]
        if search.settled[settle_until(search, stops[leg - 1], v) - 1] != v:
            raise ValueError("No path leads from one stop to the next.")
        walk.append(v)
        while v != stops[leg - 1] and search.parent[v] != stops[leg - 1]:
            v = search.parent[v]
            walk.append(v)
        place[leg] = len(walk) - 1
    forwards = np.full(len(walk), stops[0], np.int64)
    for leg in range(1, stops.size):
        for step in range(place[leg] - place[leg - 1]):
            forwards[place[leg] - step] = walk[place[leg - 1] + 1 + step]
    return forwards, place
