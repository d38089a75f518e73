"""Key-path exchange and key-vertex elimination, in one O(m log n) pass.

Uchoa and Werneck, "Fast local search for the Steiner problem in graphs" (2012). A node of the tree
is crucial if it has a prize or is a junction, and key paths run between crucial nodes. A move takes
out a key path, or a crucial node with all its key paths, and joins the pieces by shortest paths.
These are read from a Voronoi diagram of the tree, repaired around what was taken out.

Tree nodes go by their rank in preorder, so that subtrees and key paths are ranges.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.graph.shortest_paths import shortest_paths
from solvers.core.structures.heap import Heap, new_heap, pop, push
from solvers.core.structures.pairing_heap import ENTRY, Entries, lower_key, meld, pop_least
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel, leaf_kernel
from solvers.steiner.algorithms.trees.task import Task, Tree

# A junction with more pieces than this is not worth trying to remove.
MOST_PIECES = 12


class _Ranked(NamedTuple):
    """Per rank: its node, the end of its subtree, and the cost of the edge above it."""

    node: Ints
    end: Ints
    above: Floats
    crucial: Flags


class _Regions(NamedTuple):
    """`member[start[r]:start[r + 1]]` are nearest to rank r, their `base`, by way of `parent`."""

    distance: Floats
    parent: Ints
    base: Ints
    start: Ints
    member: Ints


class _Links(NamedTuple):
    """Paths between regions. `heap[r]` holds those that leave r's subtree, and stale ones."""

    entries: Entries
    edge: Ints
    far: Ints
    heap: Ints


class _Move(NamedTuple):
    """Piece 0 is the tree above the move, and piece i the subtree of rank `piece[i]`.

    `freed` lists the nodes whose base is taken out; each gets a new distance, parent and `side`.
    `length` and `edge` give the best path between each two pieces.
    """

    piece: Ints
    freed: Ints
    is_freed: Flags
    distance: Floats
    parent: Ints
    side: Ints
    heap: Heap
    length: Floats
    edge: Ints


def swap_key_paths(task: Task, tree: Tree, inside: Flags, least_gain: float, alarm: Alarm) -> bool:
    """Apply compatible improving moves to `inside`, and say whether there were any."""
    size, count = inside.size, tree.nodes.size
    ranked, rank = _preorder(task, tree)
    nearest = shortest_paths(task.graph, task.cost, tree.nodes)
    base = rank[nearest.origin]
    regions = _Regions(nearest.distance, nearest.parent, base, *_members(base, count))
    capacity = task.graph.head.size
    edge, far = np.empty((2, capacity), np.int64)
    links = _Links(np.empty(capacity, ENTRY), edge, far, np.full(count, -1))
    _list_links(task, regions, links)
    freed, parent, side = np.empty((3, size), np.int64)
    move = _Move(
        np.zeros(MOST_PIECES, np.int64),
        freed,
        np.zeros(size, np.bool_),
        np.empty(size),
        parent,
        side,
        new_heap(size),
        np.empty((MOST_PIECES, MOST_PIECES)),
        np.empty((MOST_PIECES, MOST_PIECES), np.int64),
    )
    moved, pinned = np.zeros((2, count), np.bool_)
    return _sweep(task, ranked, regions, links, move, moved, pinned, inside, least_gain, alarm)


@kernel
def _preorder(task: Task, tree: Tree) -> tuple[_Ranked, Ints]:
    """The ranked tree, and each node's rank. The extra last rank, -1, is for unreached nodes."""
    count = tree.nodes.size
    span, rank = np.full(task.prize.size, 1, np.int64), np.full(task.prize.size + 1, -1, np.int64)
    for at in range(count - 1, 0, -1):
        v, e = tree.nodes[at], tree.edges[at - 1]
        span[task.source[e] + task.target[e] - v] += span[v]
    node, end = np.empty(count, np.int64), np.empty(count, np.int64)
    above, crucial = np.zeros(count), np.zeros(count, np.bool_)
    for at in range(count):
        v, own = tree.nodes[at], 0
        if at:
            e = tree.edges[at - 1]
            up = rank[task.source[e] + task.target[e] - v]
            own = end[up]
            end[up] += span[v]
            above[own] = task.cost[e]
            crucial[up] |= own > up + 1
        rank[v], node[own], end[own] = own, v, own + 1
        crucial[own] = task.prize[v] > 0 or span[v] == 1
    return _Ranked(node, end, above, crucial), rank


