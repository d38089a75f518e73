"""The default and the exact method: the same parts, with the time shared out differently.

Rounds are measured in work, so a run that ends in a proof is repeatable. The clock only caps them.
"""

import itertools
from typing import Any

from solvers.runtime.deadline import clock
from solvers.runtime.search import Search
from solvers.tours.algorithms.bounds.degree_bound import prove_degree_bound
from solvers.tours.algorithms.exact.branch_and_cut import RouteBranchAndCut
from solvers.tours.algorithms.exact.branch_and_price import PRICE_UP_TO, BranchAndPrice
from solvers.tours.algorithms.exact.route_tree import RouteTree
from solvers.tours.algorithms.heuristics.construction import (
    offer_route_on_links,
    route_among_points,
)
from solvers.tours.algorithms.heuristics.multistart import AnnealingRounds
from solvers.tours.algorithms.heuristics.regions import RegionSearch
from solvers.tours.algorithms.published import primal_dual
from solvers.tours.algorithms.required_visits import route_through_required
from solvers.tours.algorithms.stops import TABLE_UP_TO, Stops, candidates
from solvers.tours.model.data import Trip

# Beyond this many stops, regions improve a route faster than annealing all of it does.
_ONE_PIECE_UP_TO = 600
_ALSO_ONE_PIECE_UP_TO = 1500
# The entries of a table of legs that the relaxation gets through, to some purpose, in a second.
_RELAXED_PER_SECOND = 1e6
# Branch and price gives way to branch and cut if its root's bound is this far above the best route.
_HOPELESS = 1.2


def too_many_for_a_table(trip: Trip) -> str | None:
    if trip.instance.size <= TABLE_UP_TO or (count := candidates(trip).size) <= TABLE_UP_TO:
        return None
    return f"It takes up to {TABLE_UP_TO:,} reachable sites, not {count:,}."


def too_many_required(trip: Trip) -> str | None:
    if trip.required.size <= TABLE_UP_TO or (trip.travel.links is None and trip.hours is None):
        return None
    return (
        f"On links or with opening hours it takes up to {TABLE_UP_TO:,} required visits, not "
        f"{trip.required.size:,}."
    )


def greedy(trip: Trip, search: Search) -> None:
    if stops := _begin(trip, search):
        AnnealingRounds(stops).complete(stops.first_route())


def run(trip: Trip, search: Search) -> None:
    if stops := _begin(trip, search):
        _solve(stops, proving=0.5)


def exact(trip: Trip, search: Search) -> None:
    if stops := _begin(trip, search):
        _solve(stops, proving=0.9)


def _begin(trip: Trip, search: Search) -> Stops | None:
    """None if no route through the required visits was found."""
    through, sought = None, trip.limited and trip.required.size > 0
    if sought:
        through = route_through_required(trip, search, lambda own: _solve(own, proving=0.5))
    stops = Stops(trip, search, through)
    prove_degree_bound(stops)
    if sought and through is None:
        return None
    stops.offer(stops.first_route())
    if not stops.complete and trip.hours is None:
        offer_route_on_links(stops)
        if trip.goal == "balance" and trip.travel.symmetric and not search.deadline.expired():
            primal_dual.run(trip, search)
    return stops


def _worth_relaxing(stops: Stops) -> bool:
    affordable = stops.size**2 < _RELAXED_PER_SECOND * stops.search.deadline.remaining()
    return affordable and stops.size <= TABLE_UP_TO + 2


