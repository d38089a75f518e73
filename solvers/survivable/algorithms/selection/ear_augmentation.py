"""Which nodes a design protects, and the cheapest ear that protects more.

Blocks come from the low points of one depth-first search, in O(n + m) time. An ear takes one
Dijkstra search from all protected nodes. Ears are chosen greedily, with no guarantee.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.graph.csr import Graph, adjacency
from solvers.core.structures.heap import clear, pop, push
from solvers.runtime.arrays import Flags, Floats, Ints, ints
from solvers.runtime.jit import leaf_kernel, widen
from solvers.survivable.algorithms.design_state import DesignState, change, fill, new_design_state
from solvers.survivable.algorithms.local_flow import LocalFlow, new_local_flow
from solvers.survivable.model.data import Offers, Selection

PROTECTED = 0
# The entries of `Rings.counts`.
MEMBERS, SERVED = 0, 1
# An ear is sought until a path costs as much as this many terminals on the best so far. Empirical.
EAR_REACH = 3


class Rings(NamedTuple):
    """After a survey, `members[:counts[MEMBERS]]` have two disjoint paths to the root.

    Their rank in the router is PROTECTED. `order` numbers the nodes depth first, `via` is the
    offer down to each, and `branch` is the child of the root that a member lies under, or -1.
    With `one_block` the root counts as a site that may fail. The rest is scratch space.
    """

    graph: Graph
    terminal: Flags
    sites_fail: bool
    one_block: bool
    members: Ints
    counts: Ints
    order: Ints
    via: Ints
    branch: Ints
    low: Ints
    cursor: Ints
    gain: Ints
    origin: Ints
    distance: Floats


_PER_NODE = ("order", "via", "branch", "low", "cursor", "gain", "origin")


class BlockFinder:
    """Holds one design of a selection problem at a time."""

    def __init__(self, offers: Offers, terminal: Flags, sites_fail: bool, rooted: bool) -> None:
        self.offers = offers
        self.router = new_local_flow(offers.size, offers.source, offers.target, sites_fail)
        self.basket = new_design_state(offers, self.router)
        self.rings = Rings(
            adjacency(offers.size, ints(offers.source), ints(offers.target)),
            terminal.copy(),
            sites_fail,
            sites_fail and not rooted,
            np.zeros(offers.size, np.int64),
            np.zeros(2, np.int64),
            distance=np.zeros(offers.size),
            **{name: np.zeros(offers.size, np.int64) for name in _PER_NODE},
        )

    @classmethod
    def of(cls, model: Selection) -> "BlockFinder":
        return cls(model.offers, model.terminal, model.failing == "sites", model.root >= 0)

    @property
    def served(self) -> int:
        return int(self.rings.counts[SERVED])

    def protected(self, design: Ints, root: int) -> Ints:
        """The part of the design that is 2-connected to the root. It is then the one held."""
        fill(self.router, self.basket, ints(design))
        survey(self.router, self.basket, self.rings, int(root))
        sweep(self.router, self.basket)
        return self.basket.copies.copy()

    def blocks(self, design: Ints, root: int) -> list[Ints]:
        """The designs into which the protected part falls at the root."""
        held, branch = self.protected(design, root), self.rings.branch
        name = np.maximum(branch[self.offers.source], branch[self.offers.target])
        return [held * (name == each) for each in np.unique(name[held > 0])]


@leaf_kernel
def survey(router: LocalFlow, basket: DesignState, rings: Rings, root: int) -> int:
    """Find the members, and return how many are terminals. A root alone serves nobody."""
    order, low, branch, listed = rings.order, rings.low, rings.branch, rings.members
    count = _number_depth_first(basket, rings, root)
    best = -1
    for v in range(order.size):
        router.rank[router.exit + v] = -1
    for at in range(1, count):
        v = listed[at]
        above = basket.source[rings.via[v]] + basket.target[rings.via[v]] - v
        if above == root and low[v] == 0:
            branch[v], rings.gain[v] = v, 0
        elif above != root and low[v] + rings.sites_fail <= order[above]:
            branch[v] = branch[above]
        if branch[v] >= 0:
            rings.gain[branch[v]] += rings.terminal[v]
            if best < 0 or rings.gain[branch[v]] > rings.gain[best]:
                best = branch[v]
    members, served = 1, int(rings.terminal[root] and best >= 0)
    router.rank[router.exit + root] = PROTECTED
    for at in range(1, count):
        v = listed[at]
        if branch[v] >= 0 and (branch[v] == best or not rings.one_block):
            listed[members], router.rank[router.exit + v] = v, PROTECTED
            members, served = members + 1, served + rings.terminal[v]
    rings.counts[MEMBERS], rings.counts[SERVED] = members, served
    return served


@leaf_kernel
def _number_depth_first(basket: DesignState, rings: Rings, root: int) -> int:
    """List the nodes that the root reaches in `members`, with the lowest number each reaches."""
    graph, order, low, via, cursor = rings.graph, rings.order, rings.low, rings.via, rings.cursor
    for v in range(order.size):
        order[v] = rings.branch[v] = -1
    u, count = root, 1
    rings.members[0], order[u], low[u], via[u], cursor[u] = root, 0, 0, -1, graph.first[u]
    while True:
        if cursor[u] < graph.first[u + 1]:
            v, offer = graph.head[cursor[u]], graph.edge[cursor[u]]
            cursor[u] += 1
            if basket.copies[offer] == 0 or offer == via[u]:
                continue
            if order[v] >= 0:
                low[u] = min(low[u], order[v])
                continue
            rings.members[count], order[v], low[v], via[v] = v, count, count, offer
            u, count, cursor[v] = v, count + 1, graph.first[v]
        elif u == root:
            return count
        else:
            above = basket.source[via[u]] + basket.target[via[u]] - u
            low[above] = min(low[above], low[u])
            u = above


@leaf_kernel
def is_member(router: LocalFlow, node: int) -> bool:
    return router.rank[router.exit + node] == PROTECTED


@leaf_kernel
def sweep(router: LocalFlow, basket: DesignState) -> None:
    """Sell every offer that does not join two members."""
    for offer in range(basket.copies.size):
        if basket.copies[offer] and not (
            is_member(router, basket.source[offer]) and is_member(router, basket.target[offer])
        ):
            change(router, basket, offer, widen(-1))


@leaf_kernel
def add_ear(router: LocalFlow, basket: DesignState, rings: Rings, root: int, wanted: int) -> bool:
    """Buy the path between members with the least price for each of up to `wanted` terminals.

    Candidates are two shortest paths from the members and an offer that joins them. If the ear's
    ends are neighbours in the design, it replaces their link. The design must be swept.
    """
    graph, heap, distance, via = rings.graph, basket.heap, rings.distance, rings.via
    origin, gain, settled = rings.origin, rings.gain, rings.cursor
    for v in range(distance.size):
        distance[v], settled[v] = np.inf, 0
    for at in range(rings.counts[MEMBERS]):
        v = rings.members[at]
        distance[v], via[v], origin[v], gain[v] = 0.0, -1, v, 0
        push(heap, v, -1.0)
    root_is_safe = not rings.one_block or rings.counts[MEMBERS] == 1
    least, closing, replaced = np.inf, -1, -1
    while heap.length[0] and heap.key[0] <= max(least, 0.0) * min(wanted, EAR_REACH):
        u = pop(heap)
        settled[u] = 1
        for arc in range(graph.first[u], graph.first[u + 1]):
            v, offer = graph.head[arc], graph.edge[arc]
            through = distance[u] + basket.price[offer]
            if not settled[v] and through < distance[v]:
                distance[v], via[v], origin[v] = through, offer, origin[u]
                gain[v] = gain[u] + rings.terminal[v]
                # The first offer of each path tells apart those that leave the same member.
                rings.low[v] = offer if via[u] < 0 else rings.low[u]
                push(heap, v, through)
            elif settled[v] and offer != via[u] and gain[u] + gain[v] > 0:
                shared = not rings.sites_fail or (origin[u] == root and root_is_safe)
                if origin[u] == origin[v] and not (
                    shared and (via[v] < 0 or rings.low[u] != rings.low[v])
                ):
                    continue
                link = _link_between(basket, graph, origin[u], origin[v])
                net = through + distance[v] - (basket.cost[link] if link >= 0 else 0.0)
                if net / min(gain[u] + gain[v], wanted) < least:
                    least, closing, replaced = net / min(gain[u] + gain[v], wanted), offer, link
    clear(heap)
    if closing < 0:
        return False
    change(router, basket, closing, widen(1))
    for v in (basket.source[closing], basket.target[closing]):
        while via[v] >= 0:
            change(router, basket, via[v], widen(1))
            v = basket.source[via[v]] + basket.target[via[v]] - v
    if replaced >= 0:
        change(router, basket, replaced, widen(-1))
    return True


@leaf_kernel
def _link_between(basket: DesignState, graph: Graph, u: int, v: int) -> int:
    for arc in range(graph.first[u], graph.first[u + 1]):
        if graph.head[arc] == v and basket.copies[graph.edge[arc]]:
            return graph.edge[arc]
    return -1
