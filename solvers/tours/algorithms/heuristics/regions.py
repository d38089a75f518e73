"""Large instances, a few regions at a time.

The sites around one or two centres form a small problem for the annealer. Each stretch of the
route outside them shrinks to its two ends, tied by a leg so short that no move breaks it.

This is a large neighbourhood search with no guarantee. Besides the annealing, a region takes time
linear in the stops.
"""

import numpy as np

from solvers.runtime.arrays import Flags, Floats, Ints, floats, mask
from solvers.tours.algorithms.heuristics.annealing import Annealer, make_rules
from solvers.tours.algorithms.stops import Stops

# Sites around each centre. Empirical.
_REGION = 80
# Reporting measures the whole route, so reports come at growing intervals.
_REPORT_GROWTH = 1.3


class RegionSearch:
    """`route` may be over the budget at first. Regions then give up length until it fits."""

    def __init__(self, stops: Stops, route: Ints) -> None:
        self.stops, self.route = stops, route
        self.rng, self.deadline = stops.search.rng, stops.search.deadline
        self.steps = stops.steps(route)
        self.offer()

    def sweep(self, steps: int) -> None:
        """Improve every part of the route once, with `steps` steps of annealing per region."""
        stops = self.stops
        waiting = mask(stops.size, self.route[1:-1] if self.route.size > 2 else [2])
        order = self.rng.permutation(stops.size)
        while waiting.any() and not self.deadline.expired():
            centres = order[waiting[order]][:2]
            nearest = self._around(centres)
            waiting[np.maximum(nearest[:, : _REGION // 2], 0)] = waiting[centres] = False
            self._improve(np.unique(nearest[nearest > 1]), steps)
            waiting &= mask(stops.size, self.route)
            if self.deadline.elapsed() > self._next_report:
                self.offer()
        self.offer()

    def offer(self) -> None:
        self.stops.offer(cut_to_fit(self.stops, self.route))
        self._next_report = _REPORT_GROWTH * self.deadline.elapsed() + 1

    def _around(self, centres: Ints) -> Ints:
        stops = self.stops
        if not stops.trip.travel.on_points:
            return np.argsort(stops.legs[centres] + stops.legs[:, centres].T, axis=1)[:, :_REGION]
        return stops.stop_of[stops.trip.travel.point_set.nearest(stops.sites[centres], _REGION)]

    def _improve(self, region: Ints, steps: int) -> None:
        stops, route = self.stops, self.route
        free = mask(stops.size, region)[route]
        loose = free[:-1] | free[1:]
        # Positions that stay in the small problem: the ends, and both ends of every loose leg.
        kept = np.flatnonzero(np.append(True, loose) | np.append(loose, True))
        tied = np.flatnonzero(~loose[kept[:-1]])
        members = np.concatenate([route[kept], np.setdiff1d(region, route[kept])])
        legs = self._legs(members)
        tie = -4 * float(legs[np.isfinite(legs)].max()) - self.steps[loose].sum() - 1e-100
        legs[tied, tied + 1] = tie
        if stops.symmetric:
            legs[tied + 1, tied] = tie
        fixed = (stops.fixed | ~mask(stops.size, region))[members]
        own = self.steps[loose].sum()
        slack = stops.trip.budget * stops.tight - self.steps.sum()
        slack = max(slack, slack * 2 * free.sum() / route.size) if slack < 0 else slack
        quota = stops.quota and stops.quota + 2 - (route.size - kept.size)
        rules = make_rules(
            legs,
            floats(stops.prize[members] * ~fixed),
            fixed,
            stops.price,
            own + min(slack, -tie / 2) + tied.size * tie,
            max(0, quota),
            stops.symmetric,
            tied.size * tie,
        )
        annealer = Annealer(rules, self.rng, self.deadline.alarm)
        best = annealer.run(np.arange(kept.size), steps, min(2.0, steps / 200), 0.1)[1]
        if best is not None:
            self._splice(members, best, kept, mask(members.size, tied))

    def _legs(self, members: Ints) -> Floats:
        if not self.stops.trip.travel.on_points:
            return self.stops.legs[np.ix_(members, members)]
        sites = self.stops.sites[members]
        return self.stops.trip.travel.legs(sites, sites)

    def _splice(self, members: Ints, best: Ints, kept: Ints, tied: Flags) -> None:
        """Put the stretches back into the small problem's route, and keep it if it is better."""
        route = self.route
        low = np.minimum(best[:-1], best[1:])
        ties = np.flatnonzero(tied[low] & (np.abs(np.diff(best)) == 1))
        if ties.size < tied.sum():
            return
        pieces, done = [], 0
        for at in ties.tolist():
            stretch = route[kept[low[at]] + 1 : kept[low[at] + 1]]
            pieces += [members[best[done : at + 1]], stretch[:: best[at + 1] - best[at]]]
            done = at + 1
        changed = np.concatenate([*pieces, members[best[done:]]])
        steps = self._steps_of(changed)
        if self._rank(changed, steps) < self._rank(route, self.steps):
            self.route, self.steps = changed, steps

    def _steps_of(self, changed: Ints) -> Floats:
        """Only new legs are measured."""
        place = np.full(self.stops.size, -3)
        place[self.route] = np.arange(self.route.size)
        move = np.diff(place[changed])
        old = (move == 1) | ((move == -1) & self.stops.symmetric)
        steps = self.steps[np.minimum(place[changed[:-1]], place[changed[1:]]) * old]
        new = np.flatnonzero(~old)
        steps[new] = self.stops.steps(np.column_stack([changed[new], changed[new + 1]]).ravel())[
            ::2
        ]
        return steps

    def _rank(self, route: Ints, steps: Floats) -> tuple[float, float, float]:
        stops, length = self.stops, steps.sum()
        over = max(0.0, length - stops.trip.budget * stops.tight)
        return over, stops.price * length - stops.prize[route].sum(), length


def cut_to_fit(stops: Stops, route: Ints) -> Ints:
    """The longest beginning that leaves enough of the budget for the fixed stops after it."""
    so_far = np.append(0.0, stops.steps(route[:-1]).cumsum())
    owed = np.flatnonzero(stops.fixed[route])
    rest = np.append(stops.steps(route[owed])[::-1].cumsum()[::-1], 0.0)
    next_owed = np.searchsorted(owed, np.arange(route.size - 1), side="right")
    onward = stops.steps(np.column_stack([route[:-1], route[owed[next_owed]]]).ravel())[::2]
    length = so_far + onward + rest[next_owed]
    fitting = np.flatnonzero(length <= stops.trip.budget * (1 + stops.trip.leeway / 4))
    if fitting.size == 0:
        return stops.best
    return np.append(route[: fitting[-1] + 1], route[owed[next_owed[fitting[-1]] :]])
