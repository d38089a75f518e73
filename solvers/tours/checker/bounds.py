"""Bounds from certificates. Any values of the right signs give a valid one."""

import math

import numpy as np

from solvers.checking.bounds import ROUNDING, lower_bound
from solvers.checking.laminar import Laminar
from solvers.checking.reading import certificate_indices, certificate_numbers, require_kind
from solvers.errors import CheckError
from solvers.model.solution import Certificate
from solvers.model.travel import DENSE_UP_TO
from solvers.runtime.arrays import Flags, Floats, Ints, floats, mask
from solvers.tours.checker.labels import most_prize
from solvers.tours.checker.reach import STRETCH, listed_sites, possible_legs, possible_stops
from solvers.tours.model.data import Trip


def certify(trip: Trip, certificate: Certificate) -> float:
    kinds = ["trip-tolls", "trip-cuts"]
    kinds += ["trip-labels"] if trip.hours is not None else []
    kinds += ["moats"] if trip.goal == "balance" and trip.travel.symmetric else []
    require_kind(certificate, *kinds)
    if certificate.kind == "moats":
        return _by_moats(trip, certificate)
    ends = mask(trip.instance.size, [trip.start, trip.end])
    if certificate.kind == "trip-labels":
        return _rounded_down(trip, trip.prize[ends].sum() + most_prize(trip, certificate))
    listed, terms = (_by_tolls if certificate.kind == "trip-tolls" else _by_cuts)(trip, certificate)
    # The terms bound the loss: the length, unless only prizes count, plus listed prizes forgone.
    within = ends | mask(trip.instance.size, listed)
    loss = max(0.0, float(terms.sum() - ROUNDING * np.abs(terms).sum()))
    if trip.goal == "prize":
        return _rounded_down(trip, trip.prize[within].sum() - loss)
    if trip.goal == "balance":
        return lower_bound(loss + trip.prize[~within].sum(), 0.0, trip.step > 0)
    detours = np.sort((trip.outward + trip.homeward)[listed])[: _stops_needed(trip)]
    length = detours.max(initial=max(loss, trip.outward[trip.end]))
    return lower_bound(length, trip.shortest if trip.excess else 0.0, trip.step > 0)


def _rounded_down(trip: Trip, prize: float) -> float:
    prize = min(prize * (1 + ROUNDING), trip.prize.sum())
    return float(trip.step * math.floor(prize / trip.step + 1e-9) if trip.step else prize)


def _stops_needed(trip: Trip) -> int:
    return max(0, trip.k - len({trip.start, trip.end}))


def _rates(trip: Trip, certificate: Certificate) -> tuple[float, float, list[float]]:
    """The prices of a unit of length and of a missing stop, and what they add to the bound."""
    per_length, per_stop = certificate_numbers(certificate, "rates", 2)
    if math.isinf(trip.budget):
        return float(trip.goal != "prize"), per_stop, [per_stop * _stops_needed(trip)]
    limit = trip.budget * STRETCH + (STRETCH - 1) * (trip.hours.leave if trip.hours else 0.0)
    return per_length, 0.0, [-per_length * limit]


def _service(trip: Trip, sites: Ints) -> Floats:
    return np.zeros(sites.size) if trip.hours is None else trip.hours.service[sites]


def _by_tolls(trip: Trip, certificate: Certificate) -> tuple[Ints, Floats]:
    """A stop takes its service time, and half of its two shortest steps."""
    sites = np.flatnonzero(possible_stops(trip))
    per_length, per_stop, constant = _rates(trip, certificate)
    first, second = (steps[sites] for steps in trip.travel.closest)
    if trip.travel.links is None and trip.start == trip.end:  # There and straight back.
        second = np.minimum(second, trip.travel.steps(trip.start, sites))
    toll = per_length * ((first + second) / 2 + _service(trip, sites))
    stopping = toll - per_stop < trip.prize[sites]
    parts = [toll[stopping], np.full(stopping.sum(), -per_stop), trip.prize[sites[~stopping]]]
    return sites, np.concatenate([*parts, constant])


def _by_cuts(trip: Trip, certificate: Certificate) -> tuple[Ints, Floats]:
    """The Lagrangian of the degree rows, the cut rows, and the budget or the count of stops.

    A set without both ends is crossed twice if its anchor is a stop, and once if that is an end.
    """
    sites = listed_sites(trip, certificate)
    count = sites.size
    per_length, per_stop, constant = _rates(trip, certificate)
    leave, enter = certificate_numbers(certificate, "potentials", 2, count, signed=True)
    inside, anchor, dual = _cuts(certificate, count)
    legs = trip.travel.legs(sites, sites)
    usable = possible_legs(trip, sites, legs)
    if trip.travel.symmetric and np.array_equal(leave, enter):
        usable = np.triu(usable | usable.T)  # No route takes a leg in both directions.
    around = dual @ inside
    load = around[:, None] + around - 2 * (inside.T * dual) @ inside
    tail, head = np.nonzero(usable)
    cost = per_length * legs[tail, head]
    size = np.abs(leave[tail]) + np.abs(enter[head]) + around[tail] + around[head] + cost
    reduced = cost - leave[tail] - enter[head] - load[tail, head] - ROUNDING * size
    crossing = np.bincount(anchor, dual, count)
    ends = [leave[0], enter[1], crossing[0], crossing[1]]
    stop = np.array([leave, enter, 2 * crossing, per_length * _service(trip, sites)])[:, 2:]
    stop = np.vstack([stop, np.full(count - 2, -per_stop)])
    stopping = stop.sum(axis=0) - ROUNDING * np.abs(stop).sum(axis=0)
    choices = np.minimum(stopping, trip.prize[sites[2:]])
    return sites[2:], np.concatenate([reduced[reduced < 0], choices, ends, constant])


def _cuts(certificate: Certificate, count: int) -> tuple[Flags, Ints, Floats]:
    anchor = certificate_indices(certificate, "anchor", count)
    member = certificate_indices(certificate, "member", count)
    owner = certificate_indices(certificate, "cut", anchor.size)
    if owner.size != member.size or anchor.size > 20 * count + 100:
        raise CheckError("The cuts of the certificate are malformed.")
    inside = np.zeros((anchor.size, count), np.bool_)
    inside[owner, member] = True
    ends_inside = inside[:, :2].sum(axis=1)
    if not (inside[np.arange(anchor.size), anchor] & (ends_inside == (anchor < 2))).all():
        raise CheckError("The certificate has a cut that a route need not cross.")
    return inside, anchor, certificate_numbers(certificate, "dual", anchor.size)


def _by_moats(trip: Trip, certificate: Certificate) -> float:
    """A tour crosses each moat twice or forgoes its prizes, and takes no link more than twice."""
    size = trip.instance.size
    moats = Laminar.read(certificate, size)
    dual = moats.dual * (moats.inside(floats(mask(size, trip.start))) == 0)
    if trip.travel.links is not None:
        tail, head = trip.travel.links.tocoo().coords
        tail, head = tail[tail < head].astype(np.int64), head[tail < head].astype(np.int64)
    elif size <= DENSE_UP_TO:
        tail, head = (ends.copy() for ends in np.triu_indices(size, 1))
    else:
        raise CheckError(f"Moats are checked between at most {DENSE_UP_TO:,} points.")
    overload = moats.overload(dual, tail, head, trip.travel.steps(tail, head))
    loss = overload + moats.prize_excess(dual, trip.prize / 2)
    return lower_bound(2 * dual.sum(), 2 * loss, trip.step > 0)
