"""`auto` and `exact` for depots with capacities."""

import math

import numpy as np

from solvers.core.search.bounds import MIP_TOLERANCE, improvement_margin, round_up
from solvers.core.search.portfolio import Throughput, doubling_rounds
from solvers.core.search.subgradient import StepRule
from solvers.location.algorithms.capacitated.bounds import lagrangian
from solvers.location.algorithms.capacitated.costs import costs_of
from solvers.location.algorithms.capacitated.exact.mip import remainder, solve_remainder
from solvers.location.algorithms.capacitated.exact.remedies import no_plan
from solvers.location.algorithms.capacitated.heuristics.planner import Planner
from solvers.location.algorithms.capacitated.reporting import prove_dual
from solvers.location.model.capacitated import Capacitated
from solvers.runtime.search import Search

ROOT_RULE = StepRule(patience=15, decay=0.7, growth=1.1, overshoot=1.5)


def run(model: Capacitated, search: Search) -> None:
    _Solver(model, search).solve(3000)


def run_exact(model: Capacitated, search: Search) -> None:
    _Solver(model, search).solve(1_000_000)


class _Solver:
    def __init__(self, model: Capacitated, search: Search) -> None:
        self.model, self.search, self.costs = model, search, costs_of(model)
        self.planner = Planner(model, self.costs, search)
        self.ascent = lagrangian.first_ascent(self.costs)
        self.allowed = np.ones(self.costs.kept.size, np.bool_)
        self.usage = np.zeros(self.allowed.size)
        self.dual = lagrangian.relaxed(self.costs, self.ascent.lower, self.costs.kept, self.allowed)
        prove_dual(search, model, self.dual)

    def solve(self, most_pairs: int) -> None:
        search, planner = self.search, self.planner
        for steps in (60, 200, 1000):
            self.ascend(steps)
            plan = planner.start(self.dual, self.usage)
            if search.finished():
                return
        speed, costs = Throughput(), self.costs
        first = 20_000 * costs.demand.size
        for turn, work in enumerate(doubling_rounds(first, search.finished)):
            fits = speed.work_in(search.deadline.remaining()) if turn else work
            work = max(fits, 1000) if 3 * work > fits and turn else work
            with speed.timing(work):
                plan = planner.best or planner.start(self.dual, self.usage)
                if plan is not None and costs.single_source:
                    split = planner.cool(plan, self.usage, int(work * 0.3), True)
                    fresh = planner.from_sites(np.flatnonzero(split.is_open), split.price, 200.0)
                    plan = fresh if fresh and (turn % 2 == 0 or fresh.total < plan.total) else plan
                    work = int(work * (1 - 0.3))
                if plan is not None:
                    plan = planner.cool(plan, self.usage, work, False)
            if not search.finished() and (turn >= 3 or costs.cost.size < 500):
                self.branch(most_pairs)

    def ascend(self, steps: int) -> None:
        total = self.planner.total
        with self.search.deadline.share(0.25) as deadline:
            dual, _ = lagrangian.ascend(
                self.costs,
                self.ascent,
                ROOT_RULE,
                self.costs.kept,
                self.allowed,
                total,
                total,
                steps,
                self.usage,
                deadline.alarm,
            )
        if dual.bound > self.dual.bound:
            self.dual = dual
            prove_dual(self.search, self.model, dual)

    def branch(self, most_pairs: int) -> None:
        search, model, costs = self.search, self.model, self.costs
        base, step = model.depots.base, float(model.integral_costs)
        best = search.objective - base
        cutoff = best - improvement_margin(best, step) if math.isfinite(best) else math.inf
        left = remainder(costs, self.dual, costs.kept, self.allowed, cutoff, most_pairs)
        if left is None:
            return

        def bounded(bound: float) -> None:
            reached = round_up(base + bound, step, MIP_TOLERANCE)
            search.prove(base + best if bound >= cutoff else reached)

        with search.deadline.share(0.5) as deadline:
            outcome = solve_remainder(
                costs, left, cutoff, search.seed, deadline, self.planner.keep, bounded
            )
        if outcome.infeasible and search.solution is None:
            raise no_plan(model, costs, search)
        if math.isfinite(outcome.bound):
            bounded(outcome.bound)
