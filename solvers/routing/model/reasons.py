"""Why a stop is missed, in the dispatcher's words. No claim rests on these."""

from collections.abc import Sequence

import numpy as np

from solvers.routing.model.data import TABLE_UP_TO, Fleet, Places
from solvers.runtime.arrays import Flags, Ints

# A group of vehicles, and the stops in order.
Route = tuple[int, Ints]
OTHER_QUESTION = (
    "To see who can be served, ask which visits the fleet should make "
    "(--problem team-orienteering)."
)
# From the limit that is tested first to the last.
_NO_ROOM = (
    "No vehicle has room left for its load.",
    "Adding it to a route with room would pass the budget.",
    "No vehicle has time left for it.",
    "It would still fit into a route.",
)


def out_of_reach(fleet: Fleet, stop: int) -> str:
    """For a stop that no route can serve, even alone."""
    reach, stops, groups = fleet.reach, fleet.stops, fleet.groups
    trip = reach.outward[:, stop] + reach.homeward[:, stop]
    manned, demand = groups.available > 0, stops.demand[stop]
    if fleet.most == 0:
        return "There is no vehicle."
    if np.isinf(trip[manned]).all():
        there = np.isfinite(reach.outward[manned, stop]).any()
        return "No road leads back from it." if there else "No road leads to it."
    fits = manned & np.isfinite(trip) & (demand <= fleet.limits.capacity)
    if not fits.any():
        most = groups.capacity[manned & np.isfinite(trip)].max()
        return f"Its load of {demand:g} is more than a vehicle's {most:g}."
    group = int(np.where(fits, trip, np.inf).argmin())
    start = reach.earliest[group, stop]
    if trip[group] > fleet.limits.budget:
        return f"There and back is {trip[group]:g}, and the budget is {fleet.budget:g}."
    if start > fleet.limits.closes[stop]:
        closes = fleet.when(stops.closes[stop])
        return f"It closes at {closes}, and no vehicle can be there before {fleet.when(start)}."
    if start > reach.latest[group, stop]:
        home = start + stops.service[stop] + fleet.pace * reach.homeward[group, stop]
        due = fleet.when(groups.back[group])
        return f"A vehicle would be back at {fleet.when(home)}, but is due by {due}."
    takes = fleet.when(fleet.pace * trip[group] + stops.service[stop])
    return f"There and back takes {takes}, and the shift is {fleet.when(fleet.shift)}."


def why_missed(fleet: Fleet, routes: Sequence[Route], missed: Ints) -> list[str]:
    """What keeps each of these stops out of the routes as they stand."""
    possible = np.count_nonzero(fleet.reach.possible[:, missed], axis=0)
    passed = np.zeros(missed.size, np.int64)
    if fleet.size <= TABLE_UP_TO:
        used = np.bincount([group for group, _ in routes], minlength=fleet.groups.start.size)
        idle = np.flatnonzero((used < fleet.groups.available) & (len(routes) < fleet.most))
        for group, stops in (*routes, *((group, missed[:0]) for group in idle.tolist())):
            passed = np.maximum(passed, _limits_passed(fleet.places, group, stops, missed))
    reasons = []
    for stop, reachable, count in zip(missed.tolist(), possible, passed):
        if not reachable:
            reasons.append(out_of_reach(fleet, stop))
        elif not (fleet.stops.prize[stop] or fleet.stops.required[stop]):
            reasons.append("It has no prize.")
        elif fleet.size > TABLE_UP_TO:
            reasons.append("The vehicles went to other stops.")
        elif count == 1 and np.isinf(fleet.budget):
            reasons.append("No road joins it to a route that has room.")
        else:
            reasons.append(_NO_ROOM[count])
    return reasons


def _limits_passed(places: Places, group: int, stops: Ints, missed: Ints) -> Ints:
    """How many of load, length and time allow each missed stop somewhere in the route."""
    start = places.stops + group
    path = np.concatenate([[start], stops, [start + places.available.size]])
    legs = places.legs[path[:-1], path[1:]] if stops.size else np.zeros(1)
    there, on = places.legs[np.ix_(path[:-1], missed)], places.legs[np.ix_(missed, path[1:])].T
    loads = places.demand[stops].sum() + places.demand[missed] <= places.capacity[group]
    short = loads & (legs.sum() - legs[:, None] + there + on <= places.budget)
    timely = short & _in_time(places, path, legs, there, on, missed)
    return loads.astype(np.int64) + short.any(axis=0) + timely.any(axis=0)


def _in_time(
    places: Places, path: Ints, legs: np.ndarray, there: np.ndarray, on: np.ndarray, missed: Ints
) -> Flags:
    """By gap and missed stop. Each time is counted less the work that comes before it."""
    service, pace = places.service[path], places.pace
    work = np.append(0.0, np.cumsum(service[:-1] + pace * legs))
    first, last = places.opens[path] - work, places.closes[path] - work
    before = np.maximum.accumulate(first)[:-1, None], np.minimum.accumulate(last)[:-1, None]
    after = (
        np.maximum.accumulate(first[::-1])[-2::-1, None],
        np.minimum.accumulate(last[::-1])[-2::-1, None],
    )
    with np.errstate(invalid="ignore"):  # A missing leg gives a NaN, which fits nowhere.
        until = (work + service)[:-1, None] + pace * there
        added = until + places.service[missed] + pace * on - work[1:, None]
        first = np.maximum(before[0], places.opens[missed] - until)
        own_last, later_last = places.closes[missed] - until, after[1] - added
        waiting = np.maximum(first, after[0] - added)
        waiting -= np.minimum(before[1], np.minimum(own_last, later_last))
        duration = work[-1] + added + np.maximum(waiting, 0)
    return (first <= own_last) & (first <= later_last) & (duration <= places.shift)
