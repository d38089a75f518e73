"""Bounds from certificates. Any values of the right signs give a valid one."""

import math

import numpy as np

from solvers.checking.bounds import EPSILON, ROUNDING, lower_bound
from solvers.checking.laminar import Laminar
from solvers.checking.reading import certificate_numbers, require_kind
from solvers.errors import CheckError
from solvers.model.solution import TREE, Certificate
from solvers.model.travel import DENSE_UP_TO
from solvers.runtime.arrays import Ints, floats, mask
from solvers.tours.checker import cuts, labels, search_tree
from solvers.tours.checker.reach import Scope, possible_stops
from solvers.tours.model.data import Trip


def certify(trip: Trip, certificate: Certificate) -> float:
    kinds = ["trip-tolls", "trip-cuts", TREE]
    kinds += ["trip-labels"] if trip.hours is not None else []
    kinds += ["moats"] if trip.goal == "balance" and trip.travel.symmetric else []
    require_kind(certificate, *kinds)
    if certificate.kind == "moats":
        return _by_moats(trip, certificate)
    if certificate.kind == "trip-tolls":
        sites = np.flatnonzero(possible_stops(trip))
        return _objective(trip, sites, _by_tolls(trip, sites, certificate))
    scope = Scope(trip, certificate, _two_way(trip, certificate))
    if certificate.kind == TREE:
        loss = search_tree.least_loss(scope, certificate)
    elif certificate.kind == "trip-cuts":
        loss = cuts.least_loss(scope, certificate)
    else:
        loss = labels.least_loss(scope, certificate, *cuts.widest_limits(scope)[:2])
    if math.isinf(loss := min(loss, scope.ceiling)):
        raise CheckError("The certificate leaves no route at all.")
    return _objective(trip, scope.sites[2:], loss)


def _two_way(trip: Trip, certificate: Certificate) -> bool:
    if certificate.kind != "trip-cuts":
        return trip.travel.symmetric and trip.hours is None
    count = np.size(certificate.arrays.get("sites", ()))
    leave, enter = certificate_numbers(certificate, "potentials", 2, count, signed=True)
    return trip.travel.symmetric and np.array_equal(leave, enter)


def _objective(trip: Trip, listed: Ints, loss: float) -> float:
    """From a safe bound on the loss: the length, unless only prizes count, plus prizes forgone."""
    size, step, loss = trip.instance.size, trip.step, max(loss, 0.0)
    ends, rounding = mask(size, [trip.start, trip.end]), 0.0 if step else ROUNDING
    within = ends | mask(size, listed)
    if trip.goal == "length":
        detour = trip.outward + trip.homeward
        detours = np.append(np.sort(detour[listed])[: trip.quota], detour[trip.required])
        loss = detours.max(initial=max(loss, trip.outward[trip.end]))
    loss = step * math.ceil(loss / step) if step else loss
    if trip.goal != "prize":
        return float(trip.measured((loss + trip.prize[~within].sum()) * (1 - rounding)))
    most, prizes = trip.prize[within].sum() * (1 + rounding) - loss, trip.prize[listed]
    if most < trip.prize[ends].sum() + prizes[prizes > 0].min(initial=math.inf):
        return float(trip.prize[ends].sum())  # It leaves no room for even the least prize.
    return float(min(most, trip.prize.sum()))


def _by_tolls(trip: Trip, sites: Ints, certificate: Certificate) -> float:
    """A stop takes its service time, and half of its two shortest steps."""
    per_length, per_stop, constant = cuts.rates(trip, certificate, trip.price)
    first, second = (steps[sites] for steps in trip.travel.closest)
    if trip.travel.links is None and trip.start == trip.end:  # There and straight back.
        second = np.minimum(second, trip.travel.steps(trip.start, sites))
    service = 0.0 if trip.hours is None else trip.hours.service[sites]
    toll = per_length * ((first + second) / 2 + service)
    stopping = (toll - per_stop < trip.prize[sites]) | np.isin(sites, trip.required)
    parts = [toll[stopping], np.full(stopping.sum(), -per_stop), trip.prize[sites[~stopping]]]
    terms = np.concatenate([*parts, [constant]])
    if not np.isfinite(terms).all():
        raise CheckError("No route reaches a required visit.")
    return math.fsum(terms.tolist()) - 4 * EPSILON * float(np.abs(terms).sum())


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
    prize = np.where(mask(size, trip.required), np.inf, trip.prize)
    loss = overload + moats.prize_excess(dual, prize / 2)
    return lower_bound(2 * dual.sum(), 2 * loss, trip.step > 0)
