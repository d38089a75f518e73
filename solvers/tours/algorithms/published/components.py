"""One-way routes by merging components along cycles of short arcs.

Korula, "Approximation algorithms for network design and orienteering" (2010), BuildComponents.
The thesis's count of sites is 0 for every k below 1,278, so this version runs every tier, sweeps
the threshold, and keeps the best stretch of any component's tour. It claims no factor.

Each merge takes a Bellman–Ford search among the components of its tier: up to n passes over n²
arcs.
"""

import math
from collections.abc import Iterator

import numpy as np

from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.jit import kernel
from solvers.runtime.search import Search
from solvers.tours.algorithms.bounds.degree_bound import prove_degree_bound
from solvers.tours.algorithms.heuristics.multistart import AnnealingRounds
from solvers.tours.algorithms.stops import Stops, candidates
from solvers.tours.model.data import Trip

# Reachable sites. The limit is empirical.
UP_TO = 300
# Mean arc lengths tried, in geometric steps from the shortest leg to the longest. Empirical.
_THRESHOLDS = 24


def declines(trip: Trip) -> str | None:
    if trip.required.size:
        return "It keeps one stretch of a tour, so it cannot promise the required visits."
    count = candidates(trip).size
    return f"It takes up to {UP_TO} reachable sites, not {count:,}." if count > UP_TO else None


def run(trip: Trip, search: Search) -> None:
    stops = Stops(trip, search)
    stops.offer(first := stops.first_route())
    prove_degree_bound(stops)
    largest = first
    for threshold in _thresholds(stops):
        for tour in _components(stops, threshold):
            if (route := _best_stretch(stops, tour)) is not None:
                stops.offer(route)
                largest = max(largest, route, key=len)
        if search.deadline.expired():
            break
    if search.solution is None:
        search.note(f"No component held {trip.k} sites, so the route was completed by insertion.")
        improver = AnnealingRounds(stops)
        if improver.complete(largest) is None:
            improver.complete(first)


def _thresholds(stops: Stops) -> Floats:
    legs = stops.legs[np.isfinite(stops.legs) & (stops.legs > 0)]
    return np.geomspace(legs.min() / 2, 1.01 * legs.max(), _THRESHOLDS) if legs.size else np.ones(1)


def _components(stops: Stops, threshold: float) -> Iterator[Ints]:
    """The closed tour of every component that the tiers build, singletons included."""
    # An arc from the end back to the start, as long as the guessed optimum, lets paths close.
    k = max(2, stops.quota or stops.size)
    guess = threshold * k / (4 * math.log2(k))
    legs = np.minimum(stops.legs, stops.legs[:, [1]] + guess + stops.legs[0])
    tours = [ints([stop]) for stop in range(2, stops.size)]
    yield from tours
    for tier in range(len(tours).bit_length()):
        for number in range(1 << tier):
            while not stops.search.deadline.expired():
                peers = [at for at, tour in enumerate(tours) if tour.size >> tier == 1]
                chosen = ints([tours[at][number] for at in peers])
                cycle = _negative_cycle(floats(legs[np.ix_(chosen, chosen)] - threshold * 2**tier))
                if cycle.size == 0:
                    break
                merged = [peers[at] for at in cycle]
                joined = np.concatenate([np.roll(tours[at], -number) for at in merged])
                tours = [tour for at, tour in enumerate(tours) if at not in merged] + [joined]
                yield joined


@kernel
def _negative_cycle(weight: Floats) -> Ints:
    """A negative cycle of two or more nodes by Bellman and Ford, or nothing."""
    size = weight.shape[0]
    distance, parent = np.zeros(size), np.full(size, -1, np.int64)
    cycle = np.zeros(size, np.int64)
    for _ in range(size):
        settled = True
        for u in range(size):
            for v in range(size):
                if u == v or distance[u] + weight[u, v] >= distance[v] * (1 + 1e-12):
                    continue
                length, ancestor = 0, u
                while ancestor >= 0:  # Parents form a forest until an arc closes a cycle.
                    length += 1
                    cycle[size - length] = ancestor
                    if ancestor == v:
                        return cycle[size - length :]
                    ancestor = parent[ancestor]
                distance[v], parent[v], settled = distance[u] + weight[u, v], u, False
        if settled:
            break
    return cycle[:0]


def _best_stretch(stops: Stops, tour: Ints) -> Ints | None:
    """The richest stretch within the budget, or the shortest with as many stops as are needed."""
    legs = stops.legs
    stretches = tour[(np.arange(tour.size)[:, None] + np.arange(tour.size)) % tour.size]
    steps = np.column_stack([legs[0, tour], legs[stretches[:, :-1], stretches[:, 1:]]])
    length = steps.cumsum(axis=1) + legs[stretches, 1]
    if stops.trip.goal == "prize":
        fitting = length <= stops.trip.budget * stops.tight
        loss = np.where(fitting, -stops.prize[stretches].cumsum(axis=1), np.inf)
    else:
        loss = np.where(np.arange(1, tour.size + 1) == min(tour.size, stops.quota), length, np.inf)
    row, last = divmod(int(loss.argmin()), tour.size)
    return ints([0, *stretches[row, : last + 1], 1]) if np.isfinite(loss.min()) else None
