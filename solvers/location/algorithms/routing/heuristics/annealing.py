"""Simulated annealing on a set of round trips, each of which opens its cheapest depot.

Every move takes a piece of one trip and puts it elsewhere: reversed in place, into another trip,
or on a trip of its own. Moving a whole trip merges two, and closes a depot. These are 2-opt and
Or-opt moves, and each takes time linear in the trips that it changes.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from solvers.core.geometry.edge_pricing import in_space
from solvers.core.geometry.metric import COMPILED_METRICS, Metric, metric_length
from solvers.core.search.annealing import geometric_cooling, threshold
from solvers.core.search.random_streams import Stream, random_bits, stream_from
from solvers.location.algorithms.reporting import offer_routes
from solvers.location.model.data import Routing
from solvers.model.sites import Sites
from solvers.runtime.arrays import Floats, Ints, ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel, leaf_kernel, widen
from solvers.runtime.search import Search

# A move joins a site to one of so many nearest, since good trips have short legs.
NEIGHBOURS = 10
# The last temperature of a run, as a share of the first.
FINAL_SHARE = 0.03
ALONE = -1


class Trips(NamedTuple):
    """`link[0]` and `link[1]` lead round a trip in its two directions. `stops` is per depot.

    Legs are looked up in `cost`, unless that is empty: then `metric` measures between `points`.
    """

    cost: Floats
    points: Floats
    metric: Metric
    rate: float
    price: Floats
    fewest: int
    link: Ints
    depot: Ints
    stops: Ints
    piece: Ints


def neighbours(model: Routing) -> Ints:
    """Each site's nearest sites, itself among them."""
    count = min(NEIGHBOURS + 1, model.instance.size)
    if not model.tabulated:
        points = Sites.of(model.instance).points
        return ints(KDTree(points).query(points, count)[1])
    return ints([np.argpartition(row, count - 1)[:count] for row in model.cost])


def improve(model: Routing, search: Search, near: Ints, moves: int, temperature: float) -> None:
    """Anneal the best answer so far, from `temperature` times the cost of a short leg."""
    assert search.solution is not None and search.solution.paths is not None
    size = model.instance.size
    link = np.empty((2, size), np.int64)
    for route in search.solution.paths:
        link[0, route[:-1]], link[1, route[1:]] = route[1:], route[:-1]
    legs = np.sort(model.legs(np.arange(size)[:, None], near))[:, 1:4]
    legs = legs[np.isfinite(legs)]
    temperature *= float(legs.mean()) if legs.size else 0.0
    scratch = (np.full(size, -1) for _ in range(3))
    cost, points, metric = np.empty((0, 0)), np.empty((0, 3)), COMPILED_METRICS["euclidean"]
    if model.tabulated:
        cost = model.cost
    else:
        points, metric = (
            in_space(Sites.of(model.instance).points),
            COMPILED_METRICS[str(model.instance.metric)],
        )
    trips = Trips(cost, points, metric, model.rate, model.price, model.fewest, link, *scratch)
    following = _anneal(
        trips, near, moves, temperature, stream_from(search.rng), search.deadline.alarm
    )
    offer_routes(search, model, _cycles(following))


def _cycles(following: Ints) -> list[Ints]:
    unvisited, cycles = dict(enumerate(following.tolist())), []
    for start in range(following.size):
        cycle, site = [], start
        while site in unvisited:
            cycle.append(site)
            site = unvisited.pop(site)
        if cycle:
            cycles.append(ints(cycle))
    return cycles


@kernel
def _anneal(
    trips: Trips, near: Ints, moves: int, temperature: float, stream: Stream, alarm: Alarm
) -> Ints:
    """The successor of each site in the best state met."""
    size, link = trips.price.size, trips.link
    for v in range(size):
        if trips.depot[v] < 0:
            _take_stock(trips, v)
    best, above_best, saved = link[0].copy(), 0.0, True
    cooling, cheapest = geometric_cooling(1.0, FINAL_SHARE, 1 / moves), trips.price.min()
    for _ in range(moves):
        if expired(alarm):
            break
        temperature *= cooling
        bits = random_bits(stream)
        a = (bits & 0xFFFFFF) % size
        b = near[a, (bits >> 24 & 0xFFF) % near.shape[1]]
        way, onwards, kind = bits >> 36 & 1, bits >> 37 & 1, bits >> 38 & 7
        allowed = threshold(((bits >> 46) + 1) / 65536, temperature)
        together = trips.depot[a] == trips.depot[b]
        if a == b or (together and kind == 0):
            end, b = b, widen(ALONE)
            change = _split_change(trips, a, way, end, allowed - cheapest)
        elif together and kind < 5:
            end, onwards = link[1 - way, b], 1 - way
            change = _reversal_change(trips, a, way, b)
            if change < allowed:
                a, end = _shorter_side(trips, a, way, end)
                b = link[way, end]
        else:
            length = size if kind == 1 else 1 + (bits >> 41 & 31) % (3 if kind > 2 else 32)
            end, change = _transfer_change(trips, a, way, length, b, onwards)
        if change < allowed:
            if not saved and change > 0:
                for v in range(size):
                    best[v] = link[0, v]
                saved = True
            _move(trips, a, way, end, b, onwards)
            above_best += change
            if above_best < 0:
                above_best, saved = 0.0, False
    return best if saved else link[0].copy()


@leaf_kernel
def _leg(trips: Trips, a: int, b: int) -> float:
    if trips.cost.shape[0]:
        return float(trips.cost[a, b])
    at = trips.points
    gaps = at[a, 0] - at[b, 0], at[a, 1] - at[b, 1], at[a, 2] - at[b, 2]
    return 0.0 if a == b else trips.rate * metric_length(trips.metric, gaps[0], gaps[1], gaps[2])


