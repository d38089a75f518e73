"""Disjoint sets and Kruskal's algorithm.

Union-find halves paths and lets the lowest node lead, for O(log n) amortised time per call.
Kruskal's algorithm takes O(n + m log m).
"""

import numpy as np

from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.jit import kernel, leaf_kernel


@leaf_kernel
def find(leader: Ints, v: int) -> int:
    """The leader of v's set. Start from `leader = arange(n)`."""
    while leader[v] != v:
        leader[v] = leader[leader[v]]
        v = leader[v]
    return v


@leaf_kernel
def unite(leader: Ints, u: int, v: int) -> bool:
    """Join two sets and say whether they were apart."""
    u, v = find(leader, u), find(leader, v)
    leader[max(u, v)] = min(u, v)
    return u != v


@kernel
def forest_in_order(size: int, source: Ints, target: Ints, edges: Ints) -> Ints:
    """Those of `edges` that close no cycle with earlier ones."""
    leader = np.arange(size)
    kept = np.empty(size, np.int64)
    count = 0
    for e in edges:
        if unite(leader, source[e], target[e]):
            kept[count] = e
            count += 1
    return kept[:count].copy()


def spanning_forest(size: int, source: Ints, target: Ints, cost: Floats, edges: Ints) -> Ints:
    """A cheapest spanning forest among `edges`."""
    return forest_in_order(size, source, target, edges[np.argsort(cost[edges], kind="stable")])
