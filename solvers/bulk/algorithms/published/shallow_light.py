"""The bicriteria shallow-light k-Steiner tree: LP classes, matching rounds, cheapest pieces.

Khani, "Improved approximation algorithms for min-max tree cover, bounded tree cover,
shallow-light and buy-at-bulk k-Steiner tree, and (k,2)-subgraph" (2011). Cost O(log² n) times
the optimum, at depth O(log n) times the limit. The family's manual lists the repairs.

The LP is the relaxation of `exact/formulation`, on the sites within a guess of the optimum, which
doubles. It also takes a length-bounded path for each two terminals of a class.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from solvers.bulk.algorithms.arc_paths import route_each
from solvers.bulk.algorithms.exact.formulation import FlowFormulation
from solvers.bulk.algorithms.reporting import NO_ALARM, Designs
from solvers.bulk.algorithms.task import Routes, both_ways, task_of
from solvers.bulk.model.traffic import Demands
from solvers.core.graph.csr import adjacency
from solvers.core.graph.shortest_paths import PathTree, shortest_paths
from solvers.runtime.arrays import Flags, Floats, Ints, ints, mask

# In depth limits. Half of a terminal's LP flow stays within 2, and a pair has two terminals.
_PAIR_STRETCH = 4


class Attempt(NamedTuple):
    """`routes` is None if time ran out or no tree exists, when `bound` is inf."""

    routes: Routes | None
    bound: float


class ShallowLightRounding:
    """Works on `designs.traffic`, which must be a shallow-light model, and reports nothing."""

    def __init__(self, designs: Designs) -> None:
        self._designs, self._traffic, self._task = designs, designs.traffic, designs.task
        assert self._traffic.tree is not None
        self._rules, self._deadline = self._traffic.tree, designs.search.deadline
        self._cost = self._traffic.costs.setup
        self._usable = self._traffic.useful

    def run(self) -> Attempt:
        terminals, quota = self._task.origin, self._rules.quota
        self._to_root, reach = self._paths(np.arange(self._traffic.size), self._rules.root, 1)
        guess = bound = float(np.sort(reach[terminals])[quota - 1])
        while math.isfinite(guess):
            near = reach <= guess
            self._usable = self._traffic.useful & near[self._traffic.source]
            self._usable &= near[self._traffic.target]
            value, served = self._relax()
            if self._deadline.expired():
                break
            bound = max(bound, min(guess, value))
            if value <= guess * (1 + 1e-9):
                return Attempt(self._round(served, reach), bound)
            guess = 2 * guess or self._cost[self._cost > 0].min(initial=math.inf)
        return Attempt(None, bound)

    def _paths(self, origins: Ints, end: int, stretch: float) -> tuple[Routes, Floats]:
        """The cheapest paths to `end` within that many times the limit, and their costs."""
        traffic, price = self._traffic, both_ways(self._cost)
        demands = Demands(origins, np.full(origins.size, end), np.ones(origins.size))
        task = task_of(traffic, demands, self._usable)._replace(
            level=np.zeros(origins.size),
            depth=self._shortest(self._usable, end).distance,
            limit=self._rules.reach * stretch,
        )
        routes = route_each(task, self._designs.router, price, NO_ALARM)
        assert routes is not None
        return routes, np.where(origins == end, 0.0, routes.prices(price))

    def _shortest(self, links: Flags, end: int) -> PathTree:
        graph = adjacency(self._traffic.size, self._traffic.source, self._traffic.target)
        return shortest_paths(graph, np.where(links, self._rules.length, np.inf), ints([end]))

    def _relax(self) -> tuple[float, Floats]:
        costs, seed = self._traffic.costs, self._designs.search.seed
        model = FlowFormulation(self._traffic, costs.fixed, costs.rate, self._usable, seed)
        outcome = model.program.solve_relaxation(self._deadline)
        if outcome.values is None:
            return math.inf, np.empty(0)
        return outcome.bound, outcome.values[model.served]

    def _round(self, served: Floats, reach: Floats) -> Routes | None:
        power = np.ceil(-np.log2(np.maximum(served, 1e-300)) - 1e-6)
        counted = power <= math.ceil(3 * math.log2(self._traffic.size))
        group, links = np.maximum(power - 2, 0), []
        for index in np.unique(group[counted]):
            members = self._task.origin[counted & (group == index)]
            quota = math.ceil(members.size / 2**index)
            if quota == 1:
                links.append(self._to_root.of_demand(members[reach[members].argmin()]) >> 1)
                continue
            joined = self._match(members)
            if joined is None:
                return None
            links.append(self._cheapest_piece(joined, members, quota))
        bought = mask(self._traffic.links, np.concatenate(links))
        routes = self._designs.route_over(bought, self._rules.length)
        return routes.only(self._trim(self._shortest(bought, self._rules.root)))

    def _match(self, members: Ints) -> Flags | None:
        """Pair off the active sites along cheapest paths, until only the root is active."""
        sites, rows = np.append(self._rules.root, members), []
        for site in sites:
            if self._deadline.expired():
                return None
            rows.append(self._paths(sites, site, _PAIR_STRETCH))
        cost = np.array([row[1] for row in rows])
        np.fill_diagonal(cost, np.inf)
        active, bought = np.arange(sites.size), np.zeros(self._traffic.links, np.bool_)
        while active.size > 1:
            among = cost[np.ix_(active, active)]
            pairs = active[_cheap_pairs(linear_sum_assignment(among)[1], among)]
            for one, other in pairs:
                bought[rows[one][0].of_demand(other) >> 1] = True
            active = np.setdiff1d(active, pairs.max(axis=1))
        return bought

    def _cheapest_piece(self, links: Flags, members: Ints, quota: int) -> Ints:
        """Cut off pieces of `quota` members or more, and join the cheapest to the root."""
        tree, own = self._shortest(links, self._rules.root), set(members.tolist())
        pieces: list[tuple[int, list[int]]] = []
        held: dict[int, tuple[int, list[int]]] = defaultdict(lambda: (0, []))
        for site in _upwards(tree, self._rules.root):
            count, edges = held.pop(site, (0, []))
            count += site in own
            if count >= quota:
                pieces.append((site, edges))
            elif count and site != self._rules.root:
                parent = int(tree.parent[site])
                held[parent] = held[parent][0] + count, [*held[parent][1], *edges, tree.edge[site]]
                if held[parent][0] >= quota:
                    pieces.append((parent, held.pop(parent)[1]))
        top, edges = min(pieces, key=lambda piece: self._cost[ints(piece[1])].sum())
        return np.append(ints(edges), self._to_root.of_demand(top) >> 1)

    def _trim(self, tree: PathTree) -> Ints:
        """The demands of the cheapest subtree that meets the quota, by a knapsack over subtrees."""
        demand_at = {site: demand for demand, site in enumerate(self._task.origin.tolist())}
        root, quota = self._rules.root, self._rules.quota
        best: dict[int, list[tuple[float, list[int]]]] = defaultdict(lambda: [(0.0, [])])
        for site in _upwards(tree, root)[:-1]:
            below = best.pop(site, [(0.0, [])])
            if site in demand_at:
                below = [below[0], *((cost, [*who, demand_at[site]]) for cost, who in below)]
            above, link = best[tree.parent[site]], self._cost[tree.edge[site]]
            merged = [*above, *[(math.inf, ints([]).tolist())] * (len(below) - 1)][: quota + 1]
            for mine, (own_cost, own) in enumerate(below[1 : quota + 1], 1):
                for theirs, (cost, who) in enumerate(above[: quota + 1 - mine]):
                    if cost + own_cost + link < merged[mine + theirs][0]:
                        merged[mine + theirs] = cost + own_cost + link, who + own
            best[tree.parent[site]] = merged
        return ints(best[root][quota][1])


def _upwards(tree: PathTree, root: int) -> list[int]:
    """The tree's sites, children before their parents."""
    children = defaultdict(list)
    for site in np.flatnonzero(tree.parent >= 0).tolist():
        children[tree.parent[site]].append(site)
    order = [root]
    for site in order:
        order += children[site]
    return order[::-1]


def _cheap_pairs(successor: Ints, cost: Floats) -> Ints:
    """From each cycle of m sites, the cheapest ⌊m/2⌋ disjoint pairs of neighbours."""
    pairs, seen = [], set()
    for start in range(successor.size):
        if start in seen:
            continue
        cycle = [start]
        while successor[cycle[-1]] != start:
            cycle.append(successor[cycle[-1]])
        seen.update(cycle)
        even = len(cycle) // 2 * 2
        options = [np.roll(cycle, shift)[:even].reshape(-1, 2) for shift in range(len(cycle))]
        pairs.append(min(options, key=lambda option: cost[option[:, 0], option[:, 1]].sum()))
    return np.vstack(pairs)
