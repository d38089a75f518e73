"""Simulated annealing that changes which terminals share a tree.

A move cuts the forest at a node, or takes a few groups out of it. Shortest paths, for which the
rest of the forest is free, then join unbalanced trees until there are none.

This is ruin and recreate. A move takes one Dijkstra search and one pass over the forest for each
path that it adds.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.search.portfolio import Effort
from solvers.core.structures.heap import Heap, clear, new_heap, pop, push
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import leaf_kernel
from solvers.steiner.algorithms.forests.balance import Balance

# Groups that one move takes out, and terminals of each. Empirical.
MOST_REMOVED, LARGEST_GROUP = 3, 6


class _Candidate(NamedTuple):
    """A forest being changed, in `edges`, under charges that may leave some groups out.

    After `_label_and_prune`, `top[v]` names the tree of a forest node or a terminal, and that
    node's `below` and `weight` are the tree's charge and size. Other nodes' are stale.
    """

    edges: Ints
    charge: Ints
    top: Ints
    below: Ints
    weight: Ints
    degree: Ints
    last_edge: Ints
    order: Ints


class _Paths(NamedTuple):
    free: Flags
    wanted: Flags
    distance: Floats
    via: Ints
    touched: Ints
    heap: Heap
    scanned: Ints


def reroute(
    balance: Balance, edges: Ints, perturbed: Floats, moves: int, temperature: float, effort: Effort
) -> Ints:
    """The forest after so many moves. New paths are shortest under the costs `perturbed`."""
    size, rng = balance.charge.size, effort.rng
    current, spare, top, below, weight, degree, last_edge, order = np.empty((8, size), np.int64)
    candidate = _Candidate(
        spare, balance.charge.copy(), top, below, weight, degree, last_edge, order
    )
    free, wanted = np.zeros(perturbed.size, np.bool_), np.zeros(size, np.bool_)
    via, touched = np.empty((2, size), np.int64)
    scanned = np.zeros(1, np.int64)
    paths = _Paths(free, wanted, np.full(size, np.inf), via, touched, new_heap(size), scanned)
    current[: edges.size] = edges
    draws, threshold = (
        rng.integers(2**62, size=(moves, 1 + MOST_REMOVED)),
        rng.exponential(size=moves),
    )
    alarm = effort.deadline.alarm
    count = _anneal(
        balance,
        perturbed,
        candidate,
        paths,
        current,
        edges.size,
        draws,
        temperature * threshold,
        alarm,
    )
    effort.spent += scanned[0] / 12 + size / 4
    return current[:count].copy()


@leaf_kernel
def _anneal(
    balance: Balance,
    perturbed: Floats,
    candidate: _Candidate,
    paths: _Paths,
    current: Ints,
    count: int,
    draws: Ints,
    threshold: Floats,
    alarm: Alarm,
) -> int:
    """`draws[move]` picks the kind of move and what it removes, and is overwritten."""
    terminals, group = balance.terminals, balance.group
    for move in range(threshold.size):
        if count == 0 or expired(alarm):
            break
        kind, pick = draws[move, 0] % 8, draws[move, 0] // 8
        removals = min(kind, MOST_REMOVED) if kind < 4 else int(kind > 5)
        cut = -1 if removals else balance.source[current[pick % count]]
        if not removals and kind == 4:
            cut = balance.target[current[pick % count]]
        allowed, size = threshold[move], 0
        for e in current[:count]:
            allowed += balance.cost[e]
            if cut != balance.source[e] and cut != balance.target[e]:
                candidate.edges[size] = e
                size += 1
        for removal in range(1, 1 + removals):
            at = draws[move, removal] = draws[move, removal] % terminals.size
            if group[at] < 0 and removal == 1:
                size = _label_and_prune(balance, candidate, size, False)
            _remove_group(balance, candidate, at, pick)
        size = _label_and_prune(balance, candidate, size, True)
        for removal in range(min(removals, 1), 1 + removals):
            for at in range(terminals.size if removal else 0):
                if removal == removals or group[at] == group[draws[move, removal]]:
                    candidate.charge[terminals[at]] = balance.charge[terminals[at]]
            if size >= 0:
                size = _repair(balance, perturbed, candidate, paths, size, allowed, alarm)
        if size >= 0:
            count = size
            for at in range(size):
                current[at] = candidate.edges[at]
    return count


@leaf_kernel
def _remove_group(balance: Balance, candidate: _Candidate, at: int, pick: int) -> None:
    """Take the charge off a terminal and its group, or off an opposite one in its tree."""
    terminals, group = balance.terminals, balance.group
    own, removed = terminals[at], 0
    for step in range(terminals.size):
        other = (pick + step) % terminals.size
        v = terminals[other]
        if group[at] >= 0:
            if group[other] == group[at] and removed < LARGEST_GROUP:
                candidate.charge[v] = 0
                removed += 1
        elif (
            candidate.top[v] == candidate.top[own]
            and candidate.charge[v] * candidate.charge[own] < 0
        ):
            candidate.charge[v] = candidate.charge[own] = 0


@leaf_kernel
def _label_and_prune(balance: Balance, candidate: _Candidate, size: int, both_sides: bool) -> int:
    """Label the trees and drop each edge with no charge below it; with `both_sides`, or above it.

    Peels leaves. A node's `last_edge` is the exclusive or of its edges, so a leaf knows its own.
    """
    source, target = balance.source, balance.target
    edges, charge, top, below, weight, degree, last_edge, order = candidate
    for at in range(2 * size + balance.terminals.size):
        if at < 2 * size:
            v = source[edges[at >> 1]] if at & 1 else target[edges[at >> 1]]
        else:
            v = balance.terminals[at - 2 * size]
        top[v], below[v], weight[v], degree[v], last_edge[v] = v, charge[v], 1, 0, 0
    for e in edges[:size]:
        for v in (source[e], target[e]):
            degree[v] += 1
            last_edge[v] ^= e
    peeled = 0
    for e in edges[:size]:
        for v in (source[e], target[e]):
            while degree[v] == 1:
                u = source[last_edge[v]] + target[last_edge[v]] - v
                order[peeled], degree[v] = v, 0
                degree[u] -= 1
                last_edge[u] ^= last_edge[v]
                below[u] += below[v]
                weight[u] += weight[v] if below[v] else 0
                peeled, v = peeled + 1, u
    size = 0
    for at in range(peeled - 1, -1, -1):
        v = order[at]
        e = last_edge[v]
        above = top[source[e] + target[e] - v]
        if below[v] != 0 and not (both_sides and below[v] == below[above]):
            top[v], edges[size] = above, e
            size += 1
    return size


@leaf_kernel
def _repair(
    balance: Balance,
    perturbed: Floats,
    candidate: _Candidate,
    paths: _Paths,
    size: int,
    allowed: float,
    alarm: Alarm,
) -> int:
    """Join the smallest unbalanced tree to the nearest, repeatedly. -1 if that costs too much."""
    top, below = candidate.top, candidate.below
    while not expired(alarm):
        size = _label_and_prune(balance, candidate, size, False)
        paths.scanned[0] += 6 * size + balance.terminals.size
        start, left = -1, allowed
        for e in candidate.edges[:size]:
            left -= balance.cost[e]
        for v in balance.terminals:
            if below[top[v]] and (start < 0 or candidate.weight[top[v]] < candidate.weight[start]):
                start = top[v]
        if start < 0:
            return size if left >= 0 else -1
        kept = size
        for marking in (True, False):
            for e in candidate.edges[:kept]:
                paths.free[e], tree = marking, top[balance.source[e]]
                for v in (balance.source[e], balance.target[e]):
                    paths.wanted[v] = marking and below[tree] != 0 and tree != start
            for v in balance.terminals:
                paths.wanted[v] = marking and below[top[v]] != 0 and top[v] != start
            if marking:
                # A path may well cost more than is left, if it makes other edges needless.
                size = _connect(balance, perturbed, paths, start, 2 * left, candidate.edges, size)
        if size < 0:
            break
    return -1


@leaf_kernel
def _connect(
    balance: Balance,
    perturbed: Floats,
    paths: _Paths,
    start: int,
    limit: float,
    edges: Ints,
    size: int,
) -> int:
    """Append the new edges of a shortest path to a wanted node. -1 if none is within the limit."""
    first, head, edge = balance.graph
    free, wanted, distance, via, touched, heap, scanned = paths
    distance[start], touched[0], seen, end = 0.0, start, 1, -1
    push(heap, start, 0.0)
    while heap.length[0]:
        u = pop(heap)
        if wanted[u]:
            end = u
            break
        scanned[0] += 8 + first[u + 1] - first[u]
        # No new edge is quite free, or a path could leave a tree and come back to it.
        beyond = distance[u] * (1 + 1e-15) + 1e-300
        for arc in range(first[u], first[u + 1]):
            v, e = head[arc], edge[arc]
            through = distance[u] if free[e] else beyond + perturbed[e]
            if through < distance[v] and through <= limit:
                if distance[v] == np.inf:
                    touched[seen] = v
                    seen += 1
                distance[v], via[v] = through, e
                push(heap, v, through)
                if wanted[v]:
                    limit = through
    clear(heap)
    for v in touched[:seen]:
        distance[v] = np.inf
    if end < 0:
        return -1
    while end != start:
        e = via[end]
        if not free[e]:
            edges[size] = e
            size += 1
        end = balance.source[e] + balance.target[e] - end
    return size
