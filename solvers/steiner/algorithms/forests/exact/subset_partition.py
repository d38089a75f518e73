"""The best forest for a few terminals: a best tree for each subset, then the best partition.

The trees come from Dreyfus and Wagner's dynamic program (1971), in O(3^k n + 2^k m log n) time for
k terminals. Partitioning takes O(b²) for the b subsets whose charges cancel.
"""

import numpy as np

from solvers.core.search.portfolio import Effort
from solvers.runtime.arrays import Ints, ints
from solvers.steiner.algorithms.forests.balance import Balance
from solvers.steiner.algorithms.trees.exact.dreyfus_wagner import (
    DreyfusWagner,
    subset_sums,
    work_for,
)


def partition_work(balance: Balance) -> float:
    return work_for(balance.terminals.size - 1, balance.charge.size, balance.cost.size)


def best_partition(balance: Balance, effort: Effort) -> Ints | None:
    """The edges of an optimal forest, or None if time runs out."""
    terminals = balance.terminals
    trees = DreyfusWagner(balance.graph, balance.cost, terminals[:-1], effort.deadline.alarm)
    effort.spent += partition_work(balance)
    if not trees.complete:
        return None
    balanced = np.flatnonzero(subset_sums(balance.charge[terminals]) == 0)[1:]
    highest = np.frexp(balanced)[1] - 1
    others = balanced - 2 ** highest.astype(np.int64)
    tree_cost = trees.table[others, terminals[highest]]
    least, last_tree = np.zeros(2**terminals.size), {}
    for at, subset in enumerate(balanced.tolist()):
        if effort.expired():
            return None
        within = np.flatnonzero(balanced[: at + 1] & ~subset == 0)
        costs = tree_cost[within] + least[subset - balanced[within]]
        least[subset], last_tree[subset] = costs.min(), within[costs.argmin()]
    edges, subset = [ints([])], least.size - 1
    while subset:
        at = last_tree[subset]
        edges.append(trees.edges(int(others[at]), int(terminals[highest[at]])))
        subset -= int(balanced[at])
    return np.unique(np.concatenate(edges))
