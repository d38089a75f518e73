"""Why no route exists, where none does."""

from graphlib import TopologicalSorter

import numpy as np
from scipy.sparse.csgraph import connected_components

from solvers.errors import InfeasibleError
from solvers.tours.model.data import LEEWAY, Trip


def require_route(trip: Trip) -> None:
    ends = [trip.start, trip.end]
    start, end = map(trip.instance.label, ends)
    if np.isinf(trip.outward[trip.end]):
        raise InfeasibleError(f"No route leads from {start} to {end}.", ends)
    if trip.hours is not None:
        if (arrival := _first_arrival(trip)) > trip.hours.back * (1 + LEEWAY):
            soonest = f" The soonest is {trip.when(arrival)}." if np.isfinite(arrival) else ""
            raise InfeasibleError(
                f"Leaving {start} at {trip.when(trip.hours.leave)}, no route reaches {end} by "
                f"{trip.when(trip.hours.back)}.{soonest}",
                ends,
            )
    elif trip.travel.steps(*ends) > trip.budget and trip.shortest > trip.budget * (1 + LEEWAY):
        raise InfeasibleError(
            f"The shortest route from {start} to {end} is {trip.shortest:g} long, and the budget "
            f"is {trip.budget:g}.",
            ends,
        )
    if trip.k and trip.k > (most := _most_sites(trip)):
        raise InfeasibleError(
            f"A route from {start} to {end} can visit at most {most} sites, and k is {trip.k}.",
            np.flatnonzero(np.isinf(trip.outward + trip.homeward)),
        )


def _first_arrival(trip: Trip) -> float:
    """The soonest arrival at the end, or any arrival that is in time."""
    assert trip.hours is not None
    opens, closes, service, leave, back = trip.hours
    if trip.travel.links is not None:
        return leave + trip.shortest
    direct = leave + float(trip.travel.steps(trip.start, trip.end))
    if direct <= back or trip.start == trip.end:
        return direct
    limits = closes * (1 + LEEWAY)
    limits[trip.end] = np.inf
    return float(trip.travel.earliest(trip.start, hours=(opens, limits, service))[0][trip.end])


def _most_sites(trip: Trip) -> int:
    """A route visits a chain of strongly connected parts, and can visit all of each."""
    links = trip.travel.links
    if links is None:
        return int((~trip.travel.closed).sum())
    count, part = connected_components(links, connection="strong")
    earlier: dict[int, set[int]] = {own: set() for own in range(count)}
    tails, heads = (part[ends] for ends in links.tocoo().coords)
    for tail, head in zip(tails[tails != heads].tolist(), heads[tails != heads].tolist()):
        earlier[head].add(tail)
    sizes, most = np.bincount(part), np.full(count, -np.inf)
    for own in TopologicalSorter(earlier).static_order():
        before = max((most[other] for other in earlier[own]), default=-np.inf)
        most[own] = sizes[own] + (0 if own == part[trip.start] else before)
    return int(most[part[trip.end]])
