"""Simulated annealing that changes which terminals share a tree.

A move cuts the forest at a node, or takes a few groups out of it. Shortest paths, for which the
rest of the forest is free, then join unbalanced trees until there are none.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.structures.heap import Heap, clear, new_heap, pop, push
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import leaf_kernel
from solvers.steiner.algorithms.effort import Effort
from solvers.steiner.algorithms.forests.balance import Balance

MOST_LIFTED, LARGEST_GROUP = 3, 6


class _Draft(NamedTuple):
    """A forest being changed, in `edges`, under charges that may leave some groups out.

    After `_survey`, `top[v]` names the tree of a node of the forest or a terminal, and that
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
    balance: Balance, edges: Ints, guide: Floats, moves: int, temperature: float, effort: Effort
) -> Ints:
    """The forest after so many moves. New paths are shortest under the costs `guide`."""
    size, rng = balance.charge.size, effort.rng
    current, spare, top, below, weight, degree, last_edge, order = np.empty((8, size), np.int64)
    draft = _Draft(spare, balance.charge.copy(), top, below, weight, degree, last_edge, order)
    free, wanted = np.zeros(guide.size, np.bool_), np.zeros(size, np.bool_)
    via, touched = np.empty((2, size), np.int64)
    scanned = np.zeros(1, np.int64)
    paths = _Paths(free, wanted, np.full(size, np.inf), via, touched, new_heap(size), scanned)
    current[: edges.size] = edges
    dice, slack = rng.integers(2**62, size=(moves, 1 + MOST_LIFTED)), rng.exponential(size=moves)
    alarm = effort.deadline.alarm
    count = _anneal(
        balance, guide, draft, paths, current, edges.size, dice, temperature * slack, alarm
    )
    effort.spent += scanned[0] / 12 + size / 4
    return current[:count].copy()


@leaf_kernel
def _anneal(
    balance: Balance,
    guide: Floats,
    draft: _Draft,
    paths: _Paths,
    current: Ints,
    count: int,
    dice: Ints,
    slack: Floats,
    alarm: Alarm,
) -> int:
    """`dice[move]` picks the kind of move and what it lifts, and is overwritten."""
    terminals, group = balance.terminals, balance.group
    for move in range(slack.size):
        if count == 0 or expired(alarm):
            break
        kind, pick = dice[move, 0] % 8, dice[move, 0] // 8
        lifts = min(kind, MOST_LIFTED) if kind < 4 else int(kind > 5)
        cut = -1 if lifts else balance.source[current[pick % count]]
        if not lifts and kind == 4:
            cut = balance.target[current[pick % count]]
        allowed, size = slack[move], 0
        for e in current[:count]:
            allowed += balance.cost[e]
            if cut != balance.source[e] and cut != balance.target[e]:
                draft.edges[size] = e
                size += 1
        for lift in range(1, 1 + lifts):
            at = dice[move, lift] = dice[move, lift] % terminals.size
            if group[at] < 0 and lift == 1:
                size = _survey(balance, draft, size, False)
            _lift(balance, draft, at, pick)
        size = _survey(balance, draft, size, True)
        for lift in range(min(lifts, 1), 1 + lifts):
            for at in range(terminals.size if lift else 0):
                if lift == lifts or group[at] == group[dice[move, lift]]:
                    draft.charge[terminals[at]] = balance.charge[terminals[at]]
            if size >= 0:
                size = _repair(balance, guide, draft, paths, size, allowed, alarm)
        if size >= 0:
            count = size
            for at in range(size):
                current[at] = draft.edges[at]
    return count


@leaf_kernel
def _lift(balance: Balance, draft: _Draft, at: int, pick: int) -> None:
    """Take the charge off a terminal and its group, or off an opposite one in its tree."""
    terminals, group = balance.terminals, balance.group
    own, lifted = terminals[at], 0
    for step in range(terminals.size):
        other = (pick + step) % terminals.size
        v = terminals[other]
        if group[at] >= 0:
            if group[other] == group[at] and lifted < LARGEST_GROUP:
                draft.charge[v] = 0
                lifted += 1
        elif draft.top[v] == draft.top[own] and draft.charge[v] * draft.charge[own] < 0:
            draft.charge[v] = draft.charge[own] = 0


@leaf_kernel
def _survey(balance: Balance, draft: _Draft, size: int, both_sides: bool) -> int:
    """Label the trees and drop each edge with no charge below it; with `both_sides`, or above it.

    Peels leaves. A node's `last_edge` is the exclusive or of its edges, so a leaf knows its own.
    """
    source, target = balance.source, balance.target
    edges, charge, top, below, weight, degree, last_edge, order = draft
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
    guide: Floats,
    draft: _Draft,
    paths: _Paths,
    size: int,
    allowed: float,
    alarm: Alarm,
) -> int:
    """Join the smallest unbalanced tree to the nearest, repeatedly. -1 if that costs too much."""
    top, below = draft.top, draft.below
    while not expired(alarm):
        size = _survey(balance, draft, size, False)
        paths.scanned[0] += 6 * size + balance.terminals.size
        start, left = -1, allowed
        for e in draft.edges[:size]:
            left -= balance.cost[e]
        for v in balance.terminals:
            if below[top[v]] and (start < 0 or draft.weight[top[v]] < draft.weight[start]):
                start = top[v]
        if start < 0:
            return size if left >= 0 else -1
        kept = size
        for marking in (True, False):
            for e in draft.edges[:kept]:
                paths.free[e], tree = marking, top[balance.source[e]]
                for v in (balance.source[e], balance.target[e]):
                    paths.wanted[v] = marking and below[tree] != 0 and tree != start
            for v in balance.terminals:
                paths.wanted[v] = marking and below[top[v]] != 0 and top[v] != start
            if marking:
                # A path may well cost more than is left, if it makes other edges needless.
                size = _connect(balance, guide, paths, start, 2 * left, draft.edges, size)
        if size < 0:
            break
    return -1


@leaf_kernel
def _connect(
    balance: Balance, guide: Floats, paths: _Paths, start: int, limit: float, edges: Ints, size: int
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
            through = distance[u] if free[e] else beyond + guide[e]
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
