"""Which round of search comes next. Rounds are sized by work, and only the last by the clock."""

import math

import numpy as np

from solvers.routing.algorithms.heuristics import pyvrp_search
from solvers.routing.algorithms.heuristics.annealing import Annealer, Heat
from solvers.routing.algorithms.reporting import Incumbent
from solvers.routing.algorithms.routes import route_length
from solvers.runtime.arrays import ints
from solvers.runtime.deadline import Deadline

# Steps per stop: in the first round, after a fresh start, and in the longest worth its time.
FIRST_STEPS, _RESTART, _LONGEST = 40, 250, 4000
_MOST_CHANGES = 4
_TRAVEL = Heat(1.0, 0.02)
_POLISH = Heat(0.3, 0.01)
_PRIZES = Heat(0.8, 0.04, prizes=True, travel=0.3)


class Rounds:
    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent, self.annealer = incumbent, Annealer(incumbent)
        self.count = 0

    @property
    def trading(self) -> bool:
        """Whether other stops might earn more."""
        served = sum(stops.size for _, stops in self.incumbent.routes)
        return self.annealer.setting.optional and served < self.annealer.setting.wanted.sum()

    def start(self, deadline: Deadline) -> None:
        self.annealer.construct(deadline)
        self.anneal(FIRST_STEPS, deadline)

    def anneal(self, steps_per_stop: float, deadline: Deadline) -> None:
        incumbent, size = self.incumbent, self.incumbent.fleet.size
        steps, fitting = steps_per_stop * size, self.annealer.steps_in(deadline.remaining())
        heat = _PRIZES if self.trading else _TRAVEL
        # A round that is short for its stops keeps to a narrower range of temperatures.
        share = min(1.0, (min(steps, fitting if self.count else steps) / size / 1000) ** 0.5)
        if not heat.prizes:
            heat = heat._replace(last=heat.last / max(share, 0.4))
        elif self.count:
            heat = heat._replace(first=max(heat.first * share, 3 * heat.last))
        self.count += 1
        self.annealer.anneal(incumbent.routes, steps, heat, deadline)

    def polish(self, steps_per_stop: float, deadline: Deadline) -> None:
        """Less travel for no less prize."""
        steps = steps_per_stop * self.incumbent.fleet.size
        self.annealer.anneal(self.incumbent.routes, steps, _POLISH, deadline)

    def change_vehicles(self, steps_per_stop: float, deadline: Deadline) -> None:
        """Hand each route in turn to another group, which no single step does, and anneal."""
        fleet, rng = self.incumbent.fleet, self.incumbent.search.rng
        routes, available = self.incumbent.routes, fleet.groups.available
        used = np.bincount(ints([group for group, _ in routes]), minlength=available.size)
        idle = np.flatnonzero(used < available).tolist()
        changes = [
            (at, group) for at, own in enumerate(routes) for group in idle if group != own[0]
        ]
        for change in rng.permutation(len(changes))[:_MOST_CHANGES]:
            at, group = changes[change]
            stops, others = routes[at][1], routes[:at] + routes[at + 1 :]
            orders = [np.roll(stops, turn) for turn in range(stops.size)]
            orders += [stops[[first]] for first in range(stops.size)]
            order = next(
                (o for o in orders if route_length(fleet.places, group, o) < math.inf), None
            )
            if order is not None and not deadline.expired():
                steps = steps_per_stop * fleet.size
                self.annealer.anneal([*others, (group, order)], steps, _POLISH, deadline)

    def with_pyvrp(self, patience: int, deadline: Deadline) -> None:
        if pyvrp_search.installed():
            pyvrp_search.improve(self.incumbent, deadline, patience, warm=True)

    def longest(self, deadline: Deadline) -> None:
        """A full round, or one that takes all the time if two would not fit."""
        size = self.incumbent.fleet.size
        if self.trading and self.annealer.steps_in(deadline.remaining()) > 3 * _RESTART * size:
            # Which regions to visit is settled early in a round, so fresh starts beat long ones.
            self.count += 1
            self.annealer.anneal(
                self.annealer.construct(deadline), _RESTART * size, _PRIZES, deadline
            )
            return
        steps = _LONGEST * size
        fits = self.annealer.steps_in(deadline.remaining()) > 1.7 * steps
        self.anneal(_LONGEST if fits else math.inf, deadline)
