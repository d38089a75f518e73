"""Where `auto` and `exact` start: search, bound, and search again with the time that is left."""

import math

import numpy as np

from solvers.errors import InfeasibleError
from solvers.routing.algorithms.bounds.cuts import Cuts
from solvers.routing.algorithms.bounds.legs import LEGS_UP_TO, LegProgram
from solvers.routing.algorithms.bounds.reach import prove_by_reach
from solvers.routing.algorithms.exact.branch_and_price import ROUTES_UP_TO, RouteSearch, Start
from solvers.routing.algorithms.heuristics import pyvrp_search
from solvers.routing.algorithms.heuristics.regions import plan_by_region
from solvers.routing.algorithms.heuristics.rounds import FIRST_STEPS, Rounds
from solvers.routing.algorithms.reporting import Incumbent
from solvers.routing.model.data import TABLE_UP_TO, Fleet
from solvers.runtime.arrays import ints
from solvers.runtime.search import Search

TIE_BREAK = "The bound is on the prize. Among routes with this prize, these are the shortest found."
# Routes are priced while the stops times the stops per route are no more than this.
_PRICED_UP_TO = 2400
_SMALL = 60


def run(fleet: Fleet, search: Search) -> None:
    _solve(fleet, search, insist=False)


def exact(fleet: Fleet, search: Search) -> None:
    _solve(fleet, search, insist=True)


def pyvrp(fleet: Fleet, search: Search) -> None:
    incumbent = Incumbent(fleet, search)
    prove_by_reach(incumbent)
    pyvrp_search.improve(incumbent, search.deadline, 50 + 5 * fleet.size**2, warm=False)
    if not fleet.stops.required.any():
        incumbent.consider([])


def too_many_for_a_table(fleet: Fleet, most: int = TABLE_UP_TO) -> str | None:
    return (
        f"It takes up to {most:,} stops, and there are {fleet.size:,}." * (fleet.size > most)
        or None
    )


def too_many_for_a_proof(fleet: Fleet) -> str | None:
    return too_many_for_a_table(fleet, ROUTES_UP_TO)


def without_pyvrp(fleet: Fleet) -> str | None:
    return too_many_for_a_table(fleet) if pyvrp_search.installed() else "PyVRP is not installed."


def _solve(fleet: Fleet, search: Search, insist: bool) -> None:
    incumbent = Incumbent(fleet, search)
    prove_by_reach(incumbent)
    if not fleet.reach.possible.any():
        incumbent.take([], 0.0)
    elif fleet.size > TABLE_UP_TO:
        plan_by_region(incumbent, _anneal_only)
    else:
        _Run(incumbent, insist).solve()
    incumbent.explain_failure()
    if fleet.goal == "prize" and incumbent.routes:
        search.note(TIE_BREAK)


def _anneal_only(incumbent: Incumbent) -> None:
    rounds, deadline = Rounds(incumbent), incumbent.search.deadline
    with deadline.share(0.1) as early:
        rounds.start(early)
    rounds.anneal(math.inf, deadline)


