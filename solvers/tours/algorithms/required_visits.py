"""A first route through the required visits, where a budget or opening hours make that hard.

This is orienteering too: each required visit has a prize of 1, and the route must collect them all.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solvers.errors import InfeasibleError
from solvers.runtime.arrays import Ints, floats, ints, mask
from solvers.runtime.search import Search
from solvers.tours.algorithms.bounds.degree_bound import prove_degree_bound
from solvers.tours.algorithms.heuristics.multistart import AnnealingRounds
from solvers.tours.algorithms.stops import TABLE_UP_TO, Stops
from solvers.tours.model.data import Trip

# Annealing steps per visit, for the try that stops nowhere else.
_QUICK_STEPS = 200
# Once it is known that not all fit, the search for the most that do ends after so many seconds.
_PATIENCE = 1.0
_MOST_NAMED = 20


class _Attempt(Search):
    def __init__(self, search: Search, wanted: int) -> None:
        super().__init__("max", search.seed, search.deadline)
        self.wanted = wanted

    def hopeless(self) -> bool:
        return self.bound < self.wanted

    def finished(self) -> bool:
        given_up = self.hopeless() and self.deadline.elapsed() > _PATIENCE
        return given_up or self.objective == self.wanted or super().finished()


def route_through_required(
    trip: Trip, search: Search, solve: Callable[[Stops], None]
) -> Ints | None:
    """Its sites, or None if time ran out. Raises InfeasibleError if there is no such route."""
    required, attempt = trip.required, _Attempt(search, trip.required.size)
    counted = replace(trip, prize=floats(mask(trip.instance.size, required)), required=ints([]))
    stops = Stops(counted, attempt, among=required)
    stops.offer(stops.first_route())
    if stops.size <= TABLE_UP_TO:
        improver = AnnealingRounds(stops)
        improver.complete(stops.best)
        for steps in (_QUICK_STEPS // 10, _QUICK_STEPS):
            if not attempt.finished():
                improver.anneal(stops.best, steps * required.size)
    if not attempt.finished():
        through = stops.sites[stops.best]
        stops = Stops(counted, attempt, through)
        stops.offer(stops.first_route())
        prove_degree_bound(stops)
        solve(stops)
    assert attempt.solution is not None and attempt.solution.nodes is not None
    missed = np.setdiff1d(required, attempt.solution.nodes)
    if missed.size == 0:
        return _in_order(trip, attempt, stops)
    names = ", ".join(map(trip.instance.label, missed[:_MOST_NAMED]))
    more = f" and {missed.size - _MOST_NAMED:,} more" * (missed.size > _MOST_NAMED)
    best = f"The best route found leaves out {names}{more}."
    if attempt.hopeless():
        raise InfeasibleError(
            f"At most {attempt.bound:g} of the {required.size} required visits fit into one route, "
            f"by the solver's own bound. {best}",
            missed,
        )
    search.note(f"No route was found that makes all {required.size} required visits. {best}")
    return None


def _in_order(trip: Trip, attempt: Search, stops: Stops) -> Ints:
    """On links, the walk may pass required sites at which the route did not mean to stop."""
    assert attempt.solution is not None and attempt.solution.walk is not None
    if trip.travel.links is None or trip.hours is not None:
        return stops.sites[stops.best]
    walk = attempt.solution.walk
    firsts = walk[np.sort(np.unique(walk, return_index=True)[1])]
    return ints([trip.start, *firsts[np.isin(firsts, trip.required)], trip.end])
