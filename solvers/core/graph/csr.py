"""Adjacency arrays in compressed sparse row form, and breadth-first forests. Both take O(n + m)."""

from typing import NamedTuple

import numpy as np

from solvers.runtime.arrays import Ints
from solvers.runtime.jit import kernel


class Graph(NamedTuple):
    """Node v's neighbours are `head[first[v]:first[v + 1]]`, over the same slice of `edge`."""

    first: Ints
    head: Ints
    edge: Ints


@kernel
def adjacency(size: int, source: Ints, target: Ints) -> Graph:
    """Both directions of every edge but loops. Parallel edges stay apart."""
    head, edge = np.empty(2 * source.size, np.int64), np.empty(2 * source.size, np.int64)
    return _filled(Graph(np.zeros(size + 1, np.int64), head, edge), source, target)


def large_adjacency(size: int, source: Ints, target: Ints) -> Graph:
    """The same in NumPy's memory, whose large pages make random reads of a huge graph quicker."""
    head, edge = np.empty((2, 2 * source.size), np.int64)
    return _filled(Graph(np.zeros(size + 1, np.int64), head, edge), source, target)


def outgoing(size: int, tail: Ints, head: Ints, edge: Ints) -> Graph:
    """One direction only: arc i leads from `tail[i]` to `head[i]` along `edge[i]`."""
    order = np.argsort(tail, kind="stable")
    return Graph(np.searchsorted(tail[order], np.arange(size + 1)), head[order], edge[order])


@kernel
def _filled(blank: Graph, source: Ints, target: Ints) -> Graph:
    first, head, edge = blank
    for e in range(source.size):
        if source[e] != target[e]:
            first[source[e] + 1] += 1
            first[target[e] + 1] += 1
    for v in range(first.size - 1):
        first[v + 1] += first[v]
    free = first.copy()
    for e in range(source.size):
        u, v = source[e], target[e]
        if u != v:
            head[free[u]], edge[free[u]] = v, e
            head[free[v]], edge[free[v]] = u, e
            free[u] += 1
            free[v] += 1
    return Graph(first, head[: first[-1]], edge[: first[-1]])


class RootedForest(NamedTuple):
    """Parents come before their children in `order`. A root has parent and edge -1."""

    order: Ints
    parent: Ints
    edge: Ints


@kernel
def root_forest(size: int, source: Ints, target: Ints, edges: Ints, root: int) -> RootedForest:
    """A breadth-first forest of all nodes over `edges`; its first tree hangs from `root`."""
    graph = adjacency(size, source[edges], target[edges])
    order = np.empty(size, np.int64)
    parent = np.full(size, -2, np.int64)
    parent_edge = np.full(size, -1, np.int64)
    visited = listed = 0
    for step in range(size):
        start = (root + step) % size
        if parent[start] != -2:
            continue
        parent[start] = -1
        order[listed] = start
        listed += 1
        while visited < listed:
            u = order[visited]
            visited += 1
            for arc in range(graph.first[u], graph.first[u + 1]):
                v = graph.head[arc]
                if parent[v] == -2:
                    parent[v], parent_edge[v] = u, edges[graph.edge[arc]]
                    order[listed] = v
                    listed += 1
    return RootedForest(order, parent, parent_edge)
