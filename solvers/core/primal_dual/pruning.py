"""Which edges of a grown forest to keep: the second phase of the primal-dual method.

Williamson, "On the design of approximation algorithms for a class of graph problems" (1993). Each
rule takes linear time, except `prune_proper`, which takes O(n log n) and n calls of its function.
"""

from collections.abc import Callable

import numpy as np

from solvers.core.graph.csr import RootedForest
from solvers.core.primal_dual.moats import Moats
from solvers.runtime.arrays import Flags, Floats, Ints, ints
from solvers.runtime.jit import kernel


def group_charges(size: int, members: Ints, group: Ints) -> Ints:
    """Charges that sum to 0 over a set when it splits no group.

    Each group gets random 64-bit charges that cancel, so any number of groups costs one
    addition per merge. A split set sums to 0 with probability 2^-64; the checker would see it.
    """
    draws = np.random.default_rng(0).integers(-(2**63), 2**63, members.size)
    total = np.zeros(group.max(initial=-1) + 1, np.int64)
    np.add.at(total, group, draws)
    groups, first = np.unique(group, return_index=True)
    draws[first] -= total[groups]
    charge = np.zeros(size, np.int64)
    np.add.at(charge, members, draws)
    return charge


@kernel
def prune_leaves(source: Ints, target: Ints, bought: Ints, wanted: Flags) -> Ints:
    """`bought`, less branches that hold no wanted node and that grew outwards edge by edge.

    Most of a grown forest is such branches, and this sweep is quicker than rooting it.
    """
    degree = np.zeros(wanted.size, np.int32)
    for v in range(wanted.size):
        degree[v] = wanted[v]
    for e in bought:
        degree[source[e]] += 1
        degree[target[e]] += 1
    kept, at = bought.copy(), bought.size
    for e in bought[::-1]:
        if degree[source[e]] == 1 or degree[target[e]] == 1:
            degree[source[e]] -= 1
            degree[target[e]] -= 1
        else:
            at -= 1
            kept[at] = e
    return kept[at:]


@kernel
def prune_charged(forest: RootedForest, charge: Ints, modulus: int) -> Ints:
    """The edges below which the charges do not cancel."""
    below = charge.copy()
    kept = np.empty(below.size, np.int64)
    count = 0
    for v in forest.order[::-1]:
        if forest.parent[v] >= 0 and (below[v] % modulus if modulus else below[v]) != 0:
            below[forest.parent[v]] += below[v]
            kept[count] = forest.edge[v]
            count += 1
    return kept[:count].copy()


def prune_proper(forest: RootedForest, needs_edge: Callable[[list[int]], bool]) -> Ints:
    """The edges whose subtree needs one, for any proper 0-1 function."""
    below = [[v] for v in range(forest.order.size)]
    kept = []
    for v in forest.order[::-1].tolist():
        if (parent := forest.parent[v]) >= 0:
            if needs_edge(below[v]):
                kept.append(forest.edge[v])
            smaller, larger = sorted((below[v], below[parent]), key=len)
            larger += smaller
            below[v], below[parent] = [], larger
    return ints(kept)


@kernel
def prune_dead(moats: Moats, source: Ints, target: Ints, anchor: int) -> Ints:
    """Goemans and Williamson's pruning: drop dead moats that hang by a single edge.

    The tree stays around `anchor`, a node or moat that is in no dead moat.
    """
    count = moats.parent.size
    size = count - moats.bought.size
    dead_child = np.full(count, -1, np.int64)
    for moat in range(count):
        if moats.dead[moat] and moats.parent[moat] >= 0:
            dead_child[moats.parent[moat]] = moat
    while moats.parent[anchor] >= 0:
        anchor = moats.parent[anchor]
    dropped = moats.parent < 0
    dropped[anchor] = False
    touched = np.zeros(count, np.bool_)
    kept = np.empty(size, np.int64)
    found = 0
    for moat in range(count - 1, size - 1, -1):  # Newest edge first.
        if moats.parent[moat] >= 0 and dropped[moats.parent[moat]]:
            dropped[moat] = True
        if dropped[moat]:
            continue
        if dead_child[moat] >= 0 and not touched[dead_child[moat]]:
            dropped[dead_child[moat]] = True
            continue
        e = moats.bought[moat - size]
        kept[found] = e
        found += 1
        for end in (source[e], target[e]):
            while end >= 0 and not touched[end]:
                touched[end] = True
                end = moats.parent[end]
    return kept[:found].copy()


@kernel
def prune_strong(forest: RootedForest, cost: Floats, prize: Floats, root: int) -> tuple[int, Ints]:
    """The subtree with the most prize less cost, as its top node and edges.

    Johnson, Minkoff and Phillips (2000). The forest must hang from `root`, unless that is -1.
    """
    worth = prize.copy()
    for v in forest.order[::-1]:
        if forest.parent[v] >= 0:
            worth[forest.parent[v]] += max(0.0, worth[v] - cost[forest.edge[v]])
    top = root if root >= 0 else int(np.argmax(worth))
    inside = np.zeros(worth.size, np.bool_)
    inside[top] = True
    kept = np.empty(worth.size, np.int64)
    count = 0
    for v in forest.order:
        if forest.parent[v] >= 0 and inside[forest.parent[v]] and worth[v] > cost[forest.edge[v]]:
            inside[v] = True
            kept[count] = forest.edge[v]
            count += 1
    return top, kept[:count].copy()
