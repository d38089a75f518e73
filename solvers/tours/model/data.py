"""One model for the four questions: a trip from a start to an end that chooses its stops."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from solvers.errors import InputError
from solvers.model.instance import Instance
from solvers.model.links import amounts
from solvers.runtime.arrays import Floats, whole
from solvers.tours.model.clock import clock_text, times
from solvers.tours.model.travel import Travel

# Sums of doubles may pass a budget or a closing time by this share of it.
LEEWAY = 1e-10
TIME_COLUMNS = ("opens", "closes", "deadline", "service")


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
    With `excess`, length is reported less that of the shortest route.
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

    @property
    def instance(self) -> Instance:
        return self.travel.instance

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
        if not whole(self.prize) or self.prize.sum() > 2**52:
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
        return self.hours is not None and (typed or told or self.travel.pace != 1)

    def when(self, time: float) -> str:
        return clock_text(time) if self.on_the_clock and time < math.inf else f"{time:g}"


def _ends(instance: Instance, parameters: Mapping[str, Any]) -> tuple[int, int, tuple[str, ...]]:
    root, source, target = (parameters.get(name) for name in ("root", "source", "target"))
    start = root if source is None else source
    notes: tuple[str, ...] = ()
    if start is None:
        start = 0
        notes = (f"No start was set, so the route starts at the first site, {instance.label(0)}.",)
    end = start if target is None else target
    for site in np.intersect1d(instance.flagged("forbidden"), [start, end])[:1]:
        raise InputError(f"The route starts or ends at {instance.label(site)}, which is forbidden.")
    return start, end, notes


def _prizes(instance: Instance) -> Floats:
    """Without a prize column every site counts 1."""
    return amounts(instance, "nodes", "prize", blank=0.0 if "prize" in instance.nodes else 1.0)


def _travel(instance: Instance, pace: float = 1.0) -> Travel:
    travel = Travel(instance, pace)
    travel.steps(0, 0)  # Bad costs and coordinates are reported now, not during a run.
    return travel


def orienteering(instance: Instance, parameters: Mapping[str, Any]) -> Trip:
    start, end, notes = _ends(instance, parameters)
    prize, budget = _prizes(instance), parameters["budget"]
    return Trip(_travel(instance), "prize", start, end, prize, budget, notes=notes)


def time_windows(instance: Instance, parameters: Mapping[str, Any]) -> Trip:
    start, end, notes = _ends(instance, parameters)
    speed, budget, leave = (parameters[name] for name in ("speed", "budget", "departure"))
    if speed == 0:
        raise InputError("speed: it must be more than 0.")
    travel = _travel(instance, 1.0 if speed is None else 60 / speed)
    if speed is None and travel.on_points and instance.metric == "great-circle":
        notes += ("No speed was set, so a kilometre takes one minute.",)
    closing = "closes" if "closes" in instance.nodes else "deadline"
    opens, closes = times(instance, "opens", 0.0), times(instance, closing, math.inf)
    service = times(instance, "service", 0.0)
    for site in np.flatnonzero(closes < opens)[:1]:
        raise InputError(f"The site {instance.label(site)} closes before it opens.")
    if service[[start, end]].any():
        notes += ("Service times at the start and the end of the route are not counted.",)
    service[[start, end]] = 0
    leave = float(opens[start] if leave is None else leave)
    back = min(float(closes[end]), math.inf if budget is None else leave + budget)
    opens[[start, end]], closes[[start, end]] = leave, back
    hours = Hours(opens, closes, service, leave, back)
    return Trip(
        travel, "prize", start, end, _prizes(instance), back - leave, 0, False, hours, notes
    )


def stroll(instance: Instance, parameters: Mapping[str, Any]) -> Trip:
    start, end, notes = _ends(instance, parameters)
    k = parameters["k"] or instance.size - instance.flagged("forbidden").size
    excess, nothing = parameters["measure"] == "excess", np.zeros(instance.size)
    return Trip(_travel(instance), "length", start, end, nothing, k=k, excess=excess, notes=notes)


def prize_collecting(instance: Instance, parameters: Mapping[str, Any]) -> Trip:
    start, end, notes = _ends(instance, parameters)
    return Trip(_travel(instance), "balance", start, end, _prizes(instance), notes=notes)
