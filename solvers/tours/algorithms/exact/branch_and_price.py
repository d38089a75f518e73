"""Branch and price for time windows: a mixture of routes that serves each stop at most once.

Labels find routes that may repeat stops, at a penalty per visit. Memories grow along the cycles
of the mixture, as in Righini and Salani, "Decremental state space relaxation strategies and
initialization heuristics for solving the orienteering problem with time windows with dynamic
programming" (2009). Once no route repeats a stop, the search branches on the stops. The master is

    maximise    the sum over routes r of prize(r) × λ(r)
    subject to  the λ sum to 1, and the visits to each stop to at most 1, with λ ≥ 0
"""

import math

import numpy as np

from solvers.core.lp.column_generation import PricedProgram
from solvers.core.search.branch_and_bound import Branch, BranchAndBound, Close, Node, Revisit
from solvers.core.search.tree_record import Decision, TreeRecord
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, Ints, floats, ints, mask
from solvers.runtime.deadline import Deadline
from solvers.tours.algorithms.exact.labelling import NgRouteLabelling
from solvers.tours.algorithms.heuristics.multistart import AnnealingRounds
from solvers.tours.algorithms.stops import LOOSE, Stops

# With more stops, labelling seldom ends in time.
PRICE_UP_TO = 400
# As many as fit in memory, and as many as the checker gets through quickly.
_LABELS, _CERTIFIED_LABELS = 2_000_000, 60_000
# Each stop starts by remembering its nearest few, which rules out the shortest cycles.
_FIRST_WATCHED = 4
# Per round of pricing. More save rounds, but slow the master.
_NEW_ROUTES = 12
# The first penalties, as a share of the prizes. At 0 the labels would multiply.
_FIRST_PENALTY = 0.6
# Penalties are tried this far towards the best ones so far, which steadies them (Wentges, 1997).
_SMOOTHING = 0.7


