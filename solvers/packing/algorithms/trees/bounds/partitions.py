"""Bounds below the least cut: a forest must join all the parts of a partition, not just two.

This is the argument of Nash-Williams (1961) and Tutte (1961), with sites that join several parts.

The bound is the joins that the elements between parts offer, over the joins that one forest needs.
Any partition gives one. They are sought by greedy merging and one pass of single moves.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from solvers.core.graph.csr import adjacency
from solvers.core.graph.shortest_paths import shortest_paths
from solvers.packing.algorithms.trees.reporting import PackingContext
from solvers.packing.model.data import ForestPacking
from solvers.runtime.arrays import Ints, ints
from solvers.runtime.deadline import Deadline

# Sites. Each move that is tried prices the whole partition again.
_MOVES_UP_TO = 150
# A round tries one more merge for this many pairs of adjacent parts. Empirical.
_PAIRS_PER_MERGE = 60


def prove_by_partitions(context: PackingContext, deadline: Deadline) -> None:
    """Start with every terminal alone, in three ways, and merge the closest parts."""
    model = context.model
    terminals, alone = np.flatnonzero(model.terminal), np.arange(model.size)
    graph = adjacency(model.size, model.source, model.target)
    nearest = shortest_paths(graph, np.ones(model.source.size), terminals).origin
    busiest = terminals[np.diff(graph.first)[terminals].argmax()]
    starts = [np.where(model.terminal, alone, busiest), np.where(nearest < 0, busiest, nearest)]
    starts += [] if model.share_sites else [np.where(model.terminal, alone, -1)]
    for part in starts:
        best = min(
            (_forests_allowed(model, own), at, own)
            for at, own in enumerate(_mergers(model, part, deadline))
        )
        allowed, _, part = best
        if model.size <= _MOVES_UP_TO:
            allowed, part = _move_sites(model, part, allowed, deadline)
        if np.isfinite(allowed):
            context.prove(int(allowed + 1e-9), part)


def _mergers(model: ForestPacking, part: Ints, deadline: Deadline) -> list[Ints]:
    """The partitions on the way to two parts. With many parts, a round merges many."""
    found = [part]
    while not deadline.expired():
        touch = _touching(model, part)
        between = sparse.triu(touch.T @ touch, k=1).tocoo()
        if between.nnz < 2:
            break
        name = np.append(np.arange(model.size), -1)
        merged: set[int] = set()
        for at in np.argsort(-between.data, kind="stable")[
            : 1 + between.nnz // _PAIRS_PER_MERGE
        ].tolist():
            if merged.isdisjoint(two := (between.row[at], between.col[at])):
                name[two[1]] = two[0]
                merged.update(two)
        found.append(part := name[part])
    return found


def _touching(model: ForestPacking, part: Ints) -> sparse.csr_array:
    """The parts that each element touches: first the sites between parts, then the links."""
    here, there = np.append(model.source, model.target), np.append(model.target, model.source)
    link = model.size + np.tile(np.arange(model.source.size), 2)
    element, placed = np.where(part[here] < 0, here, link), part[there] >= 0
    shape = (model.size + model.source.size, model.size)
    entries = np.ones(placed.sum()), (element[placed], part[there[placed]])
    return sparse.csr_array(entries, shape=shape).sign()


def _forests_allowed(model: ForestPacking, part: Ints) -> float:
    """The joins on offer over the joins that one forest needs."""
    terminals = np.flatnonzero(model.terminal)
    spans = np.ones(terminals.size), (part[terminals], model.size + model.group[terminals])
    groups = int(model.group.max()) + 1
    ties = sparse.coo_array(spans, shape=(model.size + groups,) * 2)
    needed = model.size - connected_components(ties, directed=False)[0]
    if needed == 0:
        return np.inf
    joins = np.diff(_touching(model, part).indptr) - 1.0
    loose = (part[model.source] < 0) & (part[model.target] < 0) & (model.source != model.target)
    np.add.at(joins, np.append(model.source[loose], model.target[loose]), 0.5)
    return float(np.clip(joins, 0, needed).sum() / needed)


def _move_sites(
    model: ForestPacking, part: Ints, allowed: float, deadline: Deadline
) -> tuple[float, Ints]:
    """One pass that moves each site to a neighbour's part, or between the parts, if that helps."""
    for site in range(model.size):
        beside = part[
            np.append(model.target[model.source == site], model.source[model.target == site])
        ]
        choices = {*beside[beside >= 0].tolist(), *([-1] if model.exclusive[site] else [])}
        for choice in sorted(choices - {part[site]}):
            if deadline.expired():
                return allowed, part
            moved = ints(np.where(np.arange(model.size) == site, choice, part))
            if (own := _forests_allowed(model, moved)) < allowed:
                allowed, part = own, moved
    return allowed, part
