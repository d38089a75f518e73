"""Primal-dual moat growing, in time near-linear in the edges.

Goemans and Williamson, "A general approximation technique for constrained forest problems"
(1995), with the edge splitting of Cole, Hariharan, Lewenstein and Porat (2001) as simplified by
Hegde, Indyk and Schmidt (2015).

Every active component raises the dual of its moat at unit speed. An edge is bought when the moats
that it leaves add up to its cost. Edge e has two parts, 2e at its source and 2e + 1 at its target,
which share its slack: the edge cannot be tight before one of them is due.

Most edges never need parts. An edge is first queued for the earliest moment at which it
could be tight, and it is split only if it is not: that is, if one side has paused in between.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.graph.csr import Graph, large_adjacency
from solvers.core.structures.event_queue import (
    EventQueue,
    add_event,
    new_event_queue,
    next_time,
    refill,
    take_event,
)
from solvers.core.structures.heap import Heap, discard, new_heap, push
from solvers.core.structures.pairing_heap import ENTRY, lower_key, meld, pop_least, shift_keys
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import leaf_kernel, widen

# Of a node that is about to open. Empirical; it affects only speed.
_PREFETCHED_ARCS = 12
# A rough median is enough to centre the queue's buckets.
_SAMPLED_COSTS = 100


class Moats(NamedTuple):
    """A laminar dual. Moat v < n is node v; buying `bought[i]` made moat n + i of two others.

    `dead` marks moats whose prizes ran out. `stuck` is a node of an active component that no edge
    leaves, which proves infeasibility, or -1. `survivor` is a node of the component that was
    left active, if any, after growing for the time `elapsed`.
    """

    parent: Ints
    dual: Floats
    bought: Ints
    dead: Flags
    stuck: int
    survivor: int
    elapsed: float

    def certificate(self) -> Certificate:
        return Certificate("moats", {"parent": self.parent, "dual": self.dual})


def grow_charged(
    size: int,
    source: Ints,
    target: Ints,
    cost: Floats,
    charge: Ints,
    modulus: int = 0,
    alarm: Alarm | None = None,
) -> Moats:
    """Grow while a component's charges do not sum to 0, modulo `modulus` if that is positive.

    This covers Steiner trees and forests, T-joins, point-to-point and exact partitions. Moats that
    the alarm cuts short are still a dual, but what they bought may be no solution.
    """
    active = (charge % modulus if modulus else charge) != 0
    growth = _start(size, source, target, cost, active, charge, np.full(size, np.inf))
    _advance(growth, _BY_CHARGE, modulus, -1, _NO_ALARM if alarm is None else alarm)
    return _moats(growth)


def grow_proper(
    size: int, source: Ints, target: Ints, cost: Floats, needs_edge: Callable[[list[int]], bool]
) -> Moats:
    """Grow for any proper 0-1 function, which is asked once about each moat's nodes."""
    members = [[v] for v in range(size)]
    active = np.array([needs_edge(nodes) for nodes in members], dtype=np.bool_)
    growth = _start(
        size, source, target, cost, active, np.zeros(size, np.int64), np.full(size, np.inf)
    )
    while (joined := _advance(growth, _BY_CALLER, 0, -1, _NO_ALARM)) >= 0:
        members[joined] += members[growth.state[0]["absorbed"]]
        members[growth.state[0]["absorbed"]] = []
        _set_active(growth, joined, bool(needs_edge(members[joined])))
    return _moats(growth)


def grow_prized(
    size: int,
    source: Ints,
    target: Ints,
    cost: Floats,
    prize: Floats,
    root: int,
    alarm: Alarm | None = None,
) -> Moats:
    """Grow until the moats within a component use up its prizes, or it reaches the root.

    With root -1, growth stops when one active component is left.
    """
    active = prize > 0
    if root >= 0:
        active[root] = False
    growth = _start(size, source, target, cost, active, np.zeros(size, np.int64), prize)
    growth.dead[:size] = ~active & (np.arange(size) != root)
    _advance(growth, _BY_PRIZE, 0, root, _NO_ALARM if alarm is None else alarm)
    return _moats(growth)


