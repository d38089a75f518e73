"""The cutting-plane relaxation of a route, with legs priced in as they are needed.

Fischetti, Salazar González and Toth, "Solving the orienteering problem through branch-and-cut"
(1998). Columns are the stops, then the legs. Rows are the degrees, one limit, then the cuts.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.core.lp.column_generation import PricedProgram
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints
from solvers.runtime.deadline import Deadline
from solvers.tours.algorithms.bounds.separation import violated_cuts
from solvers.tours.algorithms.stops import LOOSE, Stops

_FIRST_NEIGHBOURS = 5
# A set this small has fewer legs inside than across, so its row counts those instead.
_SMALL_SET = 8
_IDLE_ROUNDS = 6
_MOST_LEGS = 60_000


class Point(NamedTuple):
    """A solved relaxation. `bound` is inf if it has no solution, and then the rest is empty."""

    bound: float
    values: Floats
    stop_cost: Floats
    leg_cost: Floats


class RouteRelaxation:
    def __init__(self, stops: Stops) -> None:
        self.stops, size = stops, stops.size
        usable = stops.usable()
        self.usable = np.triu(usable | usable.T) if stops.symmetric else usable
        self.legs = np.where(self.usable, stops.legs, 0.0)
        self.program = PricedProgram(stops.search.seed)
        self.program.add_columns(-stops.prize, lower=np.arange(size) < 2)
        self.degree = np.where(np.arange(size) < 2, 1.0, 2.0)
        self.tail = self.head = self.anchor = self.idle = ints([])
        self.inside: Flags = np.zeros((0, size), np.bool_)
        self.column = np.full((size, size), -1, np.int32)
        # The limits of the stops and of the legs with a column, as the search has set them.
        self.lower, self.upper = floats(np.arange(size) < 2), np.ones(size)
        self._value = 0.0
        self._add_degrees_and_limit()
        apart = np.where(usable | (usable.T & stops.symmetric), stops.legs, np.inf)
        count = min(_FIRST_NEIGHBOURS, size - 1)
        self.add_legs(
            np.repeat(np.arange(size), count), np.argpartition(apart, count - 1)[:, :count].ravel()
        )
        self.add_legs(stops.best[:-1], stops.best[1:])

    def _add_degrees_and_limit(self) -> None:
        stops, every = self.stops, np.arange(self.stops.size)
        if stops.symmetric:
            self.program.add_rows(stops.size, (every, every, -self.degree), lower=0, upper=0)
        else:
            for idle_end in (1, 0):
                term = (every, every, -floats(every != idle_end))
                self.program.add_rows(stops.size, term, lower=0, upper=0)
        self.limit_row = stops.size * (1 if stops.symmetric else 2)
        hours = stops.trip.hours
        self.room = hours.back * LOOSE - hours.leave if hours else stops.trip.budget * LOOSE
        self.service = stops.hours.service if hours else np.zeros(stops.size)
        # Lengths enter the row in units of an average leg, whatever their scale.
        self.unit = (self.room / stops.best.size or 1.0) if math.isfinite(self.room) else math.inf
        if math.isfinite(self.room):
            term = (0 * every, every, -self.service / self.unit)
            self.program.add_rows(1, term, lower=-self.room / self.unit)
        else:
            self.program.add_rows(1, (0 * every, every, floats(every > 1)), lower=stops.quota)

    def add_legs(self, tail: Ints, head: Ints) -> None:
        size = self.stops.size
        if self.stops.symmetric:
            tail, head = np.minimum(tail, head), np.maximum(tail, head)
        wanted = self.usable[tail, head] & (self.column[tail, head] < 0)
        tail, head = np.divmod(np.unique((tail * size + head)[wanted]), size)
        new, length = np.arange(tail.size), self.legs[tail, head]
        rows = [tail, head + self.limit_row - size, np.full(tail.size, self.limit_row)]
        values = np.concatenate([np.ones(2 * tail.size), -length / self.unit])
        fixed_rows = sparse.coo_array(
            (values, (np.concatenate(rows), np.tile(new, 3))), shape=(self.limit_row + 1, new.size)
        )
        entries = sparse.vstack([fixed_rows, _cut_entries(self.inside, tail, head)])
        self.column[tail, head] = self.program.add_entries(self.stops.price * length, 1.0, entries)
        self.tail, self.head = np.append(self.tail, tail), np.append(self.head, head)
        self.lower = np.append(self.lower, np.zeros(new.size))
        self.upper = np.append(self.upper, np.ones(new.size))

    def _add_cuts(self, inside: Flags, anchor: Ints) -> None:
        size, rows = self.stops.size, np.arange(anchor.size)
        on_legs = _cut_entries(inside, self.tail, self.head)
        row, member = np.nonzero(inside & _small(inside)[:, None])
        self.program.add_rows(
            anchor.size,
            (on_legs.row, size + on_legs.col, on_legs.data),
            (row, member, self.degree[member]),
            (rows, anchor, -self.degree[anchor]),
            lower=0,
        )
        self.inside, self.anchor = np.vstack([self.inside, inside]), np.append(self.anchor, anchor)
        self.idle = np.append(self.idle, np.zeros(anchor.size, np.int64))

    def _drop_idle_cuts(self) -> None:
        idle = self.idle > _IDLE_ROUNDS
        if idle.sum() > 20 + idle.size // 5:
            self.program.delete_rows(self.limit_row + 1 + np.flatnonzero(idle))
            self.inside, self.anchor = self.inside[~idle], self.anchor[~idle]
            self.idle = self.idle[~idle]

    def restrict(self, lower: Floats, upper: Floats) -> None:
        changed = np.flatnonzero((lower != self.lower) | (upper != self.upper))
        self.program.set_limits(changed, lower[changed], upper[changed])
        self.lower, self.upper = lower, upper

    def trial(self, column: int, deadline: Deadline) -> Floats:
        """How far the last solution's value rises with a column at 0, and at 1."""
        at, rises = ints([column]), np.zeros(2)
        for value in (0, 1):
            self.program.set_limits(at, value, value)
            outcome = self.program.solve_relaxation(deadline)
            rises[value] = math.inf if outcome.infeasible else max(0.0, outcome.bound - self._value)
        self.program.set_limits(at, self.lower[at], self.upper[at])
        return rises

    def solve(self, deadline: Deadline, root: bool, rounds: int) -> Point | None:
        """Price and cut until nothing is missing, or cuts stop paying for `rounds` rounds.

        At the `root` every round reports a certificate. None if no round ended in time.
        """
        stops, size, point = self.stops, self.stops.size, None
        history: list[float] = []
        while True:
            outcome = self.program.solve_relaxation(deadline)
            if outcome.infeasible:
                tail, head = np.nonzero(self.usable & (self.column < 0))
                if tail.size == 0:
                    return Point(math.inf, floats([]), floats([]), floats([]))
                if tail.size > _MOST_LEGS:
                    return None
                self.add_legs(tail, head)
                continue
            if outcome.values is None or outcome.duals is None:
                return point
            point, certificate = self._price(outcome.values, outcome.duals)
            if root:
                stops.prove(point.bound, certificate)
            if stops.settles(point.bound):
                return point
            values, history, self._value = outcome.values, [*history, outcome.bound], outcome.bound
            inside, anchor = violated_cuts(
                floats(values[:size]), self.tail, self.head, values[size:]
            )
            gap = stops.least_loss - stops.prize.sum() - outcome.bound
            stalled = len(history) > rounds and history[-1] - history[-1 - rounds] < 0.02 * gap
            cutting = anchor.size > 0 and not (stalled and fractional(values).any())
            tail, head = self._attractive(point.leg_cost, gap)
            if not cutting and tail.size == 0:
                return point
            self._drop_idle_cuts()
            if cutting:
                self._add_cuts(inside, anchor)
            if tail.size:
                self.add_legs(tail, head)

    def _attractive(self, leg_cost: Floats, gap: float) -> tuple[Ints, Ints]:
        """For each stop, the best legs out of it and into it that have no column yet."""
        missing = np.where(self.column < 0, leg_cost, 0.0)
        every = np.arange(len(missing))
        tail = np.append(every, missing.argmin(axis=0))
        head = np.append(missing.argmin(axis=1), every)
        worthwhile = missing[tail, head] < -1e-9 * abs(gap)
        return tail[worthwhile], head[worthwhile]

    def _price(self, values: Floats, duals: Floats) -> tuple[Point, Certificate]:
        """The Lagrangian bound over all usable legs, which holds for any duals."""
        stops, size = self.stops, self.stops.size
        dual = np.maximum(duals[self.limit_row + 1 :], 0.0)
        self.idle = np.where(dual > 0, 0, self.idle + 1)
        inside, anchor, dual = self.inside[dual > 0], self.anchor[dual > 0], dual[dual > 0]
        shift = (dual * _small(inside)) @ inside
        leave, enter = duals[:size] - shift, duals[self.limit_row - size : self.limit_row] - shift
        rate = max(duals[self.limit_row], 0.0)
        per_length, per_stop = rate / self.unit, rate * math.isinf(self.room)
        weighted = sparse.csr_array(inside.T * dual)
        around = weighted.sum(axis=1)
        leg_cost = (stops.price + per_length) * self.legs + 2 * (
            weighted @ inside.astype(np.float64)
        )
        leg_cost -= (leave + around)[:, None] + (enter + around)
        leg_cost *= self.usable
        stop_cost = leave + enter - per_stop + per_length * self.service - stops.prize
        stop_cost[:2] = leave[0], enter[1]
        stop_cost += self.degree * np.bincount(anchor, dual, size)
        cost = np.append(stop_cost, leg_cost[self.tail, self.head])
        bound = stops.prize.sum() + per_stop * stops.quota - (per_length and per_length * self.room)
        bound += cost @ np.where(cost > 0, self.lower, self.upper)
        bound += leg_cost[(leg_cost < 0) & (self.column < 0)].sum()
        cut, member = np.nonzero(inside)
        arrays = {"sites": stops.sites, "anchor": anchor, "cut": cut, "member": member}
        numbers = {"potentials": floats([leave, enter]), "rates": floats([per_length, per_stop])}
        certificate = Certificate("trip-cuts", {**arrays, **numbers, "dual": dual})
        return Point(float(bound), values, stop_cost, leg_cost), certificate


def fractional(values: Floats) -> Flags:
    return np.abs(values - np.rint(values)) > 1e-6


def _small(inside: Flags) -> Flags:
    return inside.sum(axis=1) <= _SMALL_SET


def _cut_entries(inside: Flags, tail: Ints, head: Ints) -> sparse.coo_array:
    """A cut's row counts the legs across its set. A small set's has its degree rows taken off."""
    ends = inside[:, tail].view(np.int8) + inside[:, head].view(np.int8)
    small = _small(inside)
    row, column = np.nonzero(ends == (1 + small).astype(np.int8)[:, None])
    return sparse.coo_array((np.where(small[row], -2.0, 1.0), (row, column)), shape=ends.shape)
