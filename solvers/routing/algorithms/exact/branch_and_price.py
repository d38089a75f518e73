"""Branch, cut and price over routes. Each leaf keeps the prices that bound it, for the checker.

Fukasawa and others, "Robust branch-and-cut-and-price for the capacitated vehicle routing problem"
(2006). Prices are smoothed as in Wentges, "Weighted Dantzig-Wolfe decomposition for linear
mixed-integer programming" (1997).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solvers.core.lp.cutting_planes import BoundHistory
from solvers.core.search.bounds import improvement_margin
from solvers.core.search.branch_and_bound import Branch, BranchAndBound, Close, Node, Revisit
from solvers.core.search.tree_record import ROOT, TOO_LARGE, TreeRecord
from solvers.model.solution import Certificate
from solvers.routing.algorithms.bounds.cuts import Cuts
from solvers.routing.algorithms.exact.labelling import LOAD, SHIFT, TIME
from solvers.routing.algorithms.exact.master import (
    Box,
    Decisions,
    Master,
    Path,
    Prices,
    Variables,
    restricted,
)
from solvers.routing.algorithms.exact.pricing import EXACT, Priced, Pricer
from solvers.routing.algorithms.reporting import Incumbent
from solvers.routing.algorithms.routes import path_of, route_length
from solvers.routing.model.data import NO_BUDGET, Fleet
from solvers.routing.model.reasons import Route
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints
from solvers.runtime.deadline import Deadline

ROUTES_UP_TO = 400
_SMOOTHING = 0.7
_FRACTION = 1e-6
_CUT_ROUNDS_AT_ROOT, _CUT_ROUNDS, _CUT_FIRST = 19, 2, 60
# In shares of the cost per stop.
_FIRST_WIDTH, _WIDTH_BELOW, _WIDEST, _GROWTH = 0.5, 0.5, 1e18, 1.5
# With this share of its time left, the root settles for the bound that its prices give.
_LAST_CALL = 0.12


class Start(NamedTuple):
    """What is likely to matter at the root."""

    cuts: Ints
    prices: Floats
    routes: Sequence[Route] = ()


@dataclass(frozen=True)
class State:
    decisions: Decisions
    paths: list[Path]
    cuts: Ints
    box: Box
    # Whether some of the paths may break a limit that was not watched when they were found.
    relaxed: bool = True


Outcome = Close | Revisit[State] | Branch[State] | None


class RouteSearch(BranchAndBound[State]):
    """Without routes that serve all required stops, it asks only whether there are any."""

    record: TreeRecord

    def __init__(self, incumbent: Incumbent, cuts: Cuts, start: Start) -> None:
        self.incumbent, self.fleet, self.cuts = incumbent, incumbent.fleet, cuts
        self.priced, self.stuck = incumbent.complete, False
        fleet = self.fleet
        self.variables = Variables(fleet.size, len(fleet.places.legs))
        self.pricer = Pricer(fleet, _binding_limits(incumbent))
        self.deadline, self._last_call = Deadline(), 0.0
        self.unit = (abs(incumbent.cost) / fleet.size or 1.0) if self.priced else 1.0
        if self.priced and fleet.goal == "cost" and fleet.size > _CUT_FIRST:
            start = Start(ints([]), _shares(incumbent), start.routes)  # Cuts slow a large LP.
        box = Box(start.prices, self.unit * (_FIRST_WIDTH if self.priced else 1.0))
        paths = [tuple(path_of(fleet.places, *route).tolist()) for route in start.routes]
        super().__init__(State({}, paths, start.cuts, box), -math.inf, True, TreeRecord())

    @property
    def cutoff(self) -> float:
        """A node whose bound passes this has nothing to offer."""
        if not self.priced:
            return 1e-6
        return self.incumbent.cost - improvement_margin(self.incumbent.cost, self.fleet.step)

    @property
    def over(self) -> bool:
        return self.stuck or self.exhausted() or self.priced != self.incumbent.complete

    def least(self) -> float:
        return min(node.bound for node in self.record.nodes if not node.children)

    def advance(self, deadline: Deadline) -> None:
        """Search until the deadline, and report the bound."""
        self.deadline, self._last_call = deadline, _LAST_CALL * deadline.remaining()
        while not (self.over or deadline.expired()) and self.step():
            pass
        if self.priced and math.isfinite(least := min(self.least(), self.incumbent.cost)):
            self.incumbent.prove(least, self.certificate())

    def refutation(self) -> Certificate | None:
        refuted = not self.priced and self.exhausted() and self.least() > self.cutoff
        return self.certificate() if refuted else None

    def certificate(self) -> Certificate | None:
        used = np.unique(np.concatenate([p.arrays["cut"] for p in self.record.proofs()]))
        shared = self.cuts.arrays(used) | {"near": self.pricer.near.ravel()}
        shared |= {} if self.priced else {"refutes": ints([1])}

        def renumbered(proof: Certificate) -> Certificate:
            cut = ints(np.searchsorted(used, proof.arrays["cut"]))
            return Certificate(proof.kind, {**proof.arrays, "cut": cut})

        if (certificate := self.record.certificate(shared, renumbered)) is None:
            self.incumbent.search.note(TOO_LARGE)
        return certificate

    def process(self, node: Node[State]) -> Outcome:
        if node.bound > self.cutoff:
            return Close(node.bound)
        state, best, root = node.state, Priced([], True), node.number == ROOT
        rules, seed = restricted(self.fleet, state.decisions), self.incumbent.search.seed
        master = Master(self.fleet, rules, self.cuts, state.box, self.priced, seed)
        own = [tuple(path_of(self.fleet.places, *r).tolist()) for r in self.incumbent.routes]
        master.add_paths(state.paths + own)
        master.add_cuts(state.cuts)
        rounds = _CUT_ROUNDS_AT_ROOT if root else _CUT_ROUNDS
        while (optimum := self._generate(master, root)) is not None:
            objective, values, prices = optimum
            slack, hopeful = values[master.slack].max() > _FRACTION, objective <= self.cutoff
            hurried = root and self.deadline.remaining() < self._last_call
            if hopeful and slack and not hurried and self._widen(master, prices):
                continue
            # The root is bounded before it is cut, in case the time runs out.
            cutting = hopeful and rounds > 0 and not hurried
            early = cutting and (not root or (self.fleet.size <= _CUT_FIRST and rounds % 4))
            if early and self._cut(master, values):
                rounds -= 1
                continue
            priced = self.pricer.price(master, prices, EXACT, self.deadline)
            best = priced if priced.bound > best.bound else best
            if best.bound > self.cutoff:
                return Close(best.bound, best.proof)
            state = self._inherited(master, state, values, prices)
            if hurried or not priced.finished:
                self.stuck = not (priced.finished or self.deadline.expired())
                self.deadline.cancel()
                return Revisit(best.bound, state, best.proof)
            near_enough = hopeful and not slack and objective - best.bound < 2e-3 * abs(best.bound)
            if not near_enough and self._add_improving(master, priced.paths, prices):
                continue
            if slack:
                if not self._widen(master, prices):
                    return Close(best.bound, best.proof)
            elif cutting and not early and self._cut(master, values):
                rounds -= 1
                master.add_paths(priced.paths)
            elif branch := self._branch(master, state, values, best):
                return branch
            elif not self._add_improving(master, priced.paths, prices):
                return self._close(master, values, best)
        self.stuck = not self.deadline.expired()
        return Revisit(best.bound, replace(state, paths=master.paths, box=master.box), best.proof)

    def _generate(self, master: Master, root: bool) -> tuple[float, Floats, Prices] | None:
        """Add routes by quick pricing until that gains little. None if the LP was not solved."""
        centre, history = None, BoundHistory()
        while True:
            outcome = master.program.solve_relaxation(self.deadline)
            if outcome.values is None or outcome.duals is None:
                return None
            prices = master.prices(outcome.duals)
            centre = prices if centre is None else prices.towards(centre, _SMOOTHING)
            history.append(-outcome.objective)
            boxed = self.priced and outcome.values[master.slack].max() > _FRACTION
            enough = history.tailing_off(*((3, 0.0, 5e-3) if boxed else (12, 0.0, 1e-4)))
            enough |= root and self.deadline.remaining() < self._last_call
            tries = (
                [(centre, 0)] * (centre is not prices) + [(prices, 0)] + [(prices, 1)] * (not boxed)
            )
            if enough or not any(self._extend(master, own, prices, level) for own, level in tries):
                return outcome.objective, outcome.values, prices

    def _cut(self, master: Master, values: Floats) -> bool:
        flow = master.flows(values)
        tail, head = np.nonzero(flow)
        found = self.cuts.violated(tail, head, flow[tail, head], values[: self.fleet.size], 20)
        master.add_cuts(found := np.setdiff1d(found, master.active))
        return found.size > 0

    def _widen(self, master: Master, prices: Prices) -> bool:
        width = master.box.width
        if not self.priced or width > _WIDEST * self.unit:
            return False
        master.move_box(Box(prices.stop, width * (_GROWTH if width < 10 * self.unit else 16)))
        return True

    def _extend(self, master: Master, guide: Prices, prices: Prices, level: int) -> bool:
        paths = self.pricer.price(master, guide, level, self.deadline).paths
        return self._add_improving(master, paths, prices)

    def _add_improving(self, master: Master, paths: list[Path], prices: Prices) -> bool:
        cost, before = master.reduced_legs(prices), len(master.paths)
        margin = 1e-13 * np.abs(prices.stop).sum()
        master.add_paths(
            [
                path
                for path in paths
                if cost[path[:-1], path[1:]].sum()
                < prices.vehicle[path[0] - self.fleet.size] - margin
            ]
        )
        return len(master.paths) > before

    def _inherited(self, master: Master, state: State, values: Floats, prices: Prices) -> State:
        """With the routes and cuts that are likely to matter again."""
        reduced = master.program.reduced_costs()[master.column] - values[master.column] * 1e300
        kept = np.argsort(reduced, kind="stable")[: 50 + 5 * self.fleet.size]
        paths = [master.paths[at] for at in kept.tolist()]
        box = Box(prices.stop, _WIDTH_BELOW * self.unit) if self.priced else state.box
        return replace(state, paths=paths, cuts=master.active[prices.cut > 0], box=box)

    def _close(self, master: Master, values: Floats, best: Priced) -> Outcome:
        """Every leg is whole, so the routes are real ones."""
        size = self.fleet.size
        paths = [master.paths[at] for at in np.flatnonzero(values[master.column] > 0.5)]
        self.incumbent.consider([(path[0] - size, ints(path[1:-1])) for path in paths])
        return Close(best.bound, best.proof)

    def _breaks_a_limit(self, path: Path) -> bool:
        return math.isinf(
            route_length(self.fleet.places, path[0] - self.fleet.size, ints(path[1:-1]))
        )

    def _branch(self, master: Master, state: State, values: Floats, best: Priced) -> Outcome:
        """On the number of routes, a visit, a pair or a leg. First, no limit may be relaxed."""
        size, variables, every = self.fleet.size, self.variables, _limits(self.fleet)
        used = [master.paths[at] for at in np.flatnonzero(values[master.column] > _FRACTION)]
        if any(map(self._breaks_a_limit, used)):
            watched_before, self.pricer.watched = self.pricer.watched.sum(), every
            paths = [path for path in state.paths if not self._breaks_a_limit(path)]
            if watched_before < every.sum() or state.relaxed:
                return Revisit(best.bound, replace(state, paths=paths, relaxed=False), best.proof)
        flow, routes = master.flows(values), values[master.column].sum()
        rules, legs = master.rules, np.minimum(self.fleet.places.legs, NO_BUDGET)
        pairs = np.triu((flow + flow.T)[:size, :size], 1)
        pairs.flat[rules.pairs] = 0
        weight = np.sqrt(legs + 1e-9)
        if abs(routes - round(routes)) > 1e-3:
            variable, split, limits = size, math.floor(routes), (rules.fewest, rules.most)
        else:
            variable, split, limits = -1, 0, (0, 1)
            for first, value, worth in (
                (0, values[:size], master.prize + 1e-9),
                (variables.pair(0, 0), pairs, weight[:size, :size]),
                (variables.leg(0, 0), flow, weight),
            ):
                doubt = np.minimum(value, 1 - value)
                if variable < 0 and doubt.max() > _FRACTION:
                    variable = first + int(np.where(doubt > _FRACTION, doubt * worth, -1).argmax())
        if variable < 0:
            return None
        below, above = (
            replace(state, decisions={**state.decisions, variable: side})
            for side in ((limits[0], split), (split + 1, limits[1]))
        )
        return Branch(best.bound, variable, (below, above), best.proof, split)


def _shares(incumbent: Incumbent) -> Floats:
    """Each route's cost, shared among its stops by their legs and loads: a guess at the prices."""
    places, prices = incumbent.fleet.places, np.zeros(incumbent.fleet.size)
    for group, stops in incumbent.routes:
        path = path_of(places, group, stops)
        legs = places.legs[path[:-1], path[1:]]
        parts = np.minimum(legs[:-1], legs[1:]), places.demand[stops], np.ones(stops.size)
        share = sum(part / part.sum() for part in parts if part.any())
        prices[stops] = (places.rate * legs.sum() + places.fixed) * share / np.sum(share)
    return prices


