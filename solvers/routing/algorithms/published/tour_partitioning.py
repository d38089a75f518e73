"""Walks around a spanning tree of the stops, and cuts that tour into the cheapest run of routes.

Haimovich and Rinnooy Kan, "Bounds and heuristics for capacitated routing problems" (1985). The best
cuts are a shortest path, as in Beasley, "Route first-cluster second methods for vehicle routing"
(1983). For unequal loads, Altinkemer and Gavish, "Heuristics for unequal weight delivery problems
with a fixed error guarantee" (1987), show a factor of 2 plus that of the tour. It takes O(n²) time
for the tree, and O(n r²) to try routes of up to r stops.
"""

import numpy as np

from solvers.core.graph.preorder import preorder
from solvers.model.problem import Claim, Withdrawn, within
from solvers.routing.algorithms.bounds.reach import prove_by_reach
from solvers.routing.algorithms.published.one_depot import offer_within_fleet
from solvers.routing.algorithms.reporting import Incumbent
from solvers.routing.algorithms.routes import route_length
from solvers.routing.model.data import Fleet, Places
from solvers.runtime.arrays import Ints, ints
from solvers.runtime.search import Search


def run(fleet: Fleet, search: Search) -> None:
    incumbent, places = Incumbent(fleet, search), fleet.places
    prove_by_reach(incumbent)
    tour = _tour(places)
    least, cut = np.append(0.0, np.full(tour.size, np.inf)), np.arange(-1, tour.size)
    for first in range(tour.size):
        for end in range(first + 1, tour.size + 1):
            length = route_length(places, 0, tour[first:end])
            if length == np.inf:
                break
            if (cost := least[first] + places.rate * length + places.fixed) < least[end]:
                least[end], cut[end] = cost, first
        if search.deadline.expired():
            return
    routes, end = [], tour.size
    while end:
        routes.append(tour[cut[end] : end])
        end = cut[end]
    offer_within_fleet(incumbent, routes)


def _tour(places: Places) -> Ints:
    """By Prim's tree, in which the depot is node 0 and the stops follow."""
    order = np.append(places.stops, np.arange(places.stops))
    legs = places.legs[np.ix_(order, order)]
    legs = np.minimum(np.minimum(legs, legs.T), 1e300)
    nearest, parent, outside = legs[0].copy(), np.zeros(order.size, np.int64), order < places.stops
    while outside.any():
        joined = np.where(outside, nearest, np.inf).argmin()
        outside[joined] = False
        closer = outside & (legs[joined] < nearest)
        nearest[closer], parent[closer] = legs[joined, closer], joined
    return ints(preorder(order.size, ints(parent[1:]), np.arange(1, order.size))[0][1:] - 1)


def claim(fleet: Fleet) -> Claim | Withdrawn:
    places, groups = fleet.places, fleet.groups
    limits = np.append(places.closes, [fleet.budget, fleet.shift])
    if np.isfinite(limits).any() or fleet.most < fleet.size or fleet.fixed:
        return Withdrawn("The theorem knows no limit but the load, and no cost but the distance.")
    if (groups.start != groups.end).any() or not fleet.travel.symmetric:
        return Withdrawn("The theorem needs round trips, and costs that are the same both ways.")
    return Withdrawn(fleet.travel.not_metric) if fleet.travel.not_metric else within(4)
