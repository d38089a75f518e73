"""The Lagrangian of the degree rows, the cut rows, and the budget or the count of stops.

A set without both ends is crossed twice if its anchor is a stop, and once if that is an end. Every
sum is charged its worst rounding error, so the bound holds in exact arithmetic.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.checking.bounds import EPSILON
from solvers.checking.reading import certificate_indices, certificate_numbers
from solvers.errors import CheckError
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.tours.checker.reach import Scope, stretch
from solvers.tours.model.data import Trip


class Cuts(NamedTuple):
    """`inside` has a row for each set, and a column for each stop."""

    inside: sparse.csr_array
    anchor: Ints

    @classmethod
    def read(cls, certificate: Certificate, count: int) -> "Cuts":
        anchor = certificate_indices(certificate, "anchor", count)
        member = certificate_indices(certificate, "member", count)
        owner = certificate_indices(certificate, "cut", anchor.size)
        if owner.size != member.size:
            raise CheckError("The cuts of the certificate are malformed.")
        owner, member = np.divmod(np.unique(owner * count + member), count)
        anchored = np.bincount(owner[member == anchor[owner]], minlength=anchor.size) == 1
        ends_inside = np.bincount(owner[member < 2], minlength=anchor.size)
        if not (anchored & (ends_inside == (anchor < 2))).all():
            raise CheckError("The certificate has a cut that a route need not cross.")
        entries = np.ones(owner.size), (owner, member)
        return cls(sparse.csr_array(entries, shape=(anchor.size, count)), anchor)


class Limits(NamedTuple):
    """What the routes of one case must and may use: stops, and the legs of a `Scope`."""

    must_stop: Flags
    may_stop: Flags
    must_take: Flags
    may_take: Flags


class Prices(NamedTuple):
    """No route loses less than the `constants`, plus its stops and legs, plus what it skips."""

    constants: Floats
    stop: Floats
    skip: Floats
    leg: Floats

    def least(self, limits: Limits) -> float:
        stop = np.where(limits.must_stop, self.stop, np.minimum(self.stop, self.skip))
        stop = np.where(limits.may_stop, stop, self.skip)
        taken = limits.must_take | (limits.may_take & (self.leg < 0))
        terms = np.concatenate([self.constants, stop, self.leg[taken]])
        if not (size := float(np.abs(terms).sum())) < 1e300:
            raise CheckError("The certificate's multipliers are too large to add up.")
        return math.fsum(terms.tolist()) - 2 * EPSILON * size


def rates(trip: Trip, proof: Certificate, price: float) -> tuple[float, float, float]:
    """The prices of a unit of length and of a missing stop, and what they add to the bound."""
    per_length, per_stop = certificate_numbers(proof, "rates", 2)
    if math.isinf(trip.budget):
        return price, per_stop, per_stop * trip.quota
    hours, leeway = trip.hours, stretch(trip)
    limit = trip.budget * leeway if hours is None else hours.back * leeway - hours.leave
    return per_length, 0.0, -per_length * limit


def prices(scope: Scope, cuts: Cuts, proof: Certificate, ray: bool = False) -> Prices:
    """Under a `ray` nothing costs anything, so a positive bound shows that there is no route."""
    trip, count = scope.trip, scope.sites.size
    if cuts.anchor.size > 20 * count + 100:
        raise CheckError("The certificate has too many cuts.")
    per_length, per_stop, constant = rates(trip, proof, 0.0 if ray else trip.price)
    leave, enter = certificate_numbers(proof, "potentials", 2, count, signed=True)
    if scope.two_way and not np.array_equal(leave, enter):
        raise CheckError("With two-way legs, a stop has one potential.")
    dual = certificate_numbers(proof, "dual", cuts.anchor.size)
    inside, rounding = cuts.inside.toarray(), EPSILON * (dual.size + 8)
    around, shared = dual @ inside, (inside.T * dual) @ inside
    out, into = (own + around + rounding * (np.abs(own) + 2 * around) for own in (leave, enter))
    leg = (1 - rounding) * per_length * scope.length + 2 * shared[scope.tail, scope.head]
    leg -= out[scope.tail] + into[scope.head]
    crossing = np.bincount(cuts.anchor, dual, count)
    parts = np.array([leave, enter, crossing, crossing, per_length * scope.service])
    parts = np.vstack([parts, np.full(count, -per_stop)])
    parts[3:, :2] = parts[1, 0] = parts[0, 1] = 0  # An end has one leg, and is no stop.
    stop = parts.sum(axis=0) - rounding * np.abs(parts).sum(axis=0)
    return Prices(np.array([constant]), stop, scope.prize * (not ray), leg)


def widest_limits(scope: Scope) -> Limits:
    legs = np.ones(scope.tail.size, np.bool_)
    return Limits(scope.needed.copy(), np.ones(scope.sites.size, np.bool_), ~legs, legs)


def least_loss(scope: Scope, certificate: Certificate) -> float:
    """From a "trip-cuts" certificate."""
    cuts = Cuts.read(certificate, scope.sites.size)
    return prices(scope, cuts, certificate).least(widest_limits(scope))