@kernel
def _members(base: Ints, count: int) -> tuple[Ints, Ints]:
    start, member = np.zeros(count + 3, np.int64), np.empty(base.size, np.int64)
    for own in base:
        if own >= 0:
            start[own + 2] += 1
    for own in range(count):
        start[own + 2] += start[own + 1]
    for v in range(base.size):
        if base[v] >= 0:
            member[start[base[v] + 1]] = v
            start[base[v] + 1] += 1
    return start, member


@kernel
def _list_links(task: Task, regions: _Regions, links: _Links) -> None:
    """Give each rank a heap with its shortest path to each neighbouring region."""
    first, head, edge = task.graph
    entry_for, listed = np.full(links.heap.size, -1, np.int64), 0
    for own in range(links.heap.size):
        begin = listed
        for u in regions.member[regions.start[own] : regions.start[own + 1]]:
            for arc in range(first[u], first[u + 1]):
                v, e = head[arc], edge[arc]
                far = regions.base[v]
                if far == own or far < 0:
                    continue
                length = regions.distance[u] + task.cost[e] + regions.distance[v]
                if entry_for[far] < begin:
                    entry_for[far], links.far[listed] = listed, far
                    listed += 1
                elif length >= links.entries[entry_for[far]]["key"]:
                    continue
                links.entries[entry_for[far]]["key"], links.edge[entry_for[far]] = length, e
        for entry in range(begin, listed):
            length = links.entries[entry]["key"]
            links.heap[own] = lower_key(links.entries, links.heap[own], entry, np.nan, length)


@leaf_kernel
def _sweep(
    task: Task,
    ranked: _Ranked,
    regions: _Regions,
    links: _Links,
    move: _Move,
    moved: Flags,
    pinned: Flags,
    inside: Flags,
    least_gain: float,
    alarm: Alarm,
) -> bool:
    """Try both moves at each crucial node, from the leaves up.

    Moves stay compatible because no path may end in a subtree that has `moved`, and no node
    where a path ends, which is `pinned`, may be taken out.
    """
    improved = False
    for own in range(ranked.node.size - 1, 0, -1):
        if not ranked.crucial[own] or expired(alarm):
            continue
        top, end = own, ranked.end[own]
        while not ranked.crucial[top - 1] and ranked.end[top - 1] == end:
            top -= 1
        for eliminating in (True, False):
            saved, pieces = 0.0, 1
            if eliminating:
                saved, child = -task.prize[ranked.node[own]], own + 1
                while child < end and pieces < MOST_PIECES:
                    while not ranked.crucial[child]:
                        child += 1
                    move.piece[pieces], child = child, ranked.end[child]
                    pieces += 1
                if child < end or pieces == 1 or saved == -np.inf:
                    continue
            else:
                _gather_links(ranked, links, moved, own)
                move.piece[1], pieces = own, 2
            at, piece, freed = top, 1, 0
            while at < end:
                saved += ranked.above[at]
                if at == move.piece[piece]:
                    at, piece = ranked.end[at], piece + 1
                    continue
                if pinned[at] or moved[at]:
                    saved = -np.inf
                for v in regions.member[regions.start[at] : regions.start[at + 1]]:
                    move.freed[freed] = v
                    freed += 1
                at += 1
            if saved <= least_gain:
                continue
            _find_paths(task, ranked, regions, links, move, moved, top, pieces, freed, saved)
            better = _span_pieces(move, pieces) < saved - least_gain
            if better:
                _apply(task, regions, move, pinned, inside, pieces, freed, ranked.node)
            for v in move.freed[:freed]:
                move.is_freed[v] = False
            if better:
                at = top
                while at < end:
                    moved[at], at = True, ranked.end[at] if moved[at] else at + 1
                improved = True
                break
    return improved


@leaf_kernel
def _gather_links(ranked: _Ranked, links: _Links, moved: Flags, own: int) -> None:
    at = own + 1
    while at < ranked.end[own]:
        if not moved[at]:
            links.heap[own] = meld(links.entries, links.heap[own], links.heap[at])
        at = ranked.end[at] if ranked.crucial[at] else at + 1


