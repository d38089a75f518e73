"""The Lagrangian bound that prices the clients' demand, and leaves a knapsack per site.

Cornuéjols, Sridharan and Thizy, "A comparison of heuristics and relaxations for the capacitated
plant location problem" (1991). It approaches the strong LP's value, with the number of sites
rounded up to what can hold the demand. A step takes time for the pairs that budgets can pay for.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.search.subgradient import (
    BEST_BOUND,
    STEP_SIZE,
    StepRule,
    Subgradient,
    new_subgradient,
    note_bound,
    subgradient_step,
)
from solvers.location.algorithms.capacitated.bounds.knapsacks import Earnings, earnings, taken
from solvers.location.algorithms.capacitated.costs import Costs
from solvers.runtime.arrays import Flags, Floats, floats
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel, leaf_kernel, widen

# An ascent with steps this small has converged.
LEAST_STEP = 1e-4
# Steps aim no further than this share above the bound, in case the best plan is a poor one.
FARTHEST_AIM = 0.1


class Dual(NamedTuple):
    """`loss` is what opening a site adds to the bound, and `chosen` are the sites that open."""

    bound: float
    budget: Floats
    earned: Earnings
    loss: Floats
    chosen: Flags


def first_ascent(costs: Costs) -> Subgradient:
    """Each client starts with the cost of a typical site, and its share of the opening costs."""
    sites, depth = costs.kept.size, costs.near.shape[1]
    expected = costs.fewest if costs.opening.any() else costs.most
    rank = min(depth - 1, sites // (2 * expected))
    reachable = np.count_nonzero(costs.near_cost[:, : rank + 1] < costs.barred, axis=1)
    cheapest = costs.near_cost[:, 0]
    typical = costs.near_cost[np.arange(cheapest.size), np.maximum(reachable - 1, 0)]
    opening = np.sort(costs.opening)[: costs.fewest].sum()
    load = costs.demand if costs.demand.any() else np.ones(cheapest.size)
    start = typical + opening * load / load.sum()
    # Beyond its list, a budget could pay for sites that a step does not see.
    upper = costs.near_cost[:, -1] if depth < sites else np.full(cheapest.size, np.inf)
    spread = start - cheapest
    usual = np.median(spread[spread > 0]) if spread.any() else 1.0
    scale = np.clip(spread / usual, 0.1, 100) + load / load.mean()
    return new_subgradient(np.minimum(start, upper), floats(cheapest), floats(upper), scale)


@kernel
def relaxed(costs: Costs, budget: Floats, opened: Flags, allowed: Flags) -> Dual:
    """The bound of these budgets, if `opened` sites must open and only `allowed` ones may."""
    earned = earnings(costs, np.arange(budget.size), np.ones(budget.size), budget, allowed)
    loss, chosen = np.empty(allowed.size), opened.copy()
    bound, count = budget.sum(), 0
    for i in range(loss.size):
        loss[i] = costs.opening[i] - earned.income[i]
        if opened[i]:
            bound, count = bound + loss[i], count + 1
    for i in np.argsort(loss):
        if count >= (costs.most if loss[i] < 0 else costs.fewest):
            break
        if allowed[i] and not opened[i]:
            chosen[i], bound, count = True, bound + loss[i], count + 1
    return Dual(bound, budget.copy(), earned, loss, chosen)


@kernel
def ascend(
    costs: Costs,
    ascent: Subgradient,
    rule: StepRule,
    opened: Flags,
    allowed: Flags,
    target: float,
    enough: float,
    steps: int,
    usage: Floats,
    alarm: Alarm,
) -> tuple[Dual, int]:
    """The best dual of so many steps, and their work. It stops at a bound that is `enough`.

    `usage` keeps a moving average of the chosen sites, which approaches the LP's solution.
    """
    best = dual = relaxed(costs, ascent.multipliers, opened, allowed)
    work = 0
    for _ in range(steps):
        work += 2 * dual.earned.work + 20 * allowed.size
        note_bound(ascent, rule, dual.bound)
        if best.bound >= enough or ascent.status[STEP_SIZE] < LEAST_STEP or expired(alarm):
            break
        for i in range(usage.size):
            usage[i] += 0.03 * (dual.chosen[i] - usage[i])
        _unserved(costs, dual, ascent.slope)
        reached = ascent.status[BEST_BOUND]
        aim = min(target, reached + FARTHEST_AIM * max(abs(reached), dual.budget.sum()))
        if not subgradient_step(ascent, rule, aim):
            ascent.status[STEP_SIZE] = 0.0
            break
        dual = relaxed(costs, ascent.multipliers, opened, allowed)
        if dual.bound > best.bound:
            best = dual
    return best, work


@leaf_kernel
def _unserved(costs: Costs, dual: Dual, slope: Floats) -> None:
    for j in range(slope.size):
        slope[j] = 1.0
        for rank in range(costs.near.shape[1]):
            left, i = dual.budget[j] - costs.near_cost[j, rank], widen(costs.near[j, rank])
            if left <= 0:
                break
            if dual.chosen[i]:
                slope[j] -= taken(dual.earned, i, left, costs.demand[j])


def forcing_costs(costs: Costs, dual: Dual, free: Flags) -> Floats:
    """What the bound gains if a free site is opened against the dual's choice, or closed."""
    inside, outside = dual.loss[free & dual.chosen], dual.loss[free & ~dual.chosen]
    count = int(dual.chosen.sum())
    dearest, cheapest = inside.max(initial=-np.inf), outside.min(initial=np.inf)
    displaced = dearest if count >= costs.most else max(dearest, 0.0)
    replacement = cheapest if count <= costs.fewest else min(cheapest, 0.0)
    return np.where(dual.chosen, replacement - dual.loss, dual.loss - displaced)
