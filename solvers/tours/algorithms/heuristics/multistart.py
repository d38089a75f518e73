"""Rounds of annealing over all the stops, with or without time windows."""

import numpy as np

from solvers.core.search.annealing import geometric_cooling
from solvers.core.search.portfolio import Throughput
from solvers.runtime.arrays import Ints, ints, mask
from solvers.tours.algorithms.heuristics.annealing import Annealer, make_rules
from solvers.tours.algorithms.heuristics.time_window_lns import TimedAnnealer
from solvers.tours.algorithms.stops import Stops

# In an average stop's worth: at first whole regions come and go, and at last hardly one stop.
HOT, COLD = 4.0, 0.1
# A round reports its best route after this much work, counted in steps times stops.
_PIECE = 3_000_000


def with_fixed_stops(stops: Stops, route: Ints) -> Ints:
    """Each required stop that the route lacks goes where it adds least, whatever the budget."""
    for stop in np.flatnonzero(stops.fixed & ~mask(stops.size, route)).tolist():
        detours = stops.steps(np.column_stack([route, np.full(route.size, stop)]).ravel()[:-1])
        with np.errstate(invalid="ignore"):  # A missing leg, in place of a missing leg.
            added = detours[::2] + detours[1::2] - stops.steps(route)
        route = np.insert(route, 1 + np.nan_to_num(added, nan=np.inf).argmin(), stop)
    return route


class AnnealingRounds:
    def __init__(self, stops: Stops) -> None:
        self.stops, search = stops, stops.search
        self.annealer: Annealer | TimedAnnealer
        if stops.trip.hours is None:
            budget, quota = stops.trip.budget * stops.tight, stops.quota and stops.quota + 2
            prize = np.where(stops.fixed, 0.0, stops.prize)
            rules = make_rules(
                stops.legs, prize, stops.fixed, stops.price, budget, quota, stops.symmetric
            )
            self.annealer = Annealer(rules, search.rng, search.deadline.alarm)
        else:
            opens, closes, service, _, _ = stops.hours
            duration, alarm = stops.legs + service[:, None], search.deadline.alarm
            self.annealer = TimedAnnealer(
                duration, opens, closes * stops.tight, stops.prize, stops.fixed, search.rng, alarm
            )
        self.throughput = Throughput()

    def complete(self, route: Ints) -> Ints | None:
        """Make any order of stops fit, and fill it greedily."""
        return self.anneal(route, 0)

    def anneal(self, route: Ints, steps: int, hot: float = HOT, cold: float = COLD) -> Ints | None:
        """One round from `route`. Its best route is reported and returned."""
        stops, best = self.stops, None
        if stops.trip.hours is not None:  # Short routes melt sooner.
            hot, cold = hot / 4, cold / 2
        else:
            route = with_fixed_stops(stops, route)
        pieces = 1 + steps * (100 + stops.size) // _PIECE
        with self.throughput.timing(steps):
            for piece in range(pieces):
                first, last = (
                    geometric_cooling(hot, cold / hot, at / pieces) for at in (piece, piece + 1)
                )
                route, found = self.annealer.run(route, steps // pieces, first, last)
                if found is not None and (best is None or stops.loss(found) <= stops.loss(best)):
                    stops.offer(best := found)
                if found is None or stops.search.finished():
                    break
        return best

    def fresh_start(self) -> Ints:
        """A route by way of a few random stops, which sends the search to another region."""
        stops, rng = self.stops, self.stops.search.rng
        via = 2 + rng.permutation(stops.size - 2)[: rng.integers(1, 5)]
        while via.size and not stops.fits(ints([0, *via, 1])):
            via = via[:-1]
        return ints([0, *via, 1]) if via.size else stops.best
