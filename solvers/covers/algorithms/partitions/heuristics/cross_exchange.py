"""Annealing for partitions: two neighbouring pieces exchange stretches of their tours.

Every piece is kept as a tour. A path is its tour less the dearest leg. A tree is the cheapest one
on its sites, listed depth first, so that a stretch is roughly a branch. The move is the
CROSS exchange of Taillard, Badeau, Gendreau, Guertin and Potvin, "A tabu search heuristic for the
vehicle routing problem with soft time windows" (1997). On s sites it takes O(s) time, and
O(s²) for trees.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.search.annealing import draw_threshold
from solvers.core.search.random_streams import Stream, below, uniform
from solvers.covers.algorithms.partitions.distances import Space, apart
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel, leaf_kernel, widen

TREE, PATH, CYCLE = range(3)


class ExchangeRules(NamedTuple):
    shape: int
    k: int
    exact: bool


class _Scratch(NamedTuple):
    number: Floats
    above: Ints
    following: Ints


@kernel
def anneal(
    space: Space,
    rules: ExchangeRules,
    neighbours: Ints,
    after: Ints,
    moves: int,
    temperature: float,
    stream: Stream,
    alarm: Alarm,
) -> Floats:
    """Changes `after`, each site's successor on its tour. Returns the cost of each site's piece."""
    size, k = after.size, rules.k
    old, new = np.empty((2, size), np.int64), np.empty((2, size), np.int64)
    scratch = _Scratch(np.empty(size), np.empty(size, np.int64), np.empty(size, np.int64))
    # Every site knows its piece's weight, and a site that stands for the piece.
    weight, name = np.empty(size), np.full(size, -1, np.int64)
    for u in range(size):
        if name[u] < 0:
            tour = old[0, : _walk(after, u, old[0])]
            cost = _join(space, rules.shape, tour, tour[:0], new[0], scratch)
            _store(new[0, : tour.size], cost, after, weight, name)
    for _ in range(moves):
        if expired(alarm):
            break
        u = below(stream, size)
        v = neighbours[u, below(stream, neighbours.shape[1])]
        a, b = old[0, : _walk(after, u, old[0])], old[1, :0]
        allowed = weight[u] + draw_threshold(stream, temperature)
        give, take = _stretch(stream, a.size), 0
        if name[u] != name[v]:
            allowed += weight[v]
            b = old[1, : _walk(after, v, old[1])]
            # The stretch that comes back starts at v, or next to it, or anywhere.
            for _ in range(
                _stretch(stream, b.size + 1) - 1 if uniform(stream) < 0.6 else below(stream, b.size)
            ):
                v = after[v]
            _walk(after, v, old[1])
            take = give if rules.exact else _stretch(stream, b.size + 1) - 1
            if not rules.exact and uniform(stream) < 0.4:  # Merge, and perhaps split anew.
                give, take = a.size, below(stream, b.size) * (uniform(stream) < 0.3)
        for tour in (a, b):
            if uniform(stream) < 0.5:
                _reverse(tour, widen(1), tour.size - 1)
        if b.size == 0:
            last = 0
            while a[last] != v:
                last += 1
            splits = not rules.exact and a.size >= 2 * k and uniform(stream) < 0.2
            if splits:  # The stretch from u to v becomes a piece, if it may.
                give = (
                    last + 1
                    if k <= last + 1 <= a.size - k
                    else k + below(stream, a.size - 2 * k + 1)
                )
            else:  # Move a stretch within the tour, or turn one round so that v follows u.
                if rules.shape == TREE:
                    continue
                if uniform(stream) < 0.6:
                    _reverse(a, widen(1), last)
                    give = 0
                first = _join(space, rules.shape, a[give:], a[:give], new[0], scratch)
                if first < allowed:
                    _store(new[0, : a.size], first, after, weight, name)
                continue
        left, right = a.size - give + take, b.size - take + give
        if 0 < left < k or right < k:
            continue
        first = _join(space, rules.shape, a[give:], b[:take], new[0], scratch)
        if first < allowed:
            second = _join(space, rules.shape, b[take:], a[:give], new[1], scratch)
            if first + second < allowed:
                _store(new[0, :left], first, after, weight, name)
                _store(new[1, :right], second, after, weight, name)
    return weight


@leaf_kernel
def _join(space: Space, shape: int, host: Ints, guest: Ints, out: Ints, scratch: _Scratch) -> float:
    """The cheapest way to put the guest stretch into the host tour. Writes it to `out`."""
    if host.size == 0:
        host, guest = guest, host
    if host.size == 0:
        return 0.0
    best, place, backwards = 0.0, host.size - 1, False
    if shape != TREE:
        leg, dearest, second, inner = scratch.number, 0.0, 0.0, 0.0
        for at in range(host.size):
            leg[at] = apart(space, host[at], host[at + 1 if at + 1 < host.size else 0])
            best += leg[at]
            dearest, second = max(dearest, leg[at]), max(second, min(dearest, leg[at]))
        for at in range(1, guest.size):
            step = apart(space, guest[at - 1], guest[at])
            best, inner = best + step, max(inner, step)
        total, best = best, np.inf if guest.size else best - dearest * (shape == PATH)
        for way in range(min(guest.size, 2)):
            entry, leaving = (guest[-1], guest[0]) if way else (guest[0], guest[-1])
            onward = apart(space, leaving, host[0])
            for at in range(host.size - 1, -1, -1):
                inward = apart(space, entry, host[at])
                cost = total - leg[at] + inward + onward
                if shape == PATH:
                    rest = second if leg[at] == dearest else dearest
                    cost -= max(max(inward, onward), max(inner, rest))
                if cost < best:
                    best, place, backwards = cost, at, way == 1
                onward = inward if guest.size == 1 else apart(space, leaving, host[at])
    for at in range(host.size):
        out[at if at <= place else at + guest.size] = host[at]
    for at in range(guest.size):
        out[place + 1 + at] = guest[guest.size - 1 - at if backwards else at]
    return _span(space, out[: host.size + guest.size], scratch) if shape == TREE else best


@leaf_kernel
def _span(space: Space, nodes: Ints, scratch: _Scratch) -> float:
    """Prim's algorithm. Each site is chained in right after its parent, which is depth first."""
    gap, above, following = scratch
    following[nodes[0]], total = -1, 0.0
    for at in range(nodes.size):
        gap[at] = np.inf
    for done in range(1, nodes.size):
        nearest = done
        for at in range(done, nodes.size):
            cost = apart(space, nodes[done - 1], nodes[at])
            if cost < gap[at]:
                gap[at], above[at] = cost, nodes[done - 1]
            if gap[at] < gap[nearest]:
                nearest = at
        v, parent = nodes[nearest], above[nearest]
        total += gap[nearest]
        nodes[nearest], gap[nearest], above[nearest] = nodes[done], gap[done], above[done]
        nodes[done], following[v], following[parent] = v, following[parent], v
    for at in range(1, nodes.size):
        nodes[at] = following[nodes[at - 1]]
    return total


