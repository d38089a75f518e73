"""Choosing the stops of a route: adding those that earn most per length, and dropping the worst."""

from typing import NamedTuple

import numpy as np

from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.jit import leaf_kernel
from solvers.tours.algorithms.route import STOPS, Route, cut_out, insert, length_of

# Below every detour, yet finite, so that it may be multiplied by 0.
UNKNOWN = -1e150


class SelectionRules(NamedTuple):
    """Maximise prize less `price` times length, within `budget`, with at least `quota` stops.

    `into` is the transpose of `legs`, and `near` lists each stop's nearest others in order.
    `fixed` stops must stay, and count towards the quota. Lengths below `noise` are rounding.
    `tied` is the sum of the negative legs that hold fixed stops together, if there are any.
    """

    legs: Floats
    into: Floats
    near: Ints
    prize: Floats
    fixed: Flags
    price: float
    budget: float
    quota: int
    symmetric: bool
    noise: float
    tied: float


class Detours(NamedTuple):
    """`least[v]` is at most what inserting v adds to the route whose successors are `known`.

    New legs lower it at once. It is raised only when v looks the best choice, which spares most
    scans of the route. `after[v]` is where v went best at its last scan.
    """

    least: Floats
    after: Ints
    known: Ints


@leaf_kernel
def best_place(route: Route, rules: SelectionRules, stop: int) -> tuple[int, float]:
    """The position at which `stop` adds least, and what it adds."""
    order, out, into = route.order, rules.legs[stop], rules.into[stop]
    best, least = 1, np.inf
    for at in range(1, route.counts[STOPS]):
        detour = into[order[at - 1]] + out[order[at]] - rules.legs[order[at - 1], order[at]]
        if detour < least:
            best, least = at, detour
    return best, least


@leaf_kernel
def _add_leg(rules: SelectionRules, least: Floats, tail: int, head: int) -> None:
    out, into, leg = rules.legs[tail], rules.into[head], rules.legs[tail, head]
    for v in range(least.size):
        detour = out[v] + into[v] - leg
        least[v] = detour if detour < least[v] else least[v]


@leaf_kernel
def _catch_up(route: Route, rules: SelectionRules, detours: Detours) -> None:
    order, known = route.order, detours.known
    for at in range(1, route.counts[STOPS]):
        u, v = order[at - 1], order[at]
        if known[u] != v and not (rules.symmetric and known[v] == u):
            _add_leg(rules, detours.least, u, v)


@leaf_kernel
def fill(route: Route, rules: SelectionRules, detours: Detours, appeal: Floats) -> bool:
    """Insert stops by `appeal` per added length while they fit and pay. Say if any went in."""
    order, place, legs, (least, after, known) = route.order, route.place, rules.legs, detours
    _catch_up(route, rules, detours)
    unspent, before = rules.budget - length_of(route, legs), route.counts[STOPS]
    while True:
        price = rules.price if route.counts[STOPS] >= rules.quota else 0.0
        owed = 1.0 if route.counts[STOPS] < rules.quota else 0.0
        chosen, rate = -1, 0.0
        for v in range(least.size):
            if (
                not (
                    (place[v] < 0)
                    & (least[v] <= unspent)
                    & (appeal[v] > rate * (least[v] + rules.noise))
                )
                or rules.prize[v] + owed <= price * least[v]
            ):
                continue
            at = place[after[v]] + 1
            if (
                not 0 < at < route.counts[STOPS]
                or legs[after[v], v] + legs[v, order[at]] - legs[after[v], order[at]] > least[v]
            ):
                at, least[v] = best_place(route, rules, v)
                after[v] = order[at - 1]
            own = appeal[v] / (max(least[v], 0.0) + rules.noise)
            if own > rate and least[v] <= unspent and rules.prize[v] + owed > price * least[v]:
                chosen, rate = v, own
        if chosen < 0:
            break
        at = place[after[chosen]] + 1
        unspent -= least[chosen]
        insert(route, chosen, at)
        _add_leg(rules, least, order[at - 1], chosen)
        _add_leg(rules, least, chosen, order[at + 1])
    for v in range(known.size):
        known[v] = -1
    for at in range(1, route.counts[STOPS]):
        known[order[at - 1]], least[order[at]] = order[at], UNKNOWN
    return route.counts[STOPS] > before


@leaf_kernel
def trim(route: Route, rules: SelectionRules, spared: Flags) -> None:
    """Drop the stops that earn least per length, while over budget or while that pays."""
    order, legs = route.order, rules.legs
    over = length_of(route, legs) - rules.budget
    while over > 0 or (rules.price > 0 and route.counts[STOPS] > rules.quota):
        chosen, prize, saving = -1, 1.0, 0.0
        for at in range(1, route.counts[STOPS] - 1):
            u, v, w = order[at - 1], order[at], order[at + 1]
            own = legs[u, v] + legs[v, w] - legs[u, w]
            # The addition ranks stops without a prize by their saving.
            if (rules.prize[v] + 1e-100) * saving < prize * own and not (
                rules.fixed[v] or spared[v]
            ):
                chosen, prize, saving = at, rules.prize[v] + 1e-100, own
        if chosen < 0 or (over <= 0 and prize >= rules.price * saving):
            return
        over -= saving
        cut_out(route, chosen, 1)


@leaf_kernel
def trim_stretch(route: Route, rules: SelectionRules, spared: Flags) -> None:
    """Drop the stretch that best undoes an excess of length, or else of stops."""
    order, legs, last = route.order, rules.legs, route.counts[STOPS] - 1
    over, surplus = length_of(route, legs) - rules.budget, route.counts[STOPS] - rules.quota
    if over <= 0 and (rules.quota == 0 or surplus <= 0):
        return
    chosen, many, least = -1, 0, np.inf
    # The stretch lies strictly between positions i and j.
    j, prize, length = 1, 0.0, legs[order[0], order[1]]
    for i in range(last - 1):
        if j == i:
            j, prize, length = i + 1, 0.0, legs[order[i], order[i + 1]]
        while True:
            saving = length - legs[order[i], order[j]]
            enough = saving >= over if over > 0 else j - i > surplus
            if enough or j == last or rules.fixed[order[j]] or spared[order[j]]:
                break
            prize += rules.prize[order[j]]
            length += legs[order[j], order[j + 1]]
            j += 1
        if enough and prize - rules.price * saving < least:
            chosen, many, least = i + 1, j - i - 1, prize - rules.price * saving
        prize -= rules.prize[order[i + 1]]
        length -= legs[order[i], order[i + 1]]
    if many:
        cut_out(route, chosen, many)
