"""Branch and cut on the relaxation. HiGHS takes no lazy rows, so it only solves the nodes' LPs.

Stops are branched on before legs, by strong branching whose results are kept as pseudocosts: see
Achterberg, Koch and Martin, "Branching rules revisited" (2005). Below the root, columns are also
fixed by the root's reduced costs, which a record of the tree does not list.
"""

import math

import numpy as np

from solvers.core.search.branch_and_bound import Branch, BranchAndBound, Close, Node
from solvers.core.search.tree_record import Decision, TreeRecord
from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.deadline import Deadline
from solvers.tours.algorithms.bounds.relaxation import Point, RouteRelaxation, fractional
from solvers.tours.algorithms.heuristics.multistart import AnnealingRounds
from solvers.tours.algorithms.stops import Stops

# Columns tried at a node, each for two LP solves.
_TRIALS = 6
# The odds that a column that was branched on is tried afresh, since its pseudocosts go stale.
_FORGETTING = 0.5
# The weaker child counts so many times more than the stronger: both must be closed.
_WEAKER_WEIGHT = 5
# Rounds of cuts that may gain little. The root's cuts and reduced costs serve the whole tree.
_STALL_ROUNDS, _ROOT_STALL_ROUNDS = 2, 30
# A node's solution seeds a short annealing run this often, and at each power of two.
_ROUNDING_INTERVAL = 32
_BOTH = np.array([0.0, 1.0])


class RouteBranchAndCut(BranchAndBound[None]):
    """Best bound first. `advance` may be called again, after the best route has improved."""

    stuck = False

    def __init__(
        self, stops: Stops, improver: AnnealingRounds, record: TreeRecord | None = None
    ) -> None:
        super().__init__(None, 0.0, best_first=True, record=record)
        self.stops, self.improver, self._deadline = stops, improver, stops.search.deadline
        self.relaxation = RouteRelaxation(stops)
        self.root: Point | None = None
        self.nodes = 0
        # By how much the bound rose, per unit, when a column was set to 0 and to 1.
        self._pseudocosts: dict[int, Floats] = {}

    def advance(self, deadline: Deadline, nodes: int) -> None:
        stops, self._deadline = self.stops, deadline
        self.explore(
            nodes,
            lambda: stops.settles(self.bound()) or deadline.expired(),
            lambda bound: stops.prove(min(bound, stops.least_loss)),
        )

    def process(self, node: Node[None]) -> Close | Branch[None] | None:
        root = not node.decisions
        self._impose(node.decisions)
        rounds = _ROOT_STALL_ROUNDS if root else _STALL_ROUNDS
        point = self.relaxation.solve(self._deadline, root, rounds)
        if root:
            self.root = point or self.root
        if point is None or self._deadline.expired():
            return None
        self.nodes += 1
        if math.isfinite(point.bound) and not self.stops.settles(point.bound):
            column = self._branching_column(point.values, max(node.bound, point.bound))
            if column >= 0:
                return Branch(point.bound, column, (None, None), point.certificate)
        return Close(point.bound, point.certificate)

    def hint(self) -> Ints | None:
        """A route to start a search from, close to the root's solution."""
        return self.rounded(self.root.values) if self.root and self.root.values.size else None

    def _impose(self, decisions: tuple[Decision, ...]) -> None:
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

    def _branching_column(self, values: Floats, bound: float) -> int:
        """-1 if the node needs no children."""
        stops, undecided, route = self.stops, fractional(values), self.rounded(values)
        if not undecided.any() and stops.fits(route):
            stops.offer(route)
            if stops.loss(route) <= bound + 1e-7 * abs(bound):
                return -1
        elif self.nodes.bit_count() == 1 or self.nodes % _ROUNDING_INTERVAL == 0:
            self.improver.anneal(route, min(2 * stops.size, 500), hot=0.3)
        return self._strong_branch(values) if undecided.any() else self._first_free_leg(route)

    def _strong_branch(self, values: Floats) -> int:
        """The column whose two values raise the bound most, by trial or from earlier trials."""
        doubtful = np.flatnonzero(fractional(values))
        if doubtful[0] < self.stops.size:
            doubtful = doubtful[doubtful < self.stops.size]
        doubtful = doubtful[np.argsort(np.abs(values[doubtful] - 0.5), kind="stable")]
        untried = [column for column in doubtful.tolist() if column not in self._pseudocosts]
        for column in untried[:_TRIALS]:
            rises = self.relaxation.trial(column, self._deadline)
            self._pseudocosts[column] = np.minimum(rises, self.stops.least_loss) / np.abs(
                _BOTH - values[column]
            )
        known = [column for column in doubtful.tolist() if column in self._pseudocosts]
        rises = np.array(
            [self._pseudocosts[column] * np.abs(_BOTH - values[column]) for column in known]
        )
        column = known[int(np.argmax(_WEAKER_WEIGHT * rises.min(axis=1) + rises.max(axis=1)))]
        if self.stops.search.rng.random() < _FORGETTING:
            del self._pseudocosts[column]
        return column

    def _first_free_leg(self, route: Ints) -> int:
        """For an integral route that is late somewhere. -1 if its legs up to there are decided."""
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
