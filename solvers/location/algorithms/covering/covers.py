"""Set coverage: a greedy start, prices, swaps where sites cost alike, and then branching."""

import math

import numpy as np

from solvers.core.search.bounds import improvement_margin, round_up
from solvers.core.search.portfolio import doubling_rounds
from solvers.core.search.random_streams import stream_from
from solvers.location.algorithms.covering.bounds.lagrangian import ascend
from solvers.location.algorithms.covering.exact.programs import CoveringTree, covering_program
from solvers.location.algorithms.covering.heuristics.weighting import cover_by_swaps
from solvers.location.algorithms.covering.incidence import Incidence
from solvers.location.algorithms.covering.listing import listing_for
from solvers.location.algorithms.covering.published.greedy import greedy_sites
from solvers.location.algorithms.covering.reporting import offer_cover, prove_cover, step_of
from solvers.location.algorithms.reporting import offered_sites
from solvers.location.model.covering import Covering
from solvers.runtime.arrays import Floats, Ints, floats, ints, mask
from solvers.runtime.search import Search

# Empirical: the first round's work in passes over the pairs, and the steps of the ascent.
_FIRST_PASSES, _STEPS = 30, 1500
_WORK_PER_NODE = 5_000_000
# HiGHS first gets this many of the sites that the prices favour, for each site of the design.
_CORE = 4


def _first_answer(model: Covering, search: Search) -> None:
    """Each client's nearest site, where no earlier one covers it. It needs no list of pairs."""
    travel = model.travel
    home = travel.nearest(travel.every_site)[0]
    offer_cover(search, model, np.unique(home))
    if model.depots.sites.size * model.clients.size < 10**7:
        return
    sites, short = ints([]), travel.every_client
    while short.size and not search.deadline.expired():
        sites = np.union1d(sites, home[search.rng.choice(short, 1 + sites.size // 2)])
        short = np.flatnonzero(travel.nearest(sites)[1] > model.radius)
    offer_cover(search, model, np.union1d(sites, home[short]))


def _pruned(incidence: Incidence, sites: Ints, cost: Floats) -> Ints:
    """Without the sites that cover nobody alone, dearest first."""
    first, client = incidence.first_client, incidence.client
    times, kept = incidence.rows() @ mask(cost.size, sites), []
    for site in sites[np.argsort(-cost[sites], kind="stable")]:
        own = client[first[site] : first[site + 1]]
        if (times[own] > 1).all():
            times[own] -= 1
        else:
            kept.append(site)
    return ints(kept)


def _by_mip(
    model: Covering, search: Search, incidence: Incidence, allowed: Ints | None, share: float
) -> None:
    depots, start = model.depots, mask(model.depots.sites.size, offered_sites(search, model))
    usable = ~depots.kept if allowed is None else start | mask(start.size, allowed)
    program = covering_program(incidence, depots.price, usable & ~depots.kept, search.seed)
    with search.deadline.share(share) as phase:
        outcome = program.solve(
            phase,
            floats(start),
            lambda values: offer_cover(search, model, np.flatnonzero(values > 0.5)),
        )
    if allowed is None:
        search.prove(round_up(depots.base + outcome.bound, step_of(model)))


def solve(model: Covering, search: Search, insistent: bool) -> None:
    depots, cost, clients = model.depots, model.depots.price, model.clients.size
    prove_cover(search, model, np.zeros(clients), depots.base)
    _first_answer(model, search)
    listing = None if search.finished() else listing_for(model, search, model.radius)
    if listing is None:
        return
    incidence = listing.all_clients.within(model.radius)

    def greedily(guide: Floats) -> None:
        sites = greedy_sites(incidence, np.ones(clients), guide, cost.size)[0]
        offer_cover(search, model, _pruned(incidence, sites, cost))

    def enough() -> bool:
        return search.certified_optimal() or search.deadline.expired()

    greedily(cost)
    target, step = search.objective - depots.base, step_of(model)
    relaxed = incidence if listing.complete else listing.all_sites.within(model.radius)
    with search.deadline.share(0.4) as phase:
        margin, free = improvement_margin(search.objective, step), np.full(clients, np.inf)
        found = ascend(relaxed, cost, free, cost.size, target, _STEPS, phase, None, target - margin)
    prove_cover(search, model, found.price, depots.base + found.bound)
    greedily(cost * (1.01 - found.share))
    tree = None
    alike = np.ptp(cost[~depots.kept]) == 0 if model.spare else False
    stream, weight = stream_from(search.rng), np.ones(clients, np.int64)
    opened = _fewer(offered_sites(search, model))
    first = _FIRST_PASSES * (incidence.site.size + 1000)
    for turn, work in enumerate(doubling_rounds(first, enough)):
        while alike and not search.finished():
            if not cover_by_swaps(incidence, opened, weight, work, stream, search.deadline.alarm)[
                0
            ]:
                break
            offer_cover(search, model, opened)
            if opened.size == 0:
                break
            opened = _fewer(opened)
        if not alike and not search.finished() and (turn == 0 or not listing.complete):
            count = _CORE * 2**turn * max(offered_sites(search, model).size, 10)
            _by_mip(model, search, incidence, np.argsort(-found.share)[:count], 0.4)
        if not listing.complete or enough():
            continue
        if turn == 1 and (insistent or not alike) and not search.finished():
            _by_mip(model, search, incidence, None, 0.8)
        tree = tree or CoveringTree(
            incidence,
            depots.opening,
            depots.kept,
            np.flatnonzero(found.price),
            lambda: search.objective,
            step,
            lambda sites: offer_cover(search, model, sites),
        )
        whole = search.proved() or (turn > 0 and (insistent or not alike))
        with search.deadline.share(1.0 if whole else 0.25) as phase:
            tree.run(phase, math.inf if whole else 1 + work // _WORK_PER_NODE)
        tree.report(search, tree.described)
        if whole:
            return


def _fewer(sites: Ints) -> Ints:
    return sites[1:].copy()
