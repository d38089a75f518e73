"""Maximal coverage: a greedy start, prices, annealing, HiGHS on the sites that recur, branching."""

import math

import numpy as np

from solvers.core.lp.proof_tree import ProofTree
from solvers.core.search.bounds import improvement_margin, round_up
from solvers.core.search.portfolio import Throughput, doubling_rounds
from solvers.core.search.random_streams import stream_from
from solvers.location.algorithms.covering.bounds.lagrangian import Prices, ascend
from solvers.location.algorithms.covering.exact.programs import coverage_program
from solvers.location.algorithms.covering.heuristics.annealing import anneal
from solvers.location.algorithms.covering.listing import Listing, listing_for
from solvers.location.algorithms.covering.published.greedy import greedy_sites
from solvers.location.algorithms.covering.reporting import (
    covered_of,
    offer_cover,
    prove_missed,
    step_of,
)
from solvers.location.algorithms.reporting import offered_sites
from solvers.location.model.covering import Covering
from solvers.runtime.arrays import Flags, Floats, floats, mask
from solvers.runtime.search import Search

# Empirical: the first round's work in passes over the pairs, the steps of the ascent, and the
# first temperature as a share of what a site covers on average.
_FIRST_PASSES, _STEPS, _HEAT = 30, 1000, 0.02
_WORK_PER_NODE = 20_000_000
# With more clients, one LP takes longer than annealing needs to come as close.
_MOST_ROWS = 1500


class CoverageSearch:
    def __init__(self, model: Covering, search: Search, listing: Listing) -> None:
        self.model, self.search, self.listing = model, search, listing
        self.incidence, self.demand = listing.all_clients.within(model.radius), floats(model.demand)
        # The clients that no kept site covers.
        self.clients = np.flatnonzero(listing.all_clients.kept > model.radius)
        self.stream, self.throughput = stream_from(search.rng), Throughput()
        self.tree: ProofTree | None = None

    @property
    def missed(self) -> float:
        return math.fsum([*self.demand.tolist(), -self.search.objective])

    def offer(self, values: Floats) -> None:
        chosen = np.flatnonzero(values[: self.model.depots.sites.size] > 0.5)
        offer_cover(self.search, self.model, chosen)

    def greedily(self, cost: Floats) -> None:
        sites = greedy_sites(self.incidence, self.demand, cost, self.model.spare)[0]
        offer_cover(self.search, self.model, sites)

    def bound(self) -> Prices:
        model, pairs = self.model, self.listing.all_sites
        incidence = self.incidence if self.listing.complete else pairs.within(model.radius)
        lost = np.where(
            (pairs.kept > model.radius) & (np.diff(incidence.first_site) == 0), self.demand, 0.0
        )
        target = max(self.missed - lost.sum(), 0.0)
        enough = target - improvement_margin(self.missed, step_of(model))
        with self.search.deadline.share(0.2) as phase:
            free = np.zeros(pairs.sites)
            found = ascend(
                incidence, free, self.demand, model.spare, target, _STEPS, phase, None, enough
            )
        prove_missed(
            self.search, model, found.price + lost, found.per_site, found.bound + lost.sum()
        )
        return found

    def anneal(self, work: int) -> None:
        search, start = self.search, offered_sites(self.search, self.model)
        useful = np.flatnonzero(np.diff(self.incidence.first_client))
        start = np.intersect1d(start, useful)
        others = search.rng.permutation(np.setdiff1d(useful, start))
        start = np.append(start, others)[: self.model.spare]
        if start.size == 0:
            return
        # A run that the clock cuts short never cools.
        work = min(
            work, max(self.throughput.work_in(0.95 * search.deadline.remaining()), work // 50)
        )
        heat = _HEAT * search.objective / (self.model.k or 1)
        with self.throughput.timing(work):
            sites = anneal(
                self.incidence, self.demand, start, heat, work, self.stream, search.deadline.alarm
            )
        offer_cover(search, self.model, sites)

    def by_mip(self, allowed: Flags, share: float) -> None:
        model, search = self.model, self.search
        program = coverage_program(model, self.incidence, self.clients, allowed, search.seed)
        start = model.depots.kept | mask(allowed.size, offered_sites(search, model))
        unmet = self.incidence.rows()[self.clients] @ start == 0
        with search.deadline.share(share) as phase:
            outcome = program.solve(phase, np.append(start, unmet) * 1.0, self.offer)
        if allowed.all():
            search.prove(covered_of(model, round_up(outcome.bound, step_of(model))))

    def branch(self, nodes: float, share: float) -> None:
        model, search = self.model, self.search
        if self.tree is None:
            every = np.ones(model.depots.sites.size, np.bool_)
            program = coverage_program(model, self.incidence, self.clients, every, search.seed)
            self.tree = ProofTree(
                program, lambda: self.missed, step_of(model), on_integral=self.offer
            )
        with search.deadline.share(share) as phase:
            self.tree.run(phase, nodes)
        self.tree.report(
            search, lambda _: {"client": self.clients}, lambda least: covered_of(model, least)
        )


def solve(model: Covering, search: Search, insistent: bool) -> None:
    travel = model.travel
    prove_missed(search, model, np.zeros(model.clients.size), 0.0, 0.0)
    heaviest = np.argsort(-model.demand, kind="stable")[: model.spare]
    offer_cover(search, model, travel.nearest(travel.every_site)[0][heaviest])
    listing = None if search.finished() else listing_for(model, search, model.radius)
    if listing is None:
        return
    own, ones = CoverageSearch(model, search, listing), np.ones(model.depots.sites.size)

    def enough() -> bool:
        return search.certified_optimal() or search.deadline.expired()

    own.greedily(ones)
    small = listing.complete and (insistent or own.clients.size <= _MOST_ROWS)
    first = _FIRST_PASSES * (own.incidence.site.size + 1000)
    for turn, work in enumerate(doubling_rounds(first, enough)):
        if not search.proved():
            own.anneal(work)
        if turn == 1:
            own.greedily(1.01 - own.bound().share)
        if turn < 2 or not small or enough():
            continue
        if turn == 3 and insistent and not search.proved():
            own.by_mip(ones > 0, 0.8)
        whole = search.proved() or (insistent and turn > 2)
        own.branch(math.inf if whole else 1 + work // _WORK_PER_NODE, 1.0 if whole else 0.5)
        if whole:
            return
