"""A bound at any size: each stop takes at least half of its two shortest steps.

That half is the stop's toll. With a budget, the bound is the fractional knapsack of prizes against
tolls. Given the two steps, it takes O(n log n) time.
"""

import numpy as np

from solvers.model.solution import Certificate
from solvers.runtime.arrays import floats
from solvers.tours.algorithms.stops import LOOSE, Stops


def prove_degree_bound(stops: Stops) -> None:
    """What is left is a knapsack, or a choice of the k cheapest stops, or one choice per stop."""
    trip, sites = stops.trip, stops.candidates
    steps = np.array(trip.travel.closest)[:, sites]
    if trip.start == trip.end and trip.travel.links is None:
        steps[1] = np.minimum(steps[1], trip.travel.steps(trip.start, sites))
    toll, prize, budget = steps.mean(axis=0), trip.prize[sites], trip.budget * LOOSE
    if trip.hours is not None:
        toll, budget = toll + trip.hours.service[sites], trip.hours.back * LOOSE - trip.hours.leave
    per_length = per_stop = loss = 0.0
    if trip.goal == "balance":
        loss = np.minimum(toll, prize).sum()
    elif trip.goal == "length":
        cheapest = np.sort(toll)[: stops.quota]
        detours = np.sort((trip.outward + trip.homeward)[sites])[: stops.quota]
        per_stop = cheapest.max(initial=0.0)
        loss = max(cheapest.sum(), detours.max(initial=trip.outward[trip.end]))
    elif toll.sum() > budget:
        worth = np.divide(prize, toll, out=np.full(toll.size, np.inf), where=toll > 0)
        order = np.argsort(-worth)
        fitting = np.searchsorted(np.cumsum(toll[order]), budget, side="right")
        per_length = worth[order[min(int(fitting), order.size - 1)]]
        loss = np.minimum(per_length * toll, prize).sum() - per_length * budget
    stops.prove(loss, Certificate("trip-tolls", {"rates": floats([per_length, per_stop])}))
