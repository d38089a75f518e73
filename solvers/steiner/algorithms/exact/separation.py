"""Finding the directed cuts that a fractional solution violates, and those of a dual ascent.

Arc 2e runs from edge e's source to its target and arc 2e + 1 back. The nested and back cuts and
the creep flow are those of Koch and Martin, "Solving Steiner tree problems in graphs to
optimality" (1998). A call takes up to NESTED maximum flows for each sink.

A sink that is known to get its need is as good as the root for those that need no more. So flows
are sought backwards from each sink, by Dinic's method, and with many sinks they stay local.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.graph.flows import EMPTY, FlowNetwork
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel, leaf_kernel

# Smaller shortfalls gain too little to be worth a row.
VIOLATION = 1e-4
# Cuts per sink and round. More save rounds, but slow each solve.
NESTED = 3


class DirectedCuts(NamedTuple):
    """Entry i puts `arc[i]` in cut `cut[i]`. Cut c separates the root from `sink[c]`."""

    cut: Ints
    arc: Ints
    sink: Ints


class _Flow(NamedTuple):
    """The `supplied` nodes stand for the root. `changed` lists the edges that are `used`."""

    supplied: Flags
    used: Flags
    changed: Ints
    came_from: Ints
    counts: Ints


_CHANGED, _LABELLED, _SCANNED = range(3)


@kernel
def violated_cuts(
    network: FlowNetwork,
    capacity: Floats,
    root: int,
    sinks: Ints,
    need: Floats,
    creep: float,
    most_entries: int,
    alarm: Alarm,
) -> tuple[DirectedCuts, int]:
    """Cuts with less capacity than their sink needs, and how many arcs the search looked at.

    The needs of the `sinks` descend. There are at most `most_entries` entries in all. `creep` is
    added to every capacity, so that cuts with few arcs win. A cut that is found is filled up, so
    that later ones differ from it.
    """
    first, head, arcs, residual, level, _, queue = network
    cut, arc, sink = (
        np.empty(most_entries, np.int64),
        np.empty(most_entries, np.int64),
        np.empty(most_entries, np.int64),
    )
    flow = _Flow(
        np.zeros(level.size, np.bool_),
        np.zeros(capacity.size // 2, np.bool_),
        np.empty(capacity.size // 2, np.int64),
        np.empty(level.size, np.int64),
        np.zeros(3, np.int64),
    )
    room = np.empty(capacity.size)
    for a in range(capacity.size):
        residual[a] = room[a] = capacity[a] + creep
    flow.supplied[root] = True
    cuts = entries = 0
    for t in sinks:
        if entries + capacity.size > most_entries or cuts + NESTED > most_entries or expired(alarm):
            break
        missing = need[t]
        for _ in range(NESTED):
            missing = _draw(network, flow, t, missing)
            if missing < VIOLATION or entries + capacity.size > most_entries:
                break
            before = entries
            for place in range(flow.counts[_LABELLED]):
                for at in range(first[queue[place]], first[queue[place] + 1]):
                    if level[head[at]] < 0:
                        cut[entries], arc[entries] = cuts, arcs[at] ^ 1
                        residual[arc[entries]] += 1.0
                        room[arc[entries]] += 1.0
                        entries += 1
            sink[cuts] = t
            cuts += 1
            if entries == before:
                break
        flow.supplied[t] = missing < VIOLATION
        for place in range(flow.counts[_CHANGED]):
            e = flow.changed[place]
            residual[2 * e], residual[2 * e + 1], flow.used[e] = room[2 * e], room[2 * e + 1], False
        flow.counts[_CHANGED] = 0
    _clear_levels(network, flow)
    return DirectedCuts(cut[:entries], arc[:entries], sink[:cuts]), flow.counts[_SCANNED]


@leaf_kernel
def _draw(network: FlowNetwork, flow: _Flow, sink: int, missing: float) -> float:
    """What the sink still misses. If that matters, the nodes with a level are a minimum cut."""
    # Wide arcs go first, or each phase would only fill some that have nothing but the creep.
    for narrow in (VIOLATION, EMPTY):
        while missing >= VIOLATION and _label_levels(network, flow, sink, narrow):
            missing = _blocking_flow(network, flow, sink, missing, narrow)
    return missing


@leaf_kernel
def _clear_levels(network: FlowNetwork, flow: _Flow) -> None:
    for place in range(flow.counts[_LABELLED]):
        network.level[network.queue[place]] = -1


@leaf_kernel
def _label_levels(network: FlowNetwork, flow: _Flow, sink: int, narrow: float) -> bool:
    """Search against the arcs, as far as the nearest supplied nodes. Says whether there are any."""
    first, head, arc, residual, level, cursor, queue = network
    _clear_levels(network, flow)
    queue[0], level[sink], cursor[sink] = sink, 0, first[sink]
    visited, labelled = 0, 1
    while visited < labelled and not flow.supplied[queue[visited]]:
        v = queue[visited]
        visited += 1
        flow.counts[_SCANNED] += first[v + 1] - first[v]
        for at in range(first[v], first[v + 1]):
            u = head[at]
            if level[u] < 0 and residual[arc[at] ^ 1] > narrow:
                queue[labelled], level[u], cursor[u] = u, level[v] + 1, first[u]
                labelled += 1
    flow.counts[_LABELLED] = labelled
    return visited < labelled


@leaf_kernel
def _blocking_flow(
    network: FlowNetwork, flow: _Flow, sink: int, missing: float, narrow: float
) -> float:
    """The cursors spell the current path. A dead end loses its level."""
    first, head, arc, residual, level, cursor, _ = network
    v = sink
    while missing > EMPTY:
        if flow.supplied[v]:
            missing -= _augment(network, flow, sink, missing)
            v = sink
        elif cursor[v] < first[v + 1]:
            u = head[cursor[v]]
            if level[u] == level[v] + 1 and residual[arc[cursor[v]] ^ 1] > narrow:
                flow.came_from[u], v = v, u
            else:
                cursor[v] += 1
        elif v == sink:
            break
        else:
            level[v], v = -1, flow.came_from[v]
    return missing


@leaf_kernel
def _augment(network: FlowNetwork, flow: _Flow, sink: int, amount: float) -> float:
    _, head, arc, residual, _, cursor, _ = network
    v = sink
    while not flow.supplied[v]:
        amount, v = min(amount, residual[arc[cursor[v]] ^ 1]), head[cursor[v]]
    v = sink
    while not flow.supplied[v]:
        a, v = arc[cursor[v]], head[cursor[v]]
        residual[a ^ 1] -= amount
        residual[a] += amount
        flow.counts[_SCANNED] += 1
        if not flow.used[a // 2]:
            flow.used[a // 2], flow.changed[flow.counts[_CHANGED]] = True, a // 2
            flow.counts[_CHANGED] += 1
    return amount
