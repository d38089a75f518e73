"""Williamson's phases for k-vertex-connected subgraphs.

"On the design of approximation algorithms for a class of graph problems" (1993). Ravi and
Williamson's erratum (2002) leaves it a heuristic with a dual bound. A node's active set takes up to
n flows, and is sought again whenever a purchase crosses it.
"""

import numpy as np

from solvers.runtime.arrays import Ints, floats
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search
from solvers.survivable.algorithms.local_flow import (
    flow_between,
    new_local_flow,
    reached,
    set_capacities,
)
from solvers.survivable.algorithms.requirements.heuristics.repair import RepairSearch
from solvers.survivable.algorithms.requirements.published.listed_moats import (
    Moat,
    grow_listed,
    leaving,
)
from solvers.survivable.algorithms.requirements.reporting import offer_design
from solvers.survivable.model.data import Offers, Requirements


def primal_dual(model: Requirements, search: Search) -> None:
    """In phase p, grow the smallest sets that p - 1 sites cut off, then delete newest first.

    Williamson, 1993, chapter 7. Ravi and Williamson retracted its guarantee in 2002. The design
    and the bound are still valid.
    """
    offers, k, deadline = model.offers, model.highest, search.deadline
    repair_search, design = RepairSearch(model, search.rng), offers.given
    for paths in range(1, k + 1):
        growth = grow_listed(offers, design, _SmallSides(offers, paths, deadline), deadline)
        repair_search.hold(design)
        if growth is None or not repair_search.complete(deadline, slack=k - paths):
            return
        repair_search.prune(deadline, growth.bought[::-1], k - paths)
        design = repair_search.design
        certificate = growth.cuts().certificate("cuts", growth.dual)
        search.prove((k - paths + 1) * growth.dual.sum(), certificate)
    offer_design(search, model, design)


class _SmallSides:
    """Lists the minimal sets with `paths` - 1 neighbours and at most half the other nodes."""

    def __init__(self, offers: Offers, paths: int, deadline: Deadline) -> None:
        self._offers, self._paths, self._deadline = offers, paths, deadline
        self._router = new_local_flow(offers.size, offers.source, offers.target, True)
        # The smallest violated set around each node. One that has none never gets one again.
        self._around: dict[int, Moat | None] = dict.fromkeys(range(offers.size))
        self._known = offers.given

    def __call__(self, design: Ints) -> list[Moat]:
        offers, new = self._offers, np.flatnonzero(design != self._known)
        self._known = design.copy()
        # Only sites may be cut, so links have room for every path.
        set_capacities(self._router, floats(design * self._paths))
        fresh = offers.take(new)
        crossed = {m: m is None or leaving(fresh, m).any() for m in set(self._around.values())}
        for node, moat in list(self._around.items()):
            if crossed[moat] and not self._deadline.expired():
                self._around[node] = self._smallest_around(node)
                if self._around[node] is None:
                    del self._around[node]
        sets = sorted({m for m in self._around.values() if m}, key=lambda m: sorted(m.inside))
        return [m for m in sets if not any(other.inside < m.inside for other in sets)]

    def _smallest_around(self, node: int) -> Moat | None:
        size, best = self._offers.size, None
        untried = set(range(size)) - {node}
        while untried:
            if flow_between(self._router, node, untried.pop(), self._paths) < self._paths:
                entered = reached(self._router)
                inside = frozenset((entered[entered >= size] - size).tolist())
                if best is None or len(inside) < len(best.inside):
                    best = Moat(inside, frozenset(entered[entered < size].tolist()) - inside)
                # A flow to any node beyond this set would find the same set again.
                untried &= set((entered % size).tolist())
        return best if best and len(best.inside) <= (size - self._paths + 1) // 2 else None
