"""The sites at which a route may stop, renumbered so that every route leads from 0 to 1."""

import math
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components

from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints, mask
from solvers.runtime.search import Search
from solvers.runtime.tolerance import allowance
from solvers.tours.algorithms.reporting import report
from solvers.tours.model.data import Hours, Trip

TABLE_UP_TO = 2500
# Nodes and links that shortest-path searches get through in a second.
_SEARCH_RATE = 4e7
# For one operation on doubles, and for a sum of fractions. Both are twice what the checker allows,
# so that it confirms what is found here.
EPSILON, ROUNDING = 2.0**-51, 2e-13


def tight(trip: Trip) -> float:
    """Routes are built within this many times a limit, which is inside the checker's leeway."""
    return 1 + 0.95 * trip.leeway


def loose(trip: Trip) -> float:
    """Bounds allow for more than all of the leeway."""
    return 1 + 1.1 * trip.leeway


def candidates(trip: Trip) -> Ints:
    """The sites between the ends that some route could stop at, to some purpose."""
    there, limit = trip.outward, trip.budget * loose(trip)
    if (hours := trip.hours) is not None:
        there, limit = np.maximum(there + hours.leave, hours.opens), hours.back * loose(trip)
        there = np.where(there <= hours.closes * loose(trip), there + hours.service, np.inf)
    via = there + trip.homeward
    useful = (trip.prize > 0) | (not trip.legs_are_shortest or trip.goal == "length")
    useful[trip.required] = True
    inner = ~mask(there.size, [trip.start, trip.end])
    return np.flatnonzero(np.isfinite(via) & (via <= limit) & useful & inner)


def most_promising(trip: Trip, sites: Ints, count: int) -> Ints:
    """Those with the most prize for their distance from the ends, in ascending order."""
    detour = (trip.outward + trip.homeward)[sites]
    prize = 1.0 if trip.goal == "length" else trip.prize[sites]
    merit = prize / (detour + detour.mean() / 10 + 1e-100)
    return np.sort(sites[np.argsort(-merit, kind="stable")[:count]])


