"""Branch and cut on the relaxation. HiGHS takes no lazy rows, so it only solves the nodes' LPs.

Stops are branched on before legs, by strong branching whose results are kept as pseudocosts: see
Achterberg, Koch and Martin, "Branching rules revisited" (2005). Below the root, the root's
reduced costs screen out columns. Where the relaxation cannot close a node, the search extends the
route from its start, leg by leg, which ends in an exact value however the numbers round.
"""

import math
from collections.abc import Mapping

import numpy as np

from solvers.core.search.branch_and_bound import Branch, Close, Node
from solvers.core.search.tree_record import Decision
from solvers.model.instance import Column
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, Ints, floats, ints, mask
from solvers.tours.algorithms.bounds.relaxation import Point, RouteRelaxation, fractional
from solvers.tours.algorithms.exact.route_tree import Rewrite, RouteTree
from solvers.tours.algorithms.heuristics.multistart import AnnealingRounds
from solvers.tours.algorithms.scope import Scope
from solvers.tours.algorithms.stops import EPSILON, ROUNDING, Stops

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


class RouteBranchAndCut(RouteTree[None]):
    """The variables are the relaxation's columns."""

    def __init__(self, stops: Stops, improver: AnnealingRounds) -> None:
        super().__init__(Scope(stops), improver, None)
        self.relaxation = RouteRelaxation(self.scope)
        self.root: Point | None = None
        self.nodes = 0
        # A column is screened out if its reduced cost at the root is more.
        self._gap = math.inf
        # By how much the bound rose, per unit, when a column was set to 0 and to 1.
        self._pseudocosts: dict[int, Floats] = {}

    def examine(self, node: Node[None]) -> Close | Branch[None] | None:
        root, stops = not node.decisions, self.stops
        self._impose(node.decisions)
        rounds = _ROOT_STALL_ROUNDS if root else _STALL_ROUNDS
        point = self.relaxation.solve(self._deadline, root, rounds)
        if root:
            self.root = point or self.root
        if point is None or self._deadline.expired():
            return None
        self.nodes += 1
        bound, values = max(point.bound, 0.0), point.values
        if values.size and not stops.settles(bound):
            self._round(values)
        if stops.settles(bound):
            return Close(bound, point.proof)
        if fractional(values).any():
            return Branch(bound, self._strong_branch(values), (None, None), point.proof)
        return self._extend(bound, point)

    def hint(self) -> Ints | None:
        """Close to the root's solution."""
        return self.rounded(self.root.values) if self.root and self.root.values.size else None

    def shared(self, proofs: list[Certificate]) -> tuple[Mapping[str, Column], Rewrite]:
        relaxation, screened = self.relaxation, math.isfinite(self._gap)
        screen = [self.root.proof] if self.root and screened else []
        rows = [proof.arrays["rows"] for proof in proofs + screen if "rows" in proof.arrays]
        used = np.unique(np.concatenate([ints([]), *rows]))

        def renumbered(proof: Certificate) -> Certificate:
            if "rows" not in proof.arrays:
                return proof
            rows = np.searchsorted(used, proof.arrays["rows"])
            return Certificate(proof.kind, {**proof.arrays, "rows": rows})

        arrays: dict[str, Column] = {"leg_tail": relaxation.tail, "leg_head": relaxation.head}
        for proof in screen:
            own = {**renumbered(proof).arrays, "gap": floats([self._gap])}
            arrays |= {f"screen:{name}": array for name, array in own.items()}
        return arrays | relaxation.cut_arrays(used), renumbered

    def _impose(self, decisions: tuple[Decision, ...]) -> None:
        """Set the node's limits, and those that the root's reduced costs allow."""
        relaxation, root, stops, needed = self.relaxation, self.root, self.stops, self.scope.needed
        lower, upper = np.zeros(relaxation.lower.size), np.ones(relaxation.lower.size)
        lower[: stops.size] = needed
        if root is not None and decisions and math.isfinite(stops.least_loss):
            enough = stops.least_loss * (1 + 4 * EPSILON) - 0.999 * stops.margin()
            self._gap = gap = max(0.0, min(self._gap, enough - root.bound))
            self._elsewhere = min(self._elsewhere, (root.bound + gap) * (1 - EPSILON))
            relaxation.usable &= (root.leg_cost <= gap) | (relaxation.column >= 0)
            lower[: stops.size] = needed | (-root.stop_cost > gap)
            upper[: stops.size] = needed | (root.stop_cost <= gap)
            upper[stops.size :] = root.leg_cost[relaxation.tail, relaxation.head] <= gap
        for column, value in decisions:
            lower[column] = upper[column] = value
        relaxation.restrict(lower, upper)

    def _round(self, values: Floats) -> None:
        stops, route = self.stops, self.rounded(values)
        if not fractional(values).any() and stops.fits(route):
            stops.offer(route)
        elif self.nodes.bit_count() == 1 or self.nodes % _ROUNDING_INTERVAL == 0:
            self.improver.anneal(route, min(2 * stops.size, 500), hot=0.3)

    def _extend(self, bound: float, point: Point) -> Close | Branch[None]:
        """Branch on the leg after those that the node forces, unless they decide it."""
        stops, relaxation, route = self.stops, self.relaxation, self._forced_route()
        proof, last = Certificate("trip-path", {"route": route}), route[-1]
        if stops.first_breach(route, surely=True) < route.size:
            return Close(math.inf, proof)
        if last == 1:
            return Close(self._exact_loss(route), proof)
        others = np.flatnonzero(~mask(stops.size, route))
        tail, head = np.full(others.size, last), others
        if stops.symmetric:
            tail, head = np.minimum(tail, head), np.maximum(tail, head)
        column = relaxation.column[tail, head]
        free = relaxation.usable[tail, head] & ((column < 0) | (relaxation.upper[column] > 0))
        if not free.any():
            return Close(math.inf, proof)
        used = np.append(point.values, 0.0)[np.minimum(column, point.values.size)]
        best = np.lexsort((stops.legs[tail, head], -used, ~free))[:1]
        relaxation.add_legs(tail[best], head[best])
        return Branch(bound, int(relaxation.column[tail, head][best[0]]), (None, None), point.proof)

    def _forced_route(self) -> Ints:
        relaxation, route = self.relaxation, [0]
        forced = relaxation.lower[self.stops.size :] > 0
        tail, head = relaxation.tail[forced], relaxation.head[forced]
        if self.stops.symmetric:
            tail, head = np.append(tail, head), np.append(head, tail)
        while route[-1] != 1 and (onward := np.setdiff1d(head[tail == route[-1]], route)).size:
            route.append(int(onward[0]))
        return ints(route)

    def _exact_loss(self, route: Ints) -> float:
        stops = self.stops
        if stops.fits(route):
            stops.offer(route)
        if route.size - 2 < stops.quota or self.scope.needed[route].sum() < self.scope.needed.sum():
            return math.inf
        return stops.loss(route) * (1 if stops.trip.step else 1 - ROUNDING)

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