@leaf_kernel
def _shorter_side(trips: Trips, a: int, way: int, end: int) -> tuple[int, int]:
    """The ends of the piece from `a` to `end`, or of the rest of its trip if that is shorter."""
    before, after = trips.link[1 - way, a], trips.link[way, end]
    one, other = a, after
    while one != end and other != before:
        one, other = trips.link[way, one], trips.link[way, other]
    return (a, end) if one == end else (after, before)


@leaf_kernel
def _take_stock(trips: Trips, start: int) -> None:
    """Choose the depot of the trip through `start`, and count its stops."""
    depot, stops, v = start, 1, trips.link[0, start]
    while v != start:
        depot = v if trips.price[v] < trips.price[depot] else depot
        stops, v = stops + 1, trips.link[0, v]
    for _ in range(stops):
        trips.depot[v], v = depot, trips.link[0, v]
    trips.stops[depot] = stops


@leaf_kernel
def _survey(trips: Trips, start: int, way: int, end: int) -> tuple[int, float]:
    """The number of sites from `start` to `end`, and the lowest price among them."""
    count, price = 1, trips.price[end]
    while start != end:
        count, price, start = count + 1, min(price, trips.price[start]), trips.link[way, start]
    return count, price


@leaf_kernel
def _reversal_change(trips: Trips, a: int, way: int, b: int) -> float:
    """For reversing the piece from `a` up to but not including `b`."""
    before, end = trips.link[1 - way, a], trips.link[1 - way, b]
    if end == a or before == b:
        return np.inf
    return float(
        _leg(trips, a, b) + _leg(trips, before, end) - _leg(trips, before, a) - _leg(trips, end, b)
    )


@leaf_kernel
def _split_change(trips: Trips, a: int, way: int, end: int, hopeless: float) -> float:
    """For a trip of the piece from `a` to `end`. Legs dearer by `hopeless` are not looked into."""
    before, after = trips.link[1 - way, a], trips.link[way, end]
    legs = (
        _leg(trips, a, end)
        + _leg(trips, before, after)
        - _leg(trips, before, a)
        - _leg(trips, end, after)
    )
    if after == a or legs >= hopeless:
        return np.inf
    a, end = _shorter_side(trips, a, way, end)
    count, price = _survey(trips, a, way, end)
    if count < trips.fewest:
        return np.inf
    return legs + max(price, _price_without(trips, a, way, end))


@leaf_kernel
def _price_without(trips: Trips, a: int, way: int, end: int) -> float:
    """The lowest price on a trip once the piece from `a` to `end` has left it."""
    depot, v = trips.depot[a], a
    while v != depot and v != end:
        v = trips.link[way, v]
    if v != depot:
        return float(trips.price[depot])
    return _survey(trips, trips.link[way, end], way, trips.link[1 - way, a])[1]


@leaf_kernel
def _transfer_change(
    trips: Trips, a: int, way: int, length: int, b: int, onwards: int
) -> tuple[int, float]:
    """For putting `length` sites from `a` next to `b`. Also gives the last of them."""
    link, home = trips.link, trips.depot[a]
    before, beyond = link[1 - way, a], link[onwards, b]
    own, other = trips.price[home], trips.price[trips.depot[b]]
    together, joining = home == trips.depot[b], _leg(trips, b, a) - _leg(trips, b, beyond)
    if length >= trips.stops[home]:
        legs = joining + _leg(trips, before, beyond) - _leg(trips, before, a)
        return before, np.inf if together else legs - max(own, other)
    end, price = a, np.inf
    for step in range(length):
        end = link[way, end] if step else a
        if end == b or end == beyond:  # noqa: SIM109
            return end, np.inf
        price = min(price, trips.price[end])
    after = link[way, end]
    legs = (
        joining
        + _leg(trips, end, beyond)
        + _leg(trips, before, after)
        - _leg(trips, before, a)
        - _leg(trips, end, after)
    )
    if together:
        return end, legs
    if trips.stops[home] - length < trips.fewest:
        return end, np.inf
    rest_price = _price_without(trips, a, way, end)
    return end, legs + (rest_price - own) + (min(price, other) - other)


@leaf_kernel
def _move(trips: Trips, a: int, way: int, end: int, b: int, onwards: int) -> None:
    """Cut out the piece from `a` to `end`, and thread it onwards from `b`."""
    link, piece = trips.link, trips.piece
    before, after = link[1 - way, a], link[way, end]
    piece[0], count = a, 1
    while piece[count - 1] != end:
        piece[count] = link[way, piece[count - 1]]
        count += 1
    link[way, before], link[1 - way, after] = after, before
    last, beyond = (end, a) if b == ALONE else (b, link[onwards, b])
    for at in range(count):
        link[onwards, last], link[1 - onwards, piece[at]] = piece[at], last
        last = piece[at]
    link[onwards, end], link[1 - onwards, beyond] = beyond, end
    home = trips.depot[a]
    if b != ALONE and trips.depot[b] == home:
        return
    depots_stay = b != ALONE
    for v in piece[:count]:
        depots_stay = depots_stay and v != home and trips.price[v] >= trips.price[trips.depot[b]]
    if depots_stay:
        for v in piece[:count]:
            trips.depot[v] = trips.depot[b]
        trips.stops[home] -= count
        trips.stops[trips.depot[b]] += count
    else:
        _take_stock(trips, a)
        _take_stock(trips, before)