class BranchAndPrice(BranchAndBound[Floats]):
    """Best bound first. A node's state is its best penalties so far.

    `stuck` is set when labels outgrow their memory. Then another method must take over.
    """

    def __init__(
        self, stops: Stops, improver: AnnealingRounds, record: TreeRecord | None = None
    ) -> None:
        super().__init__(stops.prize * _FIRST_PENALTY, 0.0, best_first=True, record=record)
        self.stops, self.improver, self.stuck = stops, improver, False
        self._deadline = stops.search.deadline
        size, hours = stops.size, stops.hours
        self.labeller = NgRouteLabelling(
            stops, hours.opens, hours.closes * LOOSE, min(_LABELS, size**2 << 10)
        )
        round_trip = (self.labeller.duration + self.labeller.duration.T)[2:, 2:]
        usable = stops.usable()[2:, 2:]
        round_trip[~(usable & usable.T)] = np.inf
        for v, row in enumerate(round_trip):
            for w in np.argsort(row, kind="stable")[: _FIRST_WATCHED if size > 10 else size]:
                if np.isfinite(row[w]):
                    self.labeller.watch(v + 2, w + 2)
        self.total = float(stops.prize.sum())
        self.routes: list[Ints] = []

    def advance(self, deadline: Deadline, nodes: int) -> None:
        stops, self._deadline = self.stops, deadline
        self.explore(
            nodes,
            lambda: self.stuck or stops.settles(self.bound()) or deadline.expired(),
            lambda bound: stops.prove(min(bound, stops.least_loss)),
        )

    def process(self, node: Node[Floats]) -> Close | Revisit[Floats] | Branch[Floats]:
        bound, centre, weights = self._solve(node.bound, node.decisions, node.state, self._deadline)
        if weights is None:
            return Close(bound) if self.stops.settles(bound) else Revisit(bound, centre)
        outcome = self._split(node.decisions, weights, bound, centre)
        return Close(bound) if self.stops.settles(bound) else outcome

    def hint(self) -> Ints | None:
        """A route to start a search from: the newest that was priced."""
        return _without_repeats(self.routes[-1]) if self.routes else None

    def _solve(
        self, bound: float, decisions: tuple[Decision, ...], centre: Floats, deadline: Deadline
    ) -> tuple[float, Floats, Floats | None]:
        """The node's bound, its best penalties, and the weights of its routes if it was solved."""
        stops, size = self.stops, self.stops.size
        barred, forced = (mask(size, [v for v, kind in decisions if kind == k]) for k in (0, 1))
        self.routes = [r for r in [stops.best, *self.routes[-40 * size :]] if self._allowed(r)]
        self.routes = [route for route in self.routes if not barred[route].any()]
        program = PricedProgram(stops.search.seed)
        # Row 0 sums the weights. Slack columns, at a high price, stand in for missing routes.
        needed, every = forced | (np.arange(size) == 0), np.arange(size)
        slack = program.add_columns(np.full(size, 100 * self.total + 1e-100), upper=floats(needed))
        program.add_rows(size, (every, slack, 1.0), lower=np.where(needed, 1, -np.inf), upper=1)
        self._add_routes(program, self.routes)
        centre, least = np.where(forced, centre, np.maximum(centre, 0)), math.inf
        smoothing = 1.0
        while (outcome := program.solve_relaxation(deadline)).duals is not None:
            assert outcome.values is not None
            raw = np.where(every < 2, 0.0, -outcome.duals)
            raw = np.where(forced, raw, np.maximum(raw, 0.0))
            penalty = np.where(barred, 0.0, smoothing * centre + (1 - smoothing) * raw)
            gain = np.where(barred, -np.inf, stops.prize - penalty)
            ends = self.labeller.search(gain, deadline.alarm)
            if ends is None:
                self.stuck = not deadline.expired()
                break
            most = penalty.sum() + self.labeller.labels.value[ends].max(initial=-np.inf)
            if most < least:
                centre, least, bound = penalty, most, max(bound, self.total - most)
                if not decisions:
                    stops.prove(self.total - most, self._certificate(penalty))
            if stops.settles(bound):
                break
            found = [self.labeller.route(label) for label in ends[:_NEW_ROUTES]]
            margin = 1e-7 * self.total - outcome.duals[:2].sum()
            found = [route for route in found if (stops.prize - raw)[route].sum() > margin]
            weights, gap = outcome.values[size:], least + outcome.bound
            close = gap < 0.1 * (stops.least_loss - bound) and self._repeats(weights)
            if close or (not found and smoothing == 0):
                return bound, centre, weights
            smoothing = _SMOOTHING if found or smoothing == 1 else 0.0
            self.routes += found
            self._add_routes(program, found)
        return bound, centre, None

    def _add_routes(self, program: PricedProgram, routes: list[Ints]) -> None:
        if routes:
            visits = self._visits(routes)
            program.add_entries(-(visits @ self.stops.prize), math.inf, visits.T)

    def _visits(self, routes: list[Ints]) -> Floats:
        return floats([np.bincount(route, minlength=self.stops.size) for route in routes])

    def _repeats(self, weights: Floats) -> list[Ints]:
        used = [self.routes[at] for at in np.flatnonzero(weights > 1e-7)]
        return [route for route in used if np.bincount(route).max() > 1]

    def _allowed(self, route: Ints) -> bool:
        """Whether the route, with today's memories, forgets every stop that it repeats."""
        return not any(self.labeller.bit[between, v].all() for v, between in _cycles(route))

    def _split(
        self, decisions: tuple[Decision, ...], weights: Floats, bound: float, centre: Floats
    ) -> Close | Revisit[Floats] | Branch[Floats]:
        stops, used = self.stops, np.flatnonzero(weights > 1e-7)
        for at in used[np.argsort(-weights[used])[:3]]:
            self.improver.anneal(_without_repeats(self.routes[at]), 2 * stops.size, hot=0.4)
        grown = [
            self.labeller.watch(other, v)
            for route in self._repeats(weights)
            for v, between in _cycles(route)[:2]
            for other in between.tolist()
        ]
        if any(grown):
            return Revisit(bound, centre)
        visits = weights[used] @ self._visits([self.routes[at] for at in used]).reshape(
            -1, stops.size
        )
        doubt = np.minimum(visits, 1 - visits)
        doubt[[0, 1, *(v for v, _ in decisions)]] = 0
        if doubt.max() > 1e-6:
            return Branch(bound, int(doubt.argmax()), (centre, centre))
        for route in (self.routes[at] for at in used):
            if np.bincount(route).max() == 1 and stops.fits(route):
                stops.offer(route)
                if stops.prize[route].sum() >= visits @ stops.prize - 1e-7 * self.total:
                    return Close(bound)
        self.stuck = True
        return Revisit(bound, centre)

    def _certificate(self, penalty: Floats) -> Certificate | None:
        labeller, labels = self.labeller, self.labeller.labels
        kept = np.flatnonzero(labels.settled[: labeller.count])
        if kept.size > _CERTIFIED_LABELS:
            return None
        width = max(1, int((labeller.watched >= 0).sum(axis=1).max()))
        arrays = {
            "sites": self.stops.sites,
            "penalty": penalty,
            "watched": ints(labeller.watched[:, :width]).ravel(),
            "site": labels.stop[kept],
            "time": labels.time[kept],
            "value": labels.value[kept],
            "memory": labels.memory[kept],
        }
        return Certificate("trip-labels", arrays)


def _without_repeats(route: Ints) -> Ints:
    return route[np.sort(np.unique(route, return_index=True)[1])]


def _cycles(route: Ints) -> list[tuple[int, Ints]]:
    """Each repeated stop with the stops between two of its visits, shortest cycle first."""
    seen: dict[int, int] = {}
    cycles = []
    for at, stop in enumerate(route.tolist()):
        if stop in seen:
            cycles.append((stop, route[seen[stop] + 1 : at]))
        seen[stop] = at
    return sorted(cycles, key=lambda cycle: cycle[1].size)
