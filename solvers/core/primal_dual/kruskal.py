"""Forests whose trees must reach a size, from Kruskal's algorithm.

Goemans and Williamson, "Approximating minimum-cost graph problems with spanning tree edges"
(1994): add edges until no tree is too small, then drop those that are not needed, newest first.

Sorting takes O(m log m) time, and the reverse delete O(nk) for trees of at least k nodes.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.graph.csr import adjacency
from solvers.core.graph.spanning import find, spanning_forest
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.jit import kernel


class Merges(NamedTuple):
    """Moat v < n is node v. Buying `bought[i]` made moat n + i, which holds `nodes[n + i]`.

    A moat's dual is half the time for which it was a component, or 0 if it is one at the end.
    """

    parent: Ints
    dual: Floats
    bought: Ints
    nodes: Ints


def merge_cheapest_first(size: int, source: Ints, target: Ints, cost: Floats) -> Merges:
    bought = spanning_forest(size, source, target, cost, np.arange(source.size))
    parent, count = _merge_tree(size, source[bought], target[bought])
    made = np.concatenate([np.zeros(size), cost[bought]])
    return Merges(parent, np.where(parent < 0, 0.0, made[parent] - made) / 2, bought, count)


def until_large_enough(merges: Merges, least: int) -> Ints:
    """The edges bought up to the one that absorbs the last component of under `least` nodes."""
    size = merges.parent.size - merges.bought.size
    return merges.bought[: max(0, merges.parent[merges.nodes < least].max(initial=0) - size + 1)]


def reverse_delete(size: int, source: Ints, target: Ints, forest: Ints, least: int) -> Ints:
    """Drop each edge that leaves at least `least` nodes on both sides."""
    return forest[_reverse_delete(size, source[forest], target[forest], least) > 0]


@kernel
def _merge_tree(size: int, source: Ints, target: Ints) -> tuple[Ints, Ints]:
    leader = np.arange(size + source.size)
    parent, count = np.full(leader.size, -1, np.int64), np.full(leader.size, 1, np.int64)
    for e in range(source.size):
        a, b = find(leader, source[e]), find(leader, target[e])
        parent[a] = parent[b] = leader[a] = leader[b] = size + e
        count[size + e] = count[a] + count[b]
    return parent, count


@kernel
def _reverse_delete(size: int, source: Ints, target: Ints, least: int) -> Ints:
    graph = adjacency(size, source, target)
    needed = np.full(source.size, 1, np.int64)
    found, by = np.empty(size, np.int64), np.empty(size, np.int64)
    for e in range(source.size - 1, -1, -1):
        needed[e] = 0
        for end in (source[e], target[e]):
            found[0], by[0], count, visited = end, e, 1, 0
            while visited < count < least:
                u = found[visited]
                for arc in range(graph.first[u], graph.first[u + 1]):
                    if needed[graph.edge[arc]] and graph.edge[arc] != by[visited]:
                        found[count], by[count] = graph.head[arc], graph.edge[arc]
                        count += 1
                        if count == least:
                            break
                visited += 1
            if count < least:
                needed[e] = 1
                break
    return needed
