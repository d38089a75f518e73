"""Lower bounds from one budget per client, on the lists.

Budgets v leave site i the surplus sum_j max(v_j - c_ij, 0) - f_i. The bound is the sum of the
budgets less the surpluses of the sites that would open, and at its best it is the LP's value.
"""

from typing import NamedTuple

import numpy as np

from solvers.location.algorithms.facilities.neighbour_lists import NeighbourLists
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel, leaf_kernel

MOMENTUM = 0.7
# Places in `Ascent.gauge`.
BOUND, STRIDE, STALLED = 0, 1, 2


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


class Subgradient(NamedTuple):
    """A subgradient search that can be resumed.

    `best` are the budgets of the best bound. `scale` sizes each client's steps. `share` is how
    often each site was chosen lately, which tends to the LP's solution.
    """

    budget: Floats
    best: Floats
    direction: Floats
    scale: Floats
    share: Floats
    gauge: Floats


def new_subgradient(lists: NeighbourLists, budget: Floats, scale: Floats) -> Subgradient:
    budget = np.minimum(budget, lists.cost[:, -1])
    gauge = np.array([-np.inf, 1.0, 0.0])
    share = np.zeros(lists.price.size)
    return Subgradient(budget, budget.copy(), np.zeros(budget.size), scale, share, gauge)


@kernel
def subgradient_steps(
    lists: NeighbourLists,
    ascent: Subgradient,
    upper: float,
    steps: int,
    patience: int,
    alarm: Alarm,
) -> None:
    """Take deflected subgradient steps, of Polyak's length for a target just above `upper`."""
    budget, best, direction, scale, share, gauge = ascent
    surplus, order = np.empty(share.size), np.arange(share.size)
    paid, uses = np.empty(budget.size, np.int64), np.empty(budget.size, np.int64)
    lowest, highest = lists.cost[:, 0].copy(), lists.cost[:, -1].copy()
    for _ in range(steps):
        fill_surplus(lists, budget, surplus, paid)
        chosen = choose(surplus, order, order.size, lists.spare)
        bound = 0.0
        for j in range(budget.size):
            bound += budget[j]
            uses[j] = 0
        for i in range(share.size):
            share[i] *= 0.98
        for i in order[:chosen]:
            bound -= surplus[i]
            share[i] += 0.02
            for at in range(lists.first[i], lists.first[i + 1]):
                client = np.uint32(lists.client[at])
                uses[client] += lists.rank[at] < paid[client]
        gauge[STALLED] += 1
        if bound > gauge[BOUND]:
            gauge[BOUND], gauge[STALLED] = bound, 0
            gauge[STRIDE] = min(1.0, 1.02 * gauge[STRIDE])
            for j in range(budget.size):
                best[j] = budget[j]
        elif gauge[STALLED] >= patience:
            gauge[STRIDE], gauge[STALLED] = gauge[STRIDE] * 0.6, 0
        norm = 0.0
        for j in range(budget.size):
            slope = 0 if uses[j] == 0 and budget[j] >= highest[j] else 1 - uses[j]
            direction[j] = MOMENTUM * direction[j] + slope
            norm += scale[j] * max(direction[j] ** 2, slope**2)
        if norm < 1e-200 or bound >= upper or expired(alarm):
            return
        length = gauge[STRIDE] * 1.2 * (upper - gauge[BOUND]) / norm
        for j in range(budget.size):
            moved = budget[j] + length * scale[j] * direction[j]
            budget[j] = min(max(moved, lowest[j]), highest[j])
