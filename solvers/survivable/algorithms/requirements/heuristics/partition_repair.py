"""Building, pruning, and drop-and-repair search where splits into many parts have needs too."""

import numpy as np

from solvers.runtime.arrays import Floats, Ints, floats
from solvers.runtime.deadline import Deadline
from solvers.survivable.algorithms.bounds.cuts import CrossingFinder
from solvers.survivable.algorithms.requirements.bounds.multiway_cuts import MultiwaySeparator
from solvers.survivable.algorithms.requirements.heuristics.repair import RepairSearch
from solvers.survivable.model.data import Requirements

# Moves here are slow, so one is made for this many that are asked for.
MOVE_WEIGHT = 25


class SplitRepairSearch(RepairSearch):
    def __init__(self, model: Requirements, rng: np.random.Generator) -> None:
        super().__init__(model, rng)
        offers = model.offers
        self._model, self._splitter = model, MultiwaySeparator(model, rng, np.arange(offers.count))
        self._crosser = CrossingFinder(offers.size, offers.source, offers.target)

    def complete(self, deadline: Deadline, price: Floats | None = None, slack: int = 0) -> bool:
        if not super().complete(deadline, price, slack):
            return False
        offers, design = self._model.offers, self.design
        while (cuts := self._splitter.violated(self._capacities(design), deadline)).count:
            crossing, parts = self._crosser(cuts), np.zeros(cuts.count, np.int64)
            np.maximum.at(parts, cuts.cut, cuts.part)
            first = np.searchsorted(crossing.cut, np.arange(1, cuts.count))
            for across, need in zip(
                np.split(crossing.link, first), self._model.split_need[parts - 2]
            ):
                while (lacking := need - design[across] @ offers.capacity[across]) > 0:
                    spare = across[design[across] == 0]
                    if spare.size == 0:
                        return False
                    gained = np.minimum(offers.capacity[spare], lacking)
                    design[spare[np.argmin(self.state.price[spare] / gained)]] = 1
        self.hold(design)
        return not deadline.expired()

    def prune(self, deadline: Deadline, order: Ints | None = None, slack: int = 0) -> None:
        offers = self._model.offers
        for offer in self.dearest_first() if order is None else order:
            design = self.design
            super().prune(deadline, np.array([offer]), slack)
            if self.state.copies[offer] < design[offer] and (
                self._lightest_nodes_fail(offers.source[offer], offers.target[offer])
                or self._splitter.violated(self._capacities(self.design), deadline, offer, 1).count
                or deadline.expired()
            ):
                self.hold(design)
            if deadline.expired():
                return

    def anneal(self, moves: int, temperature: float, deadline: Deadline, price: Floats) -> Ints:
        offers, best = self._model.offers, self.design
        for _ in range(1 + moves // MOVE_WEIGHT):
            current = self.design
            sellable = np.flatnonzero(current > offers.given)
            if deadline.expired() or sellable.size == 0:
                break
            dropped, trial, dear = self._rng.choice(sellable), current.copy(), price.copy()
            trial[dropped], dear[dropped] = 0, price.sum() + 1
            self.hold(trial)
            if self.complete(deadline, dear):
                new = self.design > trial
                ends = np.concatenate([offers.source[new], offers.target[new]])
                near = np.isin(offers.source, ends) | np.isin(offers.target, ends)
                order = self.dearest_first()
                self.prune(deadline, order[near[order]])
                ceiling = offers.cost @ current + self._rng.exponential(temperature)
                current = self.design if offers.cost @ self.design <= ceiling else current
            self.hold(current)
            best = current if offers.cost @ current < offers.cost @ best else best
        return best

    def _capacities(self, design: Ints) -> Floats:
        return floats(design * self._model.offers.capacity)

    def _lightest_nodes_fail(self, u: int, v: int) -> bool:
        """A quick test: cut off one end, and the nodes with the least capacity around them."""
        degree, need = self.state.degree, self._model.split_need
        lighter = u if degree[u] <= degree[v] else v
        others = np.sort(np.delete(degree, lighter))[: need.size]
        return bool(np.any(degree[lighter] + np.cumsum(others) < need))


def repair_search_for(model: Requirements, rng: np.random.Generator) -> RepairSearch:
    return (SplitRepairSearch if model.split_need.size else RepairSearch)(model, rng)
