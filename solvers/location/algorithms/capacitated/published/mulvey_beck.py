"""Assigns clients by falling regret, moves each median to the middle of its clients, and repeats.

Mulvey and Beck, "Solving capacitated clustering problems" (1984). This is their primal heuristic
from random medians, without the closing exchanges of clients. Clients that may be split are
assigned by a transportation problem.
"""

import numpy as np

from solvers.location.algorithms.capacitated.costs import Costs, costs_of
from solvers.location.algorithms.capacitated.plans import (
    Plan,
    offer_plan,
    ship_from,
    split_plan,
    whole_plan,
)
from solvers.location.model.capacitated import Capacitated
from solvers.runtime.arrays import Ints, floats, mask
from solvers.runtime.search import Search

STARTS = 10


def run(model: Capacitated, search: Search) -> None:
    costs = costs_of(model)
    kept, free = np.flatnonzero(costs.kept), np.flatnonzero(~costs.kept)
    for _ in range(STARTS):
        sites, total = np.r_[kept, search.rng.permutation(free)[: model.spare]], np.inf
        while not search.deadline.expired():
            plan = _assigned(costs, sites, search)
            if plan is None or plan.total >= total:
                break
            offer_plan(search, model, costs, plan)
            sites, total = _recentred(costs, sites, plan), plan.total


def _assigned(costs: Costs, sites: Ints, search: Search) -> Plan | None:
    no_price = np.zeros(costs.kept.size)
    if not costs.single_source:
        flow = ship_from(costs, sites, no_price, search.deadline.alarm)
        return split_plan(costs, sites, flow) if flow.total < np.inf else None
    table, room = costs.cost.take(sites, axis=1), floats(costs.capacity[sites])
    two = np.sort(table, axis=1)[:, :2]
    site = np.empty(costs.demand.size, np.int64)
    for client in np.argsort(two[:, 0] - two[:, -1], kind="stable"):
        fits = np.flatnonzero(room >= costs.demand[client])
        if fits.size == 0:
            return None
        site[client] = fits[table[client, fits].argmin()]
        room[site[client]] -= costs.demand[client]
    return whole_plan(costs, sites[site], no_price)


def _recentred(costs: Costs, sites: Ints, plan: Plan) -> Ints:
    sites, taken = sites.copy(), mask(costs.kept.size, sites)
    for place in np.flatnonzero(~costs.kept[sites]):
        own = plan.site == sites[place]
        clients, amount = plan.client[own], plan.amount[own]
        demand = costs.demand[clients]
        cost = np.divide(amount, demand, out=np.ones(amount.size), where=demand > 0)
        cost = cost @ costs.cost[clients]
        better = np.flatnonzero(
            ~taken & (costs.capacity >= amount.sum()) & (cost < cost[sites[place]])
        )
        if better.size:
            taken[sites[place]], sites[place] = False, better[cost[better].argmin()]
            taken[sites[place]] = True
    return sites
