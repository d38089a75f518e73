"""One model for the four questions: a trip from a start to an end that chooses its stops."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from solvers.model.clock import clock_text
from solvers.model.instance import Instance
from solvers.model.travel import Travel
from solvers.runtime.arrays import Floats, Ints, all_integral, ints
from solvers.runtime.tolerance import LARGEST_WHOLE

# Sums of fractions may pass a budget or a closing time by this share of it.
LEEWAY = 1e-10
# Lengths that differ by less than this share differ by rounding alone, unless they are whole.
_SAME_LENGTH = 1e-12


class Hours(NamedTuple):
    """Per site: service starts from `opens` to `closes`, and takes `service`.

    The trip leaves at `leave` and must have reached its end by `back`, which may be inf.
    """

    opens: Floats
    closes: Floats
    service: Floats
    leave: float
    back: float


@dataclass(frozen=True, eq=False)
class Trip:
    """The goal is the most prize, the least length, or the least length plus prizes forgone.

    `budget` limits the length, or with `hours` the duration. `k` sites must be visited.
    With `excess`, length is reported less that of the shortest route. `required` lists the
    sites, other than the ends, that every route must visit.
    """

    travel: Travel
    goal: Literal["prize", "length", "balance"]
    start: int
    end: int
    prize: Floats
    budget: float = math.inf
    k: int = 0
    excess: bool = False
    hours: Hours | None = None
    notes: tuple[str, ...] = ()
    required: Ints = field(default_factory=lambda: ints([]))

    @property
    def instance(self) -> Instance:
        return self.travel.instance

    @property
    def not_metric(self) -> str | None:
        return self.travel.not_metric

    @property
    def price(self) -> float:
        """What a unit of length adds to the objective."""
        return float(self.goal != "prize")

    @property
    def quota(self) -> int:
        """The stops that a route must make between its ends."""
        return max(0, self.k - len({self.start, self.end}))

    @property
    def limited(self) -> bool:
        """Whether a route can be too long or too late."""
        return self.hours is not None or math.isfinite(self.budget)

    @property
    def legs_are_shortest(self) -> bool:
        """Whether it is known, without a test, that no detour beats a leg."""
        travel = self.travel
        return travel.links is not None or (
            travel.on_points and travel.point_set.metric.obeys_triangles
        )

    @cached_property
    def leeway(self) -> float:
        """The share by which a route may pass a limit. With whole numbers it never reaches 1."""
        hours = self.hours
        if not self.travel.whole or (hours and not all_integral(hours.opens, hours.service)):
            return LEEWAY
        limits = np.array([self.budget]) if hours is None else hours.closes
        return min(LEEWAY, 0.1 / float(limits[limits < LARGEST_WHOLE].max(initial=1.0)))

    def measured(self, length: float) -> float:
        """A length as the objective counts it."""
        if not self.excess:
            return length
        same = self.shortest * (1 if self.travel.whole else 1 + _SAME_LENGTH)
        return length - self.shortest if length > same else 0.0

    @cached_property
    def outward(self) -> Floats:
        """No route from the start to a site is shorter."""
        return self.travel.distances(self.start)

    @cached_property
    def homeward(self) -> Floats:
        """No route from a site to the end is shorter."""
        if self.start == self.end and self.travel.symmetric:
            return self.outward
        return self.travel.distances(self.end, towards=True)

    @cached_property
    def shortest(self) -> float:
        """The length of the shortest route from start to end."""
        if self.start == self.end or self.travel.links is not None:
            return float(self.outward[self.end])
        direct = float(self.travel.steps(self.start, self.end))
        if direct == self.outward[self.end]:
            return direct
        return float(self.travel.earliest(self.start)[0][self.end])

    @cached_property
    def step(self) -> float:
        """A number of which every objective is a multiple, or 0."""
        if self.goal != "prize" and not self.travel.whole:
            return 0.0
        if not all_integral(self.prize) or self.prize.sum() > 2**52:
            return 0.0
        return (
            max(1, int(np.gcd.reduce(self.prize.astype(np.int64)))) if self.goal == "prize" else 1
        )

    @cached_property
    def on_the_clock(self) -> bool:
        """Whether times read as minutes of a day: a speed is set, or they were typed as 09:30."""
        columns = [self.instance.nodes.get(name) for name in ("opens", "closes")]
        typed = any(column is not None and column.dtype == object for column in columns)
        told = any("in minutes" in note for note in self.instance.notes)
        minutes = self.instance.units.get("nodes.closes", "min") == "min"
        return self.hours is not None and minutes and (typed or told or self.travel.pace != 1)

    def when(self, time: float) -> str:
        return clock_text(time) if self.on_the_clock and time < math.inf else f"{time:g}"
