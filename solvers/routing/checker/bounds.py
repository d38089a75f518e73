"""Bounds from certificates. Each is derived as a least cost, in which prizes count negative.

- "fleet-reach" has no arrays. It rests on how far the stops lie from the depots and each other.
- "fleet-legs" has the duals of a linear program over legs.
- A "branch-tree" has "fleet-routes" leaves, with prices at which the checker finds the cheapest
  route. Its variables are each stop's visit, the number of routes, each leg between places, and
  each pair of stops in either order. With `refutes`, nothing costs anything, so a positive bound
  shows that there is no solution.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.checking.bounds import EPSILON, LEAST_VIOLATION
from solvers.checking.branch_tree import tree_bound
from solvers.checking.reading import certificate_indices, certificate_numbers, require_kind
from solvers.errors import CheckError
from solvers.model.solution import TREE, Certificate
from solvers.routing.checker.labels import cheapest_route
from solvers.routing.model.data import NO_BUDGET, TABLE_UP_TO, Fleet, Places
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints

_MOST_REMEMBERED = 12
_MOST_CELLS = 10**8


class _Cuts(NamedTuple):
    """Routes enter a set at least `need` times, or with an `anchor`, whenever they serve that."""

    inside: Flags
    anchor: Ints
    need: Floats


def certify(fleet: Fleet, certificate: Certificate) -> float:
    require_kind(certificate, "fleet-reach", "fleet-legs", TREE)
    if certificate.kind == "fleet-reach":
        least = _by_reach(fleet)
    elif fleet.size > TABLE_UP_TO:
        raise CheckError("There are too many stops for this kind of certificate.")
    elif certificate.kind == "fleet-legs":
        least = _by_legs(fleet, certificate)
    else:
        least = _by_routes(fleet, certificate)
    prizes = fleet.stops.prize
    if fleet.goal == "prize" and -least < prizes[prizes > 0].min(initial=math.inf):
        least = max(least, 0.0)  # Less than the smallest prize is none.
    if fleet.step >= 1 and math.isfinite(least):
        least = fleet.step * math.ceil(least / fleet.step)
    elif fleet.step and math.isfinite(least):  # Tenths are not exact in binary.
        least = fleet.step * math.ceil(least / fleet.step * (1 - 1e-13)) * (1 - 2 * EPSILON)
    return 0.0 - least if fleet.goal == "prize" else max(least, 0.0)


def _by_reach(fleet: Fleet) -> float:
    reach, stops = fleet.reach, fleet.stops
    if fleet.goal == "prize":
        return -math.fsum(stops.prize[reach.possible.any(axis=0)].tolist())
    if fleet.size == 0:
        return 0.0
    # A route is as long as the trip to any of its stops, so also as their mean weighted by load.
    trip = np.where(reach.possible, reach.outward + reach.homeward, np.inf).min(axis=0)
    if np.isinf(trip).any():
        return math.inf
    share = stops.demand / (float(fleet.limits.capacity.max()) or 1.0)
    steps = fleet.travel.closest[0][stops.site]
    length = max(float(trip.max()), float(trip @ share), float(np.sum(steps)))
    routes = max(1, math.ceil(share.sum() * (1 - 1e-9)))
    return (fleet.rate * length + fleet.fixed * routes) * (1 - EPSILON * (fleet.size + 8))


def _read_cuts(places: Places, certificate: Certificate) -> _Cuts:
    size = certificate_indices(certificate, "cut_size", places.stops + 1, lowest=1)
    member = certificate_indices(certificate, "cut_member", places.stops)
    anchor = certificate_indices(certificate, "cut_anchor", places.stops, lowest=-1)
    if size.sum() != member.size or anchor.size != size.size:
        raise CheckError("The lists of the certificate's cuts do not fit together.")
    if size.size * len(places.legs) > _MOST_CELLS:
        raise CheckError("The certificate has too many cuts.")
    inside = np.zeros((size.size, len(places.legs)), np.bool_)
    inside[np.repeat(np.arange(size.size), size), member] = True
    if not inside[np.flatnonzero(anchor >= 0), anchor[anchor >= 0]].all():
        raise CheckError("A cut of the certificate does not hold its anchor.")
    loads = (inside * places.required) @ places.demand / (places.capacity.max() or 1.0)
    need = np.maximum(np.ceil(loads * (1 - 1e-11)), (inside & places.required).any(axis=1))
    return _Cuts(inside, anchor, np.where(anchor < 0, need, 0.0))


def _cut_prices(
    places: Places, cuts: _Cuts, which: Ints, dual: Floats
) -> tuple[Floats, Floats, float]:
    """What the cuts pay each leg, what they charge each visit, and what they are worth.

    A leg earns half a cut's dual for entering its set, and half for leaving.
    """
    inside, anchor = cuts.inside[which], cuts.anchor[which]
    leaving = (inside.T * (dual / 2)) @ floats(~inside)
    charge = floats(np.bincount(anchor[anchor >= 0], dual[anchor >= 0], places.stops))
    return leaving + leaving.T, charge, math.fsum((dual * cuts.need[which]).tolist())


def _least_total(terms: Floats, lower: Floats, upper: Floats) -> list[float]:
    return np.minimum(terms * lower, terms * upper).tolist()


def _least_for_vehicles(price: Floats, available: Ints, fewest: float, most: float) -> list[float]:
    """Each route of a group costs at least its price."""
    prices = np.sort(np.repeat(price, available))[: int(most)]
    if prices.size < fewest:
        return [math.inf]
    return prices[(np.arange(prices.size) < fewest) | (prices < 0)].tolist()


def _safe_sum(terms: list[float]) -> float:
    if math.inf in terms:
        return math.inf
    if not (size := sum(map(abs, terms))) < 1e300:
        raise CheckError("The certificate's prices are too large to add up.")
    return math.fsum(terms) - 2 * EPSILON * size


def _by_legs(fleet: Fleet, certificate: Certificate) -> float:
    """Relaxes the degrees of all places, the cuts, and the fleet's total length, time and load."""
    places, size, count = fleet.places, fleet.size, fleet.groups.start.size
    out, into = certificate_numbers(certificate, "degree", 2, len(places.legs), signed=True)
    per_length, per_time, per_load = certificate_numbers(certificate, "total", 3)
    cuts = _read_cuts(places, certificate)
    dual = certificate_numbers(certificate, "cut_dual", cuts.need.size)
    paid, charge, worth = _cut_prices(places, cuts, np.arange(dual.size), dual)
    error = EPSILON * (dual.size + 12)
    weight = fleet.rate * (fleet.goal == "cost") + per_length + per_time * places.pace
    cost = weight * np.where(fleet.usable, places.legs, 0.0)
    doubt = error * (cost + np.abs(out)[:, None] + np.abs(into) + paid)
    reduced = np.where(fleet.usable, cost - out[:, None] - into - paid - doubt, 0.0)
    # No solution drives between two stops in both directions.
    reduced[:size, :size] = np.triu(np.minimum(reduced, reduced.T)[:size, :size])
    visit = floats([out, into, per_time * places.service, per_load * places.demand])[:, :size]
    visit = np.vstack([visit, charge, -places.prize[:size]])
    starts, ends = size + np.arange(count), size + count + np.arange(count)
    day = np.minimum(places.closes[ends] - places.opens[starts], min(places.shift, NO_BUDGET))
    allowed = [np.full(count, places.budget), np.maximum(day, 0), places.capacity]
    with np.errstate(over="ignore"):
        credit = floats([per_length, per_time, per_load]) @ floats(allowed) * (1 + 1e-13)
    # A route's times are rounded as they grow from its departure, not from 0.
    credit += per_time * 1e-13 * places.opens[starts]
    route = floats([out[starts], into[ends], np.full(count, places.fixed), -credit])
    terms = [worth * (1 - error), *reduced[reduced < 0].tolist()]
    terms += _least_total(
        visit.sum(axis=0) - error * np.abs(visit).sum(axis=0),
        floats(places.required[:size]),
        floats(fleet.reach.possible.any(axis=0)),
    )
    price = route.sum(axis=0) - error * np.abs(route).sum(axis=0)
    return _safe_sum(terms + _least_for_vehicles(price, places.available, 0, places.most))


