"""One site per client, for given sites: the generalised assignment problem, by annealing.

It starts from the split optimum, whose prices rank the moves and rule out those that cannot pay.
Overloads are allowed, at a penalty that adapts site by site, as in Yagiura, Ibaraki and Glover,
"An ejection chain approach for the generalized assignment problem" (2004).
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.search.random_streams import Stream, below, random_bits, uniform
from solvers.location.algorithms.capacitated.transport import Flow
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel, leaf_kernel, widen

# At most so many moves are kept per client, on average.
MOVES_PER_CLIENT = 8
# The first temperature, as a share of a typical move's loss, and the last as a share of the first.
HEAT, COOLING = 0.75, 0.12
# At first, an overload of one average client costs so many temperatures.
FIRST_PENALTY = 20.0
# Penalties settle where this share of the sites is overloaded. It falls as the search cools.
OVERLOADED = 0.1
# The share of moves that is spent on one overloaded site.
FOCUS = 0.35
# So many moves of a full site are searched for a client to make room.
PARTNERS = 24
OVERLOAD_TOLERANCE = 1e-12
# One unit of effort is so many steps per site, and so much work.
STEPS_PER_SITE, WORK_PER_SITE = 20, 1000


class _Moves(NamedTuple):
    """A move takes `client` to `site`, or from there back to its `home`. The cheapest come first.

    Those that touch site a are `touching[first[a] : first[a + 1]]`, in the same order.
    """

    client: Ints
    site: Ints
    home: Ints
    first: Ints
    touching: Ints
    typical: float


@kernel
def pack(
    cost: Floats,
    size: Floats,
    capacity: Floats,
    flow: Flow,
    cutoff: float,
    effort: float,
    stream: Stream,
    alarm: Alarm,
) -> tuple[float, Ints, int]:
    """The cheapest assignment found below `cutoff`, after its cost or inf, and then the work."""
    sites, gap = capacity.size, cutoff - flow.total
    at, most = np.empty(size.size, np.int64), np.full(size.size, -1.0)
    for shipment in range(flow.client.size):
        j = flow.client[shipment]
        if flow.amount[shipment] > most[j]:
            at[j], most[j] = flow.site[shipment], flow.amount[shipment]
    moves = _moves(cost, size, capacity, flow.price, at, gap)
    excess, total = np.empty(sites), 0.0
    for a in range(sites):
        excess[a] = -capacity[a] * (1 + OVERLOAD_TOLERANCE)
    for j in range(size.size):
        excess[at[j]] += size[j]
        total += cost[j, at[j]]
    heat = min(moves.typical, 2 * gap / sites) * HEAT * math.exp(uniform(stream) - 0.6)
    steps = int(effort * min(moves.client.size, STEPS_PER_SITE * sites))
    penalty = FIRST_PENALTY * heat * size.size / max(size.sum(), 1e-300)
    best, state = at.copy(), _State(at, excess, np.full(sites, penalty), flow.price)
    found = _anneal(cost, size, moves, state, best, total, cutoff, heat, steps, stream, alarm)
    work = 4 * cost.size + 40 * moves.client.size + WORK_PER_SITE * steps // STEPS_PER_SITE
    return found, best, work


class _State(NamedTuple):
    """A unit of a site's `excess` costs its price, and its `penalty` on top."""

    at: Ints
    excess: Floats
    penalty: Floats
    price: Floats


@kernel
def _moves(
    cost: Floats, size: Floats, capacity: Floats, price: Floats, home: Ints, gap: float
) -> _Moves:
    clients, sites = cost.shape
    each = min(sites, 2 * MOVES_PER_CLIENT)
    loss, pair, count = np.empty(clients * each), np.empty(clients * each, np.int64), 0
    for j in range(clients):
        start, least = count, cost[j, home[j]] + price[home[j]] * size[j]
        for a in range(sites):
            own = cost[j, a] + price[a] * size[j] - least
            if a == home[j] or own > gap or size[j] > capacity[a] * (1 + OVERLOAD_TOLERANCE):
                continue
            if count < start + each:
                count += 1
            elif own >= loss[count - 1]:
                continue
            place = count - 1
            while place > start and loss[place - 1] > own:
                loss[place], pair[place], place = loss[place - 1], pair[place - 1], place - 1
            loss[place], pair[place] = own, j * sites + a
    order = np.argsort(loss[:count])
    count = min(count, max(MOVES_PER_CLIENT * clients, 4 * sites))
    client, site = np.empty(count, np.int64), np.empty(count, np.int64)
    first, touching = np.zeros(sites + 2, np.int64), np.empty(2 * count, np.int64)
    typical = 0.0
    for move in range(count):
        client[move], site[move] = divmod(pair[order[move]], sites)
        first[site[move] + 2] += 1
        first[home[client[move]] + 2] += 1
        if move < 3 * sites or typical <= 0:
            typical = loss[order[move]]
    for a in range(sites):
        first[a + 2] += first[a + 1]
    for move in range(count):
        for a in (site[move], home[client[move]]):
            touching[first[a + 1]] = move
            first[a + 1] += 1
    return _Moves(client, site, home.copy(), first, touching, typical if typical > 0 else 1.0)


