"""Annealing for tree covers: join two neighbouring trees, and cut the union anew.

Each site has one owner. A tree spans the sites that it owns and may pass through a few borrowed
ones, which is how trees share a hub. Its weight is that of the cheapest such spanning tree. A move
runs Prim's algorithm three times, on the two trees' sites only.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.graph.csr import Graph
from solvers.core.search.annealing import draw_threshold, geometric_cooling
from solvers.core.search.random_streams import Stream, below, new_stream, uniform
from solvers.core.structures.heap import Heap, new_heap, pop, push
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel, leaf_kernel, widen

# Sites per tree. A hub or two is the rule, and a fixed width keeps the state in one array.
MOST_BORROWED = 4
# The last temperature of a run, as a share of the first.
FINAL_SHARE = 0.02

# `next` chains the sites of one owner. The rest describes the tree that was spanned last:
# `mark` is twice its stamp, plus 1 at an owned site.
_SITE = np.dtype(
    [(name, np.int64) for name in ("owner", "next", "mark", "above", "link", "needed", "side")]
    + [(name, np.float64) for name in ("key", "below", "picked")]
)


class Shares(NamedTuple):
    """Each site's tree, and for each tree the sites that it borrows, padded with -1."""

    owner: Ints
    borrowed: Ints


class RecutScratch(NamedTuple):
    """`lists` has three rows of sites: the union, and its two halves. A tree has `head` -1 when
    it is spare. `stamp[0]` counts the trees spanned.
    """

    graph: Graph
    cost: Floats
    site: NDArray[Any]
    head: Ints
    borrowed: Ints
    weight: Floats
    lists: Ints
    heap: Heap
    stamp: Ints
    stream: Stream


class Aim(NamedTuple):
    """Balance the trees, with a `softness` as a share of the heaviest; or, if that is 0, keep all
    within `limit` and make the light ones lighter until they merge. Balancing stops at `limit`.
    """

    limit: float
    softness: float


def new_recut_scratch(graph: Graph, cost: Floats, shares: Shares, seed: int = 0) -> RecutScratch:
    size, trees = shares.owner.size, len(shares.borrowed)
    site, head = np.zeros(size, _SITE), np.full(trees, -1)
    order = np.argsort(shares.owner, kind="stable")
    same = np.append(np.diff(shares.owner[order]) == 0, False)
    site["owner"], site["next"][order] = shares.owner, np.where(same, np.roll(order, -1), -1)
    head[shares.owner[order[::-1]]] = order[::-1]
    lists, stamp = np.empty((3, size), np.int64), np.zeros(1, np.int64)
    borrowed = shares.borrowed.copy()
    return RecutScratch(
        graph,
        cost,
        site,
        head,
        borrowed,
        np.zeros(trees),
        lists,
        new_heap(size),
        stamp,
        new_stream(seed),
    )


@kernel
def weigh(scratch: RecutScratch) -> tuple[Ints, Ints]:
    """Set every tree's weight. Returns all links in use, and the tree of each."""
    link = np.empty(scratch.site.size + scratch.borrowed.size, np.int64)
    tree, used = np.empty(link.size, np.int64), 0
    for t in range(scratch.head.size):
        if scratch.head[t] >= 0:
            scratch.stamp[0] += 1
            nodes = scratch.lists[0]
            count = _span(scratch, nodes, _gather(scratch, t, widen(0)), 0.0, widen(-1))
            scratch.weight[t] = scratch.site[nodes[0]]["below"]
            for v in nodes[1:count]:
                link[used], tree[used] = scratch.site[v]["link"], t
                used += 1
    return link[:used], tree[:used]


