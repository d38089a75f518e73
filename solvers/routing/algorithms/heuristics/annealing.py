"""Simulated annealing over steps that ruin and recreate. It takes fractions as they are."""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.search.annealing import draw_threshold, geometric_cooling
from solvers.core.search.random_streams import Stream, below, stream_from
from solvers.routing.algorithms.heuristics.plan import (
    LENGTH,
    PRIZE,
    REQUIRED,
    ROUTES,
    SLOTS,
    Plan,
    new_plan,
    routes_of,
    settle,
)
from solvers.routing.algorithms.heuristics.ruin_and_recreate import Setting, gather, recreate, ruin
from solvers.routing.algorithms.reporting import Incumbent
from solvers.routing.algorithms.routes import path_of, route_length
from solvers.routing.model.data import Places
from solvers.routing.model.reasons import Route
from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.deadline import Alarm, Deadline, expired
from solvers.runtime.jit import kernel, leaf_kernel

_NEIGHBOURS = 64
_STAGES = 100
# A long round is reported this often.
_STAGES_PER_REPORT = 10


class Best(NamedTuple):
    """`score` has the required stops missed, the prize negated, and the cost of the travel."""

    after: Ints
    group: Ints
    score: Floats


class Heat(NamedTuple):
    """Temperatures are in typical legs, or in typical prizes where `prizes` are traded.

    A typical leg then weighs `travel` typical prizes. Otherwise no prize is ever given up.
    """

    first: float
    last: float
    prizes: bool = False
    travel: float = 1.0


