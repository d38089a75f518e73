"""What each site can earn from the clients' budgets: a fractional knapsack, in linear time.

Balas and Zemel, "An algorithm for large zero-one knapsack problems" (1980).
"""

from typing import NamedTuple

import numpy as np

from solvers.location.algorithms.capacitated.costs import Costs
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.jit import kernel, leaf_kernel


class Earnings(NamedTuple):
    """A site takes the clients that leave more than its `price` per unit, and `part` of those
    that leave just that."""

    income: Floats
    price: Floats
    part: Floats
    work: int


@kernel
def earnings(costs: Costs, clients: Ints, share: Floats, budget: Floats, asked: Flags) -> Earnings:
    """For the `asked` sites, from that share of each client. Budgets are for whole clients."""
    near, near_cost, sites = costs.near, costs.near_cost, asked.size
    income, price, part = np.zeros(sites), np.zeros(sites), np.zeros(sites)
    load, end = np.zeros(sites), np.zeros(sites, np.int64)
    work = sites
    for at in range(clients.size):
        j = clients[at]
        for rank in range(near.shape[1]):
            left, i = budget[at] - near_cost[j, rank], near[j, rank]
            if left <= 0:
                break
            work += 1
            if asked[i]:
                income[i] += left * share[at]
                load[i] += costs.demand[j] * share[at]
                end[i] += costs.demand[j] > 0
    first, entries = np.empty(sites, np.int64), 0
    for i in range(sites):
        first[i] = entries
        entries += end[i] if load[i] > costs.capacity[i] else 0
        end[i] = first[i]
    rate, size = np.empty(entries), np.empty(entries)
    for at in range(clients.size if entries else 0):
        j = clients[at]
        for rank in range(near.shape[1] if costs.demand[j] > 0 else 0):
            left, i = budget[at] - near_cost[j, rank], near[j, rank]
            if left <= 0:
                break
            if load[i] > costs.capacity[i]:
                rate[end[i]], size[end[i]] = left / costs.demand[j], costs.demand[j] * share[at]
                end[i] += 1
    for i in range(sites):
        if end[i] > first[i]:
            price[i], part[i] = _critical_rate(rate, size, first[i], end[i], costs.capacity[i])
            income[i] += price[i] * costs.capacity[i]
            for entry in range(first[i], end[i]):
                income[i] -= size[entry] * min(rate[entry], price[i])
    return Earnings(income, price, part, 2 * work + 8 * entries)


@leaf_kernel
def _critical_rate(
    rate: Floats, size: Floats, low: int, high: int, room: float
) -> tuple[float, float]:
    """Quickselect by size: the rate at which the room runs out, and the part of it that fits."""
    while low < high:
        pivot = rate[(low + high) >> 1]
        above, at, below = low, low, high
        better = equal = 0.0
        while at < below:
            own, amount = rate[at], size[at]
            if own < pivot:
                below -= 1
                rate[at], size[at], rate[below], size[below] = rate[below], size[below], own, amount
                continue
            if own > pivot:
                rate[at], size[at], rate[above], size[above] = rate[above], size[above], own, amount
                above, better = above + 1, better + amount
            else:
                equal += amount
            at += 1
        if better > room:
            high = above
        elif better + equal >= room:
            return pivot, (room - better) / equal
        else:
            low, room = below, room - better - equal
    return 0.0, 0.0


@leaf_kernel
def taken(earned: Earnings, i: int, left: float, demand: float) -> float:
    """The share that site i takes of a client whose budget leaves `left` there."""
    rate = left / demand if demand > 0 else np.inf
    return 1.0 if rate > earned.price[i] else earned.part[i] * (rate == earned.price[i])
