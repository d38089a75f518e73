"""One model for both questions: vehicles that leave their depots and share the stops."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solvers.model.clock import clock_text
from solvers.model.instance import Instance
from solvers.model.travel import Travel
from solvers.runtime.arrays import Flags, Floats, Ints, all_integral, floats, ints

# Where the data has fractions, sums of doubles may pass a limit by this share of it.
LEEWAY = 1e-12
# Tables of all legs stop at this many stops.
TABLE_UP_TO = 5000
# A budget that only a missing leg exceeds.
NO_BUDGET = 1e300
# Sums that are taken in another order may differ by this factor.
_REORDERED = 1 + 1e-12


class Stops(NamedTuple):
    """A visit starts from `opens` to `closes`, and takes `service`."""

    site: Ints
    prize: Floats
    demand: Floats
    opens: Floats
    closes: Floats
    service: Floats
    required: Flags


class Groups(NamedTuple):
    """Vehicles that are alike: the same ends, and the same `kind` in a mixed fleet."""

    start: Ints
    end: Ints
    kind: Ints
    available: Ints
    capacity: Floats
    leave: Floats
    back: Floats


class Limits(NamedTuple):
    """With the leeway added. `shift` is inf where `back` already keeps to it."""

    closes: Floats
    back: Floats
    capacity: Floats
    budget: float
    shift: float


class Places(NamedTuple):
    """The model for kernels. Places are the stops, then each group's start, then each one's end.

    Without any capacity, each stop weighs 1, so that the load still limits the number of stops.
    """

    stops: int
    legs: Floats
    prize: Floats
    demand: Floats
    opens: Floats
    closes: Floats
    service: Floats
    required: Flags
    available: Ints
    capacity: Floats
    most: int
    budget: float
    shift: float
    pace: float
    rate: float
    fixed: float


class Reach(NamedTuple):
    """By group and stop: what no route can beat, and whether a route may come there at all."""

    outward: Floats
    homeward: Floats
    earliest: Floats
    latest: Floats
    possible: Flags


@dataclass(frozen=True, eq=False)
class Fleet:
    """The goal is the most prize, or the least `rate` × length + `fixed` × vehicles used.

    At most `most` vehicles set out. A leg takes `pace` times its length. A vehicle may leave after
    its depot opens, to keep within the `shift`.
    """

    travel: Travel
    goal: Literal["prize", "cost"]
    stops: Stops
    groups: Groups
    most: int
    budget: float = math.inf
    shift: float = math.inf
    pace: float = 1.0
    rate: float = 1.0
    fixed: float = 0.0
    timed: bool = False
    on_the_clock: bool = False
    notes: tuple[str, ...] = ()

    @property
    def instance(self) -> Instance:
        return self.travel.instance

    @property
    def size(self) -> int:
        return self.stops.site.size

    @property
    def sites(self) -> Ints:
        """The site of each place."""
        return np.concatenate([self.stops.site, self.groups.start, self.groups.end])

    def when(self, time: float) -> str:
        return clock_text(time) if self.on_the_clock and time < math.inf else f"{time:g}"

    def part(self, stops: Ints, available: Ints, most: int) -> "Fleet":
        """The same question for some of the stops and vehicles."""
        return replace(
            self,
            stops=Stops._make(column[stops] for column in self.stops),
            groups=self.groups._replace(available=available),
            most=most,
        )

    @cached_property
    def limits(self) -> Limits:
        stops, groups, whole = self.stops, self.groups, self.travel.whole
        times = whole and all_integral(self.pace, stops.opens, stops.service, groups.leave)

        def lenient(limit: ArrayLike, exact: bool) -> Floats:
            return floats(limit) * (1.0 if exact else 1 + LEEWAY)

        return Limits(
            lenient(stops.closes, times),
            lenient(groups.back, times),
            lenient(groups.capacity, all_integral(stops.demand)),
            min(float(lenient(self.budget, whole)), NO_BUDGET),
            float(lenient(self.shift, times)),
        )

    @cached_property
    def step(self) -> float:
        """A number of which every objective is a multiple, or 0."""
        if self.goal == "prize":
            prize = self.stops.prize
            if not all_integral(prize) or prize.sum() > 2**52:
                return 0.0
            return max(1.0, float(np.gcd.reduce(ints(prize), initial=0)))
        if not all_integral(self.rate, self.fixed):
            return 0.0
        if self.travel.on_points and self.travel.point_set.metric.rounding:
            return 10.0**-self.travel.point_set.metric.decimals
        return float(self.travel.whole)

    @cached_property
    def reach(self) -> Reach:
        stops, groups, limits, travel = self.stops, self.groups, self.limits, self.travel
        away = {s: travel.distances(s)[stops.site] for s in set(groups.start.tolist())}
        home = {
            s: away[s] if s in away and travel.symmetric else travel.distances(s, True)[stops.site]
            for s in set(groups.end.tolist())
        }
        outward = floats([away[s] for s in groups.start.tolist()]) / _REORDERED
        homeward = floats([home[s] for s in groups.end.tolist()]) / _REORDERED
        earliest = np.maximum(groups.leave[:, None] / _REORDERED + self.pace * outward, stops.opens)
        with np.errstate(invalid="ignore"):  # No way home and no closing time give a NaN.
            last = limits.back[:, None] * _REORDERED - stops.service - self.pace * homeward
        latest = np.fmin(limits.closes, last)
        possible = (earliest <= latest) & (outward + homeward <= limits.budget)
        possible &= stops.demand <= limits.capacity[:, None]
        possible &= self.pace * (outward + homeward) + stops.service <= limits.shift * _REORDERED
        possible &= (groups.available > 0)[:, None] & (self.most > 0)
        return Reach(outward, homeward, earliest, latest, possible)

    @cached_property
    def places(self) -> Places:
        stops, groups, limits = self.stops, self.groups, self.limits
        nothing = np.zeros(2 * groups.start.size)
        sites, place = np.unique(self.sites, return_inverse=True)
        demand, capacity = stops.demand, np.minimum(limits.capacity, NO_BUDGET)
        if np.isinf(limits.capacity).all():
            demand, capacity = np.ones(self.size), np.full(capacity.size, float(self.size))
        return Places(
            self.size,
            floats(self.travel.legs(sites, sites)[np.ix_(place, place)]),
            np.append(stops.prize, nothing),
            np.append(demand, nothing),
            np.concatenate([stops.opens, groups.leave, groups.leave]),
            np.concatenate([limits.closes, limits.back, limits.back]),
            np.append(stops.service, nothing),
            np.append(stops.required, nothing > 0),
            ints(groups.available),
            capacity,
            int(self.most),
            limits.budget,
            limits.shift,
            float(self.pace),
            float(self.rate),
            float(self.fixed),
        )

    @cached_property
    def usable(self) -> Flags:
        """The legs between places that a route may drive. One without a stop is no route."""
        places, reach, size = self.places, self.reach, self.size
        usable, count = np.zeros(places.legs.shape, np.bool_), places.available.size
        legs, demand = places.legs[:size, :size], places.demand[:size]
        for group, possible in enumerate(reach.possible):
            outward, homeward, earliest, latest = (column[group] for column in reach[:4])
            fits = possible[:, None] & possible
            fits &= outward[:, None] + legs + homeward <= places.budget
            fits &= demand[:, None] + demand <= places.capacity[group]
            fits &= (earliest + places.service[:size])[:, None] + places.pace * legs <= latest
            usable[:size, :size] |= fits
            usable[size + group, :size] = usable[:size, size + count + group] = possible
        np.fill_diagonal(usable, False)
        return usable & (places.legs <= places.budget)
