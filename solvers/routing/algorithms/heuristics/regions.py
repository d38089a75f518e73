"""Too many stops for one table of legs: plan a part of them at a time."""

import math
from collections.abc import Callable

import numpy as np

from solvers.routing.algorithms.reporting import Incumbent
from solvers.routing.model.data import TABLE_UP_TO, Fleet
from solvers.routing.model.reasons import Route
from solvers.runtime.arrays import Ints
from solvers.runtime.search import Search
from solvers.runtime.tolerance import Sense

_REGION = 1200


def plan_by_region(incumbent: Incumbent, plan: Callable[[Incumbent], None]) -> None:
    """Each region may use the vehicles that the earlier ones left."""
    fleet, search = incumbent.fleet, incumbent.search
    regions = _most_promising(incumbent) if fleet.goal == "prize" else _regions(incumbent)
    routes: list[Route] = []
    available, length = fleet.groups.available.copy(), 0.0
    for done, stops in enumerate(regions):
        most = min(fleet.most - len(routes), int(available.sum()), stops.size)
        part = fleet.part(stops, available.copy(), most)
        with search.deadline.share(0.95 / (len(regions) - done)) as deadline:
            sense: Sense = "max" if fleet.goal == "prize" else "min"
            own = Incumbent(part, Search(sense, search.seed + done, deadline))
            plan(own)
        for group, order in own.routes:
            routes.append((group, stops[order]))
            available[group] -= 1
        length += own.score.length
    incumbent.take(routes, length)


def _most_promising(incumbent: Incumbent) -> list[Ints]:
    fleet = incumbent.fleet
    reach, stops = fleet.reach, fleet.stops
    trip = np.where(reach.possible, reach.outward + reach.homeward, np.inf).min(axis=0)
    merit = np.where(stops.required, np.inf, stops.prize / (trip + 1e-300))
    if np.count_nonzero(merit) > TABLE_UP_TO:
        incumbent.search.note(f"The search kept to the {TABLE_UP_TO:,} most promising stops.")
    kept = max(1, min(TABLE_UP_TO, np.count_nonzero(merit)))
    return [np.sort(np.argsort(-merit, kind="stable")[:kept])]


def _regions(incumbent: Incumbent) -> list[Ints]:
    fleet = incumbent.fleet
    regions = [np.arange(fleet.size)]
    for _ in range(math.ceil(math.log2(fleet.size / _REGION))):
        regions = [half for stops in regions for half in _halves(fleet, stops)]
    incumbent.search.note(f"The stops were planned in {len(regions)} regions, each by itself.")
    return regions


def _halves(fleet: Fleet, stops: Ints) -> list[Ints]:
    """By which of two stops that lie far apart is the nearer."""
    sites = fleet.stops.site[stops]

    def beyond(distance: np.ndarray) -> np.ndarray:
        return np.minimum(fleet.travel.legs(sites[[distance.argmax()]], sites)[0], 1e300)

    one = beyond(beyond(np.zeros(1)))
    order = np.argsort(one - beyond(one), kind="stable")
    return [np.sort(half) for half in np.array_split(stops[order], 2)]
