"""Driving one route, in O(its stops)."""

import numpy as np

from solvers.routing.model.data import Places
from solvers.runtime.arrays import Ints
from solvers.runtime.jit import leaf_kernel


@leaf_kernel
def route_length(places: Places, group: int, stops: Ints) -> float:
    """Or inf if a vehicle of this group cannot drive it."""
    u = places.stops + group
    end = u + places.available.size
    time, load, length, work, last_departure = places.opens[u], 0.0, 0.0, 0.0, np.inf
    for at in range(stops.size + 1):
        v = stops[at] if at < stops.size else end
        takes = places.service[u] + places.pace * places.legs[u, v]
        time, work = max(time + takes, places.opens[v]), work + takes
        load, length = load + places.demand[v], length + places.legs[u, v]
        if time > places.closes[v] or load > places.capacity[group] or length > places.budget:
            return np.inf
        last_departure, u = min(last_departure, places.closes[v] - work), v
    return length if max(time - last_departure, work) <= places.shift else np.inf


def path_of(places: Places, group: int, stops: Ints) -> Ints:
    """The route's places, with its ends."""
    start = places.stops + group
    return np.concatenate([[start], stops, [start + places.available.size]])
