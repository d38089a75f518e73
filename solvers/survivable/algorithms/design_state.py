"""A design under construction: buying, selling back, and undoing.

Lacking connectivity is bought by augmenting paths. Each takes one Dijkstra search in the residual
graph, where capacity already bought is free.
"""

from typing import NamedTuple, cast

import numpy as np

from solvers.core.structures.heap import Heap, clear, new_heap, pop, push
from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.jit import leaf_kernel
from solvers.survivable.algorithms.local_flow import (
    EMPTY,
    LISTED,
    ORIGIN,
    STARTS,
    UNSEEN,
    LocalFlow,
    send,
)
from solvers.survivable.model.data import Offers

# A literal True or False would make numba compile the callee once more for it.
YES, NO = cast(bool, np.True_), cast(bool, np.False_)


class DesignState(NamedTuple):
    """So many `copies` of each offer, from `least` to `most`. They cost `total[0]`.

    Paths are chosen by `price`, which may differ from `cost`. `degree` is the capacity at each
    node. `changed[:changes[0]]` lists the offers whose count was `before` at the last commit.
    """

    source: Ints
    target: Ints
    cost: Floats
    price: Floats
    capacity: Floats
    least: Ints
    most: Ints
    copies: Ints
    degree: Floats
    total: Floats
    before: Ints
    changed: Ints
    changes: Ints
    distance: Floats
    heap: Heap


def new_design_state(offers: Offers, router: LocalFlow) -> DesignState:
    """An empty design. Call `load_design` before use."""
    nodes = router.rank.size
    return DesignState(
        ints(offers.source),
        ints(offers.target),
        floats(offers.cost),
        floats(offers.cost),
        floats(offers.capacity),
        offers.given,
        ints(offers.most),
        np.zeros(offers.count, np.int64),
        np.zeros(offers.size),
        np.zeros(1),
        np.full(offers.count, -1, np.int64),
        np.zeros(offers.count, np.int64),
        np.zeros(1, np.int64),
        np.zeros(nodes),
        new_heap(nodes),
    )


@leaf_kernel
def change_copies(router: LocalFlow, state: DesignState, offer: int, copies: int) -> None:
    """Buy more copies, or fewer. A flow in progress may be widened, but not narrowed."""
    if state.before[offer] < 0:
        state.before[offer], state.changed[state.changes[0]] = state.copies[offer], offer
        state.changes[0] += 1
    state.copies[offer] += copies
    state.total[0] += copies * state.cost[offer]
    extra = copies * state.capacity[offer]
    state.degree[state.source[offer]] += extra
    state.degree[state.target[offer]] += extra
    for side in range(2):
        router.capacity[router.arcs[offer, side]] += extra
        router.residual[router.arcs[offer, side]] += extra


@leaf_kernel
def commit_or_undo(router: LocalFlow, state: DesignState, keep: bool) -> None:
    """Keep or undo every change since the last call."""
    for at in range(state.changes[0]):
        offer = state.changed[at]
        if not keep:
            change_copies(router, state, offer, state.before[offer] - state.copies[offer])
        state.before[offer] = -1
    state.changes[0] = 0


@leaf_kernel
def load_design(router: LocalFlow, state: DesignState, design: Ints) -> None:
    total = 0.0
    for offer in range(design.size):
        if design[offer] != state.copies[offer]:
            change_copies(router, state, offer, design[offer] - state.copies[offer])
        total += design[offer] * state.cost[offer]
    state.total[0] = total
    commit_or_undo(router, state, YES)


@leaf_kernel
def augment(
    router: LocalFlow,
    state: DesignState,
    target: int,
    low: int,
    high: int,
    need: float,
    buying: bool,
) -> bool:
    """Send `need` from the router's origin. If `buying`, buy cheap paths for what is lacking."""
    lacking = need - send(router, target, low, high, need)
    while lacking > EMPTY and buying and _buy_path(router, state, target, low, high, lacking):
        lacking -= send(router, target, low, high, lacking)
    return lacking <= EMPTY


@leaf_kernel
def _buy_path(
    router: LocalFlow, state: DesignState, target: int, low: int, high: int, lacking: float
) -> bool:
    """Dijkstra onwards from the side that the flow reached, by price per unit of use.

    Arcs with capacity left are free, so their heads skip the heap. `entry` is a node's best arc.
    """
    entry, queue, distance, heap = router.entry, router.queue, state.distance, state.heap
    visited, listed, sink = 0, router.counts[LISTED], -1
    for at in range(listed):
        entry[queue[at]], distance[queue[at]] = ORIGIN, 0.0
    while sink < 0 and (visited < listed or heap.length[0]):
        if visited == listed:
            queue[listed] = pop(heap)
            listed += 1
        u = queue[visited]
        visited += 1
        if u == target or low <= router.rank[u] < high:
            sink = u
            break
        for arc in range(router.first[u], router.first[u + 1]):
            v, offer = router.head[arc], router.link[arc]
            if router.residual[arc] > EMPTY:
                if entry[v] == UNSEEN or distance[u] < distance[v]:
                    if entry[v] == UNSEEN:
                        queue[listed] = v
                        listed += 1
                    else:
                        push(heap, v, distance[u])
                    entry[v], distance[v] = arc, distance[u]
            elif offer >= 0 and state.copies[offer] < state.most[offer]:
                spare = state.most[offer] - state.copies[offer]
                copies = min(spare, np.ceil(lacking / state.capacity[offer]))
                gained = min(lacking, copies * state.capacity[offer])
                through = distance[u] + state.price[offer] * copies / gained
                if entry[v] == UNSEEN or through < distance[v]:
                    entry[v], distance[v] = arc, through
                    push(heap, v, through)
    if sink >= 0:
        _widen(router, state, sink, lacking)
    for at in range(listed):
        entry[queue[at]] = UNSEEN
    for at in range(heap.length[0]):
        entry[heap.item[at]] = UNSEEN
    clear(heap)
    router.counts[LISTED] = router.counts[STARTS]
    return sink >= 0


@leaf_kernel
def _widen(router: LocalFlow, state: DesignState, sink: int, amount: float) -> None:
    """Buy what the path to `sink` needs to carry as much as its narrowest arc can."""
    for buying in range(2):
        v = sink
        while router.entry[v] != ORIGIN:
            arc = router.entry[v]
            offer, v = router.link[arc], router.head[router.mate[arc]]
            if router.residual[arc] > EMPTY:
                amount = min(amount, router.residual[arc])
            elif buying:
                change_copies(router, state, offer, int(np.ceil(amount / state.capacity[offer])))
            else:
                spare = state.most[offer] - state.copies[offer]
                amount = min(amount, spare * state.capacity[offer])
