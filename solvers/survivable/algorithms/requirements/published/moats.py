"""Williamson's uncrossable engine, compiled, for one phase of pairwise requirements.

A set is violated if it lacks more than `slack`, and none lacks more than `slack` + 1. The active
sets are the minimal violated ones. They are disjoint, and the router's `rank` holds each node's.

Williamson, "On the design of approximation algorithms for a class of graph problems" (1993). A
purchase takes one local flow, and at worst two more for each pair.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.structures.heap import Heap, discard, new_heap, pop, push
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import leaf_kernel, widen
from solvers.survivable.algorithms.design_state import DesignState, change_copies
from solvers.survivable.algorithms.local_flow import (
    ENDED,
    ENDS_KEPT,
    LISTED,
    LocalFlow,
    reset,
    send,
)
from solvers.survivable.algorithms.requirements.heuristics.repair import RepairSearch
from solvers.survivable.algorithms.requirements.published.efficient_delete import Growth
from solvers.survivable.model.data import Requirements

ANY_RANK = 2**62
# The entries of `Moats.counts`.
MOATS, ACTIVE, BOUGHT = 0, 1, 2
UNKNOWN, SPARE = -2, -1


class Oracle(NamedTuple):
    """Side i asks for a set that holds `start[i]` but not `end[i]`.

    It has none for as long as the active nodes in `relied_on[i]` stay active.
    The smallest violated set so far is `members`, for which `within` holds the latest stamp.
    """

    start: Ints
    end: Ints
    need: Floats
    relied_on: Ints
    members: Ints
    within: Ints
    stamp: Ints


class PhaseMoats(NamedTuple):
    """Moats follow the nodes, as in a laminar certificate. `died` counts in purchases.

    `dual` holds minus the time of birth until a moat dies. An active moat's nodes form a list from
    `first` through `following`. Offer e had `due[e]` left to pay at `since[e]`, at `rate[e]`.
    """

    parent: Ints
    dual: Floats
    died: Ints
    first: Ints
    following: Ints
    outermost: Ints
    bought: Ints
    open: Flags
    due: Floats
    since: Floats
    rate: Ints
    heap: Heap
    counts: Ints


def grow(
    model: Requirements, repair_search: RepairSearch, slack: int, alarm: Alarm
) -> Growth | None:
    """Buy into the search's design until nothing is violated. None if time runs out."""
    size, offers, state = model.offers.size, model.offers.count, repair_search.state
    wanted = np.repeat(model.need > slack, 2)
    sides = int(wanted.sum())
    oracle = Oracle(
        ints(model.pairs.ravel()[wanted]),
        ints(model.pairs[:, ::-1].ravel()[wanted]),
        floats(np.repeat(model.need, 2)[wanted] - slack),
        np.full((sides, ENDS_KEPT), UNKNOWN, np.int64),
        np.zeros(size, np.int64),
        np.zeros(size, np.int64),
        np.zeros(1, np.int64),
    )
    most = 3 * size
    moats = PhaseMoats(
        np.full(most, -1, np.int64),
        np.zeros(most),
        np.full(most, -1, np.int64),
        np.zeros(most, np.int64),
        np.zeros(size, np.int64),
        np.arange(size),
        np.zeros(most, np.int64),
        state.copies < state.most,
        floats(state.cost),
        np.zeros(offers),
        np.zeros(offers, np.int64),
        new_heap(offers),
        ints([size, 0, 0]),
    )
    repair_search.router.rank[:] = -1
    alone = np.flatnonzero(repair_search.routes.own_need - state.degree > slack)
    _grow(repair_search.router, state, oracle, moats, ints(alone), alarm)
    repair_search.rank_fans()
    count, active, bought = moats.counts
    if active or alarm[0]:
        return None
    return Growth(
        size, moats.bought[:bought], moats.parent[:count], moats.dual[:count], moats.died[:count]
    )


@leaf_kernel
def _grow(
    router: LocalFlow,
    state: DesignState,
    oracle: Oracle,
    moats: PhaseMoats,
    alone: Ints,
    alarm: Alarm,
) -> None:
    now = 0.0
    for node in alone:
        oracle.members[0] = node
        _activate(router, oracle, moats, widen(1), now)
    while not expired(alarm):
        size = _smallest_violated(router, oracle, widen(0), 0.0, alarm)
        if size == 0:
            break
        _activate(router, oracle, moats, size, now)
    for moat in range(router.rank.size, moats.counts[MOATS]):
        _update_rates(router, moats, moats.first[moat], now)
    while moats.heap.length[0] and not expired(alarm):
        now = max(now, moats.heap.key[0])
        offer = pop(moats.heap)
        u, v = state.source[offer], state.target[offer]
        reset(router, u)
        change_copies(router, state, offer, widen(1))
        moats.open[offer], moats.bought[moats.counts[BOUGHT]] = False, offer
        first, second = _deactivate(router, moats, u, now), _deactivate(router, moats, v, now)
        moats.counts[BOUGHT] += 1
        # A new moat swallows one of the old, so the other must be dealt with while its list lasts.
        size = _violated_around(router, oracle, u, alarm) if moats.counts[ACTIVE] else 0
        for dead in (first, second):
            if dead >= 0 and (size == 0 or oracle.within[dead] != oracle.stamp[0]):
                _update_rates(router, moats, dead, now)
        if size:
            _activate(router, oracle, moats, size, now)
            _update_rates(router, moats, oracle.members[size - 1], now)
    reset(router, widen(0))


