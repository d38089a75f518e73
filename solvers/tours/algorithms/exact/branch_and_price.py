"""Branch and price for time windows: a mixture of routes that serves each stop at most once.

Labels find routes that may repeat stops, at a penalty per visit. Memories grow along the cycles
of the mixture, as in Righini and Salani, "Decremental state space relaxation strategies and
initialization heuristics for solving the orienteering problem with time windows with dynamic
programming" (2009). Once no route repeats a stop, the search branches on the stops. The master is

    maximise    the sum over routes r of prize(r) × λ(r)
    subject to  the λ sum to 1, and the visits to each stop to at most 1, with λ ≥ 0
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from solvers.core.lp.column_generation import PricedProgram
from solvers.core.search.branch_and_bound import Branch, Close, Node, Revisit
from solvers.core.search.tree_record import Decision
from solvers.model.instance import Column
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints, mask
from solvers.tours.algorithms.exact.labelling import NgRouteLabelling
from solvers.tours.algorithms.exact.route_tree import Rewrite, RouteTree
from solvers.tours.algorithms.heuristics.multistart import AnnealingRounds
from solvers.tours.algorithms.scope import Scope
from solvers.tours.algorithms.stops import Stops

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
# For each step of a route: twice the relative error that the checker allows.
_ROUNDING = 2e-15


class _Priced(NamedTuple):
    """A node's bound, with its penalties and its proof. `weights` is None unless it was solved."""

    bound: float
    centre: Floats
    proof: Certificate | None = None
    weights: Floats | None = None