_BY_CHARGE, _BY_PRIZE, _BY_CALLER = range(3)
# Slack below this share of the elapsed time is rounding error.
_TIGHT = 1e-13
_NO_ALARM: Alarm = np.zeros(1, np.uint8)

# The moats around a node sum to its component's clock plus the offsets on its way to the leader.
# A node that has not grown is not `opened`. Only the first edge to reach it, at the time
# `promised`, is in the event queue; NaN says that such a promise failed, and all its edges count.
_NODE = np.dtype(
    [("offset", np.float64), ("promised", np.float64), ("leader", np.int32), ("opened", np.bool_)],
    align=True,
)
# A leader's record. A component has its own clock, which runs while it is active and read `level`
# at time `since`. Its prizes are used up when it reads `prize_limit`.
_COMPONENT = np.dtype(
    [
        ("level", np.float64),
        ("since", np.float64),
        ("prize_limit", np.float64),
        ("charge", np.int64),
        ("heap", np.int32),
        ("moat", np.int32),
        ("size", np.int32),
        ("active", np.bool_),
    ],
    align=True,
)
_STATE = np.dtype(
    [
        ("now", np.float64),
        ("read", np.float64),
        ("merges", np.int64),
        ("absorbed", np.int64),
        ("stuck", np.int64),
    ]
)


class _Growth(NamedTuple):
    """`due[p]` is what the moats around part p's node sum to when it fires; NaN if in no heap."""

    graph: Graph
    source: Ints
    target: Ints
    cost: Floats
    node: NDArray[Any]
    component: NDArray[Any]
    part: NDArray[Any]
    due: Floats
    events: Heap
    queue: EventQueue
    parent: Ints
    dual: Floats
    bought: Ints
    dead: Flags
    state: NDArray[Any]


def _start(
    size: int, source: Ints, target: Ints, cost: Floats, active: Flags, charge: Ints, prize: Floats
) -> _Growth:
    node, component = np.zeros(size, _NODE), np.zeros(size, _COMPONENT)
    node["leader"] = component["moat"] = np.arange(size)
    component["heap"], component["size"], node["promised"] = -1, 1, np.inf
    component["active"], component["charge"], component["prize_limit"] = active, charge, prize
    state = np.zeros(1, _STATE)
    state["stuck"] = -1
    growth = _Growth(
        large_adjacency(size, source, target),
        source,
        target,
        cost,
        node,
        component,
        np.empty(2 * source.size, ENTRY),
        np.full(2 * source.size, np.nan),
        new_heap(size),
        new_event_queue(2 * source.size, _median_cost(cost)),
        np.full(2 * size, -1, np.int64),
        np.zeros(2 * size),
        np.empty(size, np.int64),
        np.zeros(2 * size, np.bool_),
        state,
    )
    _open_active(growth)
    return growth


