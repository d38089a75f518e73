"""A first route at any size: around a prize-collecting tree whose prizes suit the limit.

Prizes are scaled by a Lagrange multiplier, found by bisection. Each trial grows a
Goemans–Williamson tree and prunes it strongly (Johnson, Minkoff and Phillips, 2000), in near-linear
time. There is no guarantee.
"""

import numpy as np
from scipy.sparse.csgraph import depth_first_order

from solvers.core.graph.csr import root_forest
from solvers.core.primal_dual.moats import grow_prized
from solvers.core.primal_dual.pruning import prune_strong
from solvers.model.distances import between
from solvers.model.distances.candidates import candidate_pairs
from solvers.model.instance import Instance
from solvers.runtime.arrays import Floats, Ints, floats, ints, mask
from solvers.tours.algorithms.published.tree_doubling import around_tree
from solvers.tours.algorithms.reporting import report, walk_through
from solvers.tours.algorithms.stops import Stops, most_promising

# A tour around a tree comes down to about this many times the tree after k-opt. Empirical.
_TOUR_PER_TREE = 1.2
# With the range below, these fix the multiplier to about 0.2%.
_BISECTIONS = 12
# For each second allowed, this many points get into the tree. It takes a third of that time.
_POINTS_PER_SECOND = 10_000
# The multiplier is sought within this factor of a typical cost per prize. Empirical.
_SCALE_RANGE = 100
# Prizes above this many times the median say nothing about the typical one.
_OUTLIER = 1000
# However little time is left.
_LEAST_POINTS = 1000
# Nearest neighbours per point among the candidate edges. Empirical.
_NEIGHBOURS = 3
# Of the time left. Empirical.
_BISECTION_SHARE = 0.15


def route_among_points(stops: Stops) -> Ints:
    """It has enough stops, but may be over the budget."""
    trip = stops.trip
    count = min(stops.size, _POINTS_PER_SECOND * stops.search.deadline.remaining())
    sites = most_promising(trip, stops.candidates, max(int(count), stops.quota, _LEAST_POINTS))
    sites = np.union1d(sites, stops.sites[stops.fixed])
    chosen = Instance(sites, trip.instance.nodes.take(sites), metric=trip.instance.metric)
    tail, head = (ints(sites[ends]) for ends in candidate_pairs(chosen, _NEIGHBOURS).T)
    cost = between(trip.instance, tail, head)
    inner = stops.stop_of[_around_best_tree(stops, tail, head, floats(cost))]
    return np.concatenate([[0], inner[inner > 1], [1]])


def offer_route_on_links(stops: Stops) -> None:
    """For a network with more sites than the search can choose among."""
    trip, links = stops.trip, stops.trip.travel.links
    assert links is not None
    if trip.travel.symmetric:
        tail, head = (ints(ends) for ends in links.tocoo().coords)
        once = tail < head
        sites = _around_best_tree(stops, tail[once], head[once], floats(links.data[once]))
    else:
        sites = depth_first_order(links, trip.start, return_predecessors=False)
        sites = sites[np.isfinite(trip.travel.distances(trip.start, towards=True)[sites])]
        sites = np.append(sites[: trip.k + 1], trip.end)
    walk = walk_through(trip, sites)[0]
    so_far = np.append(0.0, trip.travel.steps(walk[:-1], walk[1:]).cumsum())
    first_visits = np.unique(np.append(trip.end, walk), return_index=True)[1]
    if first_visits.size < trip.k:
        return
    last = np.sort(first_visits)[trip.k - 1] if trip.k else walk.size
    required = np.isin(walk[first_visits - 1], trip.required)
    last = first_visits[required].max(initial=last)
    last = min(
        last, np.count_nonzero(np.maximum.accumulate(so_far + trip.homeward[walk]) <= trip.budget)
    )
    sites = np.append(walk[: max(1, last)], trip.end)
    if np.isin(trip.required, sites).all():
        report(trip, stops.search, sites)


def _around_best_tree(stops: Stops, tail: Ints, head: Ints, cost: Floats) -> Ints:
    """Bisect on the worth of a prize, for the smallest tree that fills the budget or the quota."""
    trip, size = stops.trip, stops.trip.instance.size
    wanted, cost = mask(size, stops.candidates), cost * _TOUR_PER_TREE
    prize = wanted * (1.0 if trip.goal == "length" else trip.prize)

    def tree_at(scale: float) -> Ints:
        scaled = prize * scale
        scaled[trip.end] = scaled[trip.required] = 2 * cost.sum() + 1
        bought = grow_prized(size, tail, head, cost, scaled, trip.start).bought
        forest = root_forest(size, tail, head, bought, trip.start)
        return prune_strong(forest, cost, scaled, trip.start)[1]

    usual = np.minimum(prize, _OUTLIER * np.median(prize[prize > 0]) if prize.any() else 0.0)
    typical = (float(np.median(cost)) or 1.0) / (usual.mean() or 1.0)
    low, high = typical / _SCALE_RANGE, typical * _SCALE_RANGE
    tree = tree_at(1.0 if trip.goal == "balance" else 2 * cost.sum() + 1 if trip.k else high)
    with stops.search.deadline.share(_BISECTION_SHARE) as phase:
        for _ in range(0 if trip.goal == "balance" else _BISECTIONS):
            if phase.expired():
                break
            trial = tree_at(scale := (low * high) ** 0.5)
            held = (wanted & mask(size, np.append(tail[trial], head[trial]))).sum()
            if cost[trial].sum() > trip.budget or (trip.k and held >= stops.quota):
                high, tree = scale, trial
            else:
                low = scale
    return around_tree(size, tail, head, tree, trip.start, trip.end)
