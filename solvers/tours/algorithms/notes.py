"""Notes for the user: what was assumed, and how many visits a route makes or why it makes none."""

from collections.abc import Callable

import numpy as np

from solvers.runtime.arrays import Ints, mask
from solvers.runtime.search import Search
from solvers.tours.algorithms.stops import candidates
from solvers.tours.model.data import Trip

Run = Callable[[Trip, Search], None]


def explained(run: Run) -> Run:
    def run_with_notes(trip: Trip, search: Search) -> None:
        for note in trip.notes:
            search.note(note)
        run(trip, search)
        if trip.goal == "length" or search.solution is None:
            return
        others = (trip.prize > 0) & ~mask(trip.prize.size, [trip.start, trip.end])
        if others[search.solution.nodes].any() or trip.required.size:
            search.note(_tally(trip, search.solution.nodes))
        elif why := _why_empty(trip, search, others):
            search.note(f"The route makes no stop. {why}")

    return run_with_notes


def _tally(trip: Trip, visited: Ints | None) -> str:
    """The ends are no visits. On links, nor is a junction that has no prize and is not required."""
    size = trip.instance.size
    wanted = (trip.prize > 0) | mask(size, trip.required) | (trip.travel.links is None)
    wanted[[trip.start, trip.end]] = False
    text = f"The route makes {wanted[visited].sum():,} of {wanted.sum():,} visits."
    if "prize" in trip.instance.nodes:
        return text
    ends = "the base" if trip.start == trip.end else "the start and the end"
    return f"{text} The objective counts sites, so it also counts {ends}."


def _why_empty(trip: Trip, search: Search, prized: np.ndarray) -> str | None:
    if not prized.any():
        return "No other site has a prize."
    length = np.where(prized, trip.outward + trip.homeward, np.inf)
    site = int(length.argmin())
    if np.isinf(length[site]):
        return "No route passes a site with a prize."
    if not search.proved() and prized[candidates(trip)].any():
        return None
    name = trip.instance.label(site)
    if trip.goal == "balance":
        return (
            f"No trip earns its cost. The nearest site, {name}, has a prize of "
            f"{trip.prize[site]:g} and takes a round trip of {length[site]:g}."
        )
    if trip.hours is None:
        if trip.travel.links is None:
            every = np.arange(prized.size)
            length = trip.travel.steps(trip.start, every) + trip.travel.steps(every, trip.end)
            site = int(np.where(prized, length, np.inf).argmin())
        return (
            f"Nothing fits the budget of {trip.budget:g}: going by way of the nearest site, "
            f"{trip.instance.label(site)}, takes {length[site]:g}."
        )
    opens, closes, service, leave, back = trip.hours
    arrival = leave + trip.outward[site]
    if arrival > closes[site]:
        return (
            f"No visit fits. The nearest site, {name}, closes at {trip.when(closes[site])} and "
            f"cannot be reached before {trip.when(arrival)}."
        )
    home = max(arrival, opens[site]) + service[site] + trip.homeward[site]
    return (
        f"No visit fits. With the nearest site, {name}, the route ends at {trip.when(home)} at the "
        f"earliest, and it must end by {trip.when(back)}."
    )
