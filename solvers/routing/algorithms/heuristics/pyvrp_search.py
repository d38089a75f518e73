"""PyVRP's iterated local search, on a copy of the model in whole numbers.

Wouda, Lan and Kool, "PyVRP: a high-performance VRP solver package" (2024). Times and loads are
rounded against the route, so that what it finds also holds for the real numbers. Its answers are
driven again before they count.
"""

import importlib
import importlib.util
import math
import warnings
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers.core.search.random_streams import draw_seed
from solvers.routing.algorithms.reporting import Incumbent
from solvers.routing.model.data import Fleet
from solvers.routing.model.reasons import Route
from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.deadline import Deadline, clock

# Larger numbers count as this, so that its sums and penalties cannot overflow.
_LARGEST = 10**9
# A typical figure comes to at least so many units, unless fewer hold every figure exactly.
_UNITS = 1000
# A typical prize is worth so many short legs, or more if all stops count alike.
_PRIZE_IN_LEGS = 30
_SECONDS_PER_REPORT = 0.25


@cache
def installed() -> bool:
    return importlib.util.find_spec("pyvrp") is not None


def _scale(typical: float, *columns: ArrayLike) -> float:
    """A power of ten."""
    finest = math.ceil(math.log10(_UNITS / typical))
    for power in range(finest - 2, finest):
        scaled = (floats(column) * 10.0**power for column in columns)
        if all(np.allclose(own, np.rint(own), rtol=1e-10, atol=0) for own in scaled):
            return 10.0**power
    return 10.0**finest


def _typical(values: Floats) -> float:
    values = values[(values > 0) & np.isfinite(values)]
    return float(np.median(values)) if values.size else 1.0


def _up(values: ArrayLike, scale: float) -> Ints:
    return ints(np.ceil(np.minimum(floats(values) * scale * (1 - 1e-13), _LARGEST)))


def _down(values: ArrayLike, scale: float) -> Ints:
    return ints(np.floor(np.minimum(floats(values), _LARGEST / scale) * scale * (1 + 1e-13)))


def _allocation(fleet: Fleet, routes: list[Route]) -> Ints:
    """PyVRP has no limit on all groups together, so they share it, starting from these routes."""
    available = fleet.groups.available
    if available.sum() <= fleet.most or fleet.most == fleet.size:
        return np.minimum(available, fleet.most)
    given = np.bincount(ints([group for group, _ in routes]), minlength=available.size)
    while given.sum() < fleet.most:
        given[np.where(given < available, given, fleet.most).argmin()] += 1
    return given


def _problem(pyvrp: Any, fleet: Fleet, stops: Ints, groups: Ints, count: Ints) -> Any:
    places, size = fleet.places, fleet.size
    starts, ends = size + groups, size + places.available.size + groups
    sample = np.sort(places.legs[: min(size, 200)], axis=1)
    leg = _typical(sample[:, 1:6])
    far = _scale(leg, sample)
    slow = _scale(
        max(leg * places.pace, _typical(places.service) / 10), sample * places.pace, places.service
    )
    heavy = _scale(_typical(places.demand), places.demand)
    opens, closes = _up(places.opens, slow), _down(places.closes, slow)
    closes, service = np.maximum(opens, closes), _up(places.service, slow)
    loads, limited = _up(places.demand, heavy), np.isfinite(fleet.limits.capacity).any()
    prize = _up(places.prize, _PRIZE_IN_LEGS * leg * far / _typical(places.prize))
    timed = np.isfinite(places.closes).any() or math.isfinite(places.shift)

    def hours(place: int) -> dict[str, int]:
        return {"tw_early": int(opens[place]), "tw_late": int(closes[place])} if timed else {}

    clients = [
        pyvrp.Client(
            stop,
            delivery=[int(loads[stop])] if limited else [],
            service_duration=int(service[stop]) * timed,
            prize=int(prize[stop]),
            required=bool(places.required[stop]),
            **hours(stop),
        )
        for stop in stops.tolist()
    ]
    limits = {"fixed_cost": int(_up(places.fixed / places.rate, far))}
    if math.isfinite(fleet.budget):
        limits["max_distance"] = int(_down(places.budget, far))
    if math.isfinite(places.shift):
        limits["shift_duration"] = int(_down(places.shift, slow))
    vehicles = [
        pyvrp.VehicleType(
            int(count[group]),
            [int(_down(places.capacity[group], heavy))] if limited else [],
            at,
            groups.size + at,
            **limits,
            **hours(starts[at]),
        )
        for at, group in enumerate(groups.tolist())
    ]
    depots = [pyvrp.Depot(place) for place in np.append(starts, ends).tolist()]
    locations = [pyvrp.Location(0, 0)] * len(places.legs)
    distance = _up(places.legs, far)
    duration = _up(places.legs, slow * places.pace) if timed else np.zeros_like(distance)
    return pyvrp.ProblemData(locations, clients, depots, vehicles, [distance], [duration])


def improve(incumbent: Incumbent, deadline: Deadline, patience: int, warm: bool) -> None:
    """Search until so many iterations in a row gain nothing. `warm` starts from the best routes."""
    pyvrp, fleet = importlib.import_module("pyvrp"), incumbent.fleet
    stops = np.flatnonzero(fleet.reach.possible.any(axis=0))
    count = _allocation(fleet, incumbent.routes)
    groups = np.flatnonzero(count)
    if stops.size == 0 or deadline.expired():
        incumbent.consider([])
        return
    data, start = _problem(pyvrp, fleet, stops, groups, count), None
    if warm:
        routes = [
            pyvrp.Route(
                data, np.searchsorted(stops, own).tolist(), int(np.searchsorted(groups, group))
            )
            for group, own in incumbent.routes
        ]
        start = pyvrp.Solution(data, routes)

    def report(solution: Any) -> None:
        visits = [
            (int(groups[route.vehicle_type()]), stops[[v.idx for v in route if v.is_client()]])
            for route in solution.routes()
        ]
        if len(visits) <= fleet.most:
            incumbent.consider(visits)

    class Reports(pyvrp.IteratedLocalSearchCallbacks):  # type: ignore[name-defined]
        due = clock() + _SECONDS_PER_REPORT

        def on_best(self, best: Any) -> None:
            if clock() > self.due:
                report(best)
                self.due = clock() + _SECONDS_PER_REPORT

    stalled = pyvrp.stop.NoImprovement(patience)
    settings = pyvrp.SolveParams(pyvrp.IteratedLocalSearchParams(callbacks=Reports()))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pyvrp.exceptions.PenaltyBoundWarning)
        result = pyvrp.solve(
            data,
            lambda cost: stalled(cost) or deadline.expired(),
            draw_seed(incumbent.search.rng),
            collect_stats=False,
            params=settings,
            initial_solution=start,
        )
    report(result.best)