@leaf_kernel
def _piece_of(end: Ints, piece: Ints, moved: Flags, top: int, pieces: int, rank: int) -> int:
    """The piece that holds a rank, or -1 if no path may end there."""
    if rank < 0 or moved[rank]:
        return -1
    if rank < top or rank >= end[top]:
        return 0
    for index in range(1, pieces):
        if piece[index] <= rank < end[piece[index]]:
            return index
    return -1


@leaf_kernel
def _find_paths(
    task: Task,
    ranked: _Ranked,
    regions: _Regions,
    links: _Links,
    move: _Move,
    moved: Flags,
    top: int,
    pieces: int,
    freed: int,
    limit: float,
) -> None:
    """Fill the move's table with the paths shorter than `limit` that a spanning tree may need."""
    first, head, edge = task.graph
    length, distance, side = move.length, move.distance, move.side
    for a in range(pieces):
        for b in range(pieces):
            length[a, b] = np.inf
    # A path between two subtrees is needless once both have a shorter one to piece 0.
    for a in range(1, pieces):
        heap = links.heap[move.piece[a]]
        while heap >= 0 and links.entries[heap]["key"] < limit:
            b = _piece_of(ranked.end, move.piece, moved, top, pieces, links.far[heap])
            if b >= 0 and links.entries[heap]["key"] < length[a, b]:
                length[a, b], move.edge[a, b] = links.entries[heap]["key"], links.edge[heap]
            if b == 0:
                break
            heap = pop_least(links.entries, heap)
        links.heap[move.piece[a]] = heap
    for v in move.freed[:freed]:
        move.is_freed[v], distance[v] = True, limit
    for v in move.freed[:freed]:
        for arc in range(first[v], first[v + 1]):
            u = head[arc]
            through = regions.distance[u] + task.cost[edge[arc]]
            if through < distance[v] and not move.is_freed[u]:
                a = _piece_of(ranked.end, move.piece, moved, top, pieces, regions.base[u])
                if a >= 0:
                    distance[v], move.parent[v], side[v] = through, u, a
        if distance[v] < limit:
            push(move.heap, v, distance[v])
    while move.heap.length[0]:
        u = pop(move.heap)
        a = side[u]
        for arc in range(first[u], first[u + 1]):
            v, through = head[arc], distance[u] + task.cost[edge[arc]]
            if through >= limit:
                continue
            if not move.is_freed[v]:
                b = _piece_of(ranked.end, move.piece, moved, top, pieces, regions.base[v])
                through += regions.distance[v]
            elif distance[v] < limit and move.heap.slot[v] < 0:
                b, through = side[v], through + distance[v]
            else:
                if through < distance[v]:
                    distance[v], move.parent[v], side[v] = through, u, a
                    push(move.heap, v, through)
                continue
            if b >= 0 and through < length[a, b]:
                length[a, b], move.edge[a, b] = through, edge[arc]


@leaf_kernel
def _span_pieces(move: _Move, pieces: int) -> float:
    """The cost of a spanning tree of the pieces. Its edges go to `move.edge[i, i]`, for i > 0."""
    joined, total = 1, 0.0
    for step in range(1, pieces):
        least, newest = np.inf, 0
        for a in range(pieces):
            for b in range(pieces):
                if (joined >> a ^ joined >> b) & 1 and move.length[a, b] < least:
                    least, newest = move.length[a, b], 1 << a | 1 << b
                    move.edge[step, step] = move.edge[a, b]
        joined |= newest
        total += least
    return total


@leaf_kernel
def _apply(
    task: Task,
    regions: _Regions,
    move: _Move,
    pinned: Flags,
    inside: Flags,
    pieces: int,
    freed: int,
    node: Ints,
) -> None:
    for v in move.freed[:freed]:
        if node[regions.base[v]] == v:
            inside[v] = False
    for step in range(1, pieces):
        e = move.edge[step, step]
        for v in (task.source[e], task.target[e]):
            while move.is_freed[v] or regions.parent[v] >= 0:
                inside[v] = True
                v = move.parent[v] if move.is_freed[v] else regions.parent[v]
            pinned[regions.base[v]] = True
