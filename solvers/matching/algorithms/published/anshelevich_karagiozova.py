"""Anshelevich and Karagiozova's exact algorithms for simplex matching, as searches over triples.

"Terminal backup, 3D matching, and covering cubic graphs" (2007). A set of disjoint triples is worth
what a matching of the other nodes adds to it. The augmenting structures of the unweighted algorithm
change one triple, and those of the weighted one two, so a set that no such change improves is
optimal. Each neighbour costs one run of the blossom algorithm.

With t triples, a sweep has t neighbours without weights and up to t²/2 with them.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from solvers.core.lp.set_partitioning import Columns
from solvers.core.matching.blossom import Blossoms
from solvers.core.search.bounds import improvement_margin
from solvers.runtime.arrays import Floats, Ints, all_integral, ints, mask
from solvers.runtime.deadline import Deadline
from solvers.runtime.tolerance import allowance

TripleSet = frozenset[int]


def cover_most(groups: Columns, deadline: Deadline, on_better: Callable[[Ints], object]) -> Ints:
    """Disjoint groups that cover the most nodes, unless time runs out. Costs are ignored."""
    free = Columns(groups.size, groups.members, np.zeros(groups.cost.size))
    is_triple = groups.members[:, 2] >= 0
    pairs, triples = np.flatnonzero(~is_triple), np.flatnonzero(is_triple).tolist()
    chosen: TripleSet = frozenset()
    best = _with_matching(free, chosen, pairs, Deadline())
    on_better(best)
    at = failures = 0
    while failures < len(triples) and _covered(groups, best) < groups.size:
        if deadline.expired():
            break
        neighbour = chosen ^ {triples[at]}
        at, failures = (at + 1) % len(triples), failures + 1
        if _disjoint(groups, neighbour):
            rows = _with_matching(free, neighbour, pairs, deadline)
            if _covered(groups, rows) > _covered(groups, best):
                chosen, best, failures = neighbour, rows, 0
                on_better(best)
    return best


def partition_cheapest(
    groups: Columns, prices: Floats, deadline: Deadline, on_better: Callable[[Ints], object]
) -> bool:
    """Move to the best neighbour while it is cheaper. Returns whether the last one is optimal.

    The prices only spare work: a neighbour is skipped when its reduced costs exceed the gap.
    """
    reduced, base = np.maximum(groups.reduced_costs(prices), 0), float(prices.sum())
    order = np.argsort(reduced, kind="stable")
    promising_first = Columns(groups.size, groups.members[order], groups.cost[order])
    start = order[cover_most(promising_first, deadline, lambda _: None)]
    if _covered(groups, start) < groups.size:
        return False
    is_triple = groups.members[:, 2] >= 0
    step, noise = float(all_integral(groups.cost)), 1e-14 * float(np.abs(prices).sum())
    best = math.inf

    def gap() -> float:
        if math.isinf(best):
            return best
        margin = improvement_margin(best, step) if step else allowance(best) / 10
        return best - margin - base + noise

    def try_triples(triples: TripleSet) -> bool:
        nonlocal best
        pairs = np.flatnonzero(~is_triple & (reduced <= gap() - reduced[list(triples)].sum()))
        rows = _with_matching(groups, triples, pairs, deadline)
        if _covered(groups, rows) < groups.size or groups.cost[rows].sum() >= best:
            return False
        best = float(groups.cost[rows].sum())
        on_better(rows)
        return True

    chosen: TripleSet | None = frozenset(start[is_triple[start]].tolist())
    try_triples(chosen or frozenset())
    while chosen is not None and not deadline.expired():
        current, chosen = chosen, None
        for neighbour in _neighbours(current, np.flatnonzero(is_triple), reduced, gap):
            if deadline.expired():
                return False
            if _disjoint(groups, neighbour) and try_triples(neighbour):
                chosen = neighbour
    return not deadline.expired()


def _neighbours(
    chosen: TripleSet, triples: Ints, reduced: Floats, gap: Callable[[], float]
) -> Iterator[TripleSet]:
    """The sets that differ in two triples and whose reduced costs fit the gap, as it shrinks."""
    change = np.where(np.isin(triples, list(chosen)), -1, 1) * reduced[triples]
    order = np.argsort(change, kind="stable")
    rows, changes, spent = (
        triples[order].tolist(),
        change[order].tolist(),
        reduced[list(chosen)].sum(),
    )
    for first in range(len(rows)):
        for second in range(first + 1, len(rows)):
            if spent + changes[first] + changes[second] > gap():
                break
            yield chosen ^ {rows[first], rows[second]}


def _with_matching(groups: Columns, triples: TripleSet, pairs: Ints, deadline: Deadline) -> Ints:
    """The triples, and a largest matching of the other nodes: a cheapest one if it is perfect."""
    rows = ints(sorted(triples))
    taken = mask(groups.size, groups.members[rows].ravel())
    source, target, _ = groups.members[pairs].T
    open_ = np.flatnonzero(~(taken[source] | taken[target]))
    if open_.size == 0:
        return rows
    position = np.cumsum(~taken) - 1
    ends = position[source[open_]], position[target[open_]]
    blossoms = Blossoms(int(position[-1]) + 1, *ends, groups.cost[pairs[open_]])
    blossoms.solve(deadline)
    return np.append(rows, pairs[open_[blossoms.edges()]])


def _disjoint(groups: Columns, triples: TripleSet) -> bool:
    return len(set(groups.members[list(triples)].ravel().tolist())) == 3 * len(triples)


def _covered(groups: Columns, rows: Ints) -> int:
    return int(np.count_nonzero(groups.members[rows] >= 0))
