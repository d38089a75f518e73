"""Add, drop and swap, each judged by a transportation problem, until none of them helps.

Korupolu, Plaxton and Rajaraman, "Analysis of a local search heuristic for facility location
problems" (2000). With equal capacities a local optimum is within 3 of the optimum: Aggarwal,
Louis, Bansal, Garg, Gupta, Gupta and Jain, "A 3-approximation algorithm for the facility location
problem with uniform capacities" (2013). A pass tries O(m²) moves.
"""

from collections.abc import Iterator

import numpy as np

from solvers.location.algorithms.capacitated.costs import Costs, costs_of
from solvers.location.algorithms.capacitated.plans import offer_plan, ship_from, split_plan
from solvers.location.model.capacitated import Capacitated
from solvers.runtime.arrays import Ints
from solvers.runtime.search import Search

# A move must gain this share of the cost, which adds less than 0.001 to the factor.
LEAST_GAIN = 1e-10
FACTOR = 3.001


def run(model: Capacitated, search: Search) -> None:
    costs, alarm = costs_of(model), search.deadline.alarm
    by_size = np.argsort(np.where(costs.kept, -np.inf, -costs.capacity), kind="stable")
    price, total = np.zeros(by_size.size), np.inf
    moves = iter([by_size[: costs.fewest]])
    while (sites := next(moves, None)) is not None:
        if search.deadline.expired():
            break
        opening = costs.opening[sites].sum()
        flow = ship_from(costs, sites, price, alarm, total * (1 - LEAST_GAIN) - opening)
        if opening + flow.total < total * (1 - LEAST_GAIN):
            plan = split_plan(costs, sites, flow)
            offer_plan(search, model, costs, plan)
            price, total = plan.price, plan.total
            moves = _neighbours(costs, np.flatnonzero(plan.is_open), search.rng)
    if search.deadline.expired():
        search.withdraw_guarantee("The time ran out before a local optimum, so no factor holds.")


def _neighbours(costs: Costs, sites: Ints, rng: np.random.Generator) -> Iterator[Ints]:
    closed = rng.permutation(np.setdiff1d(np.arange(costs.kept.size), sites))
    fewer = [sites[sites != site] for site in rng.permutation(sites[~costs.kept[sites]])]
    yield from fewer if sites.size > costs.fewest else ()
    for site in closed:
        if sites.size < costs.most:
            yield np.append(sites, site)
        yield from (np.append(others, site) for others in fewer)