@leaf_kernel
def _early(bits: int, count: int, least: int) -> int:
    """From 24 bits, an index below `count` that favours the first, which are at least `least`."""
    span = max(count >> ((bits & 7) * (1 + (count > 128 * least))), min(least, count))
    return (bits >> 3 & 0x1FFFFF) * span >> 21


@leaf_kernel
def _charge(state: _State, a: int, change: float) -> float:
    excess = state.excess[a]
    return (state.price[a] + state.penalty[a]) * (max(excess + change, 0.0) - max(excess, 0.0))


@leaf_kernel
def _shift(state: _State, j: int, to: int, size: float) -> int:
    """Returns the change in the number of overloaded sites."""
    excess, source = state.excess, state.at[j]
    before = int(excess[source] > 0) + int(excess[to] > 0)
    excess[source] -= size
    excess[to] += size
    state.at[j] = to
    return int(excess[source] > 0) + int(excess[to] > 0) - before


@leaf_kernel
def _anneal(
    cost: Floats,
    size: Floats,
    moves: _Moves,
    state: _State,
    best: Ints,
    total: float,
    cutoff: float,
    heat: float,
    steps: int,
    stream: Stream,
    alarm: Alarm,
) -> float:
    at, sites, overloaded = state.at, state.excess.size, 0
    for a in range(sites):
        overloaded += state.excess[a] > 0
    if overloaded == 0:  # The split optimum splits nobody, or as good as that.
        return total if total < cutoff else np.inf
    found, looks, focus = np.inf, steps // (6 * sites), widen(0)
    for look in range(looks):
        temperature, feasible = heat * COOLING ** (look / looks), False
        for _ in range(6 * sites):
            bits = random_bits(stream)
            first, span = moves.first[focus], moves.first[focus + 1] - moves.first[focus]
            if state.excess[focus] > 0 and span > 0 and (bits >> 24 & 255) < 256 * FOCUS:
                move = moves.touching[first + _early(bits, span, widen(16))]
            else:
                move = _early(bits, moves.client.size, 6 * sites)
            j = moves.client[move]
            a, b = at[j], moves.home[j] if at[j] == moves.site[move] else moves.site[move]
            change, leaving = cost[j, b] - cost[j, a], _charge(state, a, -size[j])
            worse, other, c = change + leaving + _charge(state, b, size[j]), widen(-1), a
            if state.excess[b] + size[j] > 0 and change + leaving < 7 * temperature:
                ejected, other, c = _best_ejection(cost, size, moves, state, j, b)
                other = other if change + ejected < worse else -1
                worse = min(worse, change + ejected)
            worse /= temperature
            if worse > 7 or (worse > 0 and (bits >> 32) > 2**30 * math.exp(-worse)):
                continue
            total += change
            overloaded += _shift(state, j, b, size[j])
            if other >= 0:
                total += cost[other, c] - cost[other, b]
                overloaded += _shift(state, other, c, size[other])
            feasible |= overloaded == 0
            if overloaded == 0 and total < min(found, cutoff):
                found = total
                for client in range(at.size):
                    best[client] = at[client]
        # Longer runs adapt more gently.
        growth = min(0.3, 0.85 / math.sqrt(looks))
        relief = growth * (OVERLOADED * (1.6 * sites) ** (-look / looks) + feasible)
        chosen = below(stream, max(overloaded, 1))
        for a in range(sites):
            factor = 1 + growth if state.excess[a] > 0 else 1 - relief
            state.penalty[a] = min(max(state.penalty[a] * factor, 1e-200), 1e200)
            focus = a if state.excess[a] > 0 and chosen == 0 else focus
            chosen -= state.excess[a] > 0
        if expired(alarm):
            break
    return found


@leaf_kernel
def _best_ejection(
    cost: Floats, size: Floats, moves: _Moves, state: _State, j: int, b: int
) -> tuple[float, int, int]:
    """If j comes to b: the loss besides j's own, the client that best leaves b, and where to."""
    a, least, other, c = state.at[j], np.inf, widen(-1), b
    leaving = _charge(state, a, -size[j])
    for place in range(moves.first[b], min(moves.first[b + 1], moves.first[b] + PARTNERS)):
        move = moves.touching[place]
        own = moves.client[move]
        if state.at[own] != b:
            continue
        room = _charge(state, b, size[j] - size[own]) - cost[own, b]
        loss = room + cost[own, a] + _charge(state, a, size[own] - size[j])
        if loss < least:
            least, other, c = loss, own, a
        to = moves.home[own] if moves.site[move] == b else moves.site[move]
        loss = room + cost[own, to] + leaving + _charge(state, to, size[own])
        if to != a and loss < least:
            least, other, c = loss, own, to
    return least, other, c
