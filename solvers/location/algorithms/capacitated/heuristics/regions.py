"""A few neighbouring open sites and their clients, cut out of a plan and put back."""

from typing import NamedTuple

import numpy as np

from solvers.location.algorithms.capacitated.costs import Costs
from solvers.location.algorithms.capacitated.plans import Plan
from solvers.location.algorithms.capacitated.transport import Flow, share_of
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.jit import kernel


class Region(NamedTuple):
    """The sites send `size` to each client, which is that `share` of it, at a cost of `total`.

    `outside` sites are open elsewhere.
    """

    sites: Ints
    clients: Ints
    size: Floats
    share: Floats
    total: float
    outside: int


@kernel
def region_around(costs: Costs, plan: Plan, client: int, other: int, count: int) -> Region:
    """The `count` open sites that are cheapest for two clients, who choose in turns."""
    candidates, opened = np.empty(plan.is_open.size, np.int64), 0
    for i in range(plan.is_open.size):
        candidates[opened] = i
        opened += plan.is_open[i]
    count, inside, total = min(count, opened), np.zeros(plan.is_open.size, np.bool_), 0.0
    for place in range(count):
        row, best = costs.cost[other if place & 1 else client], place
        for at in range(place + 1, opened):
            best = at if row[candidates[at]] < row[candidates[best]] else best
        candidates[place], candidates[best] = candidates[best], candidates[place]
        inside[candidates[place]] = True
        total += costs.opening[candidates[place]]
    slot, members = np.full(costs.demand.size, -1), 0
    clients, size = np.empty(slot.size, np.int64), np.empty(slot.size)
    for shipment in range(plan.site.size):
        i, j, amount = plan.site[shipment], plan.client[shipment], plan.amount[shipment]
        if inside[i]:
            if slot[j] < 0:
                slot[j], clients[members], size[members], members = members, j, 0.0, members + 1
            size[slot[j]] += amount
            total += costs.cost[j, i] * share_of(amount, costs.demand[j])
    share = np.empty(members)
    for at in range(members):
        share[at] = share_of(size[at], costs.demand[clients[at]])
    sites = candidates[:count]
    return Region(sites, clients[:members], size[:members], share, total, opened - count)


@kernel
def table_for(costs: Costs, region: Region, sites: Ints) -> tuple[Floats, Floats, float]:
    """The region's costs at these sites, their capacities, and what opening them costs."""
    table, capacity = np.empty((region.clients.size, sites.size)), np.empty(sites.size)
    for at in range(region.clients.size):
        row = costs.cost[region.clients[at]]
        for a in range(sites.size):
            table[at, a] = row[sites[a]] * region.share[at]
    opening = 0.0
    for a in range(sites.size):
        capacity[a], opening = costs.capacity[sites[a]], opening + costs.opening[sites[a]]
    return table, capacity, opening


@kernel
def replanned(costs: Costs, plan: Plan, region: Region, sites: Ints, flow: Flow) -> Plan:
    """The plan with the region served by this flow from `sites`. Idle ones close if allowed."""
    is_open, price = plan.is_open.copy(), plan.price.copy()
    for i in region.sites:
        is_open[i] = False
    room, count = plan.site.size + flow.site.size, 0
    client, site, amount = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room)
    for at in range(plan.site.size):
        client[count], site[count], amount[count] = plan.client[at], plan.site[at], plan.amount[at]
        count += is_open[plan.site[at]]
    for at in range(flow.site.size):
        client[count], site[count] = region.clients[flow.client[at]], sites[flow.site[at]]
        amount[count], is_open[site[count]] = flow.amount[at], True
        count += 1
    total = plan.total - region.total + flow.total
    for a in range(sites.size):
        i = sites[a]
        is_open[i] |= costs.kept[i] or costs.fewest == costs.most
        price[i], total = flow.price[a], total + costs.opening[i] * is_open[i]
    return Plan(total, is_open, price, client[:count], site[:count], amount[:count])
