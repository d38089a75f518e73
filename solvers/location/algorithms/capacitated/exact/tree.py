"""Branch and bound that keeps its proof: on sites by the Lagrangian, then on split clients.

The first part follows Görtz and Klose, "A simple but usually fast branch-and-bound algorithm for
the capacitated facility location problem" (2012). Once the sites are settled, a node is a
transportation problem, whose prices are its proof.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.search.bounds import improvement_margin, round_up
from solvers.core.search.branch_and_bound import Branch, BranchAndBound, Close, Node, Revisit
from solvers.core.search.subgradient import StepRule, Subgradient, restart
from solvers.core.search.tree_record import MOST_NUMBERS, ROOT, Decision, TreeRecord
from solvers.location.algorithms.capacitated.bounds.lagrangian import Dual, ascend, forcing_costs
from solvers.location.algorithms.capacitated.heuristics.planner import Planner
from solvers.location.algorithms.capacitated.plans import plan_of
from solvers.location.algorithms.capacitated.reporting import certificate_of, doubt_of, safe_bound
from solvers.location.algorithms.capacitated.transport import Flow, transport
from solvers.location.model.capacitated import LOAD_TOLERANCE
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.tolerance import allowance

NODE_RULE = StepRule(patience=5, decay=0.6, growth=1.1, overshoot=1.5)
NODE_STEPS = 40
PACKING_EFFORT = 100.0
# What a node costs in calls from Python, in units of work.
NODE_OVERHEAD = 40_000
# The numbers that two nodes take in a certificate, besides their proof.
NODE_NUMBERS = 12


class Choice(NamedTuple):
    """The sites that must open and that may, with budgets or, once they are `settled`, prices."""

    opened: Flags
    allowed: Flags
    start: Floats
    usage: Floats
    settled: bool = False


class Tree(BranchAndBound[Choice]):
    """Its bounds count the kept sites. Every plan that it meets goes to the planner."""

    def __init__(self, planner: Planner, ascent: Subgradient, root: Dual, usage: Floats) -> None:
        self.planner, self.model, self.costs = planner, planner.model, planner.costs
        self.search, self.ascent = planner.search, ascent
        self.work = self.numbers = 0
        self.tree, self._least_closed = TreeRecord(), math.inf
        bound, kept = safe_bound(self.model, root), self.costs.kept
        self.tree.raise_bound(ROOT, bound, certificate_of(root))
        state = Choice(kept, np.ones(kept.size, np.bool_), root.budget, usage)
        super().__init__(state, bound, best_first=True, record=self.tree)

    def run(self, work: int) -> None:
        self.work = 0
        while self.work < work and not (self.ended() or self.search.deadline.expired()):
            self.step()
        bound = round_up(min(self.bound(), self._least_closed), self.model.integral_costs)
        if self.search.certified < bound < math.inf:
            self.search.prove(bound, self.tree.certificate())

    def refutation(self) -> Certificate | None:
        """Without any plan: searches to the end, for a proof that there is none."""
        while not (self.ended() or self.search.deadline.expired() or self.search.solution):
            self.step()
        refuted = self.exhausted() and self._least_closed >= self._threshold()
        return self.tree.certificate() if refuted and self.search.solution is None else None

    def ended(self) -> bool:
        """Whether it is complete, or as large as a certificate may be."""
        return self.exhausted() or self.numbers > 0.98 * MOST_NUMBERS

    def process(self, node: Node[Choice]) -> Close | Revisit[Choice] | Branch[Choice] | None:
        state = node.state
        if node.bound >= self._threshold():
            outcome: Close | Revisit[Choice] | Branch[Choice] | None = Close(node.bound)
        elif self._impossible(state):
            outcome = Close(math.inf, self.tree.nodes[node.number].proof)
        else:
            self.work += NODE_OVERHEAD
            outcome = self._assign(node) if state.settled else self._locate(node)
        if isinstance(outcome, Close):
            self._least_closed = min(self._least_closed, max(outcome.bound, node.bound))
        elif isinstance(outcome, Branch):
            self.numbers += NODE_NUMBERS + state.start.size
            self.numbers += 0 if state.settled else state.opened.size
        return outcome

    def _threshold(self) -> float:
        """A node with this bound has no better plan."""
        best = self.search.objective
        if math.isinf(best):
            return 2 * self.model.dearest_plan + 1
        if self.model.integral_costs:
            return best - 0.999 * improvement_margin(best, 1.0)
        return best - allowance(best) / 2

    def _impossible(self, state: Choice) -> bool:
        costs, spare = self.costs, self.costs.most - int(state.opened.sum())
        if spare < 0 or state.allowed.sum() < costs.fewest:
            return True
        others = -np.sort(-costs.capacity[state.allowed & ~state.opened])[:spare]
        held = costs.capacity[state.opened].sum() + others.sum()
        return bool(self.model.total_demand > held * (1 + 3 * LOAD_TOLERANCE))

    def _locate(self, node: Node[Choice]) -> Close | Revisit[Choice] | Branch[Choice]:
        costs, (opened, allowed, budget, usage, _) = self.costs, node.state
        if opened.sum() == costs.most or not (allowed & ~opened).any():
            self.numbers += opened.size
            return Revisit(node.bound, Choice(opened, opened, np.zeros(opened.sum()), usage, True))
        base, usage = self.model.depots.base, np.where(opened, 1.0, usage * allowed)
        self.ascent.multipliers[:] = budget
        restart(self.ascent)
        target, enough = self.planner.total, self._threshold() - base
        dual, work = ascend(
            costs,
            self.ascent,
            NODE_RULE,
            opened,
            allowed,
            target,
            enough,
            NODE_STEPS,
            usage,
            self.search.deadline.alarm,
        )
        self.work += work
        bound, proof = safe_bound(self.model, dual), certificate_of(dual)
        if bound >= self._threshold():
            return Close(bound, proof)
        opened, allowed = self._fix(node, dual, bound, proof)
        state, free = Choice(opened, allowed, dual.budget, usage), np.flatnonzero(allowed & ~opened)
        if free.size == 0:
            return Revisit(bound, state, proof)
        doubt = (np.minimum(usage, 1 - usage) + 0.05 * usage) * dual.earned.income.clip(
            1e-300
        ) ** 0.5
        site = int(free[doubt[free].argmax()])
        without, with_it = allowed.copy(), opened.copy()
        without[site], with_it[site] = False, True
        states = state._replace(allowed=without), state._replace(opened=with_it)
        return Branch(bound, site, states, proof)

    def _fix(
        self, node: Node[Choice], dual: Dual, bound: float, proof: Certificate
    ) -> tuple[Flags, Flags]:
        opened, allowed = node.state.opened, node.state.allowed
        free = allowed & ~opened
        # The sites that change places are rounded like the others.
        forced = bound + forcing_costs(self.costs, dual, free) * (1 - 1e-12)
        forced -= doubt_of(self.costs.opening + dual.earned.income)
        fixed = free & (forced >= self._threshold())
        if fixed.any():
            decisions = tuple(Decision(int(i), int(dual.chosen[i])) for i in np.flatnonzero(fixed))
            self.tree.fix(node.number, decisions, proof)
            self._least_closed = min(self._least_closed, float(forced[fixed].min()))
            self.numbers += NODE_NUMBERS + 2 * len(decisions) + dual.budget.size + free.size
        return opened | (fixed & dual.chosen), allowed & ~(fixed & ~dual.chosen)

    def _assign(self, node: Node[Choice]) -> Close | Branch[Choice] | None:
        costs, state, alarm = self.costs, node.state, self.search.deadline.alarm
        sites, clients = np.flatnonzero(state.opened), costs.demand.size
        table, room = costs.cost.take(sites, axis=1), costs.capacity[sites]
        table[table >= costs.barred] = np.inf
        decided, load = np.zeros(table.shape, np.bool_), np.zeros(sites.size)
        for variable, serves in node.decisions:
            if variable >= state.opened.size:
                site, j = divmod(variable - state.opened.size, clients)
                a = np.searchsorted(sites, site)
                decided[j, a], load[a] = True, load[a] + serves * costs.demand[j]
                table[j, (sites != site) if serves else a] = np.inf
        overloaded = (load > room * (1 + 3 * LOAD_TOLERANCE)).any()
        if overloaded or np.isinf(table.min(axis=1)).any():
            return Close(math.inf, Certificate("prices", {"price": np.zeros(sites.size)}))
        # Prices from the parent may be far higher than need be, and then round badly.
        start = state.start if state.start @ room < 100 * node.bound else np.zeros(sites.size)
        flow = transport(np.minimum(table, costs.barred), costs.demand, room, start, np.inf, alarm)
        self.work += 3 * flow.work
        if flow.total == np.inf:
            return None if self.search.deadline.expired() else Close(node.bound)
        paid = float((table + flow.price * costs.demand[:, None]).min(axis=1).sum())
        gain, refund = self.model.depots.opening[sites].sum() + paid, flow.price @ room
        bound = float(gain - refund - doubt_of(gain + refund))
        proof = Certificate("prices", {"price": flow.price})
        if bound < self._threshold():
            self._offer(sites, flow, first=not decided.any())
        if bound >= self._threshold() or not costs.single_source:
            return Close(bound, proof)
        worst = self._worst_shipment(flow, table, decided)
        if worst is None:
            return Close(bound, proof)
        variable = state.opened.size + sites[flow.site[worst]] * clients + flow.client[worst]
        child = state._replace(start=flow.price)
        return Branch(bound, int(variable), (child, child), proof)

    def _offer(self, sites: Ints, flow: Flow, first: bool) -> None:
        costs, price = self.costs, np.zeros(self.costs.kept.size)
        price[sites] = flow.price
        if not costs.single_source or flow.client.size == costs.demand.size:
            self.planner.keep(plan_of(costs, flow.client, sites[flow.site], flow.amount, price))
        elif first:
            self.work += self.planner.from_sites(sites, price, PACKING_EFFORT, self.planner.total)[
                1
            ]

    def _worst_shipment(self, flow: Flow, table: Floats, decided: Flags) -> int | None:
        """Of the undecided ones, the larger part of the client that is split the most."""
        client, site, demand = flow.client, flow.site, self.costs.demand[flow.client]
        split = np.bincount(client)[client] > 1
        score = np.where(split, np.minimum(flow.amount, demand - flow.amount) + demand, -np.inf)
        score[decided[client, site] | np.isinf(table[client, site])] = -np.inf
        if score.max() == -np.inf and np.isinf(table[client, site]).any():
            # Only a decided client is split, by a barred pair, so its neighbours must make room.
            score = np.where(decided[client, site] | np.isinf(table[client, site]), -np.inf, demand)
        return int(score.argmax()) if score.max() > -np.inf else None
