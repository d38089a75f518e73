"""Packing by negotiation: rebuild forests under rising prices until none shares an element.

The prices follow McMurchie and Ebeling, "PathFinder: a negotiation-based performance-driven router
for FPGAs" (1995), and each forest is grown by the shortest-path heuristic.
"""

import numpy as np

from solvers.core.graph.csr import adjacency
from solvers.core.graph.steiner_heuristic import join_nearest
from solvers.packing.algorithms.trees.reporting import Packer
from solvers.packing.model.data import ForestPacking
from solvers.runtime.arrays import Floats, Ints, ints, mask
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search


def run(model: ForestPacking, search: Search) -> None:
    negotiate(Packer(model, search), 60, search.deadline)


def negotiate(packer: Packer, passes: int, deadline: Deadline) -> None:
    """Add one forest after another, giving up when `passes` passes do not make room for it."""
    table = _Table(packer.model, packer.search.rng)
    for links in packer.best:
        table.seat(len(table.forests), links)
    while not packer.search.proved():
        table.seat(len(table.forests), ints([]))
        if not table.settle(passes, deadline):
            return
        packer.offer(table.forests)


class _Table:
    """The elements are the sites, then the links. `users` counts the forests on each."""

    def __init__(self, model: ForestPacking, rng: np.random.Generator) -> None:
        self.model, self.rng = model, rng
        self.graph = adjacency(model.size, model.source, model.target)
        self.groups = [(members, mask(model.size, members)) for members in model.members]
        self.scarce = np.append(model.exclusive, np.ones(model.source.size, np.bool_))
        self.users, self.history = np.zeros((2, self.scarce.size))
        self.forests: list[Ints] = []
        self.elements: list[Ints] = []

    def seat(self, forest: int, links: Ints) -> None:
        if forest == len(self.forests):
            self.forests.append(links)
            self.elements.append(ints([]))
        self.users[self.elements[forest]] -= 1
        self.forests[forest], self.elements[forest] = links, self._elements(links)
        self.users[self.elements[forest]] += 1

    def _elements(self, links: Ints) -> Ints:
        model = self.model
        every = np.concatenate([model.source[links], model.target[links], model.size + links])
        return np.flatnonzero(mask(self.scarce.size, every) & self.scarce)

    def settle(self, passes: int, deadline: Deadline) -> bool:
        self.history *= 0.5
        for turn in range(passes):
            pressure = 0.5 * 1.2 ** (turn % 30)
            for forest in self.rng.permutation(len(self.forests)).tolist():
                if deadline.expired():
                    return False
                clashing = (self.users[self.elements[forest]] > 1).any()
                if clashing or self.forests[forest].size == 0 or self.rng.random() < 0.3:
                    self.seat(forest, ints([]))
                    noise = self.rng.uniform(0.8, 1.2, self.users.size)
                    price = (1 + self.history) * (1 + pressure * self.users) * noise * self.scarce
                    self.seat(forest, self._grow(price))
                if self.users.max() <= 1 and self.forests[-1].size:
                    return True
            self.history = 0.995 * self.history + 0.5 * np.maximum(self.users - 1, 0)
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