def _limits(fleet: Fleet) -> Flags:
    """Those that the question has. Without any other, the load counts the stops."""
    places, limits = fleet.places, fleet.limits
    shift, length = math.isfinite(places.shift), places.budget < NO_BUDGET
    time = shift or np.isfinite(places.closes).any()
    load = places.demand.sum() > limits.capacity.min()
    return np.array([time, load or not (time or length), length, shift])


def _binding_limits(incumbent: Incumbent) -> Flags:
    """The limits to watch at first: the hours, and those that the best routes come close to."""
    places, every, most = incumbent.fleet.places, _limits(incumbent.fleet), np.zeros(4)
    for group, stops in incumbent.routes:
        path = path_of(places, group, stops)
        length = places.legs[path[:-1], path[1:]].sum()
        work = places.pace * length + places.service[stops].sum()
        day = min(places.closes[path[-1]] - places.opens[path[0]], places.shift)
        allowed = floats([day, places.capacity[group], places.budget, places.shift])
        used = floats([work, places.demand[stops].sum(), length, work])
        most = np.maximum(most, used / np.maximum(allowed, 1e-300))
    hours = places.closes[: places.stops].min() < places.closes[places.stops :].max()
    watched = every & (most > 0.9)
    watched[TIME] |= every[TIME] and (hours or watched[SHIFT])
    if not watched.any():
        watched[np.where(every[:SHIFT], most[:SHIFT], -1).argmax()] = True
    watched[LOAD] |= every[LOAD] and not incumbent.complete
    return watched
