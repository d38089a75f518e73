"""The bound that needs no search: all prizes within reach, or how far the loads must travel.

The radial bound is that of Haimovich and Rinnooy Kan, "Bounds and heuristics for capacitated
routing problems" (1985).
"""

import math

import numpy as np

from solvers.model.solution import Certificate
from solvers.routing.algorithms.reporting import Incumbent


def prove_by_reach(incumbent: Incumbent) -> None:
    fleet = incumbent.fleet
    reach, stops, least = fleet.reach, fleet.stops, 0.0
    if fleet.goal == "prize":
        least = -math.fsum(stops.prize[reach.possible.any(axis=0)].tolist())
    elif fleet.size:
        trip = np.where(reach.possible, reach.outward + reach.homeward, np.inf).min(axis=0)
        share = stops.demand / (fleet.limits.capacity.max() or 1.0)
        length = max(trip.max(), trip @ share, fleet.travel.closest[0][stops.site].sum())
        routes = max(1, math.ceil(share.sum() * (1 - 1e-8)))
        least = (fleet.rate * length + fleet.fixed * routes) * (1 - 1e-15 * (fleet.size + 8))
    incumbent.prove(least, Certificate("fleet-reach"))