@leaf_kernel
def _walk(after: Ints, start: int, out: Ints) -> int:
    out[0], count = start, 1
    while after[out[count - 1]] != start:
        out[count] = after[out[count - 1]]
        count += 1
    return count


@leaf_kernel
def _store(tour: Ints, cost: float, after: Ints, weight: Floats, name: Ints) -> None:
    for at in range(tour.size):
        after[tour[at - 1]], weight[tour[at]], name[tour[at]] = tour[at], cost, tour[0]


@leaf_kernel
def _reverse(tour: Ints, first: int, last: int) -> None:
    while first < last:
        tour[first], tour[last] = tour[last], tour[first]
        first, last = first + 1, last - 1


@leaf_kernel
def _stretch(stream: Stream, size: int) -> int:
    """A length from 1 to below `size`, mostly short."""
    return 1 + int((size - 1) * uniform(stream) ** 3)


@kernel
def two_opt(space: Space, neighbours: Ints, order: Ints, limits: Ints, alarm: Alarm) -> None:
    """2-opt among neighbours on each tour, in place. It suits long tours, which anneal slowly."""
    place = np.full(order.size, -1, np.int64)
    for at in range(order.size):
        place[order[at]] = at
    for piece in range(limits.size - 1):
        low, high, improved = limits[piece], limits[piece + 1], True
        while improved:
            improved = False
            for at in range(2 * low, 2 * high):
                if expired(alarm):
                    return
                i, step = at >> 1, 1 if at & 1 else -1
                u, beside = order[i], order[low + (i + step - low) % (high - low)]
                removed = apart(space, u, beside)
                for v in neighbours[u]:
                    j, saving = place[v], removed - apart(space, u, v)
                    if saving <= 0 or not low <= j < high:
                        continue
                    other = order[low + (j + step - low) % (high - low)]
                    if (
                        saving + apart(space, v, other)
                        > apart(space, beside, other) + 1e-9 * removed
                    ):
                        first, last = min(i, j) + (step > 0), max(i, j) - (step < 0)
                        _reverse(order, first, last)
                        for moved in range(first, last + 1):
                            place[order[moved]] = moved
                        improved = True
                        break
