"""The sites and legs that some best route makes do with."""

import math

import numpy as np

from solvers.checking.reading import certificate_indices, certificate_numbers
from solvers.errors import CheckError
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, Ints, floats
from solvers.tours.model.data import Trip

_MOST_SITES = 4000


def stretch(trip: Trip) -> float:
    """Wider than the leeway of a route, because a bound's sums are taken in another order."""
    return 1 + 1.05 * trip.leeway


def possible_stops(trip: Trip) -> Flags:
    """The sites between the ends. Where no detour is a short cut, a stop must gain something."""
    if trip.hours is None:
        detour = trip.outward + trip.homeward
        fits = np.isfinite(detour) & (detour <= trip.budget * stretch(trip))
    else:
        opens, closes, service, leave, back = trip.hours
        begin = np.maximum(leave + trip.outward, opens)
        home = begin + service + trip.homeward
        fits = (
            np.isfinite(home) & (begin <= closes * stretch(trip)) & (home <= back * stretch(trip))
        )
    if trip.legs_are_shortest and trip.goal != "length":
        fits &= trip.prize > 0
    fits[trip.required] = True
    fits[[trip.start, trip.end]] = False
    return fits


def _listed_sites(trip: Trip, certificate: Certificate) -> Ints:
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


def _possible_legs(trip: Trip, sites: Ints, legs: Floats) -> Flags:
    """Which legs between `sites` fit into a route."""
    outward, homeward = trip.outward[sites], trip.homeward[sites]
    if trip.hours is None:
        home = outward[:, None] + legs + homeward
        fits = home <= trip.budget * stretch(trip)
    else:
        opens, closes, service = (column[sites] for column in trip.hours[:3])
        ready = np.maximum(trip.hours.leave + outward, opens) + service
        begin = np.maximum(ready[:, None] + legs, opens)
        home = begin + service + homeward
        fits = (begin <= closes * stretch(trip)) & (home <= trip.hours.back * stretch(trip))
    fits &= np.isfinite(home)
    fits[:, 0] = fits[1] = False
    np.fill_diagonal(fits, False)
    return fits


class Scope:
    """The routes whose loss is at most the certificate's `ceiling`, or all if it has none.

    The loss is the length, unless only prizes count, plus the listed prizes forgone. Such a route
    makes the `needed` stops, whose `prize` is 0 here, and takes only `usable` legs. They are also
    listed, from `tail` to `head`; where legs are `two_way`, once for both directions.
    """

    def __init__(self, trip: Trip, certificate: Certificate, two_way: bool) -> None:
        self.trip, self.two_way = trip, two_way
        self.sites = sites = _listed_sites(trip, certificate)
        self.ceiling = math.inf
        if "ceiling" in certificate.arrays:
            self.ceiling = float(certificate_numbers(certificate, "ceiling", 1)[0])
        self.needed = np.isin(sites, trip.required) | (trip.prize[sites] > self.ceiling)
        self.needed[:2] = True
        self.prize = np.where(self.needed, 0.0, trip.prize[sites])
        self.service = np.zeros(sites.size) if trip.hours is None else trip.hours.service[sites]
        self.legs = legs = trip.travel.legs(sites, sites)
        self.usable = usable = _possible_legs(trip, sites, legs)
        if trip.price:
            usable &= legs <= self.ceiling
        if two_way:  # No route takes a leg in both directions.
            usable, legs = np.triu(usable | usable.T), np.minimum(legs, legs.T)
        self.tail, self.head = np.nonzero(usable)
        self.length = floats(legs[self.tail, self.head])
        self._keys = np.append(self.tail * sites.size + self.head, sites.size**2)

    def leg_between(self, tail: Ints, head: Ints) -> Ints:
        """Positions in the list of legs, or -1."""
        if self.two_way:
            tail, head = np.minimum(tail, head), np.maximum(tail, head)
        at = np.searchsorted(self._keys, key := tail * self.sites.size + head)
        return np.where(self._keys[at] == key, at, -1)