def _median_cost(cost: Floats) -> float:
    sample = np.sort(cost[:: cost.size // _SAMPLED_COSTS + 1])
    sample = sample[(sample > 0) & (sample < np.inf)]
    return float(sample[sample.size // 2]) if sample.size else 1.0


def _moats(growth: _Growth) -> Moats:
    merges = int(growth.state[0]["merges"])
    count = growth.component.size + merges
    survivor = int(growth.events.item[0]) if growth.events.length[0] else -1
    return Moats(
        growth.parent[:count],
        growth.dual[:count],
        growth.bought[:merges],
        growth.dead[:count],
        int(growth.state[0]["stuck"]),
        survivor,
        float(growth.state[0]["now"]),
    )


@leaf_kernel
def _advance(growth: _Growth, rule: int, modulus: int, root: int, alarm: Alarm) -> int:
    """Run to the end and return -1, or under _BY_CALLER return each merged component."""
    component, events, state = growth.component, growth.events, growth.state[0]
    last_active = 1 if rule == _BY_PRIZE and root < 0 else 0
    while events.length[0] > last_active and not expired(alarm):
        _prefetch(growth, refill(growth.queue))
        c, time = events.item[0], next_time(growth.queue)
        if min(time, events.key[0]) == np.inf:
            state["stuck"] = c
            return -1
        state["now"] = max(state["now"], min(time, events.key[0]))
        heap = widen(component[c]["heap"])
        if time < events.key[0]:
            joined = _on_edge_event(growth, take_event(growth.queue))
        elif heap < 0 or component[c]["prize_limit"] <= growth.part[heap]["key"]:
            growth.dead[component[c]["moat"]] = True
            _set_active(growth, c, False)
            continue
        else:
            component[c]["heap"] = pop_least(growth.part, heap)
            growth.due[heap] = np.nan
            joined = _on_part_due(growth, heap, _TIGHT)
            if joined < 0:
                _schedule(growth, c)
        if joined < 0:
            continue
        if rule == _BY_CALLER:
            return joined
        if rule == _BY_PRIZE:
            _set_active(growth, joined, root < 0 or _find(growth.node, root)[0] != joined)
        else:
            charge = component[joined]["charge"]
            _set_active(growth, joined, (charge % modulus if modulus else charge) != 0)
    for c in events.item[: events.length[0]]:
        _update_dual(growth, c)
    return -1


@leaf_kernel
def _prefetch(growth: _Growth, count: int) -> None:
    """Read what the next events will. Here the reads overlap; later each would wait for memory."""
    graph, component, total = growth.graph, growth.component, 0.0
    for item in growth.queue.item[:count]:
        e = item >> 2
        u, v = growth.source[e], growth.target[e]
        far = u if item & 2 else v
        total += growth.cost[e] + growth.node[u]["leader"] + growth.node[v]["leader"]
        total += (
            component[far]["level"] + component[far]["size"] + growth.parent[far] + graph.first[far]
        )
    for item in growth.queue.item[:count]:
        far = growth.source[item >> 2] if item & 2 else growth.target[item >> 2]
        if not growth.node[far]["opened"]:
            for arc in range(
                graph.first[far], min(graph.first[far + 1], graph.first[far] + _PREFETCHED_ARCS)
            ):
                total += growth.node[graph.head[arc]]["leader"] + growth.cost[graph.edge[arc]]
    growth.state[0]["read"] = total


@leaf_kernel
def _on_edge_event(growth: _Growth, item: int) -> int:
    """The queue's item is twice a part, plus 1 if the far end had not been opened."""
    part, graph = item >> 1, growth.graph
    far = growth.source[part >> 1] if part & 1 else growth.target[part >> 1]
    own = growth.node[far]
    if item & 1 and own["opened"]:
        return -1
    joined = _on_part_due(growth, part, _TIGHT)
    if joined < 0 and item & 1 and not np.isnan(own["promised"]):
        own["promised"] = np.nan
        for arc in range(graph.first[far], graph.first[far + 1]):
            if growth.node[graph.head[arc]]["opened"]:
                e = graph.edge[arc]
                _on_part_due(growth, 2 * e + (growth.source[e] == far), -np.inf)
    return joined


@leaf_kernel
def _on_part_due(growth: _Growth, part: int, tolerance: float) -> int:
    """Buy the part's edge and return the merged component, or share out its slack anew.

    With the tolerance -inf it buys nothing.
    """
    component, now, e = growth.component, growth.state[0]["now"], part >> 1
    near, far = growth.source[e], growth.target[e]
    if part & 1:
        near, far = far, near
    c, near_offset = _find(growth.node, near)
    other, far_offset = _find(growth.node, far)
    if other == c:
        return -1
    near_sum = _clock(component, c, now) + near_offset
    far_sum = _clock(component, other, now) + far_offset
    slack = max(0.0, growth.cost[e] - near_sum - far_sum)
    if slack <= tolerance * now and (component[c]["active"] or component[other]["active"]):
        return _merge(growth, c, other, e)
    far_share = 0.0
    if component[other]["active"]:
        far_share = slack / 2 if component[c]["active"] else slack
    _set_due(growth, c, part, near_sum + slack - far_share, near_offset)
    _schedule(growth, c)
    if growth.node[other]["opened"]:
        _set_due(growth, other, part ^ 1, far_sum + far_share, far_offset)
        _schedule(growth, other)
    return -1


@leaf_kernel
def _merge(growth: _Growth, a: int, b: int, edge: int) -> int:
    """The caller must say whether the merged component is active."""
    component, state = growth.component, growth.state[0]
    for c in (a, b):
        _update_dual(growth, c)
        component[c]["active"] = False
    if component[a]["size"] < component[b]["size"]:
        a, b = b, a
    discard(growth.events, b)
    big, small = component[a], component[b]
    moat = component.size + state["merges"]
    growth.parent[big["moat"]] = growth.parent[small["moat"]] = moat
    growth.bought[state["merges"]] = edge
    state["merges"] += 1
    state["absorbed"] = b
    growth.node[b]["leader"], growth.node[b]["offset"] = a, small["level"] - big["level"]
    shift_keys(growth.part, widen(small["heap"]), big["level"] - small["level"])
    big["heap"] = meld(growth.part, widen(big["heap"]), widen(small["heap"]))
    big["prize_limit"] += max(0.0, small["prize_limit"] - small["level"])
    big["moat"] = moat
    big["size"] += small["size"]
    big["charge"] += small["charge"]
    for c in (a, b):
        if not growth.node[c]["opened"]:
            _open(growth, c)
    return a


@leaf_kernel
def _open(growth: _Growth, v: int) -> None:
    """Put the edges of a node that is about to grow in the event queue."""
    graph, component, now = growth.graph, growth.component, growth.state[0]["now"]
    c = _find(growth.node, v)[0]
    growth.node[v]["opened"] = True
    for arc in range(graph.first[v], graph.first[v + 1]):
        far, e = graph.head[arc], graph.edge[arc]
        time, fresh = now + growth.cost[e], not growth.node[far]["opened"]
        if fresh:
            if time >= growth.node[far]["promised"]:
                continue
            if time < growth.node[far]["promised"]:
                growth.node[far]["promised"] = time
        else:
            other, offset = _find(growth.node, far)
            if other == c:
                continue
            time = now + max(0.0, growth.cost[e] - _clock(component, other, now) - offset) / 2
        add_event(growth.queue, time, 4 * e + 2 * (growth.target[e] == v) + fresh)


@leaf_kernel
def _open_active(growth: _Growth) -> None:
    for v in range(growth.component.size):
        if growth.component[v]["active"]:
            _open(growth, v)
            _schedule(growth, v)


@leaf_kernel
def _set_due(growth: _Growth, c: int, part: int, due: float, offset: float) -> None:
    """Queue the part, or bring it forward. Firing early is harmless, so it is never put off."""
    owner, before = growth.component[c], growth.due[part]
    if due >= before:
        return
    growth.due[part] = due
    heap = widen(owner["heap"])
    owner["heap"] = lower_key(growth.part, heap, part, before - offset, due - offset)


@leaf_kernel
def _set_active(growth: _Growth, c: int, active: bool) -> None:
    _update_dual(growth, c)
    growth.component[c]["active"] = active
    if active:
        _schedule(growth, c)
    else:
        discard(growth.events, c)


@leaf_kernel
def _schedule(growth: _Growth, c: int) -> None:
    own = growth.component[c]
    if own["active"]:
        level = own["prize_limit"]
        if own["heap"] >= 0:
            level = min(level, growth.part[own["heap"]]["key"])
        push(growth.events, c, own["since"] + (level - own["level"]))


@leaf_kernel
def _update_dual(growth: _Growth, c: int) -> None:
    """Credit the component's moat with its growth up to now."""
    own, now = growth.component[c], growth.state[0]["now"]
    if own["active"]:
        growth.dual[own["moat"]] += now - own["since"]
        own["level"] += now - own["since"]
    own["since"] = now


@leaf_kernel
def _clock(component: NDArray[Any], c: int, now: float) -> float:
    own = component[c]
    return own["level"] + (now - own["since"]) if own["active"] else own["level"]


@leaf_kernel
def _find(node: NDArray[Any], v: int) -> tuple[int, float]:
    """The node's component and total offset. Halves the path; a leader's offset is 0."""
    total = 0.0
    while node[v]["leader"] != v:
        own = node[v]
        above = node[own["leader"]]
        own["offset"] += above["offset"]
        own["leader"] = above["leader"]
        total += own["offset"]
        v = widen(own["leader"])
    return v, total
