"""Whether routes keep to their limits, what they are worth, and their timetable."""

import math
from typing import NamedTuple

import numpy as np

from solvers.checking.reading import indices
from solvers.errors import CheckError
from solvers.model.instance import Column, Table
from solvers.model.naming import listed
from solvers.model.solution import Solution, Verdict
from solvers.routing.model.data import Fleet
from solvers.routing.model.reasons import why_missed
from solvers.runtime.arrays import Floats, Ints, floats, ints


class _Trip(NamedTuple):
    """One vehicle. `legs` lead to each stop and then to the end."""

    group: int
    stops: Ints
    legs: Floats


def check_routes(fleet: Fleet, solution: Solution) -> Verdict:
    trips, instance = _trips(fleet, solution), fleet.instance
    visits = np.bincount(_joined([trip.stops for trip in trips], np.int64), minlength=fleet.size)
    site = fleet.stops.site
    if (visits > 1).any():
        raise CheckError(f"Served more than once: {listed(instance, site[visits > 1])}.")
    if (absent := fleet.stops.required & (visits == 0)).any():
        raise CheckError(f"Not served, though required: {listed(instance, site[absent])}.")
    claimed = indices(solution.nodes, instance.size, "served sites", distinct=True)
    if not np.array_equal(np.sort(claimed), site[visits > 0]):
        raise CheckError("The sites listed as served are not those where the routes stop.")
    if len(trips) > fleet.most:
        raise CheckError(f"There are {len(trips)} routes, but only {fleet.most} vehicles.")
    used = np.bincount([trip.group for trip in trips], minlength=fleet.groups.start.size)
    for group in np.flatnonzero(used > fleet.groups.available)[:1]:
        depot = instance.label(fleet.groups.start[group])
        raise CheckError(f"{used[group]} routes leave {depot}, which lacks the vehicles.")
    rows = [_timetable(fleet, number, trip) for number, trip in enumerate(trips, 1)]
    missed = np.flatnonzero(visits == 0)
    reasons = why_missed(fleet, [trip[:2] for trip in trips], missed) if missed.size else []
    left_out = {"Site": instance.labels[site[missed]], "Reason": np.array(reasons, object)}
    if fleet.goal == "prize" and "prize" in instance.nodes:
        left_out["Prize"] = fleet.stops.prize[missed]
    tables = {
        "Vehicles": _vehicles(fleet, trips, rows),
        "Missed": Table(left_out),
        "Timetable": Table(
            {name: _shown(fleet, name, [own[name] for own in rows]) for name in _columns(fleet)}
        ),
    }
    if fleet.goal == "prize":
        return Verdict(math.fsum(fleet.stops.prize[visits > 0].tolist()), tables=tables)
    travel = fleet.rate * math.fsum(_joined([trip.legs for trip in trips], float).tolist())
    vehicles = fleet.fixed * len(trips)
    parts = {"Travel": travel, "Vehicles": vehicles} if fleet.fixed else {}
    return Verdict(travel + vehicles, breakdown=parts, tables=tables)


def _joined(parts: list[np.ndarray], dtype: type) -> Column:
    return np.concatenate(parts) if parts else np.empty(0, dtype)


def _trips(fleet: Fleet, solution: Solution) -> list[_Trip]:
    """On links, `extras["stops"]` has a row of route and position for each visit.

    In a mixed fleet, `extras["kinds"]` has each route's row in the list of kinds.
    """
    if solution.routes is None:
        raise CheckError("The routes are missing.")
    instance, groups, count = fleet.instance, fleet.groups, len(solution.routes)
    stop_at = np.full(instance.size, -1)
    stop_at[fleet.stops.site] = np.arange(fleet.size)
    kinds = np.zeros(count, np.int64)
    if groups.kind.any():
        kinds = indices(solution.extras.get("kinds"), groups.kind.max() + 1, "kinds of vehicle")
    calls = None
    if fleet.travel.links is not None:
        calls = indices(solution.extras.get("stops"), 2**40, "stops")
        if calls.size and (calls.shape[1:] != (2,) or calls[:, 0].max() >= count):
            raise CheckError("Each stop must be given by its route and its position there.")
        calls = calls.reshape(-1, 2)
    if kinds.shape != (count,):
        raise CheckError("Each route needs one kind of vehicle.")
    trips = []
    for number, route in enumerate(solution.routes):
        walk = indices(route, instance.size, "sites of a route")
        if walk.ndim != 1 or walk.size < 3:
            raise CheckError(f"Route {number + 1} has no stop.")
        own = (groups.start == walk[0]) & (groups.end == walk[-1]) & (groups.kind == kinds[number])
        if not own.any():
            raise CheckError(f"Route {number + 1} does not start and end where a vehicle does.")
        at = np.arange(1, walk.size - 1) if calls is None else calls[calls[:, 0] == number, 1]
        marks = np.concatenate([[0], at, [walk.size - 1]])
        if at.size == 0 or (np.diff(marks) <= 0).any():
            raise CheckError(f"The stops of route {number + 1} must lie in order between its ends.")
        for site in walk[at][stop_at[walk[at]] < 0][:1]:
            raise CheckError(f"Route {number + 1} serves {instance.label(site)}, which is no stop.")
        steps = fleet.travel.steps(walk[:-1], walk[1:])
        for step in np.flatnonzero(np.isinf(steps))[:1]:
            tail, head = map(instance.label, walk[step : step + 2])
            raise CheckError(f"No leg leads from {tail} to {head}.")
        if calls is not None:
            steps = floats([np.cumsum(part)[-1] for part in np.split(steps, at)])
        trips.append(_Trip(int(own.argmax()), stop_at[walk[at]], steps))
    return trips


