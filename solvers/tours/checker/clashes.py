"""Required visits that no one route can make together.

A dynamic program over the sets of visits, as in Dumas, Desrosiers, Gélinas and Solomon, "An optimal
algorithm for the traveling salesman problem with time windows" (1995). Its legs are the shortest
ways between the visits, so it errs only towards finding room.
"""

import numpy as np

from solvers.runtime.arrays import Ints, floats, ints
from solvers.tours.checker.reach import stretch
from solvers.tours.model.data import Trip

# A set of visits is one 64-bit word.
_MOST_VISITS = 62
# Steps tried in one search, which is all that 14 visits need, and in narrowing a clash down.
_STEPS, _NARROWING_STEPS = 2_000_000, 6_000_000
# Where a detour may beat a direct leg, each visit takes a search over all sites. Visits × sites.
_MOST_SEARCHED = 30_000


def clashing_visits(trip: Trip) -> Ints | None:
    """As few as can be found of those that clash. None if they fit, or are too many to tell."""
    visits = trip.required
    costly = not trip.legs_are_shortest and visits.size * trip.instance.size > _MOST_SEARCHED
    if not 2 <= visits.size <= _MOST_VISITS or costly:
        return None
    orders, kept = _Orders(trip), np.arange(visits.size)
    if not orders.none_fits(kept):
        return None
    for visit in orders.easiest_first().tolist():
        if orders.steps < _NARROWING_STEPS and orders.none_fits(kept[kept != visit]):
            kept = kept[kept != visit]
    return ints(visits[kept])


class _Orders:
    """A budget is a day that starts at 0, with no waiting and no service."""

    def __init__(self, trip: Trip) -> None:
        visits, size, leeway = trip.required, trip.instance.size, stretch(trip)
        always = np.zeros(size), np.full(size, np.inf), np.zeros(size), 0.0, trip.budget
        opens, closes, service, leave, back = trip.hours or always
        legs = floats([trip.travel.distances(site)[visits] for site in visits.tolist()])
        self._duration, self._opens = service[visits, None] + legs, opens[visits]
        self._first = leave + trip.outward[visits]
        in_time = back * leeway - service[visits] - trip.homeward[visits]
        self._latest = np.minimum(closes[visits] * leeway, in_time)
        self.steps = 0

    def easiest_first(self) -> Ints:
        """By the length of time in which a visit can start."""
        return np.argsort(np.maximum(self._first, self._opens) - self._latest, kind="stable")

    def none_fits(self, chosen: Ints) -> bool:
        """A state is a set of visits made, with the soonest arrival at each visit from its last."""
        duration, bit = self._duration[np.ix_(chosen, chosen)], 1 << np.arange(chosen.size)
        made, arrival, allowed = ints([0]), self._first[None, chosen], self.steps + _STEPS
        for _ in chosen:
            begin, owed = np.maximum(arrival, self._opens[chosen]), made[:, None] & bit == 0
            hopeful = ~(owed & (begin > self._latest[chosen])).any(axis=1)
            state, last = np.nonzero(owed & hopeful[:, None])
            if state.size == 0:
                return True
            made, time = made[state] | bit[last], begin[state, last]
            order = np.lexsort((time, last, made))
            changes = np.diff(made[order], prepend=-1) | np.diff(last[order], prepend=-1)
            soonest = order[changes != 0]
            self.steps += soonest.size * chosen.size
            if self.steps > allowed:
                return False
            made, arrival = made[soonest], time[soonest, None] + duration[last[soonest]]
        return False
