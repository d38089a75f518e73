"""Turning chosen sites and budgets into what this family's checkers expect."""

from collections.abc import Sequence

import numpy as np

from solvers.core.search.bounds import round_up
from solvers.location.algorithms.facilities.bounds.lagrangian import safe_difference
from solvers.location.model.data import Routing, Service
from solvers.model.solution import Certificate, Solution
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.search import Search


def with_kept(model: Service, sites: Ints) -> Ints:
    chosen = model.depots.kept.copy()
    chosen[sites] = True
    return np.flatnonzero(chosen)


def offer_sites(search: Search, model: Service, sites: Ints) -> float:
    """Open `sites` and the kept ones. Returns the cost, which is inf if a client is cut off."""
    sites, nodes = with_kept(model, sites), model.depots.sites
    serving, distance = model.travel.nearest(sites)
    cost = float(model.depots.opening[sites].sum() + model.weight @ distance)
    if cost < search.objective:
        assignment = np.column_stack([model.clients, nodes[serving]])
        search.offer(Solution(facilities=nodes[sites], assignment=assignment), cost)
    return cost


def offered_sites(search: Search, model: Service) -> Ints:
    """The sites of the best answer so far, other than the kept ones."""
    if search.solution is None or search.solution.facilities is None:
        return np.empty(0, np.int64)
    sites = np.searchsorted(model.depots.sites, search.solution.facilities)
    return sites[~model.depots.kept[sites]]


def prove_budgets(search: Search, model: Service, budget: Floats, bound: float) -> None:
    certificate = Certificate("budgets", {"budget": budget.copy()})
    search.prove(round_up(max(bound, 0.0), model.integral_costs), certificate)


def bound_from_income(model: Service, budget: Floats, income: Floats, spare: int) -> float:
    """The Lagrangian bound, given what the budgets leave for each site after travel."""
    depots = model.depots
    surplus = np.maximum(income - depots.price, 0.0)
    dearest = -np.sort(-surplus[~depots.kept])[:spare]
    return safe_difference(depots.base + budget.sum(), surplus[depots.kept].sum() + dearest.sum())


def offer_routes(search: Search, model: Routing, cycles: Sequence[Ints]) -> None:
    """Start each cycle of sites at its cheapest depot."""
    depots, depot = model.depots, np.empty(model.instance.size, np.int64)
    routes = []
    for cycle in cycles:
        start = model.price[cycle].argmin()
        routes.append(np.concatenate([cycle[start:], cycle[: start + 1]]))
        depot[cycle] = cycle[start]
    source = np.concatenate([route[:-1] for route in routes])
    legs = model.legs(source, np.concatenate([route[1:] for route in routes]))
    cost = depots.base + model.price[np.unique(depot)].sum() + legs.sum()
    solution = Solution(
        facilities=np.union1d(depot, depots.sites[depots.kept]),
        assignment=np.column_stack([np.arange(depot.size), depot]),
        paths=tuple(sorted(routes, key=lambda route: route[0])),
    )
    search.offer(solution, cost)
