"""Plans: making one from open sites, and reporting it."""

from typing import NamedTuple

import numpy as np

from solvers.location.algorithms.capacitated.costs import Costs
from solvers.location.algorithms.capacitated.transport import Flow, transport
from solvers.location.model.capacitated import LOAD_TOLERANCE, Capacitated
from solvers.model.solution import Solution
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints, mask
from solvers.runtime.deadline import Alarm
from solvers.runtime.search import Search


class Plan(NamedTuple):
    """`total` leaves out what the kept sites cost. `price` is a guess at each site's dual."""

    total: float
    is_open: Flags
    price: Floats
    client: Ints
    site: Ints
    amount: Floats


def ship_from(
    costs: Costs, sites: Ints, price: Floats, alarm: Alarm, cutoff: float = np.inf
) -> Flow:
    """The cheapest split shipments. Like `sites`, the flow's sites and prices are only these."""
    table = costs.cost.take(sites, axis=1)
    return transport(table, costs.demand, costs.capacity[sites], price[sites], cutoff, alarm)


def plan_of(costs: Costs, client: Ints, site: Ints, amount: Floats, price: Floats) -> Plan:
    """Opens the sites that ship, the kept ones, and the cheapest others if more must open."""
    is_open = costs.kept | mask(costs.kept.size, site)
    if (lacking := costs.fewest - np.count_nonzero(is_open)) > 0:
        is_open[np.argsort(np.where(is_open, np.inf, costs.opening))[:lacking]] = True
    demand = costs.demand[client]
    share = np.divide(amount, demand, out=np.ones(amount.size), where=demand > 0)
    total = float(costs.opening[is_open].sum() + costs.cost[client, site] @ share)
    return Plan(total, is_open, floats(price), ints(client), ints(site), floats(amount))


def split_plan(costs: Costs, sites: Ints, flow: Flow) -> Plan:
    price = np.zeros(costs.kept.size)
    price[sites] = flow.price
    return plan_of(costs, flow.client, sites[flow.site], flow.amount, price)


def whole_plan(costs: Costs, site: Ints, price: Floats) -> Plan:
    return plan_of(costs, np.arange(site.size), site, costs.demand, price)


def offer_plan(search: Search, model: Capacitated, costs: Costs, plan: Plan) -> None:
    """Report the plan if it is the best so far, and keeps every limit."""
    if model.depots.base + plan.total >= search.objective:
        return
    # Sums afresh, since the total of a long search has drifted.
    plan = plan_of(costs, plan.client, plan.site, plan.amount, plan.price)
    load = np.bincount(plan.site, plan.amount, costs.kept.size)
    if (load > model.capacity * (1 + LOAD_TOLERANCE / 2)).any():
        return
    if costs.cost[plan.client, plan.site].max() >= costs.barred:
        return
    order = np.lexsort((plan.site, -plan.amount, plan.client))
    client, site = model.clients[plan.client[order]], model.depots.sites[plan.site[order]]
    solution = Solution(
        facilities=model.depots.sites[plan.is_open],
        assignment=np.column_stack([client, site])[np.unique(client, return_index=True)[1]],
        shipments=np.column_stack([site, client]),
        amounts=plan.amount[order],
    )
    search.offer(solution, model.depots.base + plan.total)
