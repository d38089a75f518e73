"""Local flows from one node into a set of nodes. Every algorithm of the family runs on these.

Shortest augmenting paths: Edmonds and Karp, "Theoretical improvements in algorithmic efficiency for
network flow problems" (1972). A path takes time linear in the arcs that its search visits, and
`reset` undoes only what it touched.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.graph.flows import split_undirected
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints
from solvers.runtime.jit import leaf_kernel

EMPTY = 1e-9
UNSEEN, ORIGIN = -1, -2
# The entries of `LocalFlow.counts`.
STARTS, LISTED, TOUCHED, ENDED = 0, 1, 2, 3
ENDS_KEPT = 4


class LocalFlow(NamedTuple):
    """Arcs `first[v]:first[v + 1]` leave v. Link e is the two arcs `arcs[e]`, one each way.

    Where paths share no site, node v is entered at v and left at `exit` + v; otherwise `exit`
    is 0. A flow ends at its target, or at any node whose `rank` lies in a given range.
    After a flow that fell short, `queue[:counts[LISTED]]` is the smallest side of a minimum cut.
    """

    exit: int
    first: Ints
    head: Ints
    mate: Ints
    link: Ints
    arcs: Ints
    capacity: Floats
    residual: Floats
    rank: Ints
    entry: Ints
    queue: Ints
    touched: Ints
    is_touched: Flags
    ends: Ints
    counts: Ints


def new_local_flow(size: int, source: Ints, target: Ints, site_disjoint: bool) -> LocalFlow:
    """Links start with no capacity, and sites with capacity for one path."""
    links, exit = source.size, size * site_disjoint
    tails, heads = split_undirected(size, source, target) if site_disjoint else (source, target)
    owner, nodes = np.concatenate([tails, heads]), size + exit
    order = np.argsort(owner, kind="stable")
    place = np.empty_like(order)
    place[order] = np.arange(order.size)
    arcs = ints(place[: 2 * links].reshape(2, links).T)
    link, capacity = np.full(order.size, -1, np.int64), np.zeros(order.size)
    link[arcs] = np.arange(links)[:, None]
    capacity[place[2 * links : tails.size]] = 1.0
    return LocalFlow(
        int(exit),
        ints(np.append(0, np.cumsum(np.bincount(owner, minlength=nodes)))),
        ints(np.concatenate([heads, tails])[order]),
        ints(np.roll(place, tails.size)[order]),
        link,
        arcs,
        capacity,
        floats(capacity),
        np.full(nodes, -1, np.int64),
        np.full(nodes, UNSEEN, np.int64),
        np.zeros(nodes, np.int64),
        np.zeros(order.size, np.int64),
        np.zeros(order.size, np.bool_),
        np.zeros(ENDS_KEPT, np.int64),
        np.zeros(4, np.int64),
    )


def set_capacities(router: LocalFlow, forward: Floats, backward: Floats | None = None) -> None:
    router.capacity[router.arcs[:, 0]] = forward
    router.capacity[router.arcs[:, 1]] = forward if backward is None else backward
    router.residual[:] = router.capacity


def site_arcs(router: LocalFlow) -> Ints:
    """For each site, the arc that passes through it. It comes first among those that leave."""
    return router.first[: router.exit]


@leaf_kernel
def reset(router: LocalFlow, start: int) -> None:
    """Remove all flow, and make `start` the origin of the next."""
    for at in range(router.counts[TOUCHED]):
        arc = router.touched[at]
        back = router.mate[arc]
        router.residual[arc], router.residual[back] = router.capacity[arc], router.capacity[back]
        router.is_touched[arc] = False
    router.queue[0] = start + router.exit
    router.counts[STARTS], router.counts[TOUCHED], router.counts[ENDED] = 1, 0, 0


@leaf_kernel
def touch(router: LocalFlow, arc: int) -> None:
    if not router.is_touched[arc]:
        router.is_touched[arc] = True
        router.touched[router.counts[TOUCHED]] = arc
        router.counts[TOUCHED] += 1


@leaf_kernel
def send(router: LocalFlow, target: int, low: int, high: int, limit: float) -> float:
    """Send up to `limit` more from `queue[:counts[STARTS]]`, and return how much went."""
    return send_above(router, target, low, high, limit, EMPTY)


@leaf_kernel
def send_above(
    router: LocalFlow, target: int, low: int, high: int, limit: float, narrow: float
) -> float:
    """The same, over the arcs that have more than `narrow` left."""
    first, head, residual, rank = router.first, router.head, router.residual, router.rank
    entry, queue = router.entry, router.queue
    sent = 0.0
    while sent < limit - EMPTY:
        visited, listed, sink = 0, router.counts[STARTS], -1
        for at in range(listed):
            entry[queue[at]] = ORIGIN
        while visited < listed and sink < 0:
            u = queue[visited]
            visited += 1
            for arc in range(first[u], first[u + 1]):
                if residual[arc] > narrow and entry[head[arc]] == UNSEEN:
                    v = head[arc]
                    queue[listed], entry[v] = v, arc
                    listed += 1
                    if v == target or low <= rank[v] < high:
                        sink = v
                        break
        if sink >= 0:
            v, amount = sink, limit - sent
            while entry[v] != ORIGIN:
                v, amount = head[router.mate[entry[v]]], min(amount, residual[entry[v]])
            v = sink
            while entry[v] != ORIGIN:
                touch(router, entry[v])
                residual[entry[v]] -= amount
                residual[router.mate[entry[v]]] += amount
                v = head[router.mate[entry[v]]]
            sent += amount
            router.ends[router.counts[ENDED] % ENDS_KEPT] = sink
            router.counts[ENDED] += 1
        for at in range(listed):
            entry[queue[at]] = UNSEEN
        router.counts[LISTED] = listed
        if sink < 0:
            break
    return sent


def flow_between(router: LocalFlow, start: int, target: int, limit: float) -> float:
    reset(router, int(start))
    return send(router, int(target), 0, 0, float(limit))


def reached(router: LocalFlow) -> Ints:
    return router.queue[: router.counts[LISTED]].copy()
