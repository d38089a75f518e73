"""`auto` and `exact` for depots with capacities.

The Lagrangian gives a bound and starts. Then annealing and the tree take turns, in rounds that
double. HiGHS joins them where clients are whole, since its cuts close gaps that branching cannot.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.search.bounds import MIP_TOLERANCE, improvement_margin, round_up
from solvers.core.search.portfolio import Throughput, doubling_rounds
from solvers.core.search.subgradient import StepRule
from solvers.location.algorithms.capacitated.bounds import lagrangian
from solvers.location.algorithms.capacitated.costs import costs_of
from solvers.location.algorithms.capacitated.exact.mip import remainder, solve_remainder
from solvers.location.algorithms.capacitated.exact.remedies import no_plan
from solvers.location.algorithms.capacitated.exact.tree import Tree
from solvers.location.algorithms.capacitated.heuristics.planner import Planner
from solvers.location.algorithms.capacitated.reporting import prove_dual
from solvers.location.algorithms.too_few import require_enough_sites
from solvers.location.model.capacitated import MAX_TREE_PAIRS, Capacitated
from solvers.model.solution import Certificate
from solvers.runtime.search import Search

ROOT_RULE = StepRule(patience=12, decay=0.7, growth=1.1, overshoot=1.5)
# The ascent stops for a new start after each of these numbers of steps.
ROOT_STEPS = (60, 200, 600)
FIRST_WORK_PER_CLIENT = 20_000
# With more open sites than this, a tree's bound hardly moves.
MOST_SITES_FOR_TREE = 60
# Without any plan, HiGHS is given a model of up to so many pairs.
MOST_PAIRS_FOR_RESCUE = 1_000_000
# After this much work in all, which takes a second or two, HiGHS has its first turn.
WORK_BEFORE_HIGHS = 100_000_000


class _Resolve(NamedTuple):
    """The tree's work as a multiple of the annealing's, and HiGHS's largest model and its share
    of the time left."""

    tree: float
    pairs: int
    time: float


def run(model: Capacitated, search: Search) -> None:
    _Solver(model, search, _Resolve(tree=0.5, pairs=1500, time=0.2)).solve()


def run_exact(model: Capacitated, search: Search) -> None:
    _Solver(model, search, _Resolve(tree=3.0, pairs=1_000_000, time=1.0)).solve()


class _Solver:
    def __init__(self, model: Capacitated, search: Search, resolve: _Resolve) -> None:
        self.model, self.search, self.resolve = model, search, resolve
        self.costs = costs = costs_of(model)
        self.every, self.usage = np.ones(costs.kept.size, np.bool_), np.zeros(costs.kept.size)
        self.planner = Planner(model, costs, search, self.usage)
        self.ascent = lagrangian.first_ascent(costs)
        self.dual = lagrangian.relaxed(costs, self.ascent.lower, costs.kept, self.every)
        self.tree: Tree | None = None
        prove_dual(search, model, self.dual)

    def solve(self) -> None:
        if (self.costs.cost >= self.costs.barred).any():
            require_enough_sites(self.model, self.search, 0.3)
        self._search()
        # HiGHS's word is no proof, so the tree goes on for as long as it may still give one.
        while self.search.proved() and self._branch(WORK_BEFORE_HIGHS // 10):
            pass

    def _search(self) -> None:
        search, speed = self.search, Throughput()
        for steps in ROOT_STEPS:
            self._ascend(steps)
            self.planner.start(self.dual)
            if search.finished():
                return
        spent, highs_tried = 0, False
        first = FIRST_WORK_PER_CLIENT * self.costs.demand.size
        for work in doubling_rounds(first, search.finished):
            # Rather than leave a round half cooled, the last one takes what time there is.
            fits = speed.work_in(search.deadline.remaining()) if spent else math.inf
            work = int(max(fits, first / 8)) if 2.5 * work > fits else work
            with speed.timing(work):
                self._branch(work)
                if not search.finished():
                    self.planner.improve(self.dual, work)
            spent += work
            exhausted = self.tree is not None and self.tree.exhausted()
            if search.finished():
                return
            if search.solution is None and spent > first:
                if self._call_highs(MOST_PAIRS_FOR_RESCUE, 0.5):
                    return
            elif exhausted or (spent >= WORK_BEFORE_HIGHS and not highs_tried):
                highs_tried = True
                ended = self._call_highs(self.resolve.pairs, self.resolve.time)
                # After either, only rounding can keep the gap open.
                if ended or exhausted:
                    return

    def _ascend(self, steps: int) -> None:
        costs, total = self.costs, self.planner.total
        with self.search.deadline.share(0.15) as deadline:
            dual, _ = lagrangian.ascend(
                costs,
                self.ascent,
                ROOT_RULE,
                costs.kept,
                self.every,
                total,
                total,
                steps,
                self.usage,
                deadline.alarm,
            )
        if dual.bound > self.dual.bound:
            self.dual = dual
            prove_dual(self.search, self.model, dual)

    def _branch(self, work: int) -> bool:
        """Says whether more work could still raise the verified bound."""
        best, costs = self.planner.best, self.costs
        if best is None or self.search.solution is None or costs.cost.size > MAX_TREE_PAIRS:
            return False
        if self.tree is None and np.count_nonzero(best.is_open) <= MOST_SITES_FOR_TREE:
            self.tree = Tree(self.planner, self.ascent, self.dual, self.usage)
        if self.tree is None or self.search.certified_optimal():
            return False
        self.tree.run(int(work * self.resolve.tree))
        return not (self.tree.ended() or self.search.deadline.expired())

    def _refutation(self) -> Certificate | None:
        if self.costs.cost.size > MAX_TREE_PAIRS:
            return None
        return Tree(self.planner, self.ascent, self.dual, self.usage).refutation()

    def _call_highs(self, most_pairs: int, share: float) -> bool:
        """Says whether HiGHS came to an end."""
        search, model, costs = self.search, self.model, self.costs
        base, step = model.depots.base, float(model.integral_costs)
        best = search.objective
        cutoff = best - base - improvement_margin(best, step) if math.isfinite(best) else math.inf
        left = remainder(costs, self.dual, cutoff, most_pairs)
        if left is None:
            return False

        def bounded(bound: float) -> None:
            whole = bound >= cutoff and step
            search.prove(best if whole else round_up(base + bound, step, MIP_TOLERANCE))

        with search.deadline.share(share) as deadline:
            outcome = solve_remainder(
                costs, left, cutoff, search.seed, deadline, self.planner.keep, bounded
            )
        if outcome.infeasible and search.solution is None:
            raise no_plan(model, costs, search, self._refutation)
        if math.isfinite(outcome.bound):
            bounded(outcome.bound)
        return outcome.optimal or outcome.infeasible
