"""The search for good plans: starts from the Lagrangian, and rounds of annealing."""

from collections.abc import Callable

import numpy as np

from solvers.core.search.random_streams import stream_from
from solvers.location.algorithms.capacitated.bounds.lagrangian import Dual
from solvers.location.algorithms.capacitated.costs import Costs
from solvers.location.algorithms.capacitated.heuristics.packing import WORK_PER_SITE, pack
from solvers.location.algorithms.capacitated.heuristics.rounding import rounded_sites
from solvers.location.algorithms.capacitated.heuristics.site_moves import anneal
from solvers.location.algorithms.capacitated.plans import (
    Plan,
    offer_plan,
    ship_from,
    split_plan,
    whole_plan,
)
from solvers.location.model.capacitated import Capacitated
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.search import Search

STAGES = 16
# The first and last temperatures, as shares of the cost per open site.
HOT, COLD = 0.01, 0.001
# Few sites leave few ways between good plans, so their rounds start up to so many times hotter.
FEW_SITES, EXTRA_HEAT = 30, 4.0
# The chance of a site to be considered in a move, if the Lagrangian never opens it, and at most.
LEAST_CHANCE, MOST_CHANCE = 0.15, 0.8
# The effort of packing a start.
FIRST_EFFORT = 30.0
# With more open sites, whole clients are better packed region by region than all at once.
MOST_PACKED_AT_ONCE = 100
# Sets of sites that are packed in a round, and the share of its work that finds and packs them.
SETS_PER_ROUND, SHARE_OF_SETS = 4, 0.5
SHARE_OF_ONE_SET = 0.15
# Such a set is improved in place of the best plan if it is within this factor of it.
NEARLY_AS_GOOD = 1.002
# It gives up at most this share of an average client per site, and of each site's capacity.
MARGIN_OF_CLIENT, MARGIN_OF_CAPACITY = 0.08, 0.02


class Planner:
    """`best` may still use a pair without a way. `usage` is the Lagrangian's, and guides it."""

    def __init__(self, model: Capacitated, costs: Costs, search: Search, usage: Floats) -> None:
        self.model, self.costs, self.search, self.usage = model, costs, search, usage
        self.stream, self.alarm = stream_from(search.rng), search.deadline.alarm
        self.best: Plan | None = None

    @property
    def total(self) -> float:
        return np.inf if self.best is None else self.best.total

    def keep(self, plan: Plan) -> None:
        offer_plan(self.search, self.model, self.costs, plan)
        if plan.total < self.total:
            self.best = plan

    def from_sites(
        self, sites: Ints, price: Floats, effort: float, cutoff: float = np.inf
    ) -> tuple[Plan | None, int]:
        """The best plan found with these sites, if it is below `cutoff`, and the work."""
        costs, limit = self.costs, cutoff - self.costs.opening[sites].sum()
        flow = ship_from(costs, sites, price, self.alarm, limit)
        if flow.total == np.inf:
            return None, flow.work
        plan, work = split_plan(costs, sites, flow), 0
        if costs.single_source:
            table, room = costs.cost.take(sites, axis=1), costs.capacity[sites]
            total, site, work = pack(
                table, costs.demand, room, flow, limit, effort, self.stream, self.alarm
            )
            if total == np.inf:
                return None, flow.work + work
            plan = whole_plan(costs, sites[site], plan.price)
        self.keep(plan)
        return plan, flow.work + work

    def start(self, dual: Dual) -> Plan | None:
        """Where whole clients do not fit, it tries harder and with more sites."""
        for extra in (0, 1, 2, 4):
            more = extra * (1 + self.costs.fewest // 100)
            sites = rounded_sites(self.costs, dual, self.usage, self.search.rng, more)
            plan, _ = self.from_sites(sites, dual.earned.price, FIRST_EFFORT * (1 + extra))
            if plan is not None or self.search.deadline.expired():
                return plan
        return None

    def improve(self, dual: Dual, work: int) -> None:
        """One round. If clients are whole, it first looks for sites as if they could be split."""
        costs, plan = self.costs, self.best or self.start(dual)
        if costs.single_source:
            few = costs.fewest <= MOST_PACKED_AT_ONCE
            share = SHARE_OF_SETS if few else SHARE_OF_ONE_SET
            found = self._by_splitting(dual, int(work * share), SETS_PER_ROUND if few else 1)
            work -= int(work * share)
            if found is not None and (plan is None or found.total < plan.total * NEARLY_AS_GOOD):
                plan = found
        if plan is not None:
            self._cooled(costs, plan, work, self.keep)

    def _by_splitting(self, dual: Dual, work: int, sets: int) -> Plan | None:
        """Whole clients leave gaps, so some of the sets must do with a little less capacity."""
        costs, rng, found = self.costs, self.search.rng, []
        widest = min(MARGIN_OF_CAPACITY, MARGIN_OF_CLIENT * costs.fewest / costs.demand.size)
        for turn in range(sets):
            margin = widest * rng.random() * (turn > 0)
            less = costs._replace(capacity=costs.capacity * (1 - margin), single_source=False)
            sites = rounded_sites(less, dual, self.usage, rng)
            price = dual.earned.price
            if turn == 0 and self.best is not None:
                sites, price = np.flatnonzero(self.best.is_open), self.best.price
            flow = ship_from(less, sites, price, self.alarm)
            if self.search.finished() or flow.total == np.inf:
                continue
            plan = self._cooled(less, split_plan(less, sites, flow), work // (2 * sets))
            sites = np.flatnonzero(plan.is_open)
            effort = max(FIRST_EFFORT, work / (2 * sets * WORK_PER_SITE * sites.size))
            found.append(self.from_sites(sites, plan.price, effort)[0])
        return min(filter(None, found), key=lambda plan: plan.total, default=None)

    def _cooled(
        self, costs: Costs, plan: Plan, work: int, report: Callable[[Plan], None] = lambda _: None
    ) -> Plan:
        best, chance = plan, np.minimum(LEAST_CHANCE + 2 * self.usage, MOST_CHANCE)
        # A plan that uses a pair without a way says nothing of the size of real costs.
        floor = self.search.bound - self.model.depots.base
        scale = min(plan.total, 2 * floor if floor > 0 else np.inf) / plan.is_open.sum()
        hot = HOT * EXTRA_HEAT ** (self.search.rng.random() * (plan.is_open.sum() <= FEW_SITES))
        for heat in np.geomspace(hot, COLD, STAGES):
            plan, found = anneal(
                costs, plan, heat * scale, chance, work // STAGES, self.stream, self.alarm
            )
            if found.total < best.total:
                best = found
                report(best)
            if self.search.finished():
                break
        return best
