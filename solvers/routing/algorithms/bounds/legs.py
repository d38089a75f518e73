"""A linear program over legs, with capacity and subtour cuts. Legs are priced in as needed.

Where legs cost the same both ways and no stop has hours, one column serves both directions.
"""

import numpy as np
from scipy import sparse

from solvers.core.lp.column_generation import PricedProgram
from solvers.core.lp.cutting_planes import Ageing, BoundHistory, CutPool, CuttingPlanes, Optimum
from solvers.model.solution import Certificate
from solvers.routing.algorithms.bounds.cuts import Cuts
from solvers.routing.algorithms.reporting import Incumbent
from solvers.routing.algorithms.routes import path_of
from solvers.routing.model.data import NO_BUDGET
from solvers.runtime.arrays import Floats, Ints, floats, ints, mask
from solvers.runtime.deadline import Deadline

LEGS_UP_TO = 1500
_FIRST_LEGS = 5
_ERROR = 1e-12


def cheapest_vehicles(price: Floats, available: Ints, fewest: float, most: float) -> float:
    """The least that between so many routes cost, at each group's price."""
    prices = np.sort(np.repeat(price, available))[: int(most)]
    if prices.size < fewest:
        return np.inf
    return float(prices[(np.arange(prices.size) < fewest) | (prices < 0)].sum())


