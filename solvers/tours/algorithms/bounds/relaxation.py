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
)
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints
from solvers.runtime.deadline import Deadline
from solvers.tours.algorithms.bounds.separation import violated_cuts
from solvers.tours.algorithms.scope import Scope
from solvers.tours.algorithms.stops import EPSILON, ROUNDING

# Legs per stop in the first program. Pricing brings in the few others that matter.
_FIRST_NEIGHBOURS = 5
# A set this small has fewer legs inside than across, so its row counts those instead.
_SMALL_SET = 8
_AGEING = Ageing(rounds=7, batch_share=0.2, batch=20)
# Cutting stops when some rounds together have closed less than this share of the gap.
_STALL_SHARE = 0.02


class Point(NamedTuple):
    """A solved relaxation, or with an infinite `bound` an infeasible one.

    `values` is empty unless the program was solved. `proof` names its cuts by their `rows`.
    """

    bound: float
    values: Floats
    stop_cost: Floats
    leg_cost: Floats
    proof: Certificate


class RouteRelaxation(CuttingPlanes):
    program: PricedProgram

    def __init__(self, scope: Scope) -> None:
        self.scope, self.stops = scope, scope.stops
        stops, size, usable = scope.stops, scope.stops.size, scope.usable()
        self.usable = np.triu(usable | usable.T) if stops.symmetric else usable
        self.legs = np.where(self.usable, stops.legs, 0.0)
        self.program = PricedProgram(stops.search.seed)
        self.program.add_columns(-scope.prize, lower=scope.needed)
        self.degree = np.where(np.arange(size) < 2, 1.0, 2.0)
        self.tail = self.head = self.anchor = ints([])
        self._pool = CutPool(self.program, _AGEING)
        self.inside: Flags = np.zeros((0, size), np.bool_)
        self.column = np.full((size, size), -1, np.int32)
        # The limits of the stops and of the legs with a column, as the search has set them.
        self.lower, self.upper = floats(scope.needed), np.ones(size)
        # The members and anchor of every cut that a proof has used, by the serial of its row.
        self._used: dict[int, tuple[Ints, int]] = {}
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
        self.limit = (
            hours.back * stops.loose - hours.leave if hours else stops.trip.budget * stops.loose
        )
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
        self.converge(deadline)
        if self._point is None and not deadline.expired():  # HiGHS is in numerical trouble.
            return self._priced(floats([]), np.zeros(self.program.row_count))
        return self._point

    def widen(self) -> bool:
        """Price by the ray. If no missing leg could mend it, that is the node's proof."""
        if (ray := self.program.dual_ray()) is None:
            return False
        point = self._priced(floats([]), ray, ray=True)
        if point.bound > 0:
            self._point = point._replace(bound=math.inf)
            return False
        tail, head = self._attractive(point.leg_cost, float(np.abs(ray).max()))
        self.add_legs(tail, head)
        return tail.size > 0

    def evaluate(self, optimum: Optimum, deadline: Deadline) -> bool:
        self._point = point = self._priced(optimum.values, optimum.duals)
        self._pool.age(optimum.duals[self.limit_row + 1 :] <= 0)
        if self._root:
            self.stops.prove(min(point.bound, self.scope.ceiling), self._certificate(point.proof))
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
        return float(self.stops.least_loss - self.scope.prize.sum() - self._value)

    def _attractive(self, leg_cost: Floats, gap: float) -> tuple[Ints, Ints]:
        """For each stop, the best legs out of it and into it that have no column yet."""
        missing = np.where(self.column < 0, leg_cost, 0.0)
        every = np.arange(len(missing))
        tail = np.append(every, missing.argmin(axis=0))
        head = np.append(missing.argmin(axis=1), every)
        worthwhile = missing[tail, head] < -1e-9 * abs(gap)
        return tail[worthwhile], head[worthwhile]

    def _priced(self, values: Floats, duals: Floats, ray: bool = False) -> Point:
        """The Lagrangian bound over all usable legs. It holds for any duals, rounding and all."""
        stops, size, first = self.stops, self.stops.size, self.limit_row + 1
        price, prize = (0.0, np.zeros(size)) if ray else (stops.price, self.scope.prize)
        active = np.flatnonzero(duals[first:] > 0)
        inside, anchor, dual = self.inside[active], self.anchor[active], duals[first + active]
        shift = (dual * _small(inside)) @ inside
        leave, enter = duals[:size] - shift, duals[self.limit_row - size : self.limit_row] - shift
        rate, rounding = max(duals[self.limit_row], 0.0), EPSILON * (dual.size + 8)
        per_length, per_stop = rate / self.unit, rate * math.isinf(self.limit)
        weighted = sparse.csr_array(inside.T * dual)
        around = weighted.sum(axis=1)
        out, into = (own + around + rounding * (np.abs(own) + 2 * around) for own in (leave, enter))
        leg_cost = (1 - rounding) * (price + per_length) * self.legs
        leg_cost += 2 * (weighted @ inside.astype(np.float64))
        leg_cost -= out[:, None] + into
        leg_cost *= self.usable
        inner, crossing = np.arange(size) > 1, self.degree * np.bincount(anchor, dual, size)
        parts = np.array([leave, enter, crossing, per_length * self.service, -per_stop * inner])
        parts[1, 0] = parts[0, 1] = 0
        stop = parts.sum(axis=0) - rounding * np.abs(parts).sum(axis=0)
        cost = np.append(stop - prize, leg_cost[self.tail, self.head])
        taken = np.where(cost > 0, self.lower, self.upper) > 0
        constant = per_stop * stops.quota - (per_length and per_length * self.limit)
        missing = leg_cost[(leg_cost < 0) & (self.column < 0)].sum() * (1 + ROUNDING)
        chosen = np.append(np.where(taken[:size], stop, prize), cost[size:][taken[size:]])
        terms = np.append(chosen, [constant, missing])
        bound = math.fsum(terms.tolist()) - 2 * EPSILON * float(np.abs(terms).sum())
        rows = self.program.constraints.serial[first + active]
        for at, row in enumerate(rows.tolist()):
            if row not in self._used:
                self._used[row] = np.flatnonzero(inside[at]), int(anchor[at])
        numbers = {"potentials": floats([leave, enter]), "rates": floats([per_length, per_stop])}
        proof = Certificate(
            "trip-ray" if ray else "trip-duals", {"rows": rows, "dual": dual, **numbers}
        )
        return Point(bound, values, cost[:size], leg_cost, proof)

    def cut_arrays(self, rows: Ints) -> dict[str, Ints]:
        """These cuts as a certificate lists them."""
        cuts = [self._used[row] for row in rows.tolist()]
        return {
            "anchor": ints([anchor for _, anchor in cuts]),
            "cut": np.repeat(np.arange(rows.size), ints([members.size for members, _ in cuts])),
            "member": np.concatenate([ints([]), *(members for members, _ in cuts)]),
        }

    def _certificate(self, proof: Certificate) -> Certificate:
        arrays = dict(proof.arrays)
        cuts = self.cut_arrays(ints(arrays.pop("rows")))
        return Certificate("trip-cuts", {**self.scope.arrays(), **cuts, **arrays})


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
