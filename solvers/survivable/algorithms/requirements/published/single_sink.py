"""Korula's greedy algorithms for k site-disjoint paths from each terminal to a root.

"Approximation algorithms for network design and orienteering" (2010). An augmentation is one
minimum-cost flow. For h terminals, random greedy takes O(h) of them and reverse greedy O(h²) at
worst.
"""

import numpy as np

from solvers.core.graph.disjoint_paths import DisjointPaths, Fan
from solvers.runtime.arrays import Ints, ints
from solvers.runtime.search import Search
from solvers.survivable.algorithms.requirements.reporting import offer_design
from solvers.survivable.model.data import Requirements


class Augmentations:
    """A terminal's augmentation is k paths that end at the root, or at different terminals."""

    def __init__(self, model: Requirements) -> None:
        offers, self._k = model.offers, model.highest
        self._cost, self._paths = (
            offers.cost,
            DisjointPaths(offers.size, offers.source, offers.target, False),
        )
        self.terminals, self._roots = model.pairs[:, 0], model.pairs[:1, 1]

    def of(self, terminal: int, others: Ints) -> Fan:
        return self._paths.cheapest(self._cost, terminal, self._roots, self._k, others)

    def element_bound(self, search: Search) -> float:
        """Half the sum of each terminal's cheapest paths, if any terminal may end several."""
        ends, total = np.append(self.terminals, self._roots), 0.0
        for terminal in self.terminals.tolist():
            if not search.deadline.expired():
                total += self._paths.cheapest(self._cost, terminal, ends, self._k).cost
        return total / 2


def reverse_greedy(model: Requirements, search: Search) -> None:
    """Buy the cheapest augmentation to the remaining terminals, and remove its terminal.

    Within 8k·H(h) of the optimum for h terminals. Korula, 2010, chapter 5.
    """
    paths, design = Augmentations(model), model.offers.given
    cost = np.full(model.offers.size, np.inf)
    fans: dict[int, Fan] = {}
    ending_at: dict[int, set[int]] = {}
    remaining, stale = paths.terminals, set(paths.terminals.tolist())
    while remaining.size:
        for terminal in sorted(stale & fans.keys() if fans else stale):
            if search.deadline.expired():
                return
            fans[terminal] = paths.of(terminal, remaining)
            cost[terminal] = fans[terminal].cost
            for end in fans[terminal].ends.tolist():
                ending_at.setdefault(end, set()).add(terminal)
        cheapest = int(remaining[np.argmin(cost[remaining])])
        search.prove(cost[cheapest])
        design[fans.pop(cheapest).edges] = 1
        remaining, stale = remaining[remaining != cheapest], ending_at.pop(cheapest, set())
    offer_design(search, model, design)
    search.prove(paths.element_bound(search))


def random_greedy(model: Requirements, search: Search) -> None:
    """Augment each terminal to those before it in a random order: 8k·H(h) in expectation."""
    paths, design = Augmentations(model), model.offers.given
    order = ints(search.rng.permutation(paths.terminals))
    for position, terminal in enumerate(order.tolist()):
        if search.deadline.expired():
            return
        fan = paths.of(terminal, order[:position])
        search.prove(fan.cost)
        design[fan.edges] = 1
    offer_design(search, model, design)
    search.prove(paths.element_bound(search))
