"""The prize-collecting tour of Goemans and Williamson.

Williamson, "On the design of approximation algorithms for a class of graph problems" (1993). Grow
a prize-collecting tree with half the prizes, double it, and skip repeated sites. The tour is
within 2 − 1/(n − 1) of twice the tree's dual, which bounds every tour.

Growth takes time near-linear in the edges, of which n points have n²/2.
"""

import numpy as np

from solvers.core.primal_dual.moats import grow_prized
from solvers.core.primal_dual.pruning import prune_dead
from solvers.runtime.arrays import floats, ints
from solvers.runtime.search import Search
from solvers.tours.algorithms.published.tree_doubling import ONE_WAY, around_tree
from solvers.tours.algorithms.reporting import report
from solvers.tours.algorithms.stops import ROUNDING
from solvers.tours.model.data import Trip

# About three million pairs.
POINTS_UP_TO = 2500


def declines(trip: Trip) -> str | None:
    if trip.travel.links is None and trip.instance.size > POINTS_UP_TO:
        return f"It grows moats between all pairs, so it takes up to {POINTS_UP_TO:,} points."
    return None if trip.travel.symmetric else ONE_WAY


def run(trip: Trip, search: Search) -> None:
    size, links = trip.instance.size, trip.travel.links
    tail, head = np.triu_indices(size, 1) if links is None else links.tocoo().coords
    kept = (tail < head) & ~trip.travel.closed[tail] & ~trip.travel.closed[head]
    tail, head = ints(tail[kept]), ints(head[kept])
    cost = floats(trip.travel.steps(tail, head))
    prize = trip.prize / 2
    prize[trip.required] = 2 * cost.sum() + 1  # More than its moats can ever use up.
    moats = grow_prized(size, tail, head, cost, prize, trip.start)
    search.prove(2 * moats.dual.sum() * (1 - ROUNDING), moats.certificate())
    tree = prune_dead(moats, tail, head, trip.start)
    report(trip, search, around_tree(size, tail, head, tree, trip.start, trip.start))
