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
from solvers.survivable.algorithms.design_state import (
    DesignState,
    change_copies,
    load_design,
    new_design_state,
)
from solvers.survivable.algorithms.local_flow import LocalFlow, new_local_flow
from solvers.survivable.model.data import Offers, Selection

PROTECTED = 0
# The entries of `BlockArrays.counts`.
MEMBERS, SERVED = 0, 1
# An ear is sought until a path costs as much as this many terminals on the best so far. Empirical.
EAR_REACH = 3


class BlockArrays(NamedTuple):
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
        self.state = new_design_state(offers, self.router)
        self.block_arrays = BlockArrays(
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
        return int(self.block_arrays.counts[SERVED])

    def protected(self, design: Ints, root: int) -> Ints:
        """The part of the design that is 2-connected to the root. It is then the one held."""
        load_design(self.router, self.state, ints(design))
        find_blocks(self.router, self.state, self.block_arrays, int(root))
        drop_unprotected(self.router, self.state)
        return self.state.copies.copy()

    def blocks(self, design: Ints, root: int) -> list[Ints]:
        """The designs into which the protected part falls at the root."""
        held, branch = self.protected(design, root), self.block_arrays.branch
        name = np.maximum(branch[self.offers.source], branch[self.offers.target])
        return [held * (name == each) for each in np.unique(name[held > 0])]


@leaf_kernel
def find_blocks(router: LocalFlow, state: DesignState, block_arrays: BlockArrays, root: int) -> int:
    """Find the members, and return how many are terminals. A root alone serves nobody."""
    order, low, branch, listed = (
        block_arrays.order,
        block_arrays.low,
        block_arrays.branch,
        block_arrays.members,
    )
    count = _number_depth_first(state, block_arrays, root)
    best = -1
    for v in range(order.size):
        router.rank[router.exit + v] = -1
    for at in range(1, count):
        v = listed[at]
        above = state.source[block_arrays.via[v]] + state.target[block_arrays.via[v]] - v
        if above == root and low[v] == 0:
            branch[v], block_arrays.gain[v] = v, 0
        elif above != root and low[v] + block_arrays.sites_fail <= order[above]:
            branch[v] = branch[above]
        if branch[v] >= 0:
            block_arrays.gain[branch[v]] += block_arrays.terminal[v]
            if best < 0 or block_arrays.gain[branch[v]] > block_arrays.gain[best]:
                best = branch[v]
    members, served = 1, int(block_arrays.terminal[root] and best >= 0)
    router.rank[router.exit + root] = PROTECTED
    for at in range(1, count):
        v = listed[at]
        if branch[v] >= 0 and (branch[v] == best or not block_arrays.one_block):
            listed[members], router.rank[router.exit + v] = v, PROTECTED
            members, served = members + 1, served + block_arrays.terminal[v]
    block_arrays.counts[MEMBERS], block_arrays.counts[SERVED] = members, served
    return served


@leaf_kernel
def _number_depth_first(state: DesignState, block_arrays: BlockArrays, root: int) -> int:
    """List the nodes that the root reaches in `members`, with the lowest number each reaches."""
    graph, order, low, via, cursor = (
        block_arrays.graph,
        block_arrays.order,
        block_arrays.low,
        block_arrays.via,
        block_arrays.cursor,
    )
    for v in range(order.size):
        order[v] = block_arrays.branch[v] = -1
    u, count = root, 1
    block_arrays.members[0], order[u], low[u], via[u], cursor[u] = root, 0, 0, -1, graph.first[u]
    while True:
        if cursor[u] < graph.first[u + 1]:
            v, offer = graph.head[cursor[u]], graph.edge[cursor[u]]
            cursor[u] += 1
            if state.copies[offer] == 0 or offer == via[u]:
                continue
            if order[v] >= 0:
                low[u] = min(low[u], order[v])
                continue
            block_arrays.members[count], order[v], low[v], via[v] = v, count, count, offer
            u, count, cursor[v] = v, count + 1, graph.first[v]
        elif u == root:
            return count
        else:
            above = state.source[via[u]] + state.target[via[u]] - u
            low[above] = min(low[above], low[u])
            u = above


@leaf_kernel
def is_member(router: LocalFlow, node: int) -> bool:
    return router.rank[router.exit + node] == PROTECTED


@leaf_kernel
def drop_unprotected(router: LocalFlow, state: DesignState) -> None:
    """Sell every offer that does not join two members."""
    for offer in range(state.copies.size):
        if state.copies[offer] and not (
            is_member(router, state.source[offer]) and is_member(router, state.target[offer])
        ):
            change_copies(router, state, offer, widen(-1))


@leaf_kernel
def add_ear(
    router: LocalFlow, state: DesignState, block_arrays: BlockArrays, root: int, wanted: int
) -> bool:
    """Buy the path between members with the least price for each of up to `wanted` terminals.

    Candidates are two shortest paths from the members and an offer that joins them. If the ear's
    ends are neighbours in the design, it replaces their link. The design must be swept.
    """
    graph, heap, distance, via = (
        block_arrays.graph,
        state.heap,
        block_arrays.distance,
        block_arrays.via,
    )
    origin, gain, settled = block_arrays.origin, block_arrays.gain, block_arrays.cursor
    for v in range(distance.size):
        distance[v], settled[v] = np.inf, 0
    for at in range(block_arrays.counts[MEMBERS]):
        v = block_arrays.members[at]
        distance[v], via[v], origin[v], gain[v] = 0.0, -1, v, 0
        push(heap, v, -1.0)
    root_is_safe = not block_arrays.one_block or block_arrays.counts[MEMBERS] == 1
    least, closing, replaced = np.inf, -1, -1
    while heap.length[0] and heap.key[0] <= max(least, 0.0) * min(wanted, EAR_REACH):
        u = pop(heap)
        settled[u] = 1
        for arc in range(graph.first[u], graph.first[u + 1]):
            v, offer = graph.head[arc], graph.edge[arc]
            through = distance[u] + state.price[offer]
            if not settled[v] and through < distance[v]:
                distance[v], via[v], origin[v] = through, offer, origin[u]
                gain[v] = gain[u] + block_arrays.terminal[v]
                # The first offer of each path tells apart those that leave the same member.
                block_arrays.low[v] = offer if via[u] < 0 else block_arrays.low[u]
                push(heap, v, through)
            elif settled[v] and offer != via[u] and gain[u] + gain[v] > 0:
                shared = not block_arrays.sites_fail or (origin[u] == root and root_is_safe)
                if origin[u] == origin[v] and not (
                    shared and (via[v] < 0 or block_arrays.low[u] != block_arrays.low[v])
                ):
                    continue
                link = _link_between(state, graph, origin[u], origin[v])
                net = through + distance[v] - (state.cost[link] if link >= 0 else 0.0)
                if net / min(gain[u] + gain[v], wanted) < least:
                    least, closing, replaced = net / min(gain[u] + gain[v], wanted), offer, link
    clear(heap)
    if closing < 0:
        return False
    change_copies(router, state, closing, widen(1))
    for v in (state.source[closing], state.target[closing]):
        while via[v] >= 0:
            change_copies(router, state, via[v], widen(1))
            v = state.source[via[v]] + state.target[via[v]] - v
    if replaced >= 0:
        change_copies(router, state, replaced, widen(-1))
    return True


@leaf_kernel
def _link_between(state: DesignState, graph: Graph, u: int, v: int) -> int:
    for arc in range(graph.first[u], graph.first[u + 1]):
        if graph.head[arc] == v and state.copies[graph.edge[arc]]:
            return graph.edge[arc]
    return -1
