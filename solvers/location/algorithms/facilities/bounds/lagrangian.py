"""Lower bounds from one budget per client, on the lists.

Budgets v leave site i the surplus sum_j max(v_j - c_ij, 0) - f_i. The bound is the sum of the
budgets less the surpluses of the sites that would open, and at its best it is the LP's value.
This relaxes the rows that serve each client once: Cornuéjols, Fisher and Nemhauser, "Location of
bank accounts to optimize float" (1977). A step takes time linear in the pairs that budgets reach.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.search.subgradient import (
    StepRule,
    Subgradient,
    new_subgradient,
    note_bound,
    subgradient_step,
)
from solvers.location.algorithms.facilities.neighbour_lists import NeighbourLists
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel, leaf_kernel

# A stall shrinks the steps quickly and a gain grows them slowly. They aim a little past the best
# plan, so that they do not vanish as the gap closes.
STEP_DECAY, STEP_GROWTH, OVERSHOOT = 0.6, 1.02, 1.2
# The weight of the last step in each site's `share`.
SHARE_RATE = 0.02
# The share of two sums that rounding may add to their difference: twice what the checker allows.
CANCELLATION = 2e-13


@leaf_kernel
def safe_difference(gain: float, loss: float) -> float:
    """Budgets and surpluses can both be as large as a prohibitive cost, and the bound small."""
    return gain - loss - CANCELLATION * (gain + loss)


@kernel
def dual_ascent(lists: NeighbourLists, haste: float, alarm: Alarm) -> tuple[Floats, Floats]:
    """Erlenkotter's ascent (1978): budgets that overpay no site, and what each site still lacks.

    Every sweep raises each budget by one step of its list, and by `haste` of the steps so far.
    Without haste, the time is quadratic in the number of steps.
    """
    site, cost, count = lists.site, lists.cost, lists.site.shape[0]
    budget, slack = cost[:, 0].copy(), lists.price.copy()
    paid, rising = np.zeros(count, np.int64), np.arange(count)
    while count and not expired(alarm):
        left = 0
        for at in range(count):
            j = rising[at]
            while site[j, paid[j]] < slack.size and cost[j, paid[j]] <= budget[j]:
                paid[j] += 1
            reach = min(paid[j] + int(haste * paid[j]), site.shape[1] - 1)
            while reach > paid[j] and site[j, reach - 1] == slack.size:
                reach -= 1
            old, new = budget[j], cost[j, reach]
            for rank in range(reach):
                new = min(new, max(old, cost[j, rank]) + slack[site[j, rank]])
            for rank in range(reach):
                rise = max(new - max(old, cost[j, rank]), 0.0)
                slack[site[j, rank]] = max(slack[site[j, rank]] - rise, 0.0)
            budget[j] = new
            if new == cost[j, reach] and site[j, reach] < slack.size:
                rising[left] = j
                left += 1
        count = left
    return budget, slack


@leaf_kernel
def choose(surplus: Floats, order: Ints, count: int, spare: int) -> int:
    """Among the first `count` sites of `order`, move those that would open to the front.

    They are the at most `spare` with the largest surplus above 0. Returns their number.
    """
    chosen = 0
    for at in range(count):
        if surplus[order[at]] > 0:
            order[chosen], order[at] = order[at], order[chosen]
            chosen += 1
    if chosen <= spare:
        return chosen
    low, high = 0, chosen - 1
    while low < high:  # Hoare's selection.
        pivot, left, right = surplus[order[spare]], low, high
        while left <= right:
            while surplus[order[left]] > pivot:
                left += 1
            while surplus[order[right]] < pivot:
                right -= 1
            if left <= right:
                order[left], order[right] = order[right], order[left]
                left, right = left + 1, right - 1
        if right < spare:
            low = left
        if spare < left:
            high = right
    return spare


@leaf_kernel
def fill_surplus(lists: NeighbourLists, budget: Floats, surplus: Floats, paid: Ints) -> None:
    """Also notes in `paid` how many sites each budget reaches. No budget exceeds its fallback."""
    site, cost = lists.site, lists.cost
    for i in range(surplus.size):
        surplus[i] = -lists.price[i]
    for j in range(budget.size):
        rank, own = np.uint64(0), budget[j]
        while cost[j, rank] < own:
            surplus[np.uint32(site[j, rank])] += own - cost[j, rank]
            rank += np.uint64(1)
        paid[j] = rank


class Ascent(NamedTuple):
    """A subgradient search on the budgets that can be resumed.

    `best` are the budgets of the best bound. `share` is how often each site was chosen lately,
    which tends to the LP's solution.
    """

    subgradient: Subgradient
    best: Floats
    share: Floats


def new_ascent(lists: NeighbourLists, budget: Floats, scale: Floats) -> Ascent:
    """`scale` sizes each client's steps."""
    lowest, highest = lists.cost[:, 0].copy(), lists.cost[:, -1].copy()
    budget = np.minimum(budget, highest)
    return Ascent(
        new_subgradient(budget, lowest, highest, scale), budget, np.zeros(lists.price.size)
    )


@kernel
def subgradient_steps(
    lists: NeighbourLists,
    ascent: Ascent,
    upper: float,
    steps: int,
    patience: int,
    alarm: Alarm,
) -> None:
    """Raise the bound towards `upper`. The steps shrink after `patience` without a gain."""
    subgradient, best, share = ascent
    budget, rule = subgradient.multipliers, StepRule(patience, STEP_DECAY, STEP_GROWTH, OVERSHOOT)
    surplus, order = np.empty(share.size), np.arange(share.size)
    paid, uses = np.empty(budget.size, np.int64), np.empty(budget.size, np.int64)
    for _ in range(steps):
        fill_surplus(lists, budget, surplus, paid)
        chosen = choose(surplus, order, order.size, lists.spare)
        gain = loss = 0.0
        for j in range(budget.size):
            gain += budget[j]
            uses[j] = 0
        for i in range(share.size):
            share[i] *= 1 - SHARE_RATE
        for i in order[:chosen]:
            loss += surplus[i]
            share[i] += SHARE_RATE
            for at in range(lists.first[i], lists.first[i + 1]):
                client = np.uint32(lists.client[at])
                uses[client] += lists.rank[at] < paid[client]
        bound = safe_difference(gain, loss)
        if note_bound(subgradient, rule, bound):
            for j in range(budget.size):
                best[j] = budget[j]
        for j in range(budget.size):
            subgradient.slope[j] = 1 - uses[j]
        if bound >= upper or expired(alarm) or not subgradient_step(subgradient, rule, upper):
            return
