"""Annealing over the open sites, one region at a time.

A move closes up to two sites and opens up to two. The region's prices give a lower bound for every
site that might open, and only the most promising are tried in a transportation problem. Where
clients are served whole, a move that passes that test is then packed.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.search.random_streams import Stream, below, uniform
from solvers.location.algorithms.capacitated.bounds.knapsacks import earnings
from solvers.location.algorithms.capacitated.costs import Costs
from solvers.location.algorithms.capacitated.heuristics.packing import pack
from solvers.location.algorithms.capacitated.heuristics.regions import (
    Region,
    region_around,
    replanned,
    table_for,
)
from solvers.location.algorithms.capacitated.plans import Plan
from solvers.location.algorithms.capacitated.transport import Flow, transport
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel

MOVES_PER_REGION = 6
SITES_TRIED = 2
NOISE = 1e-11


class Tuning(NamedTuple):
    """`chance` is that of each site to be considered in a move.

    A region has about `sites` sites, and now and then twice as many, again and again with the
    chance `widening`. `repacking` is the share of regions that keep their sites.
    """

    temperature: float
    chance: Floats
    sites: int
    widening: float
    repacking: float
    effort: float


@kernel
def anneal(
    costs: Costs, plan: Plan, tuning: Tuning, work: int, stream: Stream, alarm: Alarm
) -> tuple[Plan, Plan]:
    """The plan after so much work at one temperature, and the best on the way."""
    best, clients = plan, costs.demand.size
    while work > 0 and not expired(alarm):
        count = tuning.sites // 2 + 1 + below(stream, tuning.sites)
        while count < costs.most and uniform(stream) < tuning.widening:
            count *= 2
        client = below(stream, clients)
        other = below(stream, clients) if uniform(stream) < 0.2 else client
        region = region_around(costs, plan, client, other, count)
        work -= 500 + 2 * (clients + plan.is_open.size) + region.sites.size * region.outside
        if region.clients.size:
            plan, spent = _improved(costs, plan, region, tuning, stream, alarm)
            work -= spent
        if plan.total < best.total:
            best = plan
    return plan, best


@kernel
def _improved(
    costs: Costs, plan: Plan, region: Region, tuning: Tuning, stream: Stream, alarm: Alarm
) -> tuple[Plan, int]:
    table, capacity, opening = table_for(costs, region, region.sites)
    price = np.empty(capacity.size)
    for a in range(price.size):
        price[a] = plan.price[region.sites[a]]
    now = transport(table, region.size, capacity, price, np.inf, alarm)
    work, split = 2 * now.work, now.total + opening
    if now.total == np.inf:
        return plan, work
    if not costs.single_source:
        if split < region.total * (1 - NOISE):
            return replanned(costs, plan, region, region.sites, now), work
    elif uniform(stream) < tuning.repacking:
        cutoff = region.total * (1 - NOISE) - opening
        now = _packed(table, region.size, capacity, now, cutoff, 4 * tuning.effort, stream, alarm)
        if now.total < np.inf:
            plan = replanned(costs, plan, region, region.sites, now)
        return plan, work + now.work
    for _ in range(MOVES_PER_REGION):
        slack = -tuning.temperature * math.log(1 - uniform(stream))
        # Packing costs extra, so sites that are much worse when split seldom pay.
        limit = split + slack + (region.total - split) * uniform(stream) ** 3
        sites, price, arrivals, guess, spent = _move(
            costs, plan, region, table, now.price, tuning.chance, limit, stream
        )
        work += spent
        for at in range(arrivals.size):
            count = sites.size - (arrivals[at] < 0)
            sites[-1], price[-1] = arrivals[at], guess[at]
            tried, room, paid = table_for(costs, region, sites[:count])
            flow = transport(tried, region.size, room, price[:count], limit - paid, alarm)
            work += 300 + 2 * flow.work
            if costs.single_source and flow.total < np.inf:
                cutoff = region.total + slack - paid
                flow = _packed(tried, region.size, room, flow, cutoff, tuning.effort, stream, alarm)
                work += flow.work
            if flow.total < np.inf:
                return replanned(costs, plan, region, sites[:count], flow), work + plan.site.size
    return plan, work


@kernel
def _packed(
    table: Floats,
    size: Floats,
    capacity: Floats,
    flow: Flow,
    cutoff: float,
    effort: float,
    stream: Stream,
    alarm: Alarm,
) -> Flow:
    total, site, work = pack(table, size, capacity, flow, cutoff, effort, stream, alarm)
    return Flow(total, np.arange(size.size), site, size, flow.price, work)


@kernel
def _move(
    costs: Costs,
    plan: Plan,
    region: Region,
    table: Floats,
    prices: Floats,
    chance: Floats,
    limit: float,
    stream: Stream,
) -> tuple[Ints, Floats, Ints, Floats, int]:
    """Sites with their prices and a last place that is free, and then what might fill it.

    That is some sites with a guess at their prices, where -1 stands for none.
    """
    count, kind = region.sites.size, uniform(stream)
    # The first sites of a region are its centre, whose clients have neighbours on all sides.
    first = -1 if kind < 0.08 else below(stream, 1 + below(stream, count))
    second = below(stream, count) if kind > 0.7 else -1
    sites, price, staying = np.empty(count + 2, np.int64), np.empty(count + 2), 0
    budget, bound, short = np.full(region.clients.size, np.inf), 0.0, region.size.sum()
    for a in range(count):
        i = region.sites[a]
        if (a != first and a != second) or costs.kept[i]:
            sites[staying], price[staying], staying = i, prices[a], staying + 1
            bound += costs.opening[i] - prices[a] * costs.capacity[i]
            short -= costs.capacity[i]
            for at in range(budget.size):
                paid = table[at, a] + prices[a] * region.size[at]
                budget[at] = min(budget[at], paid / region.share[at])
    for at in range(budget.size):
        if staying == 0:
            budget[at] = 2 * costs.near_cost[region.clients[at], -1]
    asked = np.empty(chance.size, np.bool_)
    # One draw shifts a sequence that is spread evenly, which is much cheaper than a draw per site.
    spot, stride = uniform(stream), uniform(stream)
    for i in range(chance.size):
        spot += stride - (spot + stride >= 1)
        asked[i] = spot < chance[i] and not plan.is_open[i]
    earned = earnings(costs, region.clients, region.share, budget, asked)
    work, vacancies = 500 + table.size + earned.work, costs.most - region.outside - staying
    if vacancies > 1 and (kind > 0.85 or 0.55 < kind < 0.7):
        extra, least = -1, np.inf
        for i in range(chance.size):
            if asked[i] and earned.income[i] > 0:
                loss = costs.opening[i] - earned.income[i] * (1 + 0.2 * uniform(stream))
                extra, least = (i, loss) if loss < least else (extra, least)
        if extra >= 0:
            rate = earned.price[extra]
            sites[staying], price[staying], staying = extra, rate, staying + 1
            bound += costs.opening[extra] - rate * costs.capacity[extra]
            short, asked[extra] = short - costs.capacity[extra], False
            for at in range(budget.size):
                j = region.clients[at]
                budget[at] = min(budget[at], costs.cost[j, extra] + rate * costs.demand[j])
            earned = earnings(costs, region.clients, region.share, budget, asked)
            work += earned.work
    for at in range(budget.size):
        bound += budget[at] * region.share[at]
    arrivals, guess, found = np.empty(SITES_TRIED + 1, np.int64), np.zeros(SITES_TRIED + 1), 0
    if short <= 0 < staying and first >= 0 and bound < limit and staying != count:
        arrivals[0], found = -1, 1
    for _ in range(SITES_TRIED if vacancies > 0 else 0):
        best, least = -1, limit - bound
        for i in range(chance.size):
            if asked[i] and costs.capacity[i] >= short:
                loss = costs.opening[i] - earned.income[i]
                best, least = (i, loss) if loss < least else (best, least)
        if best < 0:
            break
        arrivals[found], guess[found], found = best, earned.price[best], found + 1
        asked[best] = False
    return sites[: staying + 1], price[: staying + 1], arrivals[:found], guess[:found], work
