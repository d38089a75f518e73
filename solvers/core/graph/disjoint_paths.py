"""Cheapest disjoint paths, by successive shortest paths with potentials.

Suurballe, "Disjoint paths in a network" (1974). k paths take k runs of Dijkstra's algorithm.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.graph.flows import EMPTY, FlowNetwork, flow_network, split_undirected
from solvers.core.structures.heap import Heap, clear, new_heap, pop, push
from solvers.runtime.arrays import Floats, Ints, floats
from solvers.runtime.jit import leaf_kernel


class Fan(NamedTuple):
    """So many `paths`, which may be fewer than asked for. `ends` lists where any of them ends."""

    paths: int
    cost: float
    edges: Ints
    ends: Ints


class Scratch(NamedTuple):
    """After a flow, no residual arc costs less than the rise in `potential` along it."""

    potential: Floats
    distance: Floats
    entry: Ints
    previous: Ints
    heap: Heap


def new_scratch(size: int) -> Scratch:
    entry = np.zeros(size, np.int64)
    return Scratch(np.zeros(size), np.zeros(size), entry, entry.copy(), new_heap(size))


class DisjointPaths:
    """Answers many requests on one undirected graph. Parallel edges are different paths.

    Node v is entered at v and left at size + v, so that it has a capacity of its own.
    """

    def __init__(self, size: int, source: Ints, target: Ints, share_nodes: bool) -> None:
        tails, heads = split_undirected(size, source, target)
        self._size, self._edges = size, source.size
        self._network = flow_network(2 * size, tails, heads)
        self._scratch = new_scratch(2 * size)
        self._empty = np.zeros(2 * tails.size)
        self._empty[0::2] = 1.0
        self._empty[4 * source.size :: 2] = source.size if share_nodes else 1.0

    def cheapest(
        self, cost: Floats, start: int, root: int | Ints, count: int, others: Ints | None = None
    ) -> Fan:
        """Paths from `start` that end at any `root`, or at `others`, each of which may end one."""
        size, edges = self._size, self._edges
        absorb = np.zeros(2 * size)
        if others is not None:
            absorb[size + others] = 1.0
        absorb[root] = count
        absorb[[start, size + start]] = 0.0
        offered = absorb.copy()
        self._network.residual[:] = self._empty
        prices = floats(np.concatenate([cost, cost, np.zeros(size)]))
        sent = send_cheapest(
            self._network, prices, size + int(start), absorb, float(count), self._scratch
        )
        forward, backward = self._network.residual[1 : 4 * edges : 2].reshape(2, edges)
        used = np.flatnonzero(forward != backward)
        ends = np.flatnonzero(absorb < offered) % size
        return Fan(round(sent), float(cost[used].sum()), used, ends)


def cheapest_flow(
    network: FlowNetwork, cost: Floats, source: int, absorb: Floats, limit: float
) -> float:
    """`send_cheapest`, for a caller that has no scratch space to reuse."""
    return send_cheapest(network, cost, source, absorb, limit, new_scratch(absorb.size))


@leaf_kernel
def send_cheapest(
    network: FlowNetwork, cost: Floats, source: int, absorb: Floats, limit: float, scratch: Scratch
) -> float:
    """Send up to `limit` at least cost into the nodes that `absorb` it, and return how much went.

    Edges are one-way and start without flow: edge e has capacity on arc 2e only, at `cost[e]`,
    which is not negative. Afterwards `residual[2e + 1]` is its flow and `absorb` what is left.
    """
    potential, distance, entry, previous, _ = scratch
    size = potential.size
    for v in range(size):
        potential[v] = 0.0
    sent = 0.0
    while sent < limit - EMPTY:
        sink = _nearest_sink(network, cost, source, absorb, scratch)
        if sink < 0:
            break
        # Every unfilled sink gains the same, so the nearest by reduced cost is truly the nearest.
        for v in range(size):
            potential[v] += min(distance[v], distance[sink])
        v, amount = sink, min(limit - sent, absorb[sink])
        while v != source:
            v, amount = previous[v], min(amount, network.residual[entry[v]])
        v = sink
        while v != source:
            network.residual[entry[v]] -= amount
            network.residual[entry[v] ^ 1] += amount
            v = previous[v]
        absorb[sink] -= amount
        sent += amount
    return sent


@leaf_kernel
def _nearest_sink(
    network: FlowNetwork, cost: Floats, source: int, absorb: Floats, scratch: Scratch
) -> int:
    potential, distance, entry, previous, heap = scratch
    for v in range(distance.size):
        distance[v] = np.inf
    clear(heap)
    distance[source] = 0.0
    push(heap, source, 0.0)
    while heap.length[0]:
        u = pop(heap)
        if absorb[u] > EMPTY:
            return u
        for at in range(network.first[u], network.first[u + 1]):
            v, arc = network.head[at], network.arc[at]
            if network.residual[arc] > EMPTY:
                price = -cost[arc >> 1] if arc & 1 else cost[arc >> 1]
                through = distance[u] + max(0.0, price + potential[u] - potential[v])
                if through < distance[v]:
                    distance[v], entry[v], previous[v] = through, arc, u
                    push(heap, v, through)
    return -1