@kernel
def anneal(
    scratch: RecutScratch,
    best: Shares,
    aim: Aim,
    moves: int,
    first_temperature: float,
    alarm: Alarm,
) -> None:
    """Leaves the best state in `best`. The weights must be set."""
    stream = scratch.stream
    site, graph, weight, nodes = scratch.site, scratch.graph, scratch.weight, scratch.lists[0]
    balancing = aim.softness > 0
    record = weight[_heaviest(weight)] if balancing else aim.limit
    spare, spares = np.empty(weight.size, np.int64), 0
    sizes, weights = np.empty(2, np.int64), np.empty(2)
    for t in range(weight.size):
        if balancing and scratch.head[t] < 0:
            spare[spares] = t
            spares += 1
    for move in range(moves):
        if expired(alarm) or (balancing and record <= aim.limit):
            break
        scratch.stamp[0] += 1
        focused = balancing and (spares > 0 or uniform(stream) < 0.25)
        a = _heaviest(weight) if focused else site[below(stream, site.size)]["owner"]
        count, bridge = _gather(scratch, a, widen(0)), widen(-1)
        b = spare[spares - 1] if spares else a
        for _ in range(0 if spares else min(count, 50)):
            # One step out of the tree, or two by way of a site that is then borrowed.
            via = v = nodes[below(stream, count)]
            for _ in range(1 + (uniform(stream) < 0.2)):
                if graph.first[v] < graph.first[v + 1]:
                    arc = graph.first[v] + below(stream, graph.first[v + 1] - graph.first[v])
                    via, v, bridge = v, graph.head[arc], graph.edge[arc]
            if site[v]["owner"] != a:
                b = site[v]["owner"]
                count = _include(scratch, via, _gather(scratch, b, count))
                break
        if b == a:
            continue
        noise = uniform(stream) ** 3
        count = _span(scratch, nodes, count, noise, bridge if uniform(stream) < 0.5 else -1)
        total, top = site[nodes[0]]["below"], max(weight[a], weight[b])
        before = _energy(aim, record, weight[a]) + _energy(aim, record, weight[b])
        merging = total <= aim.limit and not balancing
        if balancing and not spares and uniform(stream) < 0.1:
            # Merging frees a tree, with which the next move splits the heaviest.
            most = weight[_heaviest(weight)]
            relief = _energy(aim, record, most) - 2 * _energy(aim, record, most / 2)
            merging = total < most and _energy(aim, record, total) - before < relief
        for v in nodes[:count]:
            site[v]["side"] = 0
        hub = -1 if merging else _bisect(scratch, count, aim, record, bridge)
        after = 0.0
        for half in range(2):
            sizes[half], weights[half] = _span_half(scratch, count, hub, a, b, half)
            after += _energy(aim, record, weights[half]) if sizes[half] >= 0 else np.inf
        temperature = geometric_cooling(first_temperature, FINAL_SHARE, move / moves)
        allowed = np.inf if merging else before + draw_threshold(stream, temperature)
        if after > allowed or after == np.inf:
            continue
        for half in range(2):
            _store(scratch, b if half else a, scratch.lists[1 + half, : sizes[half]], a, b, half)
            weight[b if half else a] = weights[half]
        if balancing:
            spares -= spares > 0
            if sizes[1] == 0:
                spare[spares] = b
                spares += 1
            if top >= record and weight[_heaviest(weight)] < record:
                record = weight[_heaviest(weight)]
                _remember(scratch, best)
    if not balancing:
        _remember(scratch, best)


@leaf_kernel
def _energy(aim: Aim, scale: float, weight: float) -> float:
    """In units of weight: its slope is about 1 for the trees that matter."""
    if aim.softness > 0:
        width = aim.softness * scale
        return width * math.exp(min((weight - scale) / width, 300.0))
    return weight * (1.5 - 0.6 * weight / scale) if weight <= scale else np.inf


@leaf_kernel
def _gather(scratch: RecutScratch, tree: int, count: int) -> int:
    """Append a tree's sites to the union. Returns its new length."""
    v = scratch.head[tree]
    while v >= 0:
        count = _include(scratch, v, count)
        scratch.site[v]["mark"] |= 1
        v = scratch.site[v]["next"]
    for v in scratch.borrowed[tree]:
        if v >= 0:
            count = _include(scratch, v, count)
    return count


@leaf_kernel
def _include(scratch: RecutScratch, v: int, count: int) -> int:
    if scratch.site[v]["mark"] >> 1 == scratch.stamp[0]:
        return count
    scratch.site[v]["mark"], scratch.lists[0, count] = 2 * scratch.stamp[0], v
    return count + 1


@leaf_kernel
def _span(scratch: RecutScratch, nodes: Ints, count: int, noise: float, bridge: int) -> int:
    """Prim's algorithm on the marked sites from the first, an owned one, less borrowed leaves.

    It lists the tree's sites in `nodes`, parents first, and returns their number. With a `bridge`,
    that link comes first and all others between two owners last.
    """
    site, graph, heap, stamp = scratch.site, scratch.graph, scratch.heap, scratch.stamp[0]
    for v in nodes[:count]:
        site[v]["key"], site[v]["below"], site[v]["needed"] = np.inf, 0.0, site[v]["mark"] & 1
    push(heap, nodes[0], 0.0)
    count = 0
    while heap.length[0]:
        u = nodes[count] = pop(heap)
        site[u]["key"] = -np.inf
        count += 1
        for arc in range(graph.first[u], graph.first[u + 1]):
            far, link = site[graph.head[arc]], graph.edge[arc]
            if far["mark"] >> 1 != stamp or far["key"] < 0:
                continue
            key = scratch.cost[link]
            if bridge >= 0:
                key = (
                    0.0 if link == bridge else key * (1 + 1e3 * (far["owner"] != site[u]["owner"]))
                )
            elif noise > 0:
                key *= 1 + noise * uniform(scratch.stream)
            if key < far["key"]:
                far["key"], far["above"], far["link"] = key, u, link
                push(heap, graph.head[arc], key)
    for at in range(count - 1, 0, -1):
        own = site[nodes[at]]
        if own["needed"]:
            site[own["above"]]["needed"] = 1
            site[own["above"]]["below"] += own["below"] + scratch.cost[own["link"]]
    kept = 0
    for v in nodes[:count]:
        nodes[kept] = v
        kept += site[v]["needed"]
    return kept


