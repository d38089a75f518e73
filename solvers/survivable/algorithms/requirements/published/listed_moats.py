"""Williamson's uncrossable engine for active sets that an oracle lists one by one.

"On the design of approximation algorithms for a class of graph problems" (1993). Each purchase
takes one call of the oracle, and O(n + m) time for itself and each moat that starts or ends.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from solvers.errors import InfeasibleError
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints, mask
from solvers.runtime.deadline import Deadline
from solvers.survivable.algorithms.bounds.cuts import REMOVED, Cuts
from solvers.survivable.algorithms.requirements.published.efficient_delete import Growth
from solvers.survivable.model.data import Offers


class Moat(NamedTuple):
    """It pays for the links from `inside` to the nodes that are neither inside nor `removed`."""

    inside: frozenset[int]
    removed: frozenset[int] = frozenset()


class ListedGrowth(NamedTuple):
    bought: Ints
    moats: list[Moat]
    dual: Floats
    died: Ints

    def cuts(self) -> Cuts:
        return listed_cuts(self.moats)

    def nested(self, size: int) -> Growth:
        """The same history for moats that are laminar."""
        parent, outermost = np.full(size + len(self.moats), -1), np.arange(size)
        for number, moat in enumerate(self.moats, start=size):
            members = list(moat.inside)
            parent[outermost[members]], outermost[members] = number, number
        never = np.full(size, -1)
        return Growth(
            size, self.bought, parent, np.append(0 * never, self.dual), np.append(never, self.died)
        )


def listed_cuts(moats: list[Moat]) -> Cuts:
    nodes = [ints([*sorted(moat.inside), *sorted(moat.removed)]) for moat in moats]
    return Cuts.of_sets(nodes, [np.repeat([1, REMOVED], list(map(len, moat))) for moat in moats])


def leaving(offers: Offers, moat: Moat) -> Flags:
    inside = mask(offers.size, list(moat.inside))
    beyond = ~inside & ~mask(offers.size, list(moat.removed))
    source, target = offers.source, offers.target
    return (inside[source] & beyond[target]) | (inside[target] & beyond[source])


def grow_listed(
    offers: Offers, design: Ints, active_sets: Callable[[Ints], Iterable[Moat]], deadline: Deadline
) -> ListedGrowth | None:
    """Raise the active sets evenly, and buy into `design` each link that they pay for."""
    due, rate, buyable = floats(offers.cost), np.zeros(offers.count), design < offers.most
    moats: list[Moat] = []
    dual: list[float] = []
    died: list[int] = []
    bought: list[int] = []
    active: dict[Moat, int] = {}
    now = 0.0
    while not deadline.expired():
        wanted = dict.fromkeys(active_sets(design))
        for moat in [moat for moat in active if moat not in wanted]:
            number = active.pop(moat)
            dual[number], died[number] = dual[number] + now, len(bought) - 1
            rate -= leaving(offers, moat)
        for moat in [moat for moat in wanted if moat not in active]:
            active[moat] = len(moats)
            moats.append(moat)
            dual.append(-now)
            died.append(-1)
            rate += leaving(offers, moat)
        if not active:
            return ListedGrowth(ints(bought), moats, floats(dual), ints(died))
        paying = np.flatnonzero(buyable & (rate > 0))
        if paying.size == 0:
            raise InfeasibleError(
                "No link is left to leave an active set.", sorted(moats[-1].inside)
            )
        offer = int(paying[np.argmin(due[paying] / rate[paying])])
        step = max(0.0, due[offer] / rate[offer])
        now, due = now + step, due - step * rate
        design[offer], buyable[offer] = design[offer] + 1, False
        bought.append(offer)
    return None
