"""Korula's greedy algorithms for k terminals, or a budget, with two site-disjoint paths each.

"Approximation algorithms for network design and orienteering" (2010). Each block takes one run of
the density rounding, and each guess up to k blocks. Without a root, all of this runs once for each
link at a terminal.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from solvers.core.graph.disjoint_paths import DisjointPaths
from solvers.runtime.arrays import Ints, ints, mask
from solvers.runtime.search import Search
from solvers.survivable.algorithms.selection.ear_augmentation import BlockFinder
from solvers.survivable.algorithms.selection.published.clusters import cheap_run
from solvers.survivable.algorithms.selection.published.density import (
    OutOfTimeError,
    best_block,
    dense_design,
    relax,
)
from solvers.survivable.algorithms.selection.reporting import offer_selection, served_by
from solvers.survivable.model.data import Selection

# The bicriteria algorithm may spend 2 + ε times the budget.
STRETCH = 2.5
CUT_SHORT = "Time ran out before every guess had been tried."
# As in the thesis, a block of up to 8 q log q terminals is bought whole.
_PRUNING_FACTOR = 8


class RootCycles:
    """For each of `nodes`, its cheapest two disjoint paths to the root; `cost` is per node."""

    def __init__(self, model: Selection, nodes: Ints, search: Search) -> None:
        offers = model.offers
        paths = DisjointPaths(offers.size, offers.source, offers.target, model.failing == "links")
        self.cost = np.full(offers.size, np.inf)
        self.cost[model.root] = 0.0
        self.offers: dict[int, Ints] = {}
        for node in nodes[nodes != model.root].tolist():
            if search.deadline.expired():
                raise OutOfTimeError
            fan = paths.cheapest(offers.cost, node, model.root, 2)
            if fan.paths == 2:
                self.cost[node], self.offers[node] = fan.cost, fan.edges

    def cheapest(self, nodes: Ints) -> Ints:
        return self.offers[int(nodes[np.argmin(self.cost[nodes])])]


class _Greedy:
    """Adds the block of least density until enough terminals are served."""

    def __init__(self, model: Selection, search: Search) -> None:
        self.model, self.search, self.block_finder = model, search, BlockFinder.of(model)
        self.cycles = RootCycles(model, model.terminals, search)
        self._blocks: dict[bytes, Ints] = {}

    def serve(self, k: int, threshold: float) -> Ints:
        """Only the terminals whose cycle costs at most `threshold` count. There must be k."""
        waiting = self.model.terminal & (self.cycles.cost <= threshold)
        design, others = np.zeros(self.model.offers.count, np.int64), waiting.sum() - k
        while (q := int(waiting.sum() - others)) > 0:
            rest = replace(self.model, terminal=waiting, quota=1)
            if waiting.tobytes() not in self._blocks:
                dense = dense_design(rest, self.search, relax(rest, self.search))
                self._blocks[waiting.tobytes()] = best_block(rest, dense)
            design |= self._pruned(rest, self._blocks[waiting.tobytes()], q)
            waiting = waiting & ~mask(waiting.size, served_by(rest, design))
        return design

    def _pruned(self, rest: Selection, block: Ints, q: int) -> Ints:
        terminals, count = served_by(rest, block), block.size
        if terminals.size <= max(q, _PRUNING_FACTOR * q * math.log2(q)):
            return block
        if q == 1:
            return ints(mask(count, self.cycles.cheapest(terminals)))
        if run := cheap_run(rest.offers, block, terminals, q, self.search.deadline):
            chain, *ends = run
            design = mask(
                count, np.concatenate([chain, *(self.cycles.offers[end] for end in ends)])
            )
            pruned = self.block_finder.protected(ints(design), rest.root)
            if served_by(rest, pruned).size >= q:
                return pruned
        self.search.withdraw_guarantee("A block could not be pruned, so it was bought whole.")
        return block


def _rootings(model: Selection) -> Iterator[tuple[Selection, Callable[[Ints], Ints]]]:
    """Rooted models, with the way back. Without a root, one is put in the middle of each link."""
    offers = model.offers
    if model.root >= 0:
        yield model, lambda design: design
        return
    for offer in np.flatnonzero(model.terminal[offers.source] | model.terminal[offers.target]):
        ends = ints([offers.source[offer], offers.target[offer]])
        halves = offers.extended(ends, np.full(2, offers.size), np.array([offers.cost[offer], 0]))
        split = halves.take(np.delete(np.arange(halves.count), offer))
        rooted = replace(
            model, offers=split, terminal=np.append(model.terminal, False), root=offers.size
        )
        yield rooted, lambda design, at=offer: np.insert(design[:-2], at, design[-1])  # type: ignore[misc]


def k_terminals(model: Selection, search: Search) -> None:
    """Guess the dearest cycle in an optimum, then add dense blocks, pruning the last.

    Within O(log h · log k) of the optimum for h terminals. Korula, 2010, chapter 3.
    """
    least, k = np.inf, model.quota
    try:
        for rooted, restored in _rootings(model):
            greedy = _Greedy(rooted, search)
            guesses = np.sort(greedy.cycles.cost[rooted.terminal])[k - 1 :]
            least = min(least, guesses[0])
            for threshold in np.unique(guesses):
                # A design costs at least its dearest cycle, so larger guesses cannot win.
                if threshold < search.objective:
                    offer_selection(search, model, restored(greedy.serve(k, threshold)))
        search.prove(least)
    except OutOfTimeError:
        search.withdraw_guarantee(CUT_SHORT)


def within_budget(model: Selection, search: Search) -> None:
    """The greedy algorithm for every k, and the best answer that fits. It has no guarantee."""
    _for_every_k(model, search, 1.0)


def over_budget(model: Selection, search: Search) -> None:
    """The same with 2 + ε times the budget: Ω(ε/(log h · log OPT)) of the optimum."""
    _for_every_k(model, search, STRETCH)


def _for_every_k(model: Selection, search: Search, stretch: float) -> None:
    offer_selection(search, model, np.zeros(model.offers.count, np.int64))
    most, limit = 0, model.spendable
    try:
        for rooted, restored in _rootings(model):
            greedy = _Greedy(rooted, search)
            near = int((greedy.cycles.cost[rooted.terminal] <= limit).sum())
            most = max(most, near)
            for k in range(model.quota, near + 1 if near > search.objective else 0):
                offer_selection(search, model, restored(greedy.serve(k, limit)), stretch)
        # Beyond the budget a design may serve more than any within it.
        if search.objective <= most:
            search.prove(most)
    except OutOfTimeError:
        search.withdraw_guarantee(CUT_SHORT)
