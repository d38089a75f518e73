"""A quick Steiner tree heuristic for any family.

Takahashi and Matsuyama, "An approximate solution for the Steiner problem in graphs" (1980), as
one incremental Dijkstra search. Within 2 - 2/t of the optimum for t terminals.

It takes O(t m log n) time at worst, since each new path can reopen the nodes around it.
"""

import numpy as np

from solvers.core.graph.csr import Graph
from solvers.core.structures.heap import new_heap, pop, push
from solvers.runtime.arrays import Flags, Floats, Ints, ints, mask
from solvers.runtime.jit import kernel


def steiner_tree(graph: Graph, cost: Floats, terminals: Ints) -> Ints:
    """The edges of a tree from the first terminal to all that it can reach."""
    wanted = mask(graph.first.size - 1, terminals)
    return join_nearest(graph, cost, ints(terminals[:1]), wanted)[1]


@kernel
def join_nearest(graph: Graph, cost: Floats, start: Ints, wanted: Flags) -> tuple[Flags, Ints]:
    """Join the nearest wanted node to `start` and the paths so far, until none is in reach.

    Returns the nodes joined, `start` included, and the edges. An edge of cost inf is absent.
    """
    size = wanted.size
    distance = np.full(size, np.inf)
    parent, via = np.empty(size, np.int64), np.empty(size, np.int64)
    joined, edges = np.zeros(size, np.bool_), np.empty(size, np.int64)
    heap = new_heap(size)
    for v in start:
        joined[v], distance[v] = True, 0.0
        push(heap, v, 0.0)
    missing = count = 0
    for v in range(size):
        missing += wanted[v] and not joined[v]
    while missing and heap.length[0]:
        u = pop(heap)
        if wanted[u] and not joined[u]:
            while not joined[u]:
                joined[u], distance[u], edges[count] = True, 0.0, via[u]
                missing -= wanted[u]
                count += 1
                push(heap, u, 0.0)
                u = parent[u]
            continue
        for arc in range(graph.first[u], graph.first[u + 1]):
            v, through = graph.head[arc], distance[u] + cost[graph.edge[arc]]
            if through < distance[v]:
                distance[v], parent[v], via[v] = through, u, graph.edge[arc]
                push(heap, v, through)
    return joined, edges[:count].copy()