class Stops:
    """Stop i is the site `sites[i]`. A closed tour has its start twice, as stops 0 and 1.

    The *loss* of a route is what all four problems minimise: `price` times its length, plus
    the prizes that it forgoes. Where there are too many candidates for a table of legs, only the
    most promising are kept, or those `among` which the caller chooses, and `complete` is false.
    Every route makes the `fixed` stops. `through` lists the sites of a route that is known to fit.
    """

    def __init__(
        self, trip: Trip, search: Search, through: Ints | None = None, among: Ints | None = None
    ) -> None:
        self.trip, self.search, self.price, self.quota = trip, search, trip.price, trip.quota
        self.tight, self.loose = tight(trip), loose(trip)
        self.symmetric = trip.travel.symmetric and trip.hours is None
        self.candidates = candidates(trip)
        self._through = _quickest_route(trip) if through is None else through
        kept = np.union1d(trip.required, self._through[1:-1])
        chosen = self._affordable(self.candidates) if among is None else among
        inner = np.intersect1d(np.union1d(chosen, kept), self.candidates)
        self.complete = inner.size == self.candidates.size
        self.sites = ints([trip.start, trip.end, *inner])
        self.size = self.sites.size
        self.prize = np.append([0.0, 0.0], trip.prize[inner])
        self.fixed = (np.arange(self.size) < 2) | np.isin(self.sites, trip.required)
        ends = mask(trip.instance.size, self.sites[:2])
        self._at_ends = float(trip.prize[ends].sum())
        prizes = trip.prize[self.candidates]
        self._least_prize = float(prizes[prizes > 0].min(initial=math.inf))
        if trip.goal == "prize":
            self._offset = self._at_ends + prizes.sum()
        else:
            self._offset = trip.prize[~(ends | mask(ends.size, self.candidates))].sum()
        self._unlisted = trip.prize[np.setdiff1d(self.candidates, inner)].sum()
        self.best = ints([0, 1])
        self.least_loss = math.inf

    def _affordable(self, inner: Ints) -> Ints:
        trip, links = self.trip, self.trip.travel.links
        most = math.inf if trip.hours is None else TABLE_UP_TO
        if links is not None:
            work = _SEARCH_RATE * min(self.search.deadline.remaining() / 3, 20)
            most = min(TABLE_UP_TO, max(50, work // (links.nnz + 3 * links.shape[0])))
        if inner.size <= most:
            return inner
        self.search.note(
            f"Of {inner.size:,} sites within reach, the search chose among the {most:,.0f} that "
            "promise most. The bound covers them all."
        )
        return most_promising(trip, inner, int(most))

    @cached_property
    def stop_of(self) -> Ints:
        """The stop of each site between the ends, and -1 for other sites."""
        stop = np.full(self.trip.instance.size, -1)
        stop[self.sites[2:]] = np.arange(2, self.size)
        return stop

    @cached_property
    def legs(self) -> Floats:
        legs = self.trip.travel.legs(self.sites, self.sites)
        # Path lengths summed from either end can differ in the last bit.
        return np.minimum(legs, legs.T) if self.symmetric else legs

    @cached_property
    def hours(self) -> Hours:
        hours = self.trip.hours
        assert hours is not None
        opens, closes, service = (floats(column[self.sites]) for column in hours[:3])
        return Hours(opens, closes, service, hours.leave, hours.back)

    def usable(self) -> Flags:
        """The legs that fit into some route."""
        ready, limit = self.trip.outward[self.sites], self.trip.budget
        rest = self.trip.homeward[self.sites]
        if self.trip.hours is None:
            arrival = ready[:, None] + self.legs
        else:
            opens, closes, service, leave, limit = self.hours
            ready, rest = np.maximum(ready + leave, opens) + service, rest + service
            arrival = np.maximum(ready[:, None] + self.legs, opens)
            arrival[arrival > closes * self.loose] = np.inf
        usable = np.isfinite(arrival + rest) & (arrival + rest <= limit * self.loose)
        usable[1, :] = usable[:, 0] = False
        return usable & ~np.eye(self.size, dtype=np.bool_)

    def steps(self, route: Ints) -> Floats:
        if self.trip.travel.links is None and "legs" not in vars(self):
            return self.trip.travel.steps(self.sites[route[:-1]], self.sites[route[1:]])
        return self.legs[route[:-1], route[1:]]

    def fits(self, route: Ints) -> bool:
        """Whether the route keeps the budget and the opening hours."""
        return self.first_breach(route) == route.size

    def first_breach(self, route: Ints, surely: bool = False) -> int:
        """The first position at which the route is late or over budget, or else its size."""
        steps, leeway = self.steps(route), self.loose if surely else self.tight
        if np.isinf(steps).any():
            return int(steps.argmax()) + 1
        if self.trip.hours is None:
            late = np.append(0.0, steps.cumsum()) > self.trip.budget * leeway
        else:
            opens, closes, service, _, _ = self.hours
            # Without waiting the route would be at each stop after `busy`; waits only add to that.
            busy = np.append(0.0, np.cumsum(steps + service[route[:-1]]))
            late = busy + np.maximum.accumulate(opens[route] - busy) > closes[route] * leeway
        return int(np.append(late, True).argmax())

    def loss(self, route: Ints) -> float:
        forgone = self.prize[~mask(self.size, route)].sum() + self._unlisted
        return float(forgone + (self.steps(route).sum() if self.price else 0.0))

    def offer(self, route: Ints) -> bool:
        """Report a route that fits, if it makes the stops that it must and is the best so far."""
        loss, lacking = self.loss(route), self.fixed[route].sum() < self.fixed.sum()
        if lacking or route.size - 2 < self.quota or loss >= self.least_loss:
            return False
        self.best, self.least_loss = route.copy(), loss
        report(self.trip, self.search, self.sites[route])
        return True

    def rounded(self, loss: float) -> float:
        """The least loss that a route can have, given a bound that is safe against rounding."""
        step, loss = self.trip.step, max(loss, 0.0)
        return step * math.ceil(loss / step) if step and math.isfinite(loss) else loss

    def margin(self) -> float:
        """A route counts as better than the best one only if it gains this much."""
        if self.trip.step or math.isinf(self.least_loss):
            return self.trip.step
        if self.trip.goal != "prize":
            return allowance(self.trip.measured(self._offset + self.least_loss)) / 2
        collected = self._at_ends + self.prize[self.best].sum()
        return (allowance(collected) if collected > self._at_ends else self._least_prize) / 2

    def settles(self, loss: float) -> bool:
        """Whether a bound on the loss leaves no room for a better route."""
        return self.rounded(loss) >= self.least_loss - (0 if self.trip.step else self.margin())

    def objective_bound(self, loss: float) -> float:
        """What a bound on the loss of every route through the candidates says of the objective."""
        loss, rounding = self.rounded(loss), 0.0 if self.trip.step else ROUNDING
        if self.trip.goal != "prize":
            return self.trip.measured((self._offset + loss) * (1 - rounding))
        most = float(self._offset * (1 + rounding) - loss)
        return self._at_ends if most < self._at_ends + self._least_prize else most

    def prove(self, loss: float, certificate: Certificate | None = None) -> None:
        self.search.prove(self.objective_bound(loss), certificate)

    def beats_certificate(self, loss: float) -> bool:
        bound, certified = self.objective_bound(loss), self.search.certified
        return bound < certified if self.trip.goal == "prize" else bound > certified

    def first_route(self) -> Ints:
        """A route that fits. With one-way links, it leaves room for enough stops."""
        trip = self.trip
        if trip.limited:
            return ints([0, *self.stop_of[self._through[1:-1]], 1])
        if (
            trip.travel.links is not None
            and not self.symmetric
            and (self.quota or self.fixed[2:].any())
        ):
            return self._longest_chain()
        return ints([0, *self.stop_of[trip.required], 1])

    def _longest_chain(self) -> Ints:
        """The fixed stops, and one in each strongly connected part of the chain with the most."""
        reaches, fixed = np.isfinite(self.legs[2:, 2:]), self.fixed[2:]
        part = connected_components(reaches, connection="strong")[1]
        first = np.unique(part, return_index=True)[1]
        worth = np.bincount(part, 1 + self.size * fixed)
        reaches = reaches[np.ix_(first, first)]
        most, following = np.zeros(first.size), np.full(first.size, -1)
        for own in np.argsort(reaches.sum(axis=1), kind="stable"):
            onward = most * reaches[own]
            following[own] = onward.argmax() if onward.any() else -1
            most[own] = worth[own] + onward.max()
        chain = [int(most.argmax())] if most.size else []
        while chain and following[chain[-1]] >= 0:
            chain.append(following[chain[-1]])
        stops = [np.union1d(first[own], np.flatnonzero(fixed & (part == own))) for own in chain]
        return ints([0, *(2 + np.concatenate([ints([]), *stops])), 1])


def _quickest_route(trip: Trip) -> Ints:
    """Straight to the end, unless only a detour gets there within the limits."""
    hours, leeway, path = trip.hours, tight(trip), [trip.end]
    leave, back = (0.0, trip.budget) if hours is None else (hours.leave, hours.back)
    if (
        not trip.legs_are_shortest
        and leave + trip.travel.steps(trip.start, trip.end) > back * leeway
    ):
        windows = hours and (hours.opens, hours.closes * leeway, hours.service)
        parent = trip.travel.earliest(trip.start, hours=windows)[1]
        while parent[path[-1]] not in (trip.start, -1):
            path.append(parent[path[-1]])
    return ints([trip.start, *path[::-1]])