class _Run:
    def __init__(self, incumbent: Incumbent, insist: bool) -> None:
        self.incumbent, self.insist = incumbent, insist
        self.fleet, self.search = incumbent.fleet, incumbent.search
        self.deadline, self.rounds = self.search.deadline, Rounds(incumbent)
        self.cuts = Cuts(self.fleet.places, self.search.rng)

    def settled(self) -> bool:
        return self.search.certified_optimal() or self.deadline.expired()

    def solve(self) -> None:
        with self.deadline.share(0.05) as deadline:
            self.rounds.start(deadline)
        if not self.incumbent.complete:
            self._serve_everyone()
        if self.incumbent.complete and not self.settled():
            self._improve_and_bound()
        if self.incumbent.complete and self.fleet.goal == "prize":
            self._shorten()

    def _serve_everyone(self) -> None:
        """Search for routes and for a proof that there are none, by turns."""
        incumbent, size, effort = self.incumbent, self.fleet.size, 5
        nothing = Start(ints([]), np.zeros(size))
        tree = RouteSearch(incumbent, self.cuts, nothing) if size <= ROUTES_UP_TO else None
        while not (incumbent.complete or self.deadline.expired()):
            with self.deadline.share(0.2) as deadline:
                self.rounds.anneal(effort * FIRST_STEPS, deadline)
            if not incumbent.complete:
                with self.deadline.share(0.2) as deadline:
                    self.rounds.with_pyvrp(effort * size, deadline)
            if tree is not None and not tree.over:
                with self.deadline.share(0.4) as deadline:
                    tree.advance(deadline)
                if certificate := tree.refutation():
                    message = f"No routes serve every required stop. {incumbent.shortfall()}"
                    missed = self.fleet.stops.site[incumbent.left_out()]
                    raise InfeasibleError(message, missed, (), certificate)
            effort *= 4

    def _improve_and_bound(self) -> None:
        size, tree = self.fleet.size, None
        start, annealer = self._bound_by_legs(), self.rounds.annealer
        if not self.settled() and size <= ROUTES_UP_TO:
            with self.deadline.share(0.1) as deadline:
                annealer.sampling = True
                self.rounds.anneal(min(15 * size, 800), deadline)
                annealer.sampling = False
            if self.insist or size <= _SMALL or size * self._stops_per_route() <= _PRICED_UP_TO:
                tree = RouteSearch(
                    self.incumbent, self.cuts, start._replace(routes=annealer.samples)
                )
        with self.deadline.share(0.05) as deadline:
            self.rounds.change_vehicles(FIRST_STEPS, deadline)
        turn = 0
        while not self.settled():
            if tree is not None and not tree.over and (share := self._share_of_proof(turn)):
                with self.deadline.share(share) as deadline:
                    tree.advance(deadline)
            if tree is not None and tree.exhausted():
                return
            if not self.settled():
                with self.deadline.share(self._share_of_search(tree)) as deadline:
                    self.rounds.longest(deadline)
            if (
                self.fleet.goal == "prize"
                and self.deadline.remaining() < 0.02 * self.deadline.elapsed()
            ):
                return
            turn += 1

    def _stops_per_route(self) -> float:
        routes = self.incumbent.routes
        return sum(stops.size for _, stops in routes) / max(len(routes), 1)

    def _share_of_proof(self, turn: int) -> float:
        if self.insist:
            return 0.9 if self.fleet.size <= _SMALL or turn else 0.4
        if self.fleet.size <= _SMALL:
            return 0.5
        return 0.25 if turn == 0 else 0.0

    def _share_of_search(self, tree: RouteSearch | None) -> float:
        if self.insist and tree is not None and not tree.over:
            return 0.15
        return 0.985 if self.fleet.goal == "prize" else 1.0

    def _bound_by_legs(self) -> Start:
        if self.fleet.size > LEGS_UP_TO:
            return Start(ints([]), np.zeros(self.fleet.size))
        # Short routes are soon priced, which proves more.
        priced = self.fleet.size * self._stops_per_route() <= _PRICED_UP_TO / 4
        with self.deadline.share(0.03 if priced else 0.08) as deadline:
            program = LegProgram(self.incumbent, self.cuts)
            program.converge(deadline)
        return Start(program.binding, program.prices)

    def _shorten(self) -> None:
        """Once the prize is settled, until three ever longer rounds in a row save no travel."""
        size, idle = self.fleet.size, 0
        while idle < 3 and not self.deadline.expired():
            before = self.incumbent.score
            steps = min(10 * size, 400) * 2**idle
            with self.deadline.share(0.6) as deadline:
                self.rounds.anneal(2 * steps, deadline)
            self.rounds.polish(steps, self.deadline)
            self.rounds.change_vehicles(FIRST_STEPS, self.deadline)
            idle = idle + 1 if self.incumbent.score == before else 0
