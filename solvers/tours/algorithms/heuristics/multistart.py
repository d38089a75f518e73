"""Rounds of annealing over all the stops, with or without time windows."""

from solvers.core.search.annealing import geometric_cooling
from solvers.core.search.portfolio import Throughput
from solvers.runtime.arrays import Ints, ints, mask
from solvers.tours.algorithms.heuristics.annealing import Annealer, make_rules
from solvers.tours.algorithms.heuristics.time_window_lns import TimedAnnealer
from solvers.tours.algorithms.stops import TIGHT, Stops

# In an average stop's worth: at first whole regions come and go, and at last hardly one stop.
HOT, COLD = 4.0, 0.1
# A round reports its best route after this much work, counted in steps times stops.
_PIECE = 3_000_000


class AnnealingRounds:
    def __init__(self, stops: Stops) -> None:
        self.stops, search = stops, stops.search
        self.annealer: Annealer | TimedAnnealer
        if stops.trip.hours is None:
            budget, quota = stops.trip.budget * TIGHT, stops.quota and stops.quota + 2
            fixed = mask(stops.size, [0, 1])
            rules = make_rules(
                stops.legs, stops.prize, fixed, stops.price, budget, quota, stops.symmetric
            )
            self.annealer = Annealer(rules, search.rng, search.deadline.alarm)
        else:
            opens, closes, service, _, _ = stops.hours
            duration, alarm = stops.legs + service[:, None], search.deadline.alarm
            self.annealer = TimedAnnealer(
                duration, opens, closes * TIGHT, stops.prize, search.rng, alarm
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
