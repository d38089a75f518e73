"""Maximum flows and minimum cuts, for repeated use on one network, and node splitting.

Dinic, "Algorithm for solution of a problem of maximum flow in networks with power estimation"
(1970). A flow takes O(n²m) time, and O(km) for k units on unit capacities.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.graph.csr import adjacency
from solvers.runtime.arrays import Flags, Floats, Ints, ints
from solvers.runtime.jit import kernel, leaf_kernel

# Less residual capacity than this counts as none: scale capacities to about 1 or more.
EMPTY = 1e-9


class FlowNetwork(NamedTuple):
    """Edge e is arc 2e from its source to its target, and arc 2e + 1 back.

    `arc[first[v]:first[v + 1]]` leave v, for the same slice of `head`. The caller fills
    `residual`, per arc. The other arrays are scratch space.
    """

    first: Ints
    head: Ints
    arc: Ints
    residual: Floats
    level: Ints
    cursor: Ints
    queue: Ints


@kernel
def flow_network(size: int, source: Ints, target: Ints) -> FlowNetwork:
    first, head, arc = adjacency(size, source, target)
    for at in range(arc.size):
        arc[at] = 2 * arc[at] + (head[at] == source[arc[at]])
    level = np.full(size, -1, np.int64)
    return FlowNetwork(
        first, head, arc, np.zeros(2 * source.size), level, level.copy(), level.copy()
    )


def split_nodes(size: int, tails: Ints, heads: Ints) -> tuple[Ints, Ints]:
    """Arcs in which node v is entered at v and left at `size` + v, so that it has a capacity.

    The given arcs come first, in their order, and then one through each node.
    """
    nodes = np.arange(size)
    return ints(np.append(size + tails, nodes)), ints(np.append(heads, size + nodes))


def split_undirected(size: int, source: Ints, target: Ints) -> tuple[Ints, Ints]:
    """The same for edges: all of them forwards, all of them backwards, and then the nodes."""
    return split_nodes(size, np.append(source, target), np.append(target, source))


@leaf_kernel
def set_capacities(network: FlowNetwork, forward: Floats, backward: Floats) -> None:
    """Remove all flow. An undirected edge has its capacity in both directions."""
    for e in range(forward.size):
        network.residual[2 * e] = forward[e]
        network.residual[2 * e + 1] = backward[e]


@leaf_kernel
def max_flow(network: FlowNetwork, source: int, sink: int, limit: float) -> float:
    """Send up to `limit` more units, and return how many went. Time is local to the search."""
    sent = 0.0
    while sent < limit - EMPTY:
        labelled = _label_levels(network, source, sink)
        reached = network.level[sink] >= 0
        if reached:
            sent += _blocking_flow(network, source, sink, limit - sent)
        for at in range(labelled):  # Every level is -1 between calls.
            network.level[network.queue[at]] = -1
        if not reached:
            break
    return sent


@leaf_kernel
def _label_levels(network: FlowNetwork, source: int, sink: int) -> int:
    first, head, arc, residual, level, cursor, queue = network
    queue[0], level[source], cursor[source] = source, 0, first[source]
    visited, labelled = 0, 1
    while visited < labelled and level[sink] < 0:
        u = queue[visited]
        visited += 1
        for at in range(first[u], first[u + 1]):
            v = head[at]
            if level[v] < 0 and residual[arc[at]] > EMPTY:
                queue[labelled], level[v], cursor[v] = v, level[u] + 1, first[v]
                labelled += 1
    return labelled


@leaf_kernel
def _blocking_flow(network: FlowNetwork, source: int, sink: int, limit: float) -> float:
    """Search back from the sink, so that every step has a way on towards the source."""
    first, head, arc, residual, level, cursor, _ = network
    sent = 0.0
    while sent < limit - EMPTY:
        # The cursors spell the current path. A dead end loses its level, and the search restarts.
        v, amount = sink, limit - sent
        while v != source:
            while cursor[v] < first[v + 1] and not (
                level[head[cursor[v]]] == level[v] - 1 and residual[arc[cursor[v]] ^ 1] > EMPTY
            ):
                cursor[v] += 1
            if cursor[v] == first[v + 1]:
                break
            amount = min(amount, residual[arc[cursor[v]] ^ 1])
            v = head[cursor[v]]
        if v == sink:
            break
        if v != source:
            level[v] = -1
            continue
        v = sink
        while v != source:
            residual[arc[cursor[v]] ^ 1] -= amount
            residual[arc[cursor[v]]] += amount
            v = head[cursor[v]]
        sent += amount
    return sent


@kernel
def residual_side(network: FlowNetwork, start: int, towards: bool) -> Flags:
    """The nodes that `start` reaches, or with `towards` those that reach it.

    After a maximum flow these are the smallest source side and sink side of a minimum cut.
    """
    first, head, arc, residual, level, _, queue = network
    inside = np.zeros(level.size, np.bool_)
    queue[0], inside[start] = start, True
    visited, listed = 0, 1
    while visited < listed:
        u = queue[visited]
        visited += 1
        for at in range(first[u], first[u + 1]):
            if not inside[head[at]] and residual[arc[at] ^ int(towards)] > EMPTY:
                queue[listed], inside[head[at]] = head[at], True
                listed += 1
    return inside
