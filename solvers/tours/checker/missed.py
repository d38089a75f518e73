"""The sites that a route leaves out, and why."""

import numpy as np

from solvers.model.instance import Table
from solvers.runtime.arrays import Ints, mask
from solvers.tours.checker.reach import stretch
from solvers.tours.model.data import Trip


def missed_visits(trip: Trip, visited: Ints) -> Table:
    """On links, a site without a prize is only a junction, and nobody misses it."""
    missed = ~mask(trip.instance.size, visited)
    if trip.travel.links is not None and trip.goal != "length":
        missed &= trip.prize > 0
    sites = np.flatnonzero(missed)
    reasons = [
        obstacle or _choice(trip, prize)
        for obstacle, prize in zip(obstacles(trip, sites), trip.prize[sites].tolist())
    ]
    prized = trip.goal != "length" and "prize" in trip.instance.nodes
    prizes = {"Prize": trip.prize[sites]} if prized else {}
    return Table({"Site": trip.instance.labels[sites], **prizes}, Reason=np.array(reasons, object))


def _choice(trip: Trip, prize: float) -> str:
    if trip.goal == "length":
        return "The route has enough sites without it."
    if prize == 0:
        return "It has no prize."
    if trip.goal == "balance":
        return "Its prize is forgone to save the detour."
    spent = "budget" if trip.hours is None else "time"
    return f"It is within reach, but the {spent} goes to other visits."


def obstacles(trip: Trip, sites: Ints) -> list[str | None]:
    """For each site, why no route at all can visit it, if that is plain."""
    there, home, leeway = trip.outward[sites], trip.homeward[sites], stretch(trip)
    found: dict[int, str] = {}
    if trip.hours is None:
        for at in np.flatnonzero(there + home > trip.budget * leeway).tolist():
            found[at] = (
                f"A route by way of it is at least {there[at] + home[at]:.12g} long, and the "
                f"budget is {trip.budget:.12g}."
            )
    else:
        opens, closes, service = (column[sites] for column in trip.hours[:3])
        arrival, back = trip.hours.leave + there, trip.hours.back
        finish = np.maximum(arrival, opens) + service + home
        for at in np.flatnonzero(finish > back * leeway).tolist():
            found[at] = (
                f"With this visit the route ends at {trip.when(finish[at])} at the earliest, and "
                f"it must end by {trip.when(back)}."
            )
        for at in np.flatnonzero(arrival > closes * leeway).tolist():
            found[at] = (
                f"It closes at {trip.when(closes[at])}, and cannot be reached before "
                f"{trip.when(arrival[at])}."
            )
    for barred, reason in (
        (np.isinf(home), f"No route leads from it to {trip.instance.label(trip.end)}."),
        (np.isinf(there), f"No route leads to it from {trip.instance.label(trip.start)}."),
        (trip.travel.closed[sites], "It is forbidden."),
    ):
        found |= dict.fromkeys(np.flatnonzero(barred).tolist(), reason)
    return [found.get(at) for at in range(sites.size)]
