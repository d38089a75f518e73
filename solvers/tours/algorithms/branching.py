"""Branch and cut on the relaxation. HiGHS takes no lazy rows, so the tree is kept here."""

import heapq
import itertools
import math

import numpy as np

from solvers.arrays import Floats, Ints, floats, ints
from solvers.deadline import Deadline
from solvers.tours.algorithms.improving import Improver
from solvers.tours.algorithms.relaxation import Point, Relaxation, fractional
from solvers.tours.algorithms.stops import Stops

RELAX_UP_TO = 1500
# (column, value) for each decision on the way to a node of the tree.
Decisions = tuple[tuple[int, float], ...]


class BranchAndCut:
    """Best bound first. `advance` may be called again, after the best route has improved."""

    def __init__(self, stops: Stops, improver: Improver) -> None:
        self.stops, self.improver = stops, improver
        self.relaxation = Relaxation(stops)
        self.root: Point | None = None
        self.nodes = 0
        self._tickets = itertools.count()
        self._open: list[tuple[float, int, Decisions]] = [(0.0, 0, ())]
        self._gains = np.zeros((2, 2, stops.size))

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
                self._branch(point, max(bound, point.bound), decisions)
            stops.prove(min(self._open[0][0] if self._open else math.inf, stops.least_loss))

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

    def _branch(self, point: Point, bound: float, decisions: Decisions) -> None:
        stops, relaxation, values = self.stops, self.relaxation, point.values
        undecided = fractional(values)
        route = self.rounded(values)
        if not undecided.any() and stops.fits(route):
            stops.offer(route)
            if stops.loss(route) <= bound + 1e-7 * abs(bound):
                return
        elif self.nodes < 4 or self.nodes % 8 == 0:
            self.improver.anneal(route, 2 * stops.size, hot=0.1)
        if undecided[: stops.size].any():
            column = self._pick_stop(values[: stops.size])
        elif undecided.any():
            column = int(np.argmin(np.abs(values - 0.5)))
        else:  # A whole route that is late somewhere: decide on its first free leg.
            tail, head = route[:-1], route[1:]
            legs = np.maximum(
                relaxation.column[tail, head],
                relaxation.column[head, tail] if stops.symmetric else -1,
            )
            free = legs[relaxation.lower[legs] < relaxation.upper[legs]]
            if free.size == 0:
                return
            column = int(free[0])
        for value in (0.0, 1.0):
            heapq.heappush(self._open, (bound, -next(self._tickets), (*decisions, (column, value))))

    def _pick_stop(self, visit: Floats) -> int:
        """Far stops decide the shape of a route, so they go first among the doubtful."""
        trip, sites = self.stops.trip, self.stops.sites
        far = (trip.outward + trip.homeward)[sites]
        doubt = np.minimum(visit, 1 - visit) * fractional(visit)
        return int(np.argmax(doubt * (0.5 + far / (far.max() or 1.0))))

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