class BranchAndPrice(RouteTree[Floats]):
    """A node's state is its best penalties so far. Too many labels leave it `stuck`."""

    def __init__(self, stops: Stops, improver: AnnealingRounds) -> None:
        scope = Scope(stops)
        super().__init__(scope, improver, scope.prize * _FIRST_PENALTY)
        size, hours = stops.size, stops.hours
        self.labeller = NgRouteLabelling(
            stops, hours.opens, hours.closes * stops.loose, min(_LABELS, size**2 << 10)
        )
        round_trip = (self.labeller.duration + self.labeller.duration.T)[2:, 2:]
        usable = stops.usable()[2:, 2:]
        round_trip[~(usable & usable.T)] = np.inf
        for v, row in enumerate(round_trip):
            for w in np.argsort(row, kind="stable")[: _FIRST_WATCHED if size > 10 else size]:
                if np.isfinite(row[w]):
                    self.labeller.watch(v + 2, w + 2)
        self.total = math.fsum(self.scope.prize.tolist())
        self.routes: list[Ints] = []

    def examine(self, node: Node[Floats]) -> Close | Revisit[Floats] | Branch[Floats]:
        bound, centre, proof, weights = self._solve(node)
        if weights is not None:
            self._round(weights)
        if self.stops.settles(bound):
            return Close(bound, proof)
        if weights is None or not self._grow_memories(weights):
            if weights is not None and (stop := self._doubtful_stop(node.decisions, weights)) >= 0:
                return Branch(bound, stop, (centre, centre), proof)
            self.stuck = not self._deadline.expired()
        return Revisit(bound, centre, proof)

    def hint(self) -> Ints | None:
        """The newest route that was priced."""
        return _without_repeats(self.routes[-1]) if self.routes else None

    def shared(self, proofs: list[Certificate]) -> tuple[Mapping[str, Column], Rewrite]:
        return {"leg_tail": ints([]), "leg_head": ints([])}, lambda proof: proof

    def _solve(self, node: Node[Floats]) -> _Priced:
        stops, size, prize, every = (
            self.stops,
            self.stops.size,
            self.scope.prize,
            np.arange(self.stops.size),
        )
        barred, forced = (mask(size, [v for v, at in node.decisions if at == k]) for k in (0, 1))
        forced |= self.scope.needed & (every > 1)
        self.routes = [r for r in [stops.best, *self.routes[-40 * size :]] if self._allowed(r)]
        self.routes = [route for route in self.routes if not barred[route].any()]
        program, known = self._master(forced), {route.tobytes() for route in self.routes}
        best = _Priced(node.bound, np.where(forced, node.state, np.maximum(node.state, 0)))
        least, smoothing = math.inf, 1.0
        while (outcome := program.solve_relaxation(self._deadline)).duals is not None:
            assert outcome.values is not None
            raw = np.where(every < 2, 0.0, -outcome.duals)
            raw = np.where(forced, raw, np.maximum(raw, 0.0))
            penalty = np.where(barred, 0.0, smoothing * best.centre + (1 - smoothing) * raw)
            gain = np.where(barred, -np.inf, prize - penalty)
            if (ends := self.labeller.search(gain, self._deadline.alarm)) is None:
                break
            if (most := self._most_prize(penalty, ends)) < least:
                least, best = most, best._replace(centre=penalty)
                if (bound := max(0.0, self.total * (1 - _ROUNDING) - most)) >= best.bound:
                    best = _Priced(bound, penalty, self._proof(penalty))
                    self._report_root(node, best)
            if stops.settles(best.bound):
                break
            found = [self.labeller.route(label) for label in ends[:_NEW_ROUTES]]
            margin = min(1e-7 * self.total, stops.margin() / 100) - outcome.duals[:2].sum()
            found = [
                r for r in found if (prize - raw)[r].sum() > margin and r.tobytes() not in known
            ]
            weights, gap = outcome.values[size:], least + outcome.objective
            close = gap < 0.1 * (stops.least_loss - best.bound) and self._repeats(weights)
            if close or (not found and smoothing == 0):
                return best._replace(weights=weights)
            smoothing = _SMOOTHING if found or smoothing == 1 else 0.0
            self.routes += found
            known.update(route.tobytes() for route in found)
            self._add_routes(program, found)
        return best

    def _master(self, forced: Flags) -> PricedProgram:
        """Row 0 sums the weights. Slack columns, at a high price, stand in for missing routes."""
        program, every = PricedProgram(self.stops.search.seed), np.arange(forced.size)
        needed, price = forced | (every == 0), np.full(every.size, 100 * self.total + 1e-100)
        slack = program.add_columns(price, upper=floats(needed))
        program.add_rows(
            every.size, (every, slack, 1.0), lower=np.where(needed, 1, -np.inf), upper=1
        )
        self._add_routes(program, self.routes)
        return program

    def _most_prize(self, penalty: Floats, ends: Ints) -> float:
        value = self.labeller.labels.value
        sizes = np.abs(value[: self.labeller.count]).max() + np.abs(penalty).sum()
        best = float(value[ends].max(initial=-np.inf))
        return math.fsum(penalty.tolist()) + best + _ROUNDING * penalty.size * float(sizes)

    def _report_root(self, node: Node[Floats], priced: _Priced) -> None:
        if not node.decisions:
            proof, scope = priced.proof, self.scope
            certificate = proof and Certificate(proof.kind, {**scope.arrays(), **proof.arrays})
            self.stops.prove(min(priced.bound, scope.ceiling), certificate)

    def _add_routes(self, program: PricedProgram, routes: list[Ints]) -> None:
        if routes:
            visits = self._visits(routes)
            program.add_entries(-(visits @ self.scope.prize), math.inf, visits.T)

    def _visits(self, routes: list[Ints]) -> Floats:
        return floats([np.bincount(route, minlength=self.stops.size) for route in routes])

    def _repeats(self, weights: Floats) -> list[Ints]:
        used = [self.routes[at] for at in np.flatnonzero(weights > 1e-7)]
        return [route for route in used if np.bincount(route).max() > 1]

    def _allowed(self, route: Ints) -> bool:
        """Whether the route, with today's memories, forgets every stop that it repeats."""
        return not any(self.labeller.bit[between, v].all() for v, between in _cycles(route))

    def _round(self, weights: Floats) -> None:
        stops, used = self.stops, np.flatnonzero(weights > 1e-7)
        for at in used[np.argsort(-weights[used])[:3]]:
            self.improver.anneal(_without_repeats(self.routes[at]), 2 * stops.size, hot=0.4)
        for route in (self.routes[at] for at in used):
            if np.bincount(route).max() == 1 and stops.fits(route):
                stops.offer(route)

    def _grow_memories(self, weights: Floats) -> bool:
        grown = [
            self.labeller.watch(other, v)
            for route in self._repeats(weights)
            for v, between in _cycles(route)[:2]
            for other in between.tolist()
        ]
        return any(grown)

    def _doubtful_stop(self, decisions: tuple[Decision, ...], weights: Floats) -> int:
        """The stop that the mixture comes nearest to making half the time, or -1."""
        used = np.flatnonzero(weights > 1e-7)
        each = self._visits([self.routes[at] for at in used]).reshape(-1, self.stops.size)
        doubt = np.minimum(visits := weights[used] @ each, 1 - visits)
        doubt[self.scope.needed] = doubt[[v for v, _ in decisions]] = 0
        return int(doubt.argmax()) if doubt.max() > 1e-6 else -1

    def _proof(self, penalty: Floats) -> Certificate | None:
        labeller, labels = self.labeller, self.labeller.labels
        kept = np.flatnonzero(labels.settled[: labeller.count])
        if kept.size > _CERTIFIED_LABELS:
            return None
        width = max(1, int((labeller.watched >= 0).sum(axis=1).max()))
        arrays = {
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
