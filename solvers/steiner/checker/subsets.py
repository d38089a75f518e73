"""The optimum for a few terminals, worked out again over all their subsets.

Dreyfus and Wagner, "The Steiner problem in graphs" (1971), in O(3^k n + 2^k m log n) time.
"""

import numpy as np

from solvers.errors import CheckError
from solvers.runtime.arrays import Flags, Floats, Ints, ints
from solvers.runtime.jit import kernel
from solvers.steiner.checker.arcs import Arcs, spread

KIND = "subsets"
# Beyond these, no run would have finished its own table: 128 MiB, and some minutes.
_MOST_CELLS, _MOST_STEPS = 2**24, 1e12


def best_tree(arcs: Arcs, prize: Floats) -> float:
    """The least cost plus prizes left out. An infinite prize marks a terminal."""
    sites = np.flatnonzero(prize)
    forgone = np.zeros(1)
    cost = _tree_costs(arcs, sites)
    for value in prize[sites]:
        forgone = np.append(forgone + value, forgone)
    return float((cost + forgone).min())


def best_forest(arcs: Arcs, terminals: Ints, group: Ints | None, charge: Ints | None) -> float:
    """Each tree holds whole groups, or else charges that cancel."""
    cost = _tree_costs(arcs, terminals)
    sets, fit = np.arange(cost.size), np.ones(cost.size, np.bool_)
    if group is not None:
        for own in np.unique(group):
            members = (1 << np.flatnonzero(group == own)).sum()
            fit &= np.isin(sets & members, (0, members))
    elif charge is not None:
        fit = sum(((sets >> bit & 1) * own for bit, own in enumerate(charge)), 0 * sets) == 0
    return _cheapest_partition(cost, fit)


def _tree_costs(arcs: Arcs, sites: Ints) -> Floats:
    """For each bit set of the sites, the cheapest tree that holds it."""
    used = np.union1d(arcs.tail, sites)
    count = max(sites.size - 1, 0)
    if count > 24 or 2**count * used.size > _MOST_CELLS or 3**count * used.size > _MOST_STEPS:
        raise CheckError("There are too many terminals to try all their subsets.")
    first = ints(np.append(arcs.first[used], arcs.tail.size))
    tail, sites = (ints(np.searchsorted(used, nodes)) for nodes in (arcs.tail, sites))
    table = _table(first, tail, arcs.cost, sites[:count])
    return np.concatenate([[0.0], *(table[: 2**bit, site] for bit, site in enumerate(sites))])


@kernel
def _table(first: Ints, tail: Ints, cost: Floats, sites: Ints) -> Floats:
    """The cheapest tree on each bit set of the sites and one more node."""
    table = np.zeros((1 << sites.size, first.size - 1))
    alone = 0
    for subset in range(1, table.shape[0]):
        best = table[subset]
        for v in range(best.size):
            best[v] = np.inf
        part = rest = subset & (subset - 1)
        if rest == 0:
            best[sites[alone]] = 0.0
            alone += 1
        while part:
            one, other = table[part], table[subset ^ part]
            for v in range(best.size):
                both = one[v] + other[v]
                best[v] = both if both < best[v] else best[v]
            part = (part - 1) & rest
        spread(first, tail, cost, best)
    return table


@kernel
def _cheapest_partition(cost: Floats, fit: Flags) -> float:
    least = cost.copy()
    for subset in range(1, cost.size):
        part = rest = subset & (subset - 1)
        while part and fit[subset]:
            if fit[part]:
                least[subset] = min(least[subset], least[part] + cost[subset ^ part])
            part = (part - 1) & rest
    return least[cost.size - 1]
