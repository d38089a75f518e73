"""The strong formulation on HiGHS, without the sites and pairs that the Lagrangian rules out."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.core.lp.highs import Outcome, Program
from solvers.location.algorithms.capacitated.bounds.lagrangian import Dual, forcing_costs
from solvers.location.algorithms.capacitated.costs import Costs
from solvers.location.algorithms.capacitated.plans import Plan, ship_from, split_plan, whole_plan
from solvers.location.model.capacitated import LOAD_TOLERANCE
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.deadline import Deadline


class Remainder(NamedTuple):
    """The sites that must open and that may, and the pairs that are left."""

    opened: Flags
    allowed: Flags
    client: Ints
    site: Ints


def remainder(costs: Costs, dual: Dual, cutoff: float, most_pairs: int) -> Remainder | None:
    """What a plan of at most `cutoff` can use, or None if that is more than `most_pairs`."""
    gap = cutoff - dual.bound + 1e-9 * (abs(cutoff) + dual.budget.sum())
    free = ~costs.kept
    forcing = np.where(free, forcing_costs(costs, dual, free), 0.0)
    settled = forcing > gap
    opened, allowed = costs.kept | (settled & dual.chosen), ~settled | dual.chosen
    clients, sites, count = [], [], 0
    for i in np.flatnonzero(allowed):
        cost = costs.cost[:, i]
        usable = cost < costs.barred
        if costs.single_source:
            loss = np.maximum(cost + dual.earned.price[i] * costs.demand - dual.budget, 0.0)
            usable &= loss + (0.0 if dual.chosen[i] else forcing[i]) <= gap
            usable &= costs.demand <= costs.capacity[i] * (1 + LOAD_TOLERANCE)
        clients.append(np.flatnonzero(usable))
        sites.append(np.full(clients[-1].size, i))
        if (count := count + clients[-1].size) > most_pairs:
            return None
    nothing = np.empty(0, np.int64)
    return Remainder(opened, allowed, *(np.concatenate([nothing, *c]) for c in (clients, sites)))


class Formulation:
    """A column per site and per pair. A pair's value is the share of its client."""

    def __init__(self, costs: Costs, left: Remainder, seed: int) -> None:
        self.costs, self.left, self.program = costs, left, Program(seed)
        # HiGHS's tolerances are absolute, so loads are brought near 100 by a power of two.
        typical = np.median(costs.demand[costs.demand > 0]) if costs.demand.any() else 1.0
        self.unit = 1.0 if 1 <= typical <= 1e4 else 2.0 ** round(math.log2(typical / 100))

    def add_columns(self, opening: Floats, serving: Floats) -> None:
        left, add = self.left, self.program.add_columns
        self.opens = add(opening, left.opened, left.allowed, integer=True)
        self.serves = add(serving, integer=self.costs.single_source)

    def add_rows(self, most: int, extra: Ints | None = None) -> None:
        """`extra` are columns that add to each site's capacity."""
        costs, add, client, site = self.costs, self.program.add_rows, *self.left[2:]
        demand, capacity = costs.demand / self.unit, costs.capacity / self.unit
        pairs, sites = np.arange(client.size), np.arange(capacity.size)
        add(demand.size, (client, self.serves, 1), lower=1, upper=1)
        loads = [(site, self.serves, demand[client]), (sites, self.opens, -capacity)]
        add(sites.size, *loads, *([] if extra is None else [(sites, extra, -1)]), upper=0)
        add(pairs.size, (pairs, self.serves, 1), (pairs, self.opens[site], -1), upper=0)
        if extra is None:
            add(1, (0, self.opens, capacity), lower=demand.sum() * (1 - LOAD_TOLERANCE))
        add(1, (0, self.opens, 1), lower=costs.fewest if extra is None else 0, upper=most)


def solve_remainder(
    costs: Costs,
    left: Remainder,
    cutoff: float,
    seed: int,
    deadline: Deadline,
    on_plan: Callable[[Plan], object],
    on_bound: Callable[[float], object],
) -> Outcome:
    """Looks for plans below `cutoff`, and proves that there are none if it has the time."""
    mip = Formulation(costs, left, seed)
    mip.add_columns(np.where(left.allowed, costs.opening, 0), costs.cost[left.client, left.site])
    mip.add_rows(costs.most)
    no_price, never = np.zeros(costs.kept.size), np.zeros(1, np.uint8)

    def found(values: Floats) -> None:
        if costs.single_source:
            used, site = values[mip.serves] > 0.5, np.empty(costs.demand.size, np.int64)
            site[left.client[used]] = left.site[used]
            on_plan(whole_plan(costs, site, no_price))
            return
        # HiGHS's amounts are only good to its tolerance.
        sites = np.flatnonzero(values[mip.opens] > 0.5)
        if (flow := ship_from(costs, sites, no_price, never)).total < np.inf:
            on_plan(split_plan(costs, sites, flow))

    outcome = mip.program.solve(deadline, None, found, on_bound, cutoff)
    if outcome.values is not None:
        found(outcome.values)
    return outcome