class Annealer:
    def __init__(self, incumbent: Incumbent) -> None:
        fleet = incumbent.fleet
        self.incumbent, self.places = incumbent, fleet.places
        self.stream = stream_from(incumbent.search.rng)
        places, size = self.places, fleet.size
        # In a matrix, the way through a stop without a prize may be the shorter one.
        shortcuts = fleet.travel.links is None and not fleet.travel.on_points
        wanted = fleet.stops.required | (fleet.stops.prize > 0) | shortcuts
        wanted &= fleet.reach.possible.any(axis=0)
        symmetric = np.array_equal(places.legs, places.legs.T)
        self.setting = Setting(
            places.legs if symmetric else floats(places.legs.T),
            nearest_stops(places, _NEIGHBOURS),
            _alone(places) + places.fixed / places.rate,
            wanted,
            np.zeros(size, np.int64),
            np.zeros(size),
            np.zeros(size, np.bool_),
            bool((wanted & ~fleet.stops.required).any()),
        )
        # Routes that the search passed through, while `sampling`.
        self.sampling, self.samples = False, list[Route]()
        self.absences = np.ones(size)
        self.steps_done, self.seconds = 0, 0.0

    def steps_in(self, seconds: float) -> float:
        return seconds * self.steps_done / max(self.seconds, 1e-9)

    def construct(self, deadline: Deadline) -> list[Route]:
        """Routes by insertion alone."""
        return self.anneal([], 1, Heat(1.0, 1.0), deadline)

    def anneal(
        self, routes: list[Route], steps: float, heat: Heat, deadline: Deadline
    ) -> list[Route]:
        """The best of one round. It cools sooner if the clock runs well ahead of the steps."""
        places, plan = self.places, new_plan(self.places, routes)
        best = Best(plan.after.copy(), plan.group.copy(), np.full(3, np.inf))
        leg, prize = self._typical(routes)
        weights = floats([1 / prize, heat.travel / leg] if heat.prizes else [np.inf, 1 / leg])
        started, allowed = deadline.elapsed(), max(deadline.remaining(), 1e-9)
        stage = min(steps, max(self.steps_in(allowed), 2000)) if math.isinf(steps) else steps
        stage = math.ceil(stage / _STAGES)
        done, progress, reported = 0, 0.0, best.score.copy()
        while progress < 1:
            temperature = geometric_cooling(heat.first, heat.last / heat.first, progress)
            state = places, self.setting, plan, best, self.absences
            _steps(*state, weights, temperature, stage, self.stream, deadline.alarm)
            done += stage
            if self.sampling:
                self.samples += routes_of(plan.after, plan.group, places.stops)
            by_clock = 1.0 if deadline.expired() else (deadline.elapsed() - started) / allowed
            progress = (
                by_clock if by_clock > done / steps + 0.05 or math.isinf(steps) else done / steps
            )
            progress = 1.0 if deadline.expired() else progress
            due = progress >= 1 or (stage > 1000 and done // stage % _STAGES_PER_REPORT == 0)
            if due and (best.score != reported).any():
                routes, reported = (
                    routes_of(best.after, best.group, places.stops),
                    best.score.copy(),
                )
                self.incumbent.consider(routes)
        self.steps_done += done
        self.seconds += deadline.elapsed() - started
        return routes

    def _typical(self, routes: list[Route]) -> tuple[float, float]:
        """A leg and a prize. Prohibitive costs and huge prizes must not set the temperature."""
        places = self.places
        paths = [path_of(places, *route) for route in routes]
        legs = np.concatenate([[], *(places.legs[path[:-1], path[1:]] for path in paths)])
        return _trimmed_mean(legs), _trimmed_mean(places.prize)


def _trimmed_mean(values: Floats) -> float:
    values = values[values > 0]
    return float(np.minimum(values, 3 * np.median(values)).mean()) if values.size else 1.0


def nearest_stops(places: Places, count: int) -> Ints:
    """For each stop: itself, and then the others in the order of the trip there and back."""
    size = places.stops
    count, near = min(count, size), []
    for first in range(0, size, 500):
        rows = np.arange(first, min(first + 500, size))
        trip = np.minimum(places.legs[rows, :size] + places.legs[:size, rows].T, 1e300)
        trip[np.arange(rows.size), rows] = -1
        some = np.argpartition(trip, count - 1, axis=1)[:, :count]
        near.append(np.take_along_axis(some, np.take_along_axis(trip, some, 1).argsort(axis=1), 1))
    return ints(np.vstack(near))


@kernel
def _alone(places: Places) -> Floats:
    cost, every = np.empty((places.available.size, places.stops)), np.arange(places.stops)
    for group in range(places.available.size):
        for stop in range(places.stops):
            cost[group, stop] = route_length(places, group, every[stop : stop + 1])
    return cost


@leaf_kernel
def _worth(places: Places, plan: Plan) -> tuple[float, float, float]:
    """The required stops served, the prize, and the travel with the vehicles' cost as a length."""
    required = prize = length = 0.0
    for slot in range(plan.counts[SLOTS]):
        required += plan.totals[slot, REQUIRED]
        prize, length = prize + plan.totals[slot, PRIZE], length + plan.totals[slot, LENGTH]
    return required, prize, length + plan.counts[ROUTES] * places.fixed / places.rate


@leaf_kernel
def _steps(
    places: Places,
    setting: Setting,
    plan: Plan,
    best: Best,
    absences: Floats,
    weights: Floats,
    temperature: float,
    steps: int,
    stream: Stream,
    alarm: Alarm,
) -> None:
    """While required stops are missed, those that were absent most often count most."""
    needed = 0
    for stop in range(places.stops):
        needed += places.required[stop]
    required, prize, length = _worth(places, plan)
    for _ in range(steps):
        seed = below(stream, places.stops)
        removed = ruin(places, setting, plan, seed, stream)
        drivable = removed >= 0
        count = removed = removed if drivable else -1 - removed
        short, relief = required < needed, 0.0
        if drivable and (short or setting.optional):
            count = gather(places, setting, plan, seed, count, short or length == 0, stream)
        for at in range(removed, count):
            relief += absences[setting.pool[at]] * places.required[setting.pool[at]]
        drivable = drivable and recreate(places, setting, plan, seed, removed, count, stream)
        for at in range(count):
            stop = setting.pool[at]
            if plan.slot[stop] < 0 and places.required[stop]:
                relief -= absences[stop]
                absences[stop] += short
        now = _worth(places, plan)
        gain = now[1] - prize if abs(now[1] - prize) > 1e-13 * prize else 0.0
        loss = weights[1] * (now[2] - length) - (weights[0] * gain if gain else 0.0)
        if now[0] == required and relief == 0:
            accepted = drivable and loss < draw_threshold(stream, temperature)
        else:
            accepted = drivable and (now[0] > required or (short and relief > 0))
        for at in range(count):
            setting.pooled[setting.pool[at]] = False
            if not accepted:
                plan.slot[setting.pool[at]] = -1
        settle(places, plan, not accepted)
        if accepted:
            required, prize, length = now
        _keep_if_best(plan, best, needed - required, prize, length)
        if expired(alarm):
            break


@leaf_kernel
def _keep_if_best(plan: Plan, best: Best, missing: float, prize: float, length: float) -> None:
    score = best.score
    if missing != score[0]:
        better = missing < score[0]
    elif abs(prize + score[1]) > 1e-13 * prize:
        better = -prize < score[1]
    else:
        better = length < score[2]
    if better:
        score[0], score[1], score[2] = missing, -prize, length
        for node in range(plan.after.size):
            best.after[node] = plan.after[node]
        for slot in range(plan.group.size):
            best.group[slot] = plan.group[slot]
