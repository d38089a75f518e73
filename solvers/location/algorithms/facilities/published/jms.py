"""The greedy algorithm of Jain, Mahdian and Saberi.

"A new greedy approach for facility location problems" (2002). Clients raise their budgets until
they can open a site together, and a served client offers what it would save by switching. On
metric costs it is within 1.61 of its own bound. It takes O((m + n)mn) time at worst.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from solvers.location.algorithms.reporting import bound_from_income, offer_sites, prove_budgets
from solvers.location.model.data import Service
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel, leaf_kernel
from solvers.runtime.search import Search

FACTOR = 1.61


class DistanceTable(NamedTuple):
    """All distances, with a row per site. `order` ranks each site's clients, nearest first."""

    distance: Floats
    order: Ints
    weight: Floats
    kept: Flags

    def connection_cost(self, sites: Ints) -> float:
        return float(self.distance[sites].min(axis=0, initial=np.inf) @ self.weight)

    def only(self, sites: Ints) -> "DistanceTable":
        return DistanceTable(self.distance[sites], self.order[sites], self.weight, self.kept[sites])


def tabulate(model: Service) -> DistanceTable:
    distance = floats(model.travel.table().T)
    return DistanceTable(distance, ints(distance.argsort()), model.weight, model.depots.kept)


def run(model: Service, search: Search) -> None:
    dense = tabulate(model)
    opened, clock = greedy(dense, model.depots.price, search.deadline.alarm)
    if np.isfinite(clock).all():
        offer_sites(search, model, np.flatnonzero(opened))
        prove_scaled(search, model, dense, model.weight * clock)
    if search.deadline.expired():
        search.withdraw_guarantee("Time ran out while budgets were still rising.")


def prove_scaled(search: Search, model: Service, dense: DistanceTable, budget: Floats) -> None:
    """The greedy budgets add up to the cost. Shrunk by the best factor, they give a bound."""
    cost = dense.distance * dense.weight

    def negated_bound(factor: float) -> float:
        income = np.maximum(factor * budget - cost, 0.0).sum(axis=1)
        return -bound_from_income(model, factor * budget, income, model.spare)

    found = minimize_scalar(negated_bound, bounds=(0.5, 1), options={"xatol": 1e-3})
    for factor in (0.5, 1 / FACTOR, found.x, 1.0):
        prove_budgets(search, model, factor * budget, -negated_bound(factor))


@kernel
def greedy(dense: DistanceTable, price: Floats, alarm: Alarm) -> tuple[Flags, Floats]:
    """The sites opened, and the time at which each client was first served.

    Serving and switching only lower offers, so a site's last estimate of when it opens is never
    too late. Only the site that seems next is estimated again.
    """
    sites, clients = dense.distance.shape
    opened, due = np.zeros(sites, np.bool_), np.zeros(sites)
    nearest, served_at = np.full(clients, np.inf), np.full(clients, np.inf)
    for i in range(sites):
        if dense.kept[i]:
            due[i] = -1.0
    now, last_served = 0.0, np.inf
    while not expired(alarm):
        i = int(due.argmin())
        now = max(now, due[i])
        if now >= last_served and due[i] >= 0:
            break
        if due[i] >= 0:
            due[i] = _opening_time(dense, i, price[i], nearest, now)
        if due[i] <= now:
            opened[i], due[i], last_served = True, np.inf, 0.0
            for j in range(clients):
                nearest[j] = min(nearest[j], dense.distance[i, j])
                served_at[j] = min(served_at[j], max(now, nearest[j]))
                last_served = max(last_served, served_at[j])
    return opened, served_at


@leaf_kernel
def _opening_time(dense: DistanceTable, i: int, price: float, nearest: Floats, now: float) -> float:
    """When the offers would reach the price if no more clients were served."""
    distance, weight = dense.distance[i], dense.weight
    for j in range(weight.size):
        if distance[j] < nearest[j] <= now:
            price -= weight[j] * (nearest[j] - distance[j])
    if price <= 0:
        return now
    time, rate = np.inf, 0.0
    for j in dense.order[i]:
        if distance[j] >= time:
            break
        if nearest[j] > now and nearest[j] > distance[j]:
            price, rate = price + weight[j] * distance[j], rate + weight[j]
            time = price / rate
    return max(time, now)
