"""Starts with a route for each stop, and joins routes end to end in the order of what that saves.

Clarke and Wright, "Scheduling of vehicles from a central depot to a number of delivery points"
(1964), in its parallel form. It takes O(n² log n) time, and O(n) for each join that it tries.
"""

import math

import numpy as np

from solvers.routing.algorithms.bounds.reach import prove_by_reach
from solvers.routing.algorithms.published.one_depot import offer_within_fleet
from solvers.routing.algorithms.reporting import Incumbent
from solvers.routing.algorithms.routes import route_length
from solvers.routing.model.data import Fleet
from solvers.runtime.arrays import ints
from solvers.runtime.search import Search

_BATCH = 4096


def run(fleet: Fleet, search: Search) -> None:
    incumbent, places, size = Incumbent(fleet, search), fleet.places, fleet.size
    prove_by_reach(incumbent)
    legs = places.legs[:size, :size]
    two_way = np.array_equal(legs, legs.T)
    tail, head = np.nonzero(fleet.usable[:size, :size])
    saving = places.legs[tail, size + 1] + places.legs[size, head] - legs[tail, head]
    saving += places.fixed / places.rate
    order = np.argsort(-saving, kind="stable")
    routes = {stop: [stop] for stop in range(size)}
    owner, load = np.arange(size), places.demand[:size].copy()
    at_an_end = np.ones(size, np.bool_)
    for first in range(0, order.size, _BATCH):
        batch = order[first : first + _BATCH]
        batch = batch[at_an_end[tail[batch]] & at_an_end[head[batch]]]
        batch = batch[load[owner[tail[batch]]] + load[owner[head[batch]]] <= places.capacity[0]]
        for u, v, saved in zip(tail[batch].tolist(), head[batch].tolist(), saving[batch].tolist()):
            one, other = routes[owner[u]], routes[owner[v]]
            # Joins that save nothing are made only while vehicles are short.
            if one is other or (saved < 0 and len(routes) <= fleet.most):
                continue
            one = one[::-1] if two_way and one[0] == u else one
            other = other[::-1] if two_way and other[-1] == v else other
            if (
                one[-1] == u
                and other[0] == v
                and route_length(places, 0, ints(one + other)) < math.inf
            ):
                load[owner[u]] += load[owner[v]]
                del routes[owner[v]]
                routes[owner[u]], owner[other] = one + other, owner[u]
                at_an_end[(one + other)[1:-1]] = False
        if search.deadline.expired():
            break
    offer_within_fleet(incumbent, [ints(stops) for stops in routes.values()])