@leaf_kernel
def _bisect(scratch: RecutScratch, count: int, aim: Aim, scale: float, bridge: int) -> int:
    """Put the best second half on side 1: all below one link, or some branches at a hub.

    Returns that hub, which the second half borrows, or -1.
    """
    site, nodes = scratch.site, scratch.lists[0]
    total, skipping = site[nodes[0]]["below"], 0.6 * uniform(scratch.stream)
    least, last, hub = np.inf, 0, -1
    site[nodes[0]]["picked"] = 0.0
    for at in range(1, count):
        own = site[nodes[at]]
        above, branch = site[own["above"]], own["below"] + scratch.cost[own["link"]]
        own["picked"] = 0.0
        energy = _energy(aim, scale, own["below"]) + _energy(aim, scale, total - branch)
        if energy < least and own["link"] != bridge:
            least, last, hub = energy, at, -1
        if uniform(scratch.stream) >= skipping:
            own["side"] = 1
            above["picked"] += branch
            if above["picked"] > branch:
                energy = _energy(aim, scale, above["picked"]) + _energy(
                    aim, scale, total - above["picked"]
                )
                if energy < least:
                    least, last, hub = energy, at, own["above"]
    for at in range(1, count):
        own = site[nodes[at]]
        picked = at == last or (own["side"] == 1 and own["above"] == hub and at < last)
        own["side"] = picked or site[own["above"]]["side"] == 1
    return hub


@leaf_kernel
def _span_half(
    scratch: RecutScratch, count: int, hub: int, a: int, b: int, half: int
) -> tuple[int, float]:
    """Span one side in its own list. Returns its size, -1 if it borrows too much, and weight."""
    scratch.stamp[0] += 1
    site, nodes, size, borrowed = scratch.site, scratch.lists[1 + half], widen(0), 0
    for v in scratch.lists[0, :count]:
        if site[v]["side"] == half or v == hub:
            site[v]["mark"], nodes[size] = 2 * scratch.stamp[0] + _owns(site, v, a, b, half), v
            if site[v]["mark"] & 1:
                nodes[size], nodes[0] = nodes[0], v
            size += 1
    if size == 0:
        return 0, 0.0
    size = _span(scratch, nodes, size, 0.0, widen(-1))
    for v in nodes[:size]:
        borrowed += 1 - (site[v]["mark"] & 1)
    return size if borrowed <= MOST_BORROWED else -1, site[nodes[0]]["below"]


@leaf_kernel
def _owns(site: NDArray[Any], v: int, a: int, b: int, half: int) -> bool:
    return site[v]["side"] == half and (site[v]["owner"] == a or site[v]["owner"] == b)


@leaf_kernel
def _store(scratch: RecutScratch, tree: int, nodes: Ints, a: int, b: int, half: int) -> None:
    scratch.head[tree], borrowed = -1, 0
    for v in nodes:
        if _owns(scratch.site, v, a, b, half):
            scratch.site[v]["owner"], scratch.site[v]["next"], scratch.head[tree] = (
                tree,
                scratch.head[tree],
                v,
            )
        else:
            scratch.borrowed[tree, borrowed] = v
            borrowed += 1
    for at in range(borrowed, MOST_BORROWED):
        scratch.borrowed[tree, at] = -1


@leaf_kernel
def _remember(scratch: RecutScratch, best: Shares) -> None:
    for v in range(scratch.site.size):
        best.owner[v] = scratch.site[v]["owner"]
    for tree in range(scratch.head.size):
        for at in range(MOST_BORROWED):
            best.borrowed[tree, at] = scratch.borrowed[tree, at]


@leaf_kernel
def _heaviest(weight: Floats) -> int:
    top = 0
    for tree in range(weight.size):
        if weight[tree] > weight[top]:
            top = tree
    return top
