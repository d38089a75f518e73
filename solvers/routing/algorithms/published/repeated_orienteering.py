"""Gives one vehicle after another the richest route through the stops that are left.

Blum, Chawla, Karger, Lane, Meyerson and Minkoff, "Approximation algorithms for orienteering and
discounted-reward TSP" (2007). Their factor needs a subroutine with a factor of its own. Each route
here comes from annealing, so none is claimed.
"""

import numpy as np

from solvers.routing.algorithms.bounds.reach import prove_by_reach
from solvers.routing.algorithms.heuristics.rounds import Rounds
from solvers.routing.algorithms.reporting import Incumbent
from solvers.routing.model.data import Fleet
from solvers.routing.model.reasons import Route
from solvers.runtime.search import Search

_MOST_STEPS_PER_STOP = 400


def run(fleet: Fleet, search: Search) -> None:
    incumbent = Incumbent(fleet, search)
    prove_by_reach(incumbent)
    routes: list[Route] = []
    left, available = np.arange(fleet.size), fleet.groups.available.copy()
    while len(routes) < fleet.most and left.size and not search.deadline.expired():
        with search.deadline.share(1 / min(fleet.most - len(routes), 10)) as deadline:
            one = Incumbent(
                fleet.part(left, available.copy(), 1), Search("max", search.seed, deadline)
            )
            rounds = Rounds(one)
            rounds.start(deadline)
            rounds.anneal(min(10 * left.size, _MOST_STEPS_PER_STOP), deadline)
        if not one.routes:
            break
        ((group, stops),) = one.routes
        routes.append((group, left[stops]))
        left = np.delete(left, stops)
        available[group] -= 1
    incumbent.consider(routes)
    incumbent.explain_failure()
