"""Shortest paths that other kernels can call, with edge identities kept.

Dijkstra's algorithm on a binary heap, in O((n + m) log n) time. Costs must not be negative.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.graph.csr import Graph
from solvers.core.structures.heap import new_heap, pop, push
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.jit import kernel


class PathTree(NamedTuple):
    """Per node: the distance, the last edge and node before it, and the source it is nearest to."""

    distance: Floats
    edge: Ints
    parent: Ints
    origin: Ints


@kernel
def shortest_paths(graph: Graph, cost: Floats, sources: Ints) -> PathTree:
    """Dijkstra from all `sources` at once, whose Voronoi regions are `origin`.

    Unreached nodes keep inf and -1.
    """
    start = np.full(graph.first.size - 1, np.inf)
    for v in sources:
        start[v] = 0.0
    return paths_from(graph, cost, start)


@kernel
def paths_from(graph: Graph, cost: Floats, start: Floats) -> PathTree:
    """Dijkstra where a path may begin at any node v, at the price `start[v]`."""
    size = start.size
    distance = start.copy()
    edge = np.full(size, -1, np.int64)
    parent = np.full(size, -1, np.int64)
    origin = np.full(size, -1, np.int64)
    heap = new_heap(size)
    for v in range(size):
        if start[v] < np.inf:
            origin[v] = v
            push(heap, v, start[v])
    while heap.length[0]:
        u = pop(heap)
        for arc in range(graph.first[u], graph.first[u + 1]):
            v, through = graph.head[arc], distance[u] + cost[graph.edge[arc]]
            if through < distance[v]:
                distance[v], edge[v], parent[v], origin[v] = through, graph.edge[arc], u, origin[u]
                push(heap, v, through)
    return PathTree(distance, edge, parent, origin)


@kernel
def edges_to(tree: PathTree, node: int) -> Ints:
    """The edges of the path to `node`, last edge first."""
    length, v = 0, node
    while tree.parent[v] >= 0:
        length, v = length + 1, tree.parent[v]
    edges = np.empty(length, np.int64)
    for step in range(length):
        edges[step], node = tree.edge[node], tree.parent[node]
    return edges
