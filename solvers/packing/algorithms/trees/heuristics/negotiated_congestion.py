"""Packing by negotiation: rebuild forests under rising prices until none shares an element.

The prices follow McMurchie and Ebeling, "PathFinder: a negotiation-based performance-driven router
for FPGAs" (1995), and each forest is grown by the shortest-path heuristic.

A pass rebuilds each forest at most once. There is no guarantee.
"""

from dataclasses import dataclass

import numpy as np

from solvers.core.graph.csr import adjacency
from solvers.core.graph.steiner_heuristic import join_nearest
from solvers.packing.algorithms.trees.reporting import PackingContext
from solvers.packing.model.data import ForestPacking
from solvers.runtime.arrays import Floats, Ints, ints, mask
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search


@dataclass(frozen=True)
class _Tuning:
    """All of these values are empirical. None affects correctness."""

    # Without room for one more forest after this many, the stand-alone run ends.
    passes: int = 60
    # The cost of sharing an element grows with each pass, and starts again after a period.
    first_pressure: float = 0.5
    pressure_growth: float = 1.2
    pressure_period: int = 30
    # When a forest is added.
    history_kept: float = 0.5
    # After each pass.
    history_decay: float = 0.995
    history_step: float = 0.5
    # For a forest that shares nothing, which may still be in the way.
    rebuild_chance: float = 0.3
    # Random factors on the prices.
    least_noise: float = 0.8
    most_noise: float = 1.2


_TUNING = _Tuning()


def run(model: ForestPacking, search: Search) -> None:
    negotiate(PackingContext(model, search), _TUNING.passes, search.deadline)


def negotiate(context: PackingContext, passes: int, deadline: Deadline) -> None:
    """Add one forest after another, giving up when `passes` passes do not make room for it."""
    negotiation = _Negotiation(context.model, context.search.rng)
    for links in context.best:
        negotiation.place(len(negotiation.forests), links)
    while not context.search.proved():
        negotiation.place(len(negotiation.forests), ints([]))
        if not negotiation.resolve(passes, deadline):
            return
        context.offer(negotiation.forests)


class _Negotiation:
    """The elements are the sites, then the links. `users` counts the forests on each."""

    def __init__(self, model: ForestPacking, rng: np.random.Generator) -> None:
        self.model, self.rng = model, rng
        self.graph = adjacency(model.size, model.source, model.target)
        self.groups = [(members, mask(model.size, members)) for members in model.members]
        self.exclusive = np.append(model.exclusive, np.ones(model.source.size, np.bool_))
        self.users, self.history = np.zeros((2, self.exclusive.size))
        self.forests: list[Ints] = []
        self.elements: list[Ints] = []

    def place(self, forest: int, links: Ints) -> None:
        if forest == len(self.forests):
            self.forests.append(links)
            self.elements.append(ints([]))
        self.users[self.elements[forest]] -= 1
        self.forests[forest], self.elements[forest] = links, self._elements(links)
        self.users[self.elements[forest]] += 1

    def _elements(self, links: Ints) -> Ints:
        model = self.model
        every = np.concatenate([model.source[links], model.target[links], model.size + links])
        return np.flatnonzero(mask(self.exclusive.size, every) & self.exclusive)

    def resolve(self, passes: int, deadline: Deadline) -> bool:
        self.history *= _TUNING.history_kept
        for turn in range(passes):
            pressure = _TUNING.first_pressure * _TUNING.pressure_growth ** (
                turn % _TUNING.pressure_period
            )
            for forest in self.rng.permutation(len(self.forests)).tolist():
                if deadline.expired():
                    return False
                clashing = (self.users[self.elements[forest]] > 1).any()
                if (
                    clashing
                    or self.forests[forest].size == 0
                    or self.rng.random() < _TUNING.rebuild_chance
                ):
                    self.place(forest, ints([]))
                    noise = self.rng.uniform(
                        _TUNING.least_noise, _TUNING.most_noise, self.users.size
                    )
                    price = (
                        (1 + self.history) * (1 + pressure * self.users) * noise * self.exclusive
                    )
                    self.place(forest, self._grow(price))
                if self.users.max() <= 1 and self.forests[-1].size:
                    return True
            self.history = _TUNING.history_decay * self.history + _TUNING.history_step * np.maximum(
                self.users - 1, 0
            )
        return False

    def _grow(self, price: Floats) -> Ints:
        """A cheap forest. A site's price is split between the links by which a path crosses it."""
        model, links = self.model, ints([])
        for at in self.rng.permutation(len(self.groups)).tolist():
            members, wanted = self.groups[at]
            if links.size:
                price[self._elements(links)] = 1e-9
            cost = price[model.size :] + (price[model.source] + price[model.target]) / 2
            start = members[self.rng.integers(members.size, size=1)]
            links = np.append(links, join_nearest(self.graph, cost, start, wanted)[1])
        return links
