"""Why no route exists, where none does."""

from graphlib import TopologicalSorter

import numpy as np
from scipy.sparse.csgraph import connected_components

from solvers.errors import InfeasibleError
from solvers.model.naming import joined, listed
from solvers.runtime.arrays import Ints, ints
from solvers.tours.checker.clashes import clashing_visits
from solvers.tours.checker.missed import obstacles
from solvers.tours.model.data import Trip

_MOST_EXPLAINED, _MOST_NAMED = 5, 20


def require_route(trip: Trip) -> None:
    ends = [trip.start, trip.end]
    start, end = map(trip.instance.label, ends)
    if np.isinf(trip.outward[trip.end]):
        raise InfeasibleError(f"No route leads from {start} to {end}.", ends)
    if trip.hours is not None:
        if (arrival := _first_arrival(trip)) > trip.hours.back * (1 + trip.leeway):
            soonest = f" The soonest is {trip.when(arrival)}." if np.isfinite(arrival) else ""
            raise InfeasibleError(
                f"Leaving {start} at {trip.when(trip.hours.leave)}, no route reaches {end} by "
                f"{trip.when(trip.hours.back)}.{soonest}",
                ends,
            )
    elif trip.travel.steps(*ends) > trip.budget and trip.shortest > trip.budget * (1 + trip.leeway):
        raise InfeasibleError(
            f"The shortest route from {start} to {end} is {trip.shortest:.15g} long, and the "
            f"budget is {trip.budget:.15g}.",
            ends,
        )
    if trip.required.size:
        _require_each_visit(trip)
        _require_all_visits(trip)
    if trip.k and trip.k > (most := _best_chain(trip)[0]):
        way = " by way of the required visits" * bool(trip.required.size)
        raise InfeasibleError(
            f"A route from {start} to {end}{way} can visit at most {most} sites, "
            f"and k is {trip.k}.",
            np.flatnonzero(np.isinf(trip.outward + trip.homeward)),
        )


def _require_each_visit(trip: Trip) -> None:
    reasons = {site: why for site, why in zip(trip.required, obstacles(trip, trip.required)) if why}
    if not reasons:
        return
    sites = ints(list(reasons))
    each = [f"{trip.instance.label(site)}: {reasons[site]}" for site in sites[:_MOST_EXPLAINED]]
    if sites.size > _MOST_EXPLAINED:
        each.append(f"The others are {listed(trip.instance, sites[_MOST_EXPLAINED:])}.")
    count = "A required visit" if sites.size == 1 else f"{sites.size:,} required visits"
    raise InfeasibleError(f"{count} cannot be made. {' '.join(each)}", sites)


def _require_all_visits(trip: Trip) -> None:
    if (sites := _best_chain(trip)[1]).size:
        raise InfeasibleError(
            "One-way links keep a route from making all required visits. One that makes as many "
            f"as it can leaves out {listed(trip.instance, sites)}.",
            sites,
        )
    if trip.limited and (clash := clashing_visits(trip)) is not None:
        names = joined([trip.instance.label(site) for site in clash], _MOST_NAMED)
        limit = "in time" if trip.hours else f"within the budget of {trip.budget:.15g}"
        raise InfeasibleError(
            f"The required visits to {names} cannot {'both' if clash.size == 2 else 'all'} be "
            f"made {limit}, in any order.",
            clash,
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
    limits = closes * (1 + trip.leeway)
    limits[trip.end] = np.inf
    return float(trip.travel.earliest(trip.start, hours=(opens, limits, service))[0][trip.end])


def _best_chain(trip: Trip) -> tuple[int, Ints]:
    """The most sites on a route that misses the fewest required ones, and those that it misses.

    A route visits a chain of strongly connected parts, and can visit all of each.
    """
    links, size = trip.travel.links, trip.instance.size
    if links is None:
        return int((~trip.travel.closed).sum()), ints([])
    count, part = connected_components(links, connection="strong")
    earlier: dict[int, set[int]] = {own: set() for own in range(count)}
    tails, heads = (part[ends] for ends in links.tocoo().coords)
    for tail, head in zip(tails[tails != heads].tolist(), heads[tails != heads].tolist()):
        earlier[head].add(tail)
    sizes = np.bincount(part)
    worth = sizes + size * np.bincount(part[trip.required], minlength=count)
    most, before = np.full(count, -np.inf), {}
    for own in TopologicalSorter(earlier).static_order():
        if own == part[trip.start]:
            most[own] = worth[own]
        elif earlier[own]:
            before[own] = max(earlier[own], key=lambda other: most[other])
            most[own] = worth[own] + most[before[own]]
    chain = [int(part[trip.end])]
    while chain[-1] in before:
        chain.append(before[chain[-1]])
    return int(sizes[chain].sum()), trip.required[~np.isin(part[trip.required], chain)]
