"""Time windows by aligned blocks.

Korula, "Approximation algorithms for network design and orienteering" (2010). Each window is cut
into aligned blocks of 2^i time units, at most two of each size. Within one class of blocks, windows
are equal or disjoint, so a dynamic program over the blocks in time order finds the best route.
Every visit of the optimum falls in some class, so the best class is within their number of it.

There are at most 2(⌊log₂(W + 1)⌋ + 1) classes for a longest window of W units. The time for each is
exponential in the sites that share a block.
"""

import math
from itertools import permutations

import numpy as np

from solvers.runtime.arrays import Floats, all_integral, ints
from solvers.runtime.search import Search
from solvers.tours.algorithms.bounds.degree_bound import prove_degree_bound
from solvers.tours.algorithms.exact.labelling import NgRouteLabelling
from solvers.tours.algorithms.heuristics.time_window_lns import TimedAnnealer
from solvers.tours.algorithms.stops import ROUNDING, Stops, candidates, tight
from solvers.tours.model.data import Trip

# Reachable sites. The limit is empirical.
UP_TO = 700
# Groups of this size are solved exactly, over their subsets as Held and Karp do.
_EXACT_GROUP = 16
# A limit on memory. A class that needs more labels is annealed, and the guarantee withdrawn.
_LABELS = 3_000_000


def declines(trip: Trip) -> str | None:
    if trip.required.size:
        return "It keeps one class of blocks, so it cannot promise the required visits."
    count = candidates(trip).size
    return f"It takes up to {UP_TO} reachable sites, not {count:,}." if count > UP_TO else None


def classes(trip: Trip) -> list[dict[int, tuple[float, float]]]:
    """For each class, where each site's block begins and ends. The end belongs to the next."""
    assert trip.hours is not None
    sites = candidates(trip)
    sites = sites[trip.prize[sites] > 0]
    if sites.size == 0:
        return []
    opens, closes = trip.hours.opens[sites], np.minimum(trip.hours.closes[sites], trip.hours.back)
    if np.isinf(closes).any():  # By this time any route is over.
        every = ints([trip.start, *candidates(trip)])
        legs = trip.travel.legs(every, every)
        longest = legs[np.isfinite(legs)].max() * every.size + trip.hours.service.sum()
        closes = np.minimum(closes, math.ceil(trip.hours.opens.max() + longest))
    ordinary = all_integral(opens, closes) and closes.max() < 2**24
    unit = 1.0 if ordinary else 2.0 ** math.floor(math.log2(closes.max() or 1.0) - 8)
    found: dict[tuple[int, bool], dict[int, tuple[float, float]]] = {}
    for site, first, last in zip(
        sites.tolist(), ints(opens // unit).tolist(), ints(closes * tight(trip) // unit).tolist()
    ):
        while first <= last:
            size = 1 << (last - first + 1).bit_length() - 1
            size = min(size, first & -first or size)
            again = site in found.get((size, False), {})
            found.setdefault((size, again), {})[site] = (first * unit, (first + size) * unit)
            first += size
    return [found[key] for key in sorted(found)]


def run(trip: Trip, search: Search) -> None:
    stops = Stops(trip, search)
    stops.offer(stops.first_route())
    prove_degree_bound(stops)
    collected, exact = 0.0, stops.complete
    for blocks in classes(trip):
        begins, ends = np.transpose([blocks.get(site, (np.inf, -np.inf)) for site in stops.sites])
        opens = np.maximum(stops.hours.opens, np.where(np.isinf(begins), 0, begins))
        closes = np.minimum(stops.hours.closes * stops.tight, np.nextafter(ends, -np.inf))
        closes[:2] = stops.hours.back * stops.tight
        best = _best_of_class(stops, begins, opens, closes)
        if best is None:
            exact = False
            _anneal_class(stops, opens, closes)
        else:
            collected += best
    if not exact:
        search.withdraw_guarantee(
            f"No guarantee here. A block holds over {_EXACT_GROUP} sites, or time or memory ran "
            "out, so a heuristic stood in for the exact subroutine."
        )
    elif trip.travel.not_metric is None:
        stops.prove(stops.prize.sum() * (1 - ROUNDING) - collected)


def _best_of_class(stops: Stops, begins: Floats, opens: Floats, closes: Floats) -> float | None:
    """Labels that remember their own block are exact: time rules out every other repeat."""
    groups = [np.flatnonzero(begins == at) for at in np.unique(begins[np.isfinite(begins)])]
    if max((group.size for group in groups), default=0) > _EXACT_GROUP:
        return None
    labeller = NgRouteLabelling(stops, opens, closes, min(_LABELS, 1000 << min(stops.size, 20)))
    for group in groups:
        for stop, other in permutations(group.tolist(), 2):
            labeller.watch(stop, other)
    ends = labeller.search(stops.prize, stops.search.deadline.alarm)
    if ends is None:
        return None
    if ends.size:
        if not stops.fits(route := labeller.route(ends[0])):
            return None
        stops.offer(route)
    return float(labeller.labels.value[ends].max(initial=0.0))


def _anneal_class(stops: Stops, opens: Floats, closes: Floats) -> None:
    search, duration = stops.search, stops.legs + stops.hours.service[:, None]
    closes = np.where(closes >= opens, closes, -1.0)
    annealer = TimedAnnealer(
        duration, opens, closes, stops.prize, stops.fixed, search.rng, search.deadline.alarm
    )
    if (route := annealer.run(ints([0, 1]), 2000, 0.5, 0.05)[1]) is not None:
        stops.offer(route)
