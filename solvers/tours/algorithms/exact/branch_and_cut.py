"""Branch and cut on the relaxation. HiGHS takes no lazy rows, so the tree is kept here."""

import heapq
import itertools
import math

import numpy as np

from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.deadline import Deadline
from solvers.tours.algorithms.bounds.relaxation import Point, RouteRelaxation, fractional
from solvers.tours.algorithms.heuristics.multistart import AnnealingRounds
from solvers.tours.algorithms.stops import Stops

_TRIALS, _FORGETTING = 6, 0.5
_BOTH = np.array([0.0, 1.0])
# (column, value) for each decision on the way to a node of the tree.
Decisions = tuple[tuple[int, float], ...]


class RouteBranchAndCut:
    """Best bound first. `advance` may be called again, after the best route has improved."""

    stuck = False

    def __init__(self, stops: Stops, improver: AnnealingRounds) -> None:
        self.stops, self.improver = stops, improver
        self.relaxation = RouteRelaxation(stops)
        self.root: Point | None = None
        self.nodes = 0
        self._tickets = itertools.count()
        self._open: list[tuple[float, int, Decisions]] = [(0.0, 0, ())]
        # By how much the bound rose, per unit, when a column was set to 0 and to 1.
        self._gains: dict[int, Floats] = {}

    def advance(self, deadline: Deadline, nodes: int) -> None:
        stops = self.stops
        for _ in range(nodes):
            if not self._open or stops.settles(self._open[0][0]) or deadline.expired():
                break
            bound, _, decisions = self._open[0]
            self._impose(decisions)
            point = self.relaxation.solve(deadline, not decisions, 2 if decisions else 30)
            if not decisions:
                self.root = point or self.root
            if point is None or deadline.expired():
                break
            heapq.heappop(self._open)
            self.nodes += 1
            if math.isfinite(point.bound) and not stops.settles(point.bound):
                self._branch(point, max(bound, point.bound), decisions, deadline)
            stops.prove(min(self._open[0][0] if self._open else math.inf, stops.least_loss))

    def hint(self) -> Ints | None:
        """A route to start a search from, close to the root's solution."""
        return self.rounded(self.root.values) if self.root and self.root.values.size else None

    def _impose(self, decisions: Decisions) -> None:
        """Set the node's limits, and those that the root's reduced costs allow."""
        relaxation, root, size = self.relaxation, self.root, self.stops.size
        lower, upper = floats(np.arange(relaxation.lower.size) < 2), np.ones(relaxation.lower.size)
        if root is not None and decisions:
            gap = self.stops.least_loss - root.bound - 0.999 * self.stops.trip.step
            relaxation.usable &= (root.leg_cost <= gap) | (relaxation.column >= 0)
            cost = np.append(root.stop_cost, root.leg_cost[relaxation.tail, relaxation.head])
            upper[2:], lower[2:size] = cost[2:] <= gap, -cost[2:size] > gap
        for column, value in decisions:
            lower[column] = upper[column] = value
        relaxation.restrict(lower, upper)

    def _branch(self, point: Point, bound: float, decisions: Decisions, deadline: Deadline) -> None:
        stops, values = self.stops, point.values
        undecided, route = fractional(values), self.rounded(values)
        if not undecided.any() and stops.fits(route):
            stops.offer(route)
            if stops.loss(route) <= bound + 1e-7 * abs(bound):
                return
        elif self.nodes & self.nodes - 1 == 0 or self.nodes % 32 == 0:
            self.improver.anneal(route, min(2 * stops.size, 500), hot=0.3)
        if undecided.any():
            column = self._most_telling(values, deadline)
        elif (column := self._first_free_leg(route)) < 0:
            return
        for value in (0.0, 1.0):
            heapq.heappush(self._open, (bound, -next(self._tickets), (*decisions, (column, value))))

    def _most_telling(self, values: Floats, deadline: Deadline) -> int:
        """The column whose two values raise the bound most, by trial or from earlier trials."""
        doubtful = np.flatnonzero(fractional(values))
        if doubtful[0] < self.stops.size:
            doubtful = doubtful[doubtful < self.stops.size]
        doubtful = doubtful[np.argsort(np.abs(values[doubtful] - 0.5), kind="stable")]
        untried = [column for column in doubtful.tolist() if column not in self._gains]
        for column in untried[:_TRIALS]:
            rises = self.relaxation.trial(column, deadline)
            self._gains[column] = np.minimum(rises, self.stops.least_loss) / np.abs(
                _BOTH - values[column]
            )
        known = [column for column in doubtful.tolist() if column in self._gains]
        rises = np.array([self._gains[column] * np.abs(_BOTH - values[column]) for column in known])
        column = known[int(np.argmax(5 * rises.min(axis=1) + rises.max(axis=1)))]
        if self.stops.search.rng.random() < _FORGETTING:
            del self._gains[column]
        return column

    def _first_free_leg(self, route: Ints) -> int:
        """For a whole route that is late somewhere. -1 if all its legs up to there are decided."""
        route = route[: self.stops.first_breach(route) + 1]
        relaxation, tail, head = self.relaxation, route[:-1], route[1:]
        if self.stops.symmetric:
            tail, head = np.minimum(tail, head), np.maximum(tail, head)
        legs = relaxation.column[tail, head]
        free = legs[relaxation.lower[legs] < relaxation.upper[legs]]
        return int(free[0]) if free.size else -1

    def rounded(self, values: Floats) -> Ints:
        """An order of the stops that a solution mostly visits, along its legs where it can."""
        size, relaxation = self.stops.size, self.relaxation
        legs = values.size - size
        weight = np.zeros((size, size))
        weight[relaxation.tail[:legs], relaxation.head[:legs]] = values[size:]
        if self.stops.symmetric:
            weight += weight.T
        waiting = values[:size] > self.stops.search.rng.uniform(0.3, 0.7)
        waiting[:2], route = False, [0]
        while waiting.any():
            choice = np.flatnonzero(waiting)
            along = weight[route[-1], choice]
            pick = (
                along.argmax()
                if along.max() > 1e-6
                else self.stops.legs[route[-1], choice].argmin()
            )
            route.append(choice[pick])
            waiting[route[-1]] = False
        return ints([*route, 1])