def _timetable(fleet: Fleet, number: int, trip: _Trip) -> dict[str, Column]:
    """A row for the start, each stop and the end. Raises CheckError if a limit is broken."""
    group, stops, legs = trip
    groups, limits, own = fleet.groups, fleet.limits, fleet.stops
    so_far, loaded = np.cumsum(legs), np.cumsum(own.demand[stops])
    if so_far[-1] > limits.budget:
        raise CheckError(f"Route {number} is {so_far[-1]:g} long. The budget is {fleet.budget:g}.")
    if loaded[-1] > limits.capacity[group]:
        capacity = groups.capacity[group]
        raise CheckError(f"Route {number} carries {loaded[-1]:g}. The capacity is {capacity:g}.")
    sites = np.concatenate([[groups.start[group]], own.site[stops], [groups.end[group]]])
    opens = np.concatenate([[groups.leave[group]], own.opens[stops], [groups.leave[group]]])
    closes = np.concatenate([[groups.back[group]], own.closes[stops], [groups.back[group]]])
    due = np.concatenate([[math.inf], limits.closes[stops], [limits.back[group]]])
    service = np.pad(own.service[stops], 1)
    takes = service[:-1] + fleet.pace * legs
    soonest = _starts(opens[0], takes, opens)
    for at in np.flatnonzero(soonest > due)[:1]:
        raise CheckError(
            f"Route {number} reaches {fleet.instance.label(sites[at])} at "
            f"{fleet.when(soonest[at])}, after it closes at {fleet.when(closes[at])}."
        )
    work = np.cumsum(takes)
    last_departure = float((due[1:] - work).min())
    duration = max(soonest[-1] - last_departure, work[-1])
    if duration > limits.shift:
        shift = fleet.when(fleet.shift)
        raise CheckError(f"Route {number} takes {fleet.when(duration)}. The shift is {shift}.")
    # It waits at the depot rather than at its first stop, and longer if the shift demands it.
    departure = max(opens[0], opens[1] - takes[0], soonest[-1] - fleet.shift)
    starts = _starts(departure, takes, opens)
    leaves, blank = starts + service, [math.nan]
    return {
        "Vehicle": np.full(sites.size, number),
        "Stop": np.arange(sites.size),
        "Site": fleet.instance.labels[sites],
        "Arrives": np.append(blank, starts[:-1] + takes),
        "Starts": np.concatenate([blank, starts[1:-1], blank]),
        "Leaves": np.append(leaves[:-1], blank),
        "Opens": np.append(opens[:-1], blank),
        "Closes": np.append(blank, closes[1:]),
        "Leg": np.append(0.0, legs),
        "So far": np.append(0.0, so_far),
        "Demand": np.pad(own.demand[stops], 1),
        "On board": np.concatenate([loaded[-1:], loaded[-1] - loaded, [0.0]]),
        "Prize": np.pad(own.prize[stops], 1),
    }


def _starts(departure: float, takes: Floats, opens: Floats) -> Floats:
    starts = [float(departure)]
    for step, opening in zip(takes.tolist(), opens[1:].tolist()):
        starts.append(max(starts[-1] + step, opening))
    return floats(starts)


_TIMES = ("Arrives", "Starts", "Leaves", "Opens", "Closes", "Returns")


def _columns(fleet: Fleet) -> list[str]:
    nodes = fleet.instance.nodes
    names = ["Vehicle", "Stop", "Site", *_TIMES[:5] * fleet.timed, "Leg", "So far"]
    names += ["Demand", "On board"] * ("demand" in nodes)
    return names + ["Prize"] * (fleet.goal == "prize" and "prize" in nodes)


def _shown(fleet: Fleet, name: str, parts: list[np.ndarray]) -> Column:
    column = _joined(parts, np.int64)
    if name not in _TIMES:
        return column
    if fleet.on_the_clock:
        return np.array([fleet.when(t) if math.isfinite(t) else "" for t in column], object)
    return np.where(np.isfinite(column), column, np.nan)


def _vehicles(fleet: Fleet, trips: list[_Trip], rows: list[dict[str, Column]]) -> Table:
    group = ints([trip.group for trip in trips])
    table: dict[str, Column] = {
        "Vehicle": 1 + np.arange(len(trips)),
        "Base": fleet.instance.labels[fleet.groups.start[group]],
        "Stops": ints([trip.stops.size for trip in trips]),
        "Distance": floats([own["So far"][-1] for own in rows]),
    }
    if "Demand" in _columns(fleet):
        table["Load"] = floats([own["On board"][0] for own in rows])
        if np.isfinite(fleet.groups.capacity).all():
            table["Capacity"] = fleet.groups.capacity[group]
    if fleet.timed:
        table["Leaves"] = _shown(fleet, "Leaves", [own["Leaves"][:1] for own in rows])
        table["Returns"] = _shown(fleet, "Returns", [own["Arrives"][-1:] for own in rows])
    if "Prize" in _columns(fleet):
        table["Prize"] = floats([own["Prize"].sum() for own in rows])
    return Table(table)
