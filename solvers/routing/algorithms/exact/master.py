"""The linear program over routes, at one node of the search tree."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.core.lp.column_generation import PricedProgram
from solvers.routing.algorithms.bounds.cuts import Cuts
from solvers.routing.model.data import Fleet
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints

# A route's places, with its ends.
Path = tuple[int, ...]
Decisions = Mapping[int, tuple[int, int]]
# Slack in other rows costs as much as so many widths of the box.
_OTHER_SLACK = 20


class Variables(NamedTuple):
    """What the tree decides: each visit, the number of routes, each leg, each pair of stops."""

    stops: int
    places: int

    def leg(self, u: int, v: int) -> int:
        return self.stops + 1 + u * self.places + v

    def pair(self, u: int, v: int) -> int:
        return self.leg(self.places, 0) + u * self.stops + v


class Restrictions(NamedTuple):
    """The decisions of a node. Each of `pairs`, as u × stops + v, must follow each other."""

    usable: Flags
    lower: Floats
    upper: Floats
    fewest: int
    most: int
    pairs: Ints


class Prices(NamedTuple):
    """Duals by kind of row. `vehicle` is what a route of each group must beat."""

    stop: Floats
    vehicle: Floats
    pair: Floats
    cut: Floats

    def towards(self, other: "Prices", share: float) -> "Prices":
        return Prices._make(own + share * (theirs - own) for own, theirs in zip(self, other))


class Box(NamedTuple):
    """Slack keeps each stop's price within `width` of `centre`, which steadies the prices.

    Marsten, Hogan and Blankenship, "The boxstep method for large-scale optimization" (1975).
    """

    centre: Floats
    width: float


def restricted(fleet: Fleet, decisions: Decisions) -> Restrictions:
    size, usable = fleet.size, fleet.usable.copy()
    variables, pairs = Variables(size, len(usable)), []
    lower, upper = floats(fleet.stops.required), np.ones(size)
    for variable, (low, high) in decisions.items():
        if variable < size:
            lower[variable], upper[variable] = max(low, lower[variable]), high
        elif variable >= variables.pair(0, 0):
            u, v = divmod(variable - variables.pair(0, 0), size)
            pairs += [u * size + v] * low
            usable[[u, v], [v, u]] &= high > 0
        elif variable > size:
            u, v = divmod(variable - variables.leg(0, 0), len(usable))
            kept = usable[u, v] and high > 0
            if low and u < size:
                usable[u], lower[u] = False, 1
            if low and v < size:
                usable[:, v], lower[v] = False, 1
            usable[u, v] = kept
    barred = np.flatnonzero(upper == 0)
    usable[barred] = usable[:, barred] = False
    return Restrictions(usable, lower, upper, *decisions.get(size, (0, fleet.most)), ints(pairs))


class Master:
    """Rows: stops, groups, the number of routes, pairs, cuts.

    Unless it is `priced`, routes and prizes count for nothing, and it only asks for feasibility.
    """

    def __init__(
        self, fleet: Fleet, rules: Restrictions, cuts: Cuts, box: Box, priced: bool, seed: int
    ) -> None:
        self.fleet, self.rules, self.cuts = fleet, rules, cuts
        self.box, self.priced = box, priced
        self.rate, self.fixed = fleet.rate * (priced and fleet.goal == "cost"), fleet.fixed * priced
        self.prize = fleet.stops.prize * priced
        size, groups = fleet.size, fleet.groups.start.size
        self.program = program = PricedProgram(seed)
        visits = program.add_columns(-self.prize, rules.lower, rules.upper)
        nothing = ints([]), ints([]), 0.0
        program.add_rows(size, (visits, visits, -1), lower=0, upper=0)
        program.add_rows(groups, nothing, upper=fleet.groups.available)
        program.add_rows(1, nothing, lower=rules.fewest, upper=rules.most)
        program.add_rows(rules.pairs.size, nothing, lower=1)
        self.paths: list[Path] = []
        self.known: set[Path] = set()
        self.column, self.slack, self.active = ints([]), ints([]), ints([])
        self.tail, self.head, self.owner = ints([]), ints([]), ints([])
        self._add_slack(visits, box.width + box.centre)
        self._add_slack(visits, box.width - box.centre, -1.0)
        rows = np.arange(size + groups, program.row_count)
        self._add_slack(rows, np.full(rows.size, self.penalty))

    @property
    def penalty(self) -> float:
        return self.box.width * (_OTHER_SLACK if self.priced else 1)

    def move_box(self, box: Box) -> None:
        self.box, others = box, self.slack.size - 2 * self.fleet.size
        costs = box.width + box.centre, box.width - box.centre, np.full(others, self.penalty)
        every = self.program.costs.copy()
        every[self.slack] = np.concatenate(costs)
        self.program.replace_costs(every)

    def _add_slack(self, rows: Ints, cost: Floats, sign: float = 1.0) -> None:
        shape = self.program.row_count, rows.size
        entries = sparse.coo_array((np.full(rows.size, sign), (rows, np.arange(rows.size))), shape)
        self.slack = np.append(self.slack, self.program.add_entries(cost, np.inf, entries))

    def add_paths(self, paths: list[Path]) -> None:
        """Those that are new and keep to the node's decisions."""
        paths = [path for path in dict.fromkeys(paths) if path not in self.known]
        tail, head, owner = _legs(paths)
        if not (usable := self.rules.usable[tail, head]).all():
            broken = set(owner[~usable].tolist())
            paths = [path for at, path in enumerate(paths) if at not in broken]
            tail, head, owner = _legs(paths)
        if not paths:
            return
        size, groups, count = self.fleet.size, self.fleet.groups.start.size, len(paths)
        cost = self.rate * np.bincount(owner, self.fleet.places.legs[tail, head]) + self.fixed
        entries = np.zeros((size + groups + 1, count))
        np.add.at(entries, (tail, owner), 1.0)  # A group's row has the number of its start.
        entries[-1] = 1.0
        pair = np.minimum(tail, head) * size + np.maximum(tail, head)
        paired = (self.rules.pairs[:, None] == pair) & (np.maximum(tail, head) < size)
        inside = self.cuts.inside[self.active]
        more = _by_path(np.vstack([paired, inside[:, head] & ~inside[:, tail]]), owner)
        columns = self.program.add_entries(cost, np.inf, np.vstack([entries, more]))
        self.tail, self.head = np.append(self.tail, tail), np.append(self.head, head)
        self.owner = np.append(self.owner, owner + len(self.paths))
        self.column, self.paths = np.append(self.column, columns), self.paths + paths
        self.known.update(paths)

    def add_cuts(self, numbers: Ints) -> None:
        if numbers.size == 0:
            return
        inside, anchor = self.cuts.inside[numbers], self.cuts.anchor[numbers]
        entering = _by_path(inside[:, self.head] & ~inside[:, self.tail], self.owner)
        (row, path), anchored = np.nonzero(entering), np.flatnonzero(anchor >= 0)
        terms = (row, self.column[path], entering[row, path]), (anchored, anchor[anchored], -1)
        rows = self.program.add_rows(numbers.size, *terms, lower=self.cuts.need[numbers])
        self._add_slack(rows, np.full(rows.size, self.penalty))
        self.active = np.append(self.active, numbers)

    def prices(self, duals: Floats) -> Prices:
        size, groups = self.fleet.size, self.fleet.groups.start.size
        pair, cut = np.split(np.maximum(duals[size + groups + 1 :], 0), [self.rules.pairs.size])
        return Prices(duals[:size], duals[size : size + groups] + duals[size + groups], pair, cut)

    def reduced_legs(self, prices: Prices, error: float = 0.0) -> Floats:
        """Each is lowered by the share `error` of its terms."""
        size, usable = self.fleet.size, self.rules.usable
        paid = self.cuts.prices(self.active, prices.cut)[0]
        u, v = np.divmod(self.rules.pairs, size)
        paid[u, v] += prices.pair
        paid[v, u] += prices.pair
        gain = np.append(prices.stop, np.zeros(len(usable) - size))
        cost = self.rate * np.where(usable, self.fleet.places.legs, 0.0)
        cost[size:] += self.fixed
        return np.where(usable, cost - gain - paid - error * (cost + np.abs(gain) + paid), np.inf)

    def flows(self, values: Floats) -> Floats:
        flow = np.zeros(self.rules.usable.shape)
        np.add.at(flow, (self.tail, self.head), values[self.column][self.owner])
        return flow


def _legs(paths: list[Path]) -> tuple[Ints, Ints, Ints]:
    tail = ints([u for path in paths for u in path[:-1]])
    head = ints([v for path in paths for v in path[1:]])
    return tail, head, np.repeat(np.arange(len(paths)), ints([len(path) - 1 for path in paths]))


def _by_path(marked: Flags, owner: Ints) -> Floats:
    """How many marked legs each path has, for each row of marks."""
    if owner.size == 0:
        return np.zeros((len(marked), 0))
    return np.add.reduceat(marked, np.flatnonzero(np.diff(owner, prepend=-1)), 1, np.float64)
