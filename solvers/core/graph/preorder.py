"""Tours from trees: walk round each tree and skip the nodes that were seen before.

This is the doubling and shortcutting of a tree, in O(n + m) time. Under the triangle inequality a
tour costs at most twice its tree.
"""

import numpy as np

from solvers.core.graph.csr import adjacency
from solvers.runtime.arrays import Ints
from solvers.runtime.jit import kernel


@kernel
def preorder(size: int, source: Ints, target: Ints) -> tuple[Ints, Ints]:
    """A forest's nodes depth first, and limits: tree t is `order[limits[t]:limits[t + 1]]`."""
    graph = adjacency(size, source, target)
    order, limits = np.empty(size, np.int64), np.zeros(size + 1, np.int64)
    stack, seen = np.empty(size, np.int64), np.zeros(size, np.int64)
    count = trees = 0
    for root in range(size):
        if seen[root]:
            continue
        stack[0], seen[root], pending = root, 1, 1
        while pending:
            pending -= 1
            u = order[count] = stack[pending]
            count += 1
            for v in graph.head[graph.first[u] : graph.first[u + 1]]:
                if not seen[v]:
                    stack[pending], seen[v] = v, 1
                    pending += 1
        trees += 1
        limits[trees] = count
    return order, limits[: trees + 1]


def successors(limits: Ints) -> Ints:
    """For each position, the next one on its tour."""
    following = np.arange(limits[-1]) + 1
    following[limits[1:] - 1] = limits[:-1]
    return following


def tree_numbers(size: int, source: Ints, target: Ints) -> Ints:
    """For each node, the number of its tree in a forest, or of its component in any graph."""
    order, limits = preorder(size, source, target)
    number = np.empty(size, np.int64)
    number[order] = np.repeat(np.arange(limits.size - 1), np.diff(limits))
    return number