@leaf_kernel
def _activate(router: LocalFlow, oracle: Oracle, moats: PhaseMoats, size: int, now: float) -> None:
    moat, previous = moats.counts[MOATS], -1
    for at in range(size):
        node = oracle.members[at]
        moats.parent[moats.outermost[node]], moats.outermost[node] = moat, moat
        router.rank[node], moats.following[node] = moat, previous
        previous = node
    moats.first[moat], moats.dual[moat] = previous, -now
    moats.counts[MOATS] += 1
    moats.counts[ACTIVE] += 1


@leaf_kernel
def _deactivate(router: LocalFlow, moats: PhaseMoats, node: int, now: float) -> int:
    """End the node's active moat, and return the head of its list; -1 if it has none."""
    moat = router.rank[node]
    if moat < 0:
        return -1
    moats.dual[moat] += now
    moats.died[moat] = moats.counts[BOUGHT]
    moats.counts[ACTIVE] -= 1
    node = moats.first[moat]
    while node >= 0:
        router.rank[node], node = -1, moats.following[node]
    return moats.first[moat]


@leaf_kernel
def _update_rates(router: LocalFlow, moats: PhaseMoats, node: int, now: float) -> None:
    """Reschedule the offers at a list of nodes. Each active moat that one leaves pays for it."""
    while node >= 0:
        own = router.rank[node]
        for arc in range(router.first[node], router.first[node + 1]):
            offer, other = router.link[arc], router.rank[router.head[arc]]
            rate = 0 if own == other else int(own >= 0) + int(other >= 0)
            if rate != moats.rate[offer] and moats.open[offer]:
                moats.due[offer] -= moats.rate[offer] * (now - moats.since[offer])
                moats.rate[offer], moats.since[offer] = rate, now
                if rate:
                    push(moats.heap, offer, now + moats.due[offer] / rate)
                else:
                    discard(moats.heap, offer)
        node = moats.following[node]


@leaf_kernel
def _violated_around(router: LocalFlow, oracle: Oracle, node: int, alarm: Alarm) -> int:
    """A purchase creates at most one active set, and it holds both ends but no other active set.

    Usually it is the smallest minimum cut between one end and those other sets.
    """
    highest = oracle.need[0]
    reset(router, node)
    value = send(router, widen(-1), widen(0), widen(ANY_RANK), highest)
    if value >= highest:
        return 0
    size = _keep_reached(router, oracle)
    for side in range(0, oracle.need.size, 2):
        if oracle.need[side] <= value:
            break
        held = oracle.within[oracle.start[side]] == oracle.stamp[0]
        if held != (oracle.within[oracle.end[side]] == oracle.stamp[0]):
            return _smallest_violated(router, oracle, size, value + 1, alarm)
    return _smallest_violated(router, oracle, widen(0), value, alarm)


@leaf_kernel
def _keep_reached(router: LocalFlow, oracle: Oracle) -> int:
    oracle.stamp[0] += 1
    for at in range(router.counts[LISTED]):
        oracle.members[at], oracle.within[router.queue[at]] = router.queue[at], oracle.stamp[0]
    return router.counts[LISTED]


@leaf_kernel
def _smallest_violated(
    router: LocalFlow, oracle: Oracle, size: int, above: float, alarm: Alarm
) -> int:
    """The size of a minimal violated set that meets no active set, or 0.

    It lies within the current members if there are `size` of them. Only needs `above` count.
    """
    for side in range(oracle.need.size):
        start = oracle.start[side]
        if oracle.need[side] <= above:
            break
        if router.rank[start] >= 0 or (size and oracle.within[start] != oracle.stamp[0]):
            continue
        settled = True
        for at in range(ENDS_KEPT):
            node = oracle.relied_on[side, at]
            settled &= node == SPARE or (node >= 0 and router.rank[node] >= 0)
        if settled or expired(alarm):
            continue
        reset(router, start)
        end, need = oracle.end[side], oracle.need[side]
        if send(router, end, widen(0), widen(ANY_RANK), need) >= need:
            for at in range(ENDS_KEPT):
                used = at < router.counts[ENDED] and router.ends[at] != end
                oracle.relied_on[side, at] = router.ends[at] if used else SPARE
            if router.counts[ENDED] > ENDS_KEPT:
                oracle.relied_on[side, 0] = UNKNOWN
            continue
        nested = True
        for at in range(router.counts[LISTED] if size else 0):
            nested &= oracle.within[router.queue[at]] == oracle.stamp[0]
        if nested:
            size = _keep_reached(router, oracle)
    return size
