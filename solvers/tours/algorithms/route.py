"""A route held in arrays, and the moves that shorten it without changing its stops.

`k_opt` makes 2-opt and 3-opt moves from neighbour lists, around the stops whose legs have changed:
Lin and Kernighan, "An effective heuristic algorithm for the traveling-salesman problem" (1973).
Trying a stop takes constant time, and a move O(n).
"""

from typing import NamedTuple

import numpy as np

from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.jit import leaf_kernel

# How many neighbours each level of the search for an exchange tries.
_FIRST_BREADTH, _SECOND_BREADTH = 6, 4
# Places in `Route.counts`.
STOPS, PENDING = 0, 1


class Route(NamedTuple):
    """The stops are `order[:counts[STOPS]]`, and `place` is each one's position, or -1.

    `pending[:counts[PENDING]]` are the stops, flagged in `queued`, whose legs have changed.
    """

    order: Ints
    place: Ints
    counts: Ints
    pending: Ints
    queued: Flags


def new_route(size: int, stops: Ints) -> Route:
    order, place = np.zeros(size, np.int64), np.full(size, -1, np.int64)
    order[: stops.size], place[stops] = stops, np.arange(stops.size)
    counts = np.array([stops.size, 0], np.int64)
    return Route(order, place, counts, np.zeros(size, np.int64), np.zeros(size, np.bool_))


@leaf_kernel
def touch(route: Route, stop: int) -> None:
    if not route.queued[stop]:
        route.queued[stop] = True
        route.pending[route.counts[PENDING]] = stop
        route.counts[PENDING] += 1


@leaf_kernel
def insert(route: Route, stop: int, at: int) -> None:
    """Put `stop` at position `at`."""
    order, place = route.order, route.place
    for i in range(route.counts[STOPS], at, -1):
        order[i] = order[i - 1]
        place[order[i]] = i
    order[at], place[stop] = stop, at
    route.counts[STOPS] += 1
    touch(route, stop)


@leaf_kernel
def cut_out(route: Route, at: int, many: int) -> None:
    """Remove `many` stops from position `at` on."""
    order, place = route.order, route.place
    for i in range(at, at + many):
        place[order[i]] = -1
    route.counts[STOPS] -= many
    for i in range(at, route.counts[STOPS]):
        order[i] = order[i + many]
        place[order[i]] = i
    touch(route, order[at - 1])
    touch(route, order[at])


@leaf_kernel
def restore(route: Route, store: Ints) -> None:
    for i in range(route.counts[STOPS]):
        route.place[route.order[i]] = -1
    for i in range(store[0]):
        route.order[i], route.place[store[i + 1]] = store[i + 1], i
    route.counts[STOPS] = store[0]


@leaf_kernel
def save(route: Route, store: Ints) -> None:
    """Write the number of stops, and then the stops."""
    store[0] = route.counts[STOPS]
    for i in range(store[0]):
        store[i + 1] = route.order[i]


def saved(store: Ints) -> Ints | None:
    return store[1 : 1 + store[0]] if store[0] else None


@leaf_kernel
def prize_of(route: Route, prize: Floats) -> float:
    total = 0.0
    for i in range(route.counts[STOPS]):
        total += prize[route.order[i]]
    return total


@leaf_kernel
def length_of(route: Route, legs: Floats) -> float:
    length = 0.0
    for i in range(1, route.counts[STOPS]):
        length += legs[route.order[i - 1], route.order[i]]
    return length


@leaf_kernel
def reverse(route: Route, i: int, j: int) -> None:
    """Reverse the stops between leg i and leg j. Leg i leaves position i."""
    order, place = route.order, route.place
    for at in (i, i + 1, j, j + 1):
        touch(route, order[at])
    for step in range((j - i) // 2):
        u, v = order[i + 1 + step], order[j - step]
        order[i + 1 + step], order[j - step] = v, u
        place[v], place[u] = i + 1 + step, j - step


@leaf_kernel
def swap_stretches(route: Route, i: int, j: int, k: int) -> None:
    """Exchange the stretch between legs i and j with that between legs j and k."""
    reverse(route, i, j)
    reverse(route, j, k)
    reverse(route, i, k)


@leaf_kernel
def _reconnect(
    route: Route, legs: Floats, symmetric: bool, x: int, y: int, z: int, noise: float
) -> bool:
    """Replace three legs in the best way, if that saves more than `noise`."""
    i, k = min(x, y, z), max(x, y, z)
    j = x + y + z - i - k
    if i == j or j == k:
        return False
    order = route.order
    a, b, c, d, e, f = order[i], order[i + 1], order[j], order[j + 1], order[k], order[k + 1]
    swapped = legs[a, d] + legs[e, b] + legs[c, f]
    first_turned = second_turned = both_turned = np.inf
    if symmetric:
        first_turned = legs[a, d] + legs[e, c] + legs[b, f]
        second_turned = legs[a, e] + legs[d, b] + legs[c, f]
        both_turned = legs[a, c] + legs[b, e] + legs[d, f]
    least = min(swapped, first_turned, second_turned, both_turned)
    if least >= legs[a, b] + legs[c, d] + legs[e, f] - noise:
        return False
    if least != first_turned:
        reverse(route, i, j)
    if least == first_turned or least != second_turned:
        reverse(route, j, k)
    if least in (first_turned, second_turned, swapped):
        reverse(route, i, k)
    return True


@leaf_kernel
def _shorten_at(
    route: Route, legs: Floats, near: Ints, symmetric: bool, a: int, noise: float
) -> None:
    """Make one exchange of two or three legs, starting with a leg at `a`, as Lin and Kernighan do.

    Leg a–b gives way to a–c, leg d–c to d–e, and leg f–e to f–b. With one-way costs only the
    exchange that reverses nothing is open.
    """
    order, place, last = route.order, route.place, route.counts[STOPS] - 1
    sides = 2 if symmetric else 1
    for side in range(sides):
        ab = place[a] - side
        if ab < 0 or ab >= last:
            continue
        b, tried = order[ab + 1 - side], 0
        for c in near[a]:
            gain = legs[a, b] - legs[a, c]
            if gain <= noise or tried == _FIRST_BREADTH:
                break
            if place[c] < 0:
                continue
            tried += 1
            for turn in range(sides):
                dc = place[c] - 1 + turn
                if dc < 0 or dc >= last or dc == ab:
                    continue
                d, deeper = order[dc + turn], 0
                opened = gain + legs[d, c]
                if symmetric and turn != side and opened - legs[d, b] > noise:
                    reverse(route, min(ab, dc), max(ab, dc))
                    return
                for e in near[d]:
                    left = opened - legs[d, e]
                    if left <= noise or deeper == _SECOND_BREADTH:
                        break
                    if place[e] < 0:
                        continue
                    deeper += 1
                    for way in range(sides):
                        fe = place[e] - 1 + way
                        if fe < 0 or fe >= last:
                            continue
                        f = order[fe + way]
                        if left + legs[f, e] - legs[f, b] > noise and _reconnect(
                            route, legs, symmetric, ab, dc, fe, noise
                        ):
                            return


@leaf_kernel
def k_opt(route: Route, legs: Floats, near: Ints, symmetric: bool, noise: float) -> None:
    """Shorten the route around the pending stops until none is left."""
    while route.counts[PENDING]:
        route.counts[PENDING] -= 1
        stop = route.pending[route.counts[PENDING]]
        route.queued[stop] = False
        if route.place[stop] >= 0:
            _shorten_at(route, legs, near, symmetric, stop, noise)
