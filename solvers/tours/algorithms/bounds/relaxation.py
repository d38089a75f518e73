"""The cutting-plane relaxation of a route, with legs priced in as they are needed.

Fischetti, Salazar González and Toth, "Solving the orienteering problem through branch-and-cut"
(1998). Columns are the stops, then the legs. Rows are the degrees, one limit, then the cuts.
With y on the stops, 1 at both ends, and x on the legs, all from 0 to 1:

    minimise    price × length·x − prize·y
    subject to  x(at v) = 2 y(v)                    y(v) at an end; one-way legs count in and out
                length·x + service·y ≤ budget       or else the sum of y reaches the quota
                x(across S) ≥ 2 y(v)                for v in S; y(v) if v is an end
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.core.lp.column_generation import PricedProgram
from solvers.core.lp.cutting_planes import (
    Ageing,
    BoundHistory,
    CutPool,
    CuttingPlanes,
    Optimum,
    Status,
)
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints
from solvers.runtime.deadline import Deadline
from solvers.tours.algorithms.bounds.separation import violated_cuts
from solvers.tours.algorithms.stops import LOOSE, Stops

# Legs per stop in the first program. Pricing brings in the few others that matter.
_FIRST_NEIGHBOURS = 5
# A set this small has fewer legs inside than across, so its row counts those instead.
_SMALL_SET = 8
_AGEING = Ageing(rounds=7, batch_share=0.2, batch=20)
# An infeasible program gets all its missing legs, unless that would swamp HiGHS.
_MOST_LEGS = 60_000
# Cutting stops when some rounds together have closed less than this share of the gap.
_STALL_SHARE = 0.02


class Point(NamedTuple):
    """A solved relaxation. `bound` is inf if it has no solution, and then the rest is empty."""

    bound: float
    values: Floats
    stop_cost: Floats
    leg_cost: Floats
    certificate: Certificate | None = None


class RouteRelaxation(CuttingPlanes):
    program: PricedProgram

    def __init__(self, stops: Stops) -> None:
        self.stops, size = stops, stops.size
        usable = stops.usable()
        self.usable = np.triu(usable | usable.T) if stops.symmetric else usable
        self.legs = np.where(self.usable, stops.legs, 0.0)
        self.program = PricedProgram(stops.search.seed)
        self.program.add_columns(-stops.prize, lower=np.arange(size) < 2)
        self.degree = np.where(np.arange(size) < 2, 1.0, 2.0)
        self.tail = self.head = self.anchor = ints([])
        self._pool = CutPool(self.program, _AGEING)
        self.inside: Flags = np.zeros((0, size), np.bool_)
        self.column = np.full((size, size), -1, np.int32)
        # The limits of the stops and of the legs with a column, as the search has set them.
        self.lower, self.upper = floats(np.arange(size) < 2), np.ones(size)
        self._value = 0.0
        self._point: Point | None = None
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
        self.limit = hours.back * LOOSE - hours.leave if hours else stops.trip.budget * LOOSE
        self.service = stops.hours.service if hours else np.zeros(stops.size)
        # Lengths enter the row in units of an average leg, whatever their scale.
        self.unit = (self.limit / stops.best.size or 1.0) if math.isfinite(self.limit) else math.inf
        if math.isfinite(self.limit):
            term = (0 * every, every, -self.service / self.unit)
            self.program.add_rows(1, term, lower=-self.limit / self.unit)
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
        self._pool.added(anchor.size)

    def _drop_idle_cuts(self) -> None:
        if (kept := self._pool.purge()) is not None:
            self.inside, self.anchor = self.inside[kept], self.anchor[kept]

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
        self._root, self._rounds, self._history, self._point = root, rounds, BoundHistory(), None
        if self.converge(deadline) is not Status.INFEASIBLE:
            return self._point
        if (self.usable & (self.column < 0)).any():
            return None
        return Point(math.inf, floats([]), floats([]), floats([]))

    def widen(self) -> bool:
        tail, head = np.nonzero(self.usable & (self.column < 0))
        if not 0 < tail.size <= _MOST_LEGS:
            return False
        self.add_legs(tail, head)
        return True

    def evaluate(self, optimum: Optimum, deadline: Deadline) -> bool:
        self._point = point = self._priced(optimum.values, optimum.duals)
        if self._root:
            self.stops.prove(point.bound, point.certificate)
        self._history.append(optimum.objective)
        self._value = optimum.objective
        return not self.stops.settles(point.bound)

    def separate(self, optimum: Optimum, deadline: Deadline) -> bool:
        values, size = optimum.values, self.stops.size
        stalled = self._history.tailing_off(self._rounds, _STALL_SHARE * self._gap())
        if stalled and fractional(values).any():
            return False
        inside, anchor = violated_cuts(floats(values[:size]), self.tail, self.head, values[size:])
        if anchor.size:
            self._drop_idle_cuts()
            self._add_cuts(inside, anchor)
        return anchor.size > 0

    def price(self, optimum: Optimum, cut: bool, deadline: Deadline) -> bool:
        assert self._point is not None
        tail, head = self._attractive(self._point.leg_cost, self._gap())
        if tail.size:
            self._drop_idle_cuts()
            self.add_legs(tail, head)
        return tail.size > 0

    def _gap(self) -> float:
        return float(self.stops.least_loss - self.stops.prize.sum() - self._value)

    def _attractive(self, leg_cost: Floats, gap: float) -> tuple[Ints, Ints]:
        """For each stop, the best legs out of it and into it that have no column yet."""
        missing = np.where(self.column < 0, leg_cost, 0.0)
        every = np.arange(len(missing))
        tail = np.append(every, missing.argmin(axis=0))
        head = np.append(missing.argmin(axis=1), every)
        worthwhile = missing[tail, head] < -1e-9 * abs(gap)
        return tail[worthwhile], head[worthwhile]

    def _priced(self, values: Floats, duals: Floats) -> Point:
        """The Lagrangian bound over all usable legs, which holds for any duals."""
        stops, size = self.stops, self.stops.size
        dual = np.maximum(duals[self.limit_row + 1 :], 0.0)
        self._pool.age(dual == 0)
        inside, anchor, dual = self.inside[dual > 0], self.anchor[dual > 0], dual[dual > 0]
        shift = (dual * _small(inside)) @ inside
        leave, enter = duals[:size] - shift, duals[self.limit_row - size : self.limit_row] - shift
        rate = max(duals[self.limit_row], 0.0)
        per_length, per_stop = rate / self.unit, rate * math.isinf(self.limit)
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
        bound = (
            stops.prize.sum() + per_stop * stops.quota - (per_length and per_length * self.limit)
        )
        bound += cost @ np.where(cost > 0, self.lower, self.upper)
        bound += leg_cost[(leg_cost < 0) & (self.column < 0)].sum()
        cut, member = np.nonzero(inside)
        arrays = {"sites": stops.sites, "anchor": anchor, "cut": cut, "member": member}
        numbers = {"potentials": floats([leave, enter]), "rates": floats([per_length, per_stop])}
        certificate = Certificate("trip-cuts", {**arrays, **numbers, "dual": dual})
        return Point(float(bound), values, stop_cost, leg_cost, certificate)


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
