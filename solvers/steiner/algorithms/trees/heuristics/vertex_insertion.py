"""Vertex insertion, for all vertices in one near-linear pass.

The neighbourhood is that of Uchoa and Werneck, "Fast local search for the Steiner problem in
graphs" (2012). They use dynamic trees. Here Prim's order does the work: the dearest tree edge
between two nodes is the dearest one listed between them.
"""

import numpy as np

from solvers.core.graph.spanning import find
from solvers.core.structures.heap import new_heap, pop, push
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.jit import kernel
from solvers.steiner.algorithms.trees.task import Task, Tree


@kernel
def insert_vertices(task: Task, tree: Tree, inside: Flags, least_gain: float) -> bool:
    """Add to `inside` vertices that make its spanning tree cheaper, and say if there were any.

    Gains add up as long as the vertices compete for different tree edges.
    """
    gain, newest, earlier, contested = _gains(task, tree, inside)
    heap = new_heap(inside.size)
    for v in range(inside.size):
        if gain[v] > least_gain:
            push(heap, v, -gain[v])
    found = heap.length[0] > 0
    taken = np.zeros(tree.nodes.size, np.bool_)
    while heap.length[0]:
        v = pop(heap)
        arc = newest[v]
        while arc >= 0 and not taken[contested[arc]]:
            arc = earlier[arc]
        if arc < 0:
            inside[v], arc = True, newest[v]
            while arc >= 0:
                taken[contested[arc]], arc = True, earlier[arc]
    return found


@kernel
def _gains(task: Task, tree: Tree, inside: Flags) -> tuple[Floats, Ints, Ints, Ints]:
    """Each outside vertex's gain, and a linked list of its arcs with the position each contests."""
    first, head, edge = task.graph
    size, count = inside.size, tree.nodes.size
    gain, bottleneck = np.zeros(size), np.empty(size)
    last, newest = np.full(size, -1, np.int64), np.full(size, -1, np.int64)
    earlier, contested = np.empty(head.size, np.int64), np.empty(head.size, np.int64)
    # find(dearest, i) is the position of the dearest edge from i to the current one.
    dearest, stack, height = np.arange(count), np.empty(count, np.int64), 0
    joined_at = np.zeros(count)
    for at in range(count):
        if at:
            joined_at[at] = task.cost[tree.edges[at - 1]]
        while height and joined_at[stack[height - 1]] < joined_at[at]:
            height -= 1
            dearest[stack[height]] = at
        stack[height] = at
        height += 1
        u = tree.nodes[at]
        for arc in range(first[u], first[u + 1]):
            v = head[arc]
            if inside[v]:
                continue
            cost = task.cost[edge[arc]]
            if last[v] < 0:
                gain[v], bottleneck[v] = task.prize[v] - cost, cost
            else:
                # The new edge closes a cycle through v's previous neighbour.
                rival = bottleneck[v]
                if last[v] < at:
                    between = find(dearest, last[v] + 1)
                    rival = max(rival, joined_at[between])
                    contested[arc], earlier[arc], newest[v] = between, newest[v], arc
                gain[v] += max(0.0, rival - cost)
                bottleneck[v] = min(rival, cost)
            last[v] = at
    return gain, newest, earlier, contested