class LegProgram(CuttingPlanes):
    """Columns: visits, routes by group, legs. Rows: degrees, fleet size, three totals, cuts."""

    program: PricedProgram

    def __init__(self, incumbent: Incumbent, cuts: Cuts) -> None:
        fleet = incumbent.fleet
        self.incumbent, self.cuts, self.places = incumbent, cuts, fleet.places
        places, size, groups = fleet.places, fleet.size, fleet.groups.start.size
        self.count = count = size + 2 * groups
        legs, hours = places.legs[:size, :size], fleet.stops.closes.min() < fleet.groups.back.max()
        self.two_way = not (hours or fleet.stops.opens.any()) and np.array_equal(legs, legs.T)
        self.into = 0 if self.two_way else count
        self.degrees = count + self.into
        self.rate = fleet.rate * (fleet.goal == "cost")
        self.legs = np.where(fleet.usable, places.legs, 0.0)
        self.open = fleet.usable.copy()
        if self.two_way:
            self.open[:size, :size] = np.triu((self.open | self.open.T)[:size, :size])
        self.possible = fleet.reach.possible.any(axis=0)
        starts, ends = size + np.arange(groups), size + groups + np.arange(groups)
        day = np.minimum(places.closes[ends] - places.opens[starts], min(places.shift, NO_BUDGET))
        self.allowed = floats([np.full(groups, places.budget), np.maximum(day, 0), places.capacity])
        most = self.allowed.max(axis=1)
        self.scale = np.where((most > 0) & (most < NO_BUDGET), 1 / np.maximum(most, 1e-300), 0.0)
        self.program = program = PricedProgram(incumbent.search.seed)
        visits = program.add_columns(-places.prize[:size], places.required[:size], self.possible)
        routes = program.add_columns(np.full(groups, places.fixed), 0, places.available)
        terms = (visits, visits, -1), (self.into + visits, visits, -1)
        ends_terms = (starts, routes, -1), (self.into + ends, routes, -1)
        program.add_rows(self.degrees, *terms, *ends_terms, lower=0, upper=0)
        program.add_rows(1, (0, routes, -1), lower=-places.most)
        program.add_rows(
            3,
            (np.arange(3)[:, None], routes, self.allowed * self.scale[:, None]),
            (1, visits, -places.service[:size] * self.scale[1]),
            (2, visits, -places.demand[:size] * self.scale[2]),
            lower=0,
        )
        self.first_leg = size + groups
        self.pool = CutPool(program, Ageing(rounds=3, batch=10))
        self.tail, self.head, self.active = ints([]), ints([]), ints([])
        self.reduced = self.legs
        self.history, self.best = BoundHistory(), -np.inf
        self.binding, self.prices = ints([]), np.zeros(size)
        self._add_legs(*self._first_legs())
        if places.required.any():
            sets = [places.required[:size], *(mask(size, own) for _, own in incumbent.routes)]
            sets = [own for own in sets if (own & places.required[:size]).any()]
            self._add_cuts(cuts.add(np.array(sets), np.full(len(sets), -1)))

    def _first_legs(self) -> tuple[Ints, Ints]:
        """The shortest at each place, those of the depots, and those of the best routes."""
        size, usable = self.places.stops, self.incumbent.fleet.usable
        length = np.where(usable, self.legs, np.inf)
        few, every = min(_FIRST_LEGS, self.count - 1), np.arange(self.count)
        chosen = np.zeros_like(usable)
        chosen[every[:, None], np.argpartition(length, few, axis=1)[:, :few]] = True
        chosen[np.argpartition(length, few, axis=0)[:few], every] = True
        chosen[size:] = chosen[:, size:] = True
        chosen &= self.rate * self.legs <= abs(self.incumbent.cost)
        for route in self.incumbent.routes:
            path = path_of(self.places, *route)
            chosen[path[:-1], path[1:]] = True
        if self.two_way:
            chosen[:size, :size] |= chosen[:size, :size].T
        tail, head = np.nonzero(chosen & self.open)
        return tail, head

    def _add_legs(self, tail: Ints, head: Ints) -> None:
        length, column = self.places.legs[tail, head], np.tile(np.arange(tail.size), 2)
        rows = np.append(tail, self.into + head)
        degrees = sparse.coo_array((np.ones(rows.size), (rows, column)), (self.degrees, tail.size))
        totals = np.outer([0, -self.scale[0], -self.scale[1] * self.places.pace, 0], length)
        inside = self.cuts.inside[self.active]
        crossing = sparse.coo_array(inside[:, tail] != inside[:, head]) * 0.5
        entries = sparse.vstack([degrees, sparse.coo_array(totals), crossing])
        self.program.add_entries(self.rate * length, 1.0, entries)
        self.tail, self.head = np.append(self.tail, tail), np.append(self.head, head)
        self.open[tail, head] = False

    def _add_cuts(self, numbers: Ints) -> None:
        inside, anchor = self.cuts.inside[numbers], self.cuts.anchor[numbers]
        row, leg = np.nonzero(inside[:, self.tail] != inside[:, self.head])
        anchored = np.flatnonzero(anchor >= 0)
        terms = (row, self.first_leg + leg, 0.5), (anchored, anchor[anchored], -1)
        self.program.add_rows(numbers.size, *terms, lower=self.cuts.need[numbers])
        self.active = np.append(self.active, numbers)
        self.pool.added(numbers.size)

    def evaluate(self, optimum: Optimum, deadline: Deadline) -> bool:
        places, size, duals = self.places, self.places.stops, optimum.duals
        out, into = duals[: self.count], duals[self.into : self.degrees]
        total = np.maximum(duals[self.degrees + 1 : self.degrees + 4], 0) * self.scale
        dual = np.maximum(duals[self.degrees + 4 :], 0)
        paid, charge, worth = self.cuts.prices(self.active, dual)
        weight = self.rate + total[0] + total[1] * places.pace
        reduced = np.where(
            self.incumbent.fleet.usable, weight * self.legs - out[:, None] - into - paid, 0
        )
        either = np.minimum(reduced, reduced.T)[:size, :size]
        gains = np.minimum(either, 0).sum() / 2
        gains += np.minimum(reduced[size:], 0).sum() + np.minimum(reduced[:size, size:], 0).sum()
        if self.two_way:
            reduced[:size, :size] = either
        visit = out + into + total[1] * places.service + total[2] * places.demand
        prices, visit = visit[:size], visit[:size] + charge - places.prize[:size]
        visits = np.minimum(visit * places.required[:size], visit * self.possible).sum()
        starts = size + np.arange(places.available.size)
        price = places.fixed + out[starts] + into[starts + starts.size] - total @ self.allowed
        least = worth + gains + visits + cheapest_vehicles(price, places.available, 0, places.most)
        least -= _ERROR * (worth + np.abs(out).sum() + np.abs(into).sum() + places.prize.sum())
        if least > self.best:
            self.best, self.binding, self.prices = least, self.active[dual > 0], prices
            arrays = {"degree": floats([out, into]), "total": total, "cut_dual": dual[dual > 0]}
            arrays |= self.cuts.arrays(self.binding)
            self.incumbent.prove(least, Certificate("fleet-legs", arrays))
        self.reduced = reduced
        self.pool.age(dual <= 0)
        self.history.append(optimum.objective)
        converged = optimum.objective - least < 1e-3 * abs(least)
        stalled = converged and self.history.tailing_off(5, relative=3e-4)
        return not (stalled or self.incumbent.search.certified_optimal())

    def separate(self, optimum: Optimum, deadline: Deadline) -> bool:
        size = self.places.stops
        flow, visits = optimum.values[self.first_leg :], optimum.values[:size]
        found = self.cuts.violated(self.tail, self.head, flow, visits, 40 + size // 10)
        if (found := np.setdiff1d(found, self.active)).size:
            if (kept := self.pool.purge()) is not None:
                self.active = self.active[kept]
            self._add_cuts(found)
        return found.size > 0

    def price(self, optimum: Optimum, cut: bool, deadline: Deadline) -> bool:
        wanted = self.open & (self.reduced < -1e-9 * abs(optimum.objective) / self.count)
        tail, head = np.nonzero(wanted)
        best = np.argsort(self.reduced[tail, head], kind="stable")[: 3 * self.count]
        if best.size:
            self._add_legs(tail[best], head[best])
        return best.size > 0
