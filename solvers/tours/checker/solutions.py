"""Whether a route keeps to its limits, and what it is worth."""

import numpy as np

from solvers.checking.reading import indices
from solvers.errors import CheckError
from solvers.model.instance import Table
from solvers.model.solution import Solution, Verdict
from solvers.runtime.arrays import Floats, Ints, mask
from solvers.tours.checker.missed import missed_visits
from solvers.tours.model.data import Hours, Trip


def check_route(trip: Trip, solution: Solution) -> Verdict:
    walk, steps = _walk(trip, solution)
    if trip.hours is not None:
        return _check_schedule(trip, trip.hours, solution, walk, steps)
    so_far = np.append(0.0, np.cumsum(steps))
    length = float(so_far[-1])
    if length > trip.budget * (1 + trip.leeway):
        raise CheckError(f"The route is {length:.15g} long, over the budget of {trip.budget:.15g}.")
    visited = _served(trip, solution, walk)
    if visited.size < trip.k:
        raise CheckError(f"The route visits {visited.size} sites, not {trip.k}.")
    columns = {"Site": trip.instance.labels[walk], "Leg": np.append(0.0, steps), "So far": so_far}
    if trip.goal != "length":
        columns["Prize"] = _first_visits(trip, walk)
    tables = {"Route": Table(columns), **_missed(trip, visited)}
    if trip.goal == "prize":
        return _collected(trip, visited, tables)
    if trip.goal == "balance":
        forgone = float(trip.prize[~mask(trip.instance.size, visited)].sum())
        parts = {"Travel": length, "Prizes forgone": forgone}
        return Verdict(length + forgone, breakdown=parts, tables=tables)
    return Verdict(trip.measured(length), tables=tables)


def _missed(trip: Trip, visited: Ints) -> dict[str, Table]:
    table = missed_visits(trip, visited)
    return {"Missed": table} if table.rows else {}


def _collected(trip: Trip, visited: Ints, tables: dict[str, Table]) -> Verdict:
    """The ends are no visits, so their share of the objective is shown apart."""
    at_end = np.isin(visited, [trip.start, trip.end])
    visits, ends = (float(trip.prize[visited[own]].sum()) for own in (~at_end, at_end))
    parts = {"Visits": visits, "Base" if trip.start == trip.end else "Start and end": ends}
    return Verdict(float(trip.prize[visited].sum()), breakdown=parts if ends else {}, tables=tables)


def _walk(trip: Trip, solution: Solution) -> tuple[Ints, Floats]:
    label = trip.instance.label
    walk = indices(solution.walk, trip.instance.size, "sites of the route")
    if walk.ndim != 1 or walk.size == 0 or walk[0] != trip.start or walk[-1] != trip.end:
        raise CheckError(f"The route must lead from {label(trip.start)} to {label(trip.end)}.")
    if trip.travel.links is None:
        once = walk[1:] if trip.start == trip.end else walk
        indices(once, trip.instance.size, "sites of the route", distinct=True)
    steps = trip.travel.steps(walk[:-1], walk[1:])
    for at in np.flatnonzero(np.isinf(steps))[:1]:
        raise CheckError(f"No leg leads from {label(walk[at])} to {label(walk[at + 1])}.")
    return walk, steps


def _served(trip: Trip, solution: Solution, stops: Ints) -> Ints:
    served = np.unique(stops)
    claimed = indices(solution.nodes, trip.instance.size, "visited sites", distinct=True)
    if not np.array_equal(np.sort(claimed), served):
        raise CheckError("The sites listed as visited are not those where the route stops.")
    for site in np.setdiff1d(trip.required, served)[:1]:
        raise CheckError(f"The route misses {trip.instance.label(site)}, which is required.")
    return served


def _first_visits(trip: Trip, stops: Ints) -> Floats:
    """The prize collected at each stop: none on coming back."""
    return trip.prize[stops] * mask(stops.size, np.unique(stops, return_index=True)[1])


def _check_schedule(
    trip: Trip, hours: Hours, solution: Solution, walk: Ints, steps: Floats
) -> Verdict:
    """`extras["stops"]` are the positions in the walk at which it serves a site."""
    at = indices(solution.extras.get("stops"), walk.size, "stops", distinct=True)
    if at.size == 0 or at[0] != 0 or at[-1] != walk.size - 1 or (np.diff(at) < 0).any():
        raise CheckError("The stops must run in order from the start of the route to its end.")
    if trip.travel.links is None and at.size != walk.size:
        raise CheckError("With direct legs, every site of the route is a stop.")
    stops = walk[at]
    arrive, begin, leave = np.full((3, at.size), hours.leave)
    for i, site in enumerate(stops.tolist()[1:], start=1):
        arrive[i] = leave[i - 1] + steps[at[i - 1] : at[i]].sum()
        begin[i] = max(arrive[i], hours.opens[site])
        leave[i] = begin[i] + hours.service[site]
        if begin[i] > hours.closes[site] * (1 + trip.leeway):
            raise CheckError(
                f"The route reaches {trip.instance.label(site)} at {trip.when(begin[i])}, after "
                f"it closes at {trip.when(hours.closes[site])}."
            )
    times = np.array([arrive, begin, leave, hours.opens[stops], hours.closes[stops]])
    times[np.isinf(times)] = np.nan
    if trip.on_the_clock:
        times = np.array([[trip.when(t) if t == t else "" for t in row] for row in times], object)
    shown = dict(zip(("Arrives", "Starts", "Leaves", "Opens", "Closes"), times))
    sites = {"Site": trip.instance.labels[stops]}
    schedule = Table(sites | shown, Prize=_first_visits(trip, stops))
    visited = _served(trip, solution, stops)
    return _collected(trip, visited, {"Schedule": schedule, **_missed(trip, visited)})
