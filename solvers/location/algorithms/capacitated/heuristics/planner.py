"""The search for good plans: starts from the Lagrangian, and rounds of annealing."""

import numpy as np

from solvers.core.search.random_streams import stream_from
from solvers.location.algorithms.capacitated.bounds.lagrangian import Dual
from solvers.location.algorithms.capacitated.costs import Costs
from solvers.location.algorithms.capacitated.heuristics.packing import pack
from solvers.location.algorithms.capacitated.heuristics.rounding import rounded_sites
from solvers.location.algorithms.capacitated.heuristics.site_moves import Tuning, anneal
from solvers.location.algorithms.capacitated.plans import (
    Plan,
    offer_plan,
    plan_of,
    ship_from,
    split_plan,
    whole_plan,
)
from solvers.location.model.capacitated import Capacitated
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.search import Search

STAGES = 16


class Planner:
    """`best` may still use a pair without a way. `work` counts all that it has done."""

    def __init__(self, model: Capacitated, costs: Costs, search: Search) -> None:
        self.model, self.costs, self.search = model, costs, search
        self.stream = stream_from(search.rng)
        self.best: Plan | None = None

    @property
    def total(self) -> float:
        return np.inf if self.best is None else self.best.total

    def keep(self, plan: Plan) -> None:
        offer_plan(self.search, self.model, self.costs, plan)
        if plan.total < self.total:
            self.best = plan

    def from_sites(
        self, sites: Ints, price: Floats, effort: float, split: bool = False
    ) -> Plan | None:
        costs, alarm = self.costs, self.search.deadline.alarm
        flow = ship_from(costs, sites, price, alarm)
        if flow.total == np.inf:
            return None
        plan = split_plan(costs, sites, flow)
        if costs.single_source and split:
            return plan
        if costs.single_source:
            table, capacity = costs.cost.take(sites, axis=1), costs.capacity[sites]
            total, site, _ = pack(
                table, costs.demand, capacity, flow, np.inf, effort, self.stream, alarm
            )
            if total == np.inf:
                return None
            plan = whole_plan(costs, sites[site], plan.price)
        self.keep(plan)
        return plan

    def start(self, dual: Dual, usage: Floats) -> Plan | None:
        """Where whole clients do not fit, it tries harder and with more sites."""
        for extra in (0, 1, 2, 4):
            more = extra * (1 + self.costs.fewest // 100)
            sites = rounded_sites(self.costs, dual, usage, self.search.rng, more)
            plan = self.from_sites(sites, dual.earned.price, 50.0 * (1 + extra))
            if plan is not None or self.search.deadline.expired():
                return plan
        return None

    def cool(self, plan: Plan, usage: Floats, work: int, split: bool) -> Plan:
        """One round of annealing. A `split` one is quicker, and ends with a plan that may split."""
        costs = self.costs._replace(single_source=self.costs.single_source and not split)
        plan = plan_of(costs, plan.client, plan.site, plan.amount, plan.price)
        count, best = int(plan.is_open.sum()), plan
        chance = np.minimum(0.15 + 2 * usage, 0.8)
        scale = (
            min(plan.total, 2 * max(self.search.bound - self.model.depots.base, 0) or np.inf)
            / count
        )
        for heat in np.geomspace(0.01, 0.001, STAGES):
            tuning = Tuning(
                heat * scale,
                chance,
                7,
                0.25,
                0.3,
                float(20),
            )
            plan, found = anneal(
                costs, plan, tuning, work // STAGES, self.stream, self.search.deadline.alarm
            )
            if found.total < best.total:
                best = found
                if costs.single_source == self.costs.single_source:
                    self.keep(best)
            if self.search.finished():
                break
        return best