def _by_routes(fleet: Fleet, certificate: Certificate) -> float:
    places, size = fleet.places, fleet.size
    cuts, count = _read_cuts(places, certificate), len(places.legs)
    near = certificate_indices(certificate, "near", size)
    if size == 0 or near.size % size or near.size > _MOST_REMEMBERED * size:
        raise CheckError("The neighbours in the certificate are malformed.")
    refutes = "refutes" in certificate.arrays
    lower, upper = np.zeros(size + 1 + count**2 + size**2), np.ones(size + 1 + count**2 + size**2)
    lower[:size], upper[size] = places.required[:size], places.most

    def leaf(proof: Certificate, lower: Floats, upper: Floats) -> float:
        return _leaf(fleet, cuts, near.reshape(size, -1), not refutes, proof, lower, upper)

    least = tree_bound(certificate, lower, upper, leaf)
    if refutes and not least > LEAST_VIOLATION:
        raise CheckError("The certificate does not show that no routes exist.")
    return math.inf if refutes else least


def _leaf(
    fleet: Fleet,
    cuts: _Cuts,
    near: Ints,
    priced: bool,
    proof: Certificate,
    lower: Floats,
    upper: Floats,
) -> float:
    require_kind(proof, "fleet-routes")
    places, size, count = fleet.places, fleet.size, len(fleet.places.legs)
    price = certificate_numbers(proof, "price", size, signed=True)
    which = certificate_indices(proof, "cut", cuts.need.size)
    dual = certificate_numbers(proof, "cut_dual", which.size)
    pair = certificate_indices(proof, "pair", size**2)
    toll = certificate_numbers(proof, "pair_dual", pair.size)
    watched = certificate_indices(proof, "watched", 2) > 0
    if watched.size != 4 or not watched[:3].any() or (watched[3] and np.isinf(places.shift)):
        raise CheckError("The certificate must say which limits its routes keep.")
    legs_from, pairs_from = size + 1, size + 1 + count**2
    usable = fleet.usable & (upper[legs_from:pairs_from] > 0).reshape(count, count)
    apart = (upper[pairs_from:] == 0).reshape(size, size)
    usable[:size, :size] &= ~(apart | apart.T)
    served, barred = lower[:size].copy(), np.flatnonzero(upper[:size] == 0)
    usable[barred] = usable[:, barred] = False
    for leg in np.flatnonzero(lower[legs_from:pairs_from]).tolist():
        u, v = divmod(leg, count)
        was_usable = usable[u, v]
        if u < size:
            usable[u], served[u] = False, 1
        if v < size:
            usable[:, v], served[v] = False, 1
        usable[u, v] = was_usable
    if (served > upper[:size]).any():
        return math.inf
    paid, charge, worth = _cut_prices(places, cuts, which, dual)
    for ends in (np.divmod(pair, size), np.divmod(pair, size)[::-1]):
        np.add.at(paid, ends, toll)
    gain = np.append(price, np.zeros(count - size))
    cost = fleet.rate * (priced and fleet.goal == "cost") * np.where(usable, places.legs, 0.0)
    cost[size:] += places.fixed * priced
    error = EPSILON * (size + which.size + pair.size + 8)
    reduced = np.where(usable, cost - gain - paid - error * (cost + np.abs(gain) + paid), np.inf)
    groups = range(places.available.size)
    cheapest = floats([cheapest_route(fleet, g, reduced, ints(near), watched) for g in groups])
    visit = price + charge - places.prize[:size] * priced
    visit -= error * charge + 2 * EPSILON * (np.abs(price) + places.prize[:size] * priced)
    terms = [worth, *(toll * lower[pairs_from + pair]).tolist()]
    terms += _least_total(visit, served, upper[:size])
    terms += _least_for_vehicles(cheapest, places.available, lower[size], upper[size])
    return _safe_sum(terms)