class _Prover:
    """Gives a search tree its turns, up to a share of the time."""

    def __init__(self, stops: Stops, improver: AnnealingRounds, share: float) -> None:
        self.stops, self.improver = stops, improver
        self.allowance = share * stops.search.deadline.remaining()
        self.tree: RouteTree[Any] | None = None

    def advance(self, nodes: int) -> None:
        stops, search = self.stops, self.stops.search
        if not stops.complete or self.allowance <= 0 or search.finished():
            return
        if self.tree is not None and self.tree.scope.outdated():
            self.tree = None
        if self.tree is None and not _worth_relaxing(stops):
            return
        if self.tree is None and stops.trip.hours is not None and stops.size <= PRICE_UP_TO:
            self.tree = BranchAndPrice(stops, self.improver)
            self._spend(self.tree, 1, 0.4)
            # Labels multiply where windows hardly bind, and there the cuts do better.
            self.tree.stuck |= search.bound > _HOPELESS * search.objective
        if self.tree is None or self.tree.stuck:
            self.certify()
            self.tree = RouteBranchAndCut(stops, self.improver)
        self._spend(self.tree, nodes, 1.0)

    def finished(self) -> bool:
        """A tree can end a rounding error short of a proof, and then more time would not help."""
        return self.stops.search.finished() or (self.tree is not None and self.tree.done())

    def certify(self) -> None:
        if self.tree is not None:
            self.tree.certify()

    def _spend(self, tree: RouteTree[Any], nodes: int, share: float) -> None:
        started = clock()
        with self.stops.search.deadline.share(1.0, share * self.allowance) as phase:
            tree.advance(phase, nodes)
        self.allowance -= clock() - started


def _solve(stops: Stops, proving: float) -> None:
    if stops.quota > stops.size - 2 or stops.search.proved():
        return
    if stops.size > _ONE_PIECE_UP_TO and stops.trip.hours is None:
        _solve_large(stops, proving)
        return
    search, improver = stops.search, AnnealingRounds(stops)
    improver.complete(stops.first_route())
    improver.anneal(stops.best, min(100, stops.size))
    prover = _Prover(stops, improver, proving if stops.size <= 200 else proving**2 + 0.05)
    for turn in itertools.count():
        if prover.finished():
            break
        # Starts take turns: anywhere, where the relaxation points, and the best so far.
        start, hot = improver.fresh_start(), 4.0
        if turn % 3 == 1 and prover.tree and (hint := prover.tree.hint()) is not None:
            start, hot = hint, 1.0
        elif turn % 3 == 2:
            start, hot = stops.best, 1.0
        effort = 1.3 ** min(turn, 18)
        steps = int(20 * stops.size * effort)
        fitting = improver.throughput.work_in(search.deadline.remaining() * (0.9 if turn else 0.15))
        improver.anneal(start, max(50, min(steps, fitting)), hot)
        prover.advance(int(30 * effort * proving / (1 - proving)) if turn else 1)
    prover.certify()


def _solve_large(stops: Stops, proving: float) -> None:
    search, deadline, on_points = stops.search, stops.search.deadline, stops.trip.travel.on_points
    improver = None if on_points else AnnealingRounds(stops)
    if improver is not None:
        improver.anneal(stops.first_route(), 100)
    regions = RegionSearch(stops, route_among_points(stops) if on_points else stops.best)
    for steps in (20, 80):
        regions.sweep(steps)
    if stops.trip.required.size and not stops.fits(regions.route):
        regions = RegionSearch(stops, stops.best)
    if _worth_relaxing(stops):
        improver = improver or AnnealingRounds(stops)
        prover = _Prover(stops, improver, proving**2 + 0.05)
        prover.advance(10**9 if proving > 0.5 else 1)
        prover.certify()
        hint = prover.tree.hint() if prover.tree else None
        for share, start in ((0.02, stops.best), (0.35, hint), (0.6, None)):
            if stops.size <= _ALSO_ONE_PIECE_UP_TO and not search.finished():
                steps = max(100, improver.throughput.work_in(share * deadline.remaining()))
                hot = 4.0 if start is None else 2.0
                improver.anneal(
                    stops.best if start is None else start, min(steps, 1000 * stops.size), hot
                )
        regions = RegionSearch(stops, stops.best)
    for turn in itertools.count(1):
        if search.finished():
            return
        regions.sweep(min(200 * turn, 3000))
