"""The algorithms that round a cut relaxation.

The LP is that of `bounds/cut_formulation`, solved by cutting planes where the sources use the
ellipsoid method.

Jain, "A factor 2 approximation algorithm for the generalized Steiner network problem" (2001).
Williamson, "On the design of approximation algorithms for a class of graph problems" (1993).
Korula, "Approximation algorithms for network design and orienteering" (2010).
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search
from solvers.survivable.algorithms.bounds.relaxation import CutDual, Relaxation, nearest_offers
from solvers.survivable.algorithms.requirements.bounds.cut_formulation import CutFormulation
from solvers.survivable.algorithms.requirements.bounds.initial_cuts import moat_cuts
from solvers.survivable.algorithms.requirements.heuristics.partition_repair import repair_search_for
from solvers.survivable.algorithms.requirements.heuristics.repair import RepairSearch
from solvers.survivable.algorithms.requirements.published.primal_dual import phases
from solvers.survivable.algorithms.requirements.reporting import offer_design, prove_dual
from solvers.survivable.model.data import Requirements

# An LP value this little below a threshold is taken to reach it.
SNAP = 1e-6
# The thesis scales by 40 γ ln n, where γ is the spread of the needs or the number of parts.
_INFLATION_CONSTANT = 40


class _Rounding:
    """The plain cut relaxation of a model. `on_dual` hears of its bounds."""

    def __init__(
        self,
        model: Requirements,
        search: Search,
        on_dual: Callable[[CutDual], object] | None = None,
    ) -> None:
        self.formulation = CutFormulation(model, search.rng, strengthen=False)
        cuts = moat_cuts(model, search.rng, search.deadline)
        active = nearest_offers(model.offers, model.offers.given)
        self.relaxation = Relaxation(self.formulation, cuts, search.seed, active)
        self._on_dual = on_dual or (lambda dual: prove_dual(search, self.formulation, dual))

    def optimum(self, deadline: Deadline, bounding: bool) -> Floats | None:
        """An optimal vertex, or None if time runs out."""
        solved = self.relaxation.tighten(deadline, self._on_dual if bounding else None)
        values = self.relaxation.values
        return self.formulation.amounts(values) if solved and values is not None else None


def iterated_rounding(model: Requirements, search: Search) -> None:
    """Buy every link that a vertex of the relaxation half buys, and solve again.

    Within 2 of the relaxation. Jain, 2001.
    """
    offer_design(search, model, rounded_iteratively(model, search))


def rounded_iteratively(
    model: Requirements, search: Search, on_dual: Callable[[CutDual], object] | None = None
) -> Ints | None:
    """Also for two site-disjoint paths to a root: Fleischer, Jain and Williamson, 2006."""
    rounding, repair_search = _Rounding(model, search, on_dual), RepairSearch(model, search.rng)
    design, first = model.offers.given, True
    while first or repair_search.deficiency():
        amounts = rounding.optimum(search.deadline, bounding=first)
        if amounts is None:
            return None
        raised = np.maximum(design, ints(amounts + 0.5 + SNAP))
        if not first and np.array_equal(raised, design):  # Only through rounding error.
            raised[np.argmax(amounts - design)] += 1
        design, first = raised, False
        repair_search.hold(design)
        bought = np.flatnonzero(design * ~model.offers.built)
        rounding.relaxation.fix_at_least(bought, floats(design[bought]))
    return design


def lp_duplication(model: Requirements, search: Search) -> None:
    """Buy the relaxation rounded down, then run the phases with one more copy of each link.

    Within 2H(m) of the optimum, whatever the requirements. Williamson, 1993, chapter 7.
    """
    amounts = _Rounding(model, search).optimum(search.deadline, bounding=True)
    if amounts is None:
        return
    floor = ints(amounts + SNAP)
    rest = replace(
        model, offers=replace(model.offers, most=np.minimum(model.offers.most, floor + 1))
    )
    repair_search = RepairSearch(rest, search.rng)
    repair_search.hold(floor)
    list(phases(rest, repair_search, search.deadline))
    if not search.deadline.expired():
        offer_design(search, model, repair_search.design)


def inflation(model: Requirements) -> float:
    """The factor by which knapsack-cover rounding scales the relaxation."""
    parts = model.split_need.size + 2
    spread = (
        parts
        if model.split_need.size
        else model.highest / model.need.min(initial=max(model.highest, 1))
    )
    return max(1.0, _INFLATION_CONSTANT * spread * math.log(model.offers.size))


def round_or_cut(model: Requirements, search: Search) -> None:
    """Buy each link with its inflated value as the probability, until that gives a cheap design.

    A sample that falls short may yield a violated knapsack-cover row. Every answer is within
    twice the inflation of the relaxation. After Korula, 2010, chapter 6.
    """
    offers, deadline, scale = model.offers, search.deadline, inflation(model)
    rounding, repair_search = _Rounding(model, search), repair_search_for(model, search.rng)
    formulation, relaxation = rounding.formulation, rounding.relaxation
    while (amounts := rounding.optimum(deadline, bounding=True)) is not None:
        sample = ints(search.rng.random(offers.count) < scale * amounts)
        short = formulation.separate(floats(sample), deadline)
        if short.count:
            relaxation.add(formulation.strengthened(short, amounts, (1 / scale,)), amounts)
        elif offers.cost @ sample <= 2 * scale * relaxation.objective:
            offer_design(search, model, repair_search.rebuilt(sample, deadline))
            return
