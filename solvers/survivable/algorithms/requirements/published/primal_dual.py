"""Williamson's algorithms for pairwise requirements, each a series of phases of moat growing.

"On the design of approximation algorithms for a class of graph problems" (1993). There is one phase
for each level of deficiency, so at most r for a largest requirement r, and each buys O(n) links.
Scaling takes ⌊log₂ r⌋ + 1 Steiner forests.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search
from solvers.survivable.algorithms.requirements.heuristics.repair import RepairSearch
from solvers.survivable.algorithms.requirements.published.efficient_delete import (
    Growth,
    efficiently_deleted,
)
from solvers.survivable.algorithms.requirements.published.moats import grow
from solvers.survivable.algorithms.requirements.reporting import offer_design
from solvers.survivable.model.data import Requirements


class Phase(NamedTuple):
    """`taken` are the offers that were sold out before it."""

    deficiency: int
    taken: Ints
    growth: Growth


def phases(
    model: Requirements, repair_search: RepairSearch, deadline: Deadline, efficient: bool = False
) -> Iterator[Phase]:
    """Cover the cuts that lack most, with fresh duals each time, until none lacks anything.

    The design grows in the repair search. It is complete unless the deadline has passed.
    """
    offers = model.offers
    while not deadline.expired() and (deficiency := repair_search.deficiency()):
        earlier = repair_search.design
        growth = grow(model, repair_search, deficiency - 1, deadline.alarm)
        if growth is None:
            return
        if efficient:
            design = repair_search.design
            design[efficiently_deleted(growth, offers.source, offers.target)] -= 1
            repair_search.hold(design)
        elif repair_search.complete(deadline, slack=deficiency - 1):
            repair_search.state.least[:] = earlier
            repair_search.prune(deadline, growth.bought[::-1], deficiency - 1)
            repair_search.state.least[:] = offers.given
        yield Phase(deficiency, np.flatnonzero(earlier == offers.most), growth)


def regular_delete(model: Requirements, search: Search) -> None:
    """Cover by deficiency, and in each phase delete what can go, newest first.

    Within 2H(r) of the optimum for a largest requirement r, or 2r with capacities.
    Williamson, 1993, chapters 3, 4 and 7.
    """
    _in_phases(model, search, efficient=False)


def efficient_delete(model: Requirements, search: Search) -> None:
    """The same phases and guarantee, with a delete rule that computes no flows."""
    _in_phases(model, search, efficient=True)


def _in_phases(model: Requirements, search: Search, efficient: bool) -> None:
    repair_search = RepairSearch(model, search.rng)
    _prove_zero(model, search)
    largest = model.offers.capacity[~model.offers.built].max(initial=1)
    for deficiency, taken, growth in phases(model, repair_search, search.deadline, efficient):
        # Phases reuse the same costs, so their bounds do not add up.
        _prove_moats(search, growth.parent, growth.dual, taken, -(-deficiency // largest))
    if not search.deadline.expired():
        offer_design(search, model, repair_search.design)


def _prove_moats(search: Search, parent: Ints, dual: Floats, taken: Ints, links: int) -> None:
    certificate = Certificate("moats", {"parent": parent, "dual": dual, "taken": taken})
    search.prove(links * dual.sum(), certificate)


def _prove_zero(model: Requirements, search: Search) -> None:
    """Where nothing need be bought, this certifies the price of the required links."""
    size = model.offers.size
    _prove_moats(search, np.full(size, -1), np.zeros(size), ints([]), 0)


def steiner_forest(
    model: Requirements, wanted: Flags, cost: Floats, search: Search
) -> tuple[Ints, Growth] | None:
    """One path for each wanted pair, at other costs; None if time runs out."""
    once = np.ones(model.offers.count, np.int64)
    offers = replace(model.offers, cost=floats(cost), capacity=once, most=once, built=once < 1)
    pairs = model.pairs[wanted]
    simple = replace(model, offers=offers, pairs=pairs, need=np.ones(len(pairs), np.int64))
    repair_search = RepairSearch(simple, search.rng)
    grown = list(phases(simple, repair_search, search.deadline))
    return None if search.deadline.expired() else (repair_search.design, grown[0].growth)


def scaling(model: Requirements, search: Search) -> None:
    """For each power of two, buy that many copies of a forest for the needs that reach it.

    Within 2⌊log₂ r⌋ + 2 of the optimum. Williamson, 1993, chapter 7.
    """
    design = np.zeros(model.offers.count, np.int64)
    _prove_zero(model, search)
    for bit in reversed(range(model.highest.bit_length())):
        found = steiner_forest(model, model.need >= 2**bit, model.offers.cost, search)
        if found is None:
            return
        forest, growth = found
        design += 2**bit * forest
        _prove_moats(search, growth.parent, growth.dual, ints([]), 2**bit)
    offer_design(search, model, np.minimum(design, model.offers.most))


def dearest_first(model: Requirements, search: Search) -> None:
    """Start from everything and delete what can go, dearest first. Within m of the optimum.

    The dearest survivor's cost is a bound, since the cheaper offers alone leave a cut short.
    """
    offers, repair_search = model.offers, RepairSearch(model, search.rng)
    _prove_zero(model, search)
    design = repair_search.rebuilt(offers.most, search.deadline)
    if design is None or search.deadline.expired():
        return
    offer_design(search, model, design)
    dearest = offers.cost[design > 0].max(initial=0)
    if dearest > 0:
        cheaper = offers.cost < dearest
        repair_search.hold(offers.most * cheaper)
        parent, dual = np.full(offers.size + 1, -1), np.zeros(offers.size + 1)
        parent[repair_search.short_side()], dual[-1] = offers.size, dearest
        _prove_moats(search, parent, dual, np.flatnonzero(cheaper), 1)
