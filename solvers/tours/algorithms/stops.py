"""The sites at which a route may stop, renumbered so that every route leads from 0 to 1."""

import math
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components

from solvers.core.search.bounds import round_up
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints, mask
from solvers.runtime.search import Search
from solvers.tours.algorithms.reporting import report
from solvers.tours.model.data import LEEWAY, Hours, Trip

# Routes are built inside the checker's leeway, and bounds allow for more than all of it.
TIGHT, LOOSE = 1 + LEEWAY / 2, 1 + 3 * LEEWAY
TABLE_UP_TO = 2500
# Nodes and links that shortest-path searches get through in a second.
_SEARCH_RATE = 4e7


def candidates(trip: Trip) -> Ints:
    """The sites between the ends that some route could stop at, to some purpose."""
    there, limit = trip.outward, trip.budget * LOOSE
    if (hours := trip.hours) is not None:
        there, limit = np.maximum(there + hours.leave, hours.opens), hours.back * LOOSE
        there = np.where(there <= hours.closes * LOOSE, there + hours.service, np.inf)
    via = there + trip.homeward
    useful = (trip.prize > 0) | (trip.travel.links is None or trip.goal == "length")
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
    most promising are kept, and `complete` is false.
    """

    def __init__(self, trip: Trip, search: Search) -> None:
        self.trip, self.search = trip, search
        self.price = float(trip.goal != "prize")
        self.symmetric = trip.travel.symmetric and trip.hours is None
        self.quota = max(0, trip.k - len({trip.start, trip.end}))
        self.candidates = candidates(trip)
        inner = self._affordable(self.candidates)
        self.complete = inner.size == self.candidates.size
        self.sites = ints([trip.start, trip.end, *inner])
        self.size = self.sites.size
        self.prize = np.append([0.0, 0.0], trip.prize[inner])
        ends = mask(trip.instance.size, self.sites[:2])
        if trip.goal == "prize":
            self._offset = trip.prize[ends].sum() + trip.prize[self.candidates].sum()
        elif trip.goal == "balance":
            self._offset = trip.prize[~(ends | mask(ends.size, self.candidates))].sum()
        else:
            self._offset = -trip.shortest if trip.excess else 0.0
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
            arrival[arrival > closes * LOOSE] = np.inf
        usable = np.isfinite(arrival + rest) & (arrival + rest <= limit * LOOSE)
        usable[1, :] = usable[:, 0] = False
        return usable & ~np.eye(self.size, dtype=np.bool_)

    def steps(self, route: Ints) -> Floats:
        if self.trip.travel.links is None and "legs" not in vars(self):
            return self.trip.travel.steps(self.sites[route[:-1]], self.sites[route[1:]])
        return self.legs[route[:-1], route[1:]]

    def fits(self, route: Ints) -> bool:
        """Whether the route keeps the budget and the opening hours."""
        return self.first_breach(route) == route.size

    def first_breach(self, route: Ints) -> int:
        """The first position at which the route is late or over budget, or else its size."""
        steps = self.steps(route)
        if np.isinf(steps).any():
            return int(steps.argmax()) + 1
        if self.trip.hours is None:
            late = np.append(0.0, steps.cumsum()) > self.trip.budget * TIGHT
        else:
            opens, closes, service, _, _ = self.hours
            # Without waiting the route would be at each stop after `busy`; waits only add to that.
            busy = np.append(0.0, np.cumsum(steps + service[route[:-1]]))
            late = busy + np.maximum.accumulate(opens[route] - busy) > closes[route] * TIGHT
        return int(np.append(late, True).argmax())

    def loss(self, route: Ints) -> float:
        forgone = self.prize[~mask(self.size, route)].sum() + self._unlisted
        return float(forgone + (self.steps(route).sum() if self.price else 0.0))

    def offer(self, route: Ints) -> bool:
        """Report a route that fits, if it has enough stops and is the best so far."""
        loss = self.loss(route)
        if route.size - 2 < self.quota or loss >= self.least_loss:
            return False
        self.best, self.least_loss = route.copy(), loss
        report(self.trip, self.search, self.sites[route])
        return True

    def rounded(self, loss: float) -> float:
        """The least loss that a route can have, given that none has less than `loss`."""
        return round_up(max(loss, 0.0), self.trip.step)

    def settles(self, loss: float) -> bool:
        """Whether a bound on the loss leaves no limit for a better route."""
        scale = self._offset - self.least_loss if self.trip.goal == "prize" else self.least_loss
        return self.rounded(loss) >= self.least_loss - 1e-9 * abs(scale)

    def prove(self, loss: float, certificate: Certificate | None = None) -> None:
        """Report a bound on the loss of every route through the candidates."""
        if self.search.solution is not None and self.settles(loss):
            self.search.prove(self.search.objective, certificate)
        elif self.trip.goal == "prize":
            self.search.prove(self._offset - self.rounded(loss), certificate)
        else:
            self.search.prove(max(0.0, self._offset + self.rounded(loss)), certificate)

    def first_route(self) -> Ints:
        """A route that fits. With one-way links, it leaves limit for enough stops."""
        trip, direct = self.trip, ints([0, 1])
        if trip.travel.links is not None:
            return self._longest_chain() if self.quota and not self.symmetric else direct
        if self.fits(direct):
            return direct
        hours = trip.hours and (trip.hours.opens, trip.hours.closes * TIGHT, trip.hours.service)
        parent, path = trip.travel.earliest(trip.start, hours=hours)[1], [trip.end]
        while parent[path[-1]] not in (trip.start, -1):
            path.append(parent[path[-1]])
        return ints([0, *self.stop_of[path[:0:-1]], 1])

    def _longest_chain(self) -> Ints:
        """One stop in each of the strongly connected parts that together hold the most stops."""
        reaches = np.isfinite(self.legs[2:, 2:])
        part = connected_components(reaches, connection="strong")[1]
        _, first, sizes = np.unique(part, return_index=True, return_counts=True)
        reaches = reaches[np.ix_(first, first)]
        most, following = np.zeros(first.size), np.full(first.size, -1)
        for own in np.argsort(reaches.sum(axis=1), kind="stable"):
            onward = most * reaches[own]
            following[own] = onward.argmax() if onward.any() else -1
            most[own] = sizes[own] + onward.max()
        chain = [int(most.argmax())] if most.size else []
        while chain and following[chain[-1]] >= 0:
            chain.append(following[chain[-1]])
        return ints([0, *(2 + first[chain]), 1])
