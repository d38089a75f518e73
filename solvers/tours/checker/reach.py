"""The sites and legs that some best route makes do with."""

import numpy as np

from solvers.checking.reading import certificate_indices
from solvers.errors import CheckError
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.tours.model.data import LEEWAY, Trip

# Wider than the leeway of a route, because these sums are taken in another order.
STRETCH = 1 + 2 * LEEWAY
_MOST_SITES = 4000


def possible_stops(trip: Trip) -> Flags:
    """The sites between the ends. On links, a route need not stop where it gains nothing."""
    if trip.hours is None:
        detour = trip.outward + trip.homeward
        fits = np.isfinite(detour) & (detour <= trip.budget * STRETCH)
    else:
        opens, closes, service, leave, back = trip.hours
        begin = np.maximum(leave + trip.outward, opens)
        home = begin + service + trip.homeward
        fits = np.isfinite(home) & (begin <= closes * STRETCH) & (home <= back * STRETCH)
    if trip.travel.links is not None and trip.goal != "length":
        fits &= trip.prize > 0
    fits[[trip.start, trip.end]] = False
    return fits


def listed_sites(trip: Trip, certificate: Certificate) -> Ints:
    """The start, the end, and every possible stop once: the order of the certificate's arrays."""
    sites = certificate_indices(certificate, "sites", trip.instance.size)
    listed = np.bincount(sites[2:], minlength=trip.instance.size)
    if (
        sites[:2].tolist() != [trip.start, trip.end]
        or listed[sites[:2]].any()
        or listed.max() > 1
        or (listed < possible_stops(trip)).any()
    ):
        raise CheckError("The certificate does not list each site that a route could visit.")
    if sites.size > _MOST_SITES:
        raise CheckError(f"A certificate of this kind may list at most {_MOST_SITES:,} sites.")
    return sites


def possible_legs(trip: Trip, sites: Ints, legs: Floats) -> Flags:
    """Which legs between `sites` fit into a route."""
    outward, homeward = trip.outward[sites], trip.homeward[sites]
    if trip.hours is None:
        home = outward[:, None] + legs + homeward
        fits = home <= trip.budget * STRETCH
    else:
        opens, closes, service = (column[sites] for column in trip.hours[:3])
        ready = np.maximum(trip.hours.leave + outward, opens) + service
        begin = np.maximum(ready[:, None] + legs, opens)
        home = begin + service + homeward
        fits = (begin <= closes * STRETCH) & (home <= trip.hours.back * STRETCH)
    fits &= np.isfinite(home)
    fits[:, 0] = fits[1] = False
    np.fill_diagonal(fits, False)
    return fits
