"""Annealing over the open sites, one region at a time.

A move closes up to two sites and opens up to two. The region's prices give a lower bound for every
site that might open, and only the most promising are tried in a transportation problem. Where
clients are served whole, a move that passes that test is then packed.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.search.random_streams import Stream, below, uniform
from solvers.location.algorithms.capacitated.bounds.knapsacks import Earnings, earnings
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
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel, leaf_kernel, widen

# A region has about so many sites. With this chance it has twice as many, and so on.
REGION_SITES, WIDENING = 7, 0.25
# The share of regions that lie around two clients, so that a site can move far.
TWO_CENTRES = 0.2
# Where clients are whole: the share of regions that keep their sites, and the least effort.
REPACKING, EFFORT = 0.3, 4.0
MOVES_PER_REGION, SITES_TRIED = 6, 2
# A gain below this share of a region's cost is only rounding.
NOISE = 1e-11
# How many sites close, and how many open at most, for each of twenty equally likely moves.
CLOSING = (0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2)
OPENING = (1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 1, 1, 1, 2, 2, 2)


class _Move(NamedTuple):
    """`sites` and their `price` end with a place that one of the `arrivals` is to fill.

    An arrival of -1 leaves it empty. `guess` has the arrivals' prices.
    """

    sites: Ints
    price: Floats
    arrivals: Ints
    guess: Floats
    work: int


@kernel
def anneal(
    costs: Costs,
    plan: Plan,
    temperature: float,
    chance: Floats,
    work: int,
    stream: Stream,
    alarm: Alarm,
) -> tuple[Plan, Plan]:
    """The plan after so much work at one temperature, and the best on the way.

    `chance` is that of each site to be considered in a move.
    """
    best, clients = plan, costs.demand.size
    while work > 0 and not expired(alarm):
        count = REGION_SITES // 2 + 1 + below(stream, widen(REGION_SITES))
        while count < costs.most and uniform(stream) < WIDENING:
            count *= 2
        client = below(stream, clients)
        other = below(stream, clients) if uniform(stream) < TWO_CENTRES else client
        region = region_around(costs, plan, client, other, count)
        work -= 500 + 2 * (clients + plan.is_open.size) + region.sites.size * region.outside
        if region.clients.size:
            plan, spent = _improved(costs, plan, region, temperature, chance, stream, alarm)
            work -= spent
        if plan.total < best.total:
            best = plan
    return plan, best


@kernel
def _improved(
    costs: Costs,
    plan: Plan,
    region: Region,
    temperature: float,
    chance: Floats,
    stream: Stream,
    alarm: Alarm,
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
    elif uniform(stream) < REPACKING:
        cutoff = region.total * (1 - NOISE) - opening
        now = _packed(table, region.size, capacity, now, cutoff, 4 * EFFORT, stream, alarm)
        if now.total < np.inf:
            plan = replanned(costs, plan, region, region.sites, now)
        return plan, work + now.work
    for _ in range(MOVES_PER_REGION):
        slack = -temperature * math.log(1 - uniform(stream))
        # Packing costs extra, so sites that are much worse when split seldom pay.
        limit = split + slack + (region.total - split) * uniform(stream) ** 3
        sites, price, arrivals, guess, spent = _move(
            costs, plan, region, table, now.price, chance, limit, stream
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
                flow = _packed(tried, region.size, room, flow, cutoff, EFFORT, stream, alarm)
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
    # Tight regions need long runs and most need none, so each doubling of effort is rarer.
    effort /= max(uniform(stream), 0.01) ** 0.8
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
) -> _Move:
    """A random choice of sites to close, and the arrivals whose bounds are below `limit`."""
    count, kind = region.sites.size, below(stream, widen(len(CLOSING)))
    # The first sites of a region are its centre, whose clients have neighbours on all sides.
    first = below(stream, 1 + below(stream, count)) if CLOSING[kind] > 0 else -1
    second = below(stream, count) if CLOSING[kind] > 1 else -1
    sites, price, staying = np.empty(count + 2, np.int64), np.empty(count + 2), 0
    budget = np.full(region.clients.size, np.inf)
    for a in range(count):
        if (a != first and a != second) or costs.kept[region.sites[a]]:
            sites[staying], price[staying], staying = region.sites[a], prices[a], staying + 1
            for at in range(budget.size):
                paid = table[at, a] + prices[a] * region.size[at]
                budget[at] = min(budget[at], paid / region.share[at])
    if staying == 0:  # Any finite budgets give a bound.
        for at in range(budget.size):
            budget[at] = 2 * costs.near_cost[region.clients[at], -1]
    asked = _sampled(plan.is_open, chance, stream)
    earned = earnings(costs, region.clients, region.share, budget, asked)
    work, vacancies = 500 + table.size + earned.work, costs.most - region.outside - staying
    closes = staying < count
    extra = _tempting(costs, earned, asked, stream) if min(vacancies, OPENING[kind]) > 1 else -1
    if extra >= 0:
        rate, asked[extra] = earned.price[extra], False
        sites[staying], price[staying], staying = extra, rate, staying + 1
        for at in range(budget.size):
            j = region.clients[at]
            budget[at] = min(budget[at], costs.cost[j, extra] + rate * costs.demand[j])
        earned = earnings(costs, region.clients, region.share, budget, asked)
        work += earned.work
    bound = short = 0.0
    for at in range(budget.size):
        bound, short = bound + budget[at] * region.share[at], short + region.size[at]
    for a in range(staying):
        bound += costs.opening[sites[a]] - price[a] * costs.capacity[sites[a]]
        short -= costs.capacity[sites[a]]
    arrivals, guess, found = np.empty(SITES_TRIED + 1, np.int64), np.zeros(SITES_TRIED + 1), 0
    lacking = costs.fewest - region.outside - staying
    if closes and short <= 0 < staying and lacking <= 0 and bound < limit:
        arrivals[0], found = -1, 1
    for _ in range(SITES_TRIED if vacancies > 0 and lacking <= 1 else 0):
        best = _most_promising(costs, earned, asked, short, limit - bound)
        if best < 0:
            break
        arrivals[found], guess[found], found = best, earned.price[best], found + 1
        asked[best] = False
    return _Move(sites[: staying + 1], price[: staying + 1], arrivals[:found], guess[:found], work)


@kernel
def _sampled(is_open: Flags, chance: Floats, stream: Stream) -> Flags:
    """Closed sites, each with its chance. A random stride is much cheaper than a draw per site."""
    asked, spot, stride = np.empty(chance.size, np.bool_), uniform(stream), uniform(stream)
    for i in range(chance.size):
        spot += stride - (spot + stride >= 1)
        asked[i] = spot < chance[i] and not is_open[i]
    return asked


@leaf_kernel
def _tempting(costs: Costs, earned: Earnings, asked: Flags, stream: Stream) -> int:
    """About the most profitable site, or -1."""
    best, least = -1, np.inf
    for i in range(asked.size):
        if asked[i] and earned.income[i] > 0:
            loss = costs.opening[i] - earned.income[i] * (1 + 0.2 * uniform(stream))
            if loss < least:
                best, least = i, loss
    return best


@leaf_kernel
def _most_promising(costs: Costs, earned: Earnings, asked: Flags, short: float, most: float) -> int:
    """The site that holds what is `short` at the least loss below `most`, or -1."""
    best = -1
    for i in range(asked.size):
        loss = costs.opening[i] - earned.income[i]
        if asked[i] and costs.capacity[i] >= short and loss < most:
            best, most = i, loss
    return best
