"""A bound at any size: each stop takes at least half of its two shortest steps.

That half is the stop's toll. With a budget, the bound is the fractional knapsack of prizes against
tolls. Given the two steps, it takes O(n log n) time.
"""

import math

import numpy as np

from solvers.model.solution import Certificate
from solvers.runtime.arrays import floats
from solvers.tours.algorithms.stops import EPSILON, Stops


def prove_degree_bound(stops: Stops) -> None:
    """What is left is a knapsack, or a choice of the k cheapest stops, or one choice per stop."""
    trip, sites = stops.trip, stops.candidates
    steps = np.array(trip.travel.closest)[:, sites]
    if trip.start == trip.end and trip.travel.links is None:
        steps[1] = np.minimum(steps[1], trip.travel.steps(trip.start, sites))
    toll, prize, budget = steps.mean(axis=0), trip.prize[sites], trip.budget * stops.loose
    if (hours := trip.hours) is not None:
        toll, budget = toll + hours.service[sites], hours.back * stops.loose - hours.leave
    required = np.isin(sites, trip.required)
    per_length, per_stop, constant, detour = stops.price, 0.0, 0.0, 0.0
    if trip.goal == "length":
        per_stop = np.sort(toll[~required])[: max(0, stops.quota - required.sum())].max(initial=0.0)
        by_way_of = (trip.outward + trip.homeward)[sites]
        detours = np.append(np.sort(by_way_of)[: stops.quota], by_way_of[required])
        constant, detour = per_stop * stops.quota, detours.max(initial=trip.outward[trip.end])
    elif trip.goal == "prize" and toll.sum() > budget and not required.all():
        free, spare = toll[~required], budget - toll[required].sum()
        worth = np.divide(prize[~required], free, out=np.full(free.size, np.inf), where=free > 0)
        order = np.argsort(-worth)
        fitting = np.searchsorted(np.cumsum(free[order]), spare, side="right")
        per_length = np.nan_to_num(worth[order[min(int(fitting), order.size - 1)]], posinf=0.0)
        constant = -per_length * budget
    toll = per_length * toll
    stopping = (toll - per_stop < prize) | required
    terms = np.concatenate(
        [toll[stopping], prize[~stopping], [-per_stop * stopping.sum(), constant]]
    )
    loss = math.fsum(terms.tolist()) - 4 * EPSILON * np.abs(terms).sum()
    rates = floats([per_length * (trip.goal == "prize"), per_stop])
    stops.prove(max(loss, detour), Certificate("trip-tolls", {"rates": rates}))
