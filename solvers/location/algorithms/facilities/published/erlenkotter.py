"""Erlenkotter's dual ascent, without his adjustment and branching.

"A dual-based procedure for uncapacitated facility location" (1978). The sites that the budgets
pay for in full are opened, and those that do not earn their price are closed again.

A budget is a client's dual variable. There is no guarantee beyond the dual bound. With m sites and
n clients, closing sites takes O(m²n) time at worst.
"""

import numpy as np

from solvers.location.algorithms.facilities.bounds.lagrangian import dual_ascent
from solvers.location.algorithms.facilities.neighbour_lists import list_sites
from solvers.location.algorithms.reporting import offer_sites, prove_budgets
from solvers.location.model.data import Service
from solvers.runtime.search import Search


def run(model: Service, search: Search) -> None:
    travel, depots = model.travel, model.depots
    listing = list_sites(model, travel.every_site, travel.sites.size, search.deadline)
    if listing is None:
        return
    budget, _ = dual_ascent(listing.lists, 0.0, search.deadline.alarm)
    prove_budgets(search, model, budget, depots.base + budget.sum())
    cost = travel.table() * model.weight[:, None]
    income = np.maximum(budget[:, None] - cost, 0.0).sum(axis=0)
    opened = np.flatnonzero(income >= depots.price - 1e-9 * (depots.price + budget.max()))
    clients = travel.every_client
    while opened.size > 1 and not search.deadline.expired():
        own = cost[:, opened]
        nearest, (first, second) = own.argmin(axis=1), np.partition(own, 1)[clients, :2].T
        profit = depots.price[opened] - np.bincount(nearest, second - first, opened.size)
        profit[depots.kept[opened]] = -1.0
        if profit.max() < 0:
            break
        opened = np.delete(opened, profit.argmax())
    if opened.size:
        offer_sites(search, model, opened)
