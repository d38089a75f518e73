"""Reductions that show an alternative at least as good. Some optimal tree survives each.

The bottleneck Steiner distance, nearest vertex and short link tests of Duin (1993) and of Polzin
and Vahdati Daneshmand, "Improved algorithms for the Steiner problem in networks" (2001).

The tests by nearest terminals take O(m log n) time. The search for detours is local, and cut short.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.graph.shortest_paths import paths_from, shortest_paths
from solvers.core.structures.heap import clear, new_heap, pop, push
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel, leaf_kernel
from solvers.steiner.algorithms.trees.task import Task, terminals_of

# How many arcs the search for detours may look at from each node, besides 4 per edge there.
DETOUR_ARCS = 60


class Nearest(NamedTuple):
    """Rows 0 and 1: each node's two nearest terminals, or -1. `edge` leads to the first."""

    terminal: Ints
    distance: Floats
    edge: Ints


def nearest_terminals(task: Task) -> Nearest:
    first = shortest_paths(task.graph, task.cost, terminals_of(task))
    inner, entry, beyond = _borders(task, first.origin, first.distance)
    second = paths_from(task.graph, inner, entry)
    terminal = np.array([first.origin, beyond[second.origin]])
    return Nearest(terminal, np.array([first.distance, second.distance]), first.edge)


@kernel
def _borders(task: Task, base: Ints, distance: Floats) -> tuple[Floats, Floats, Ints]:
    """Costs within regions, and each node's best way in from another region, with its terminal."""
    inner, entry = task.cost.copy(), np.full(base.size, np.inf)
    beyond = np.full(base.size + 1, -1, np.int64)
    for e in range(inner.size):
        u, v = task.source[e], task.target[e]
        if base[u] != base[v]:
            inner[e] = np.inf
            for near, far in ((u, v), (v, u)):
                if distance[far] + task.cost[e] < entry[near]:
                    entry[near], beyond[near] = distance[far] + task.cost[e], base[far]
    return inner, entry, beyond


def bottleneck_distance_test(task: Task, nearest: Nearest) -> Flags:
    """The edges that are no longer than the bottleneck Steiner distance between their ends."""
    base, distance = nearest.terminal[0], nearest.distance[0]
    border = np.flatnonzero(base[task.source] != base[task.target])
    length = distance[task.source[border]] + task.cost[border] + distance[task.target[border]]
    order = np.argsort(length)
    return _short_enough(task, nearest, border[order], length[order])


@kernel
def _short_enough(task: Task, nearest: Nearest, border: Ints, length: Floats) -> Flags:
    terminal, distance = nearest.terminal, nearest.distance
    size = task.prize.size
    # Kruskal's algorithm on the terminals, by size and without shortcuts, so that levels rise.
    up, level, weight = np.arange(size), np.full(size, np.inf), np.full(size, 1, np.int64)
    # A tie may only remove an edge that no alternative relies on.
    relied_on = np.zeros(task.cost.size + 1, np.bool_)
    for e in nearest.edge:
        relied_on[e] = True
    for at in range(border.size):
        a, b = terminal[0, task.source[border[at]]], terminal[0, task.target[border[at]]]
        while up[a] != a or up[b] != b:
            a, b = up[a], up[b]
        if a != b:
            if weight[a] > weight[b]:
                a, b = b, a
            up[a], level[a], relied_on[border[at]] = b, length[at], True
            weight[b] += weight[a]
    keep = np.zeros(task.cost.size, np.bool_)
    for e in range(keep.size):
        u, v, cost = task.source[e], task.target[e], task.cost[e]
        keep[e] = True
        for choice in range(4):
            i, j = choice & 1, choice >> 1
            longest = max(distance[i, u], distance[j, v])
            if longest <= cost:
                longest = _bottleneck(up, level, terminal[i, u], terminal[j, v], longest)
                if longest < cost or (longest == cost and choice == 0 and not relied_on[e]):
                    keep[e] = False
                    break
    return keep


@leaf_kernel
def _bottleneck(up: Ints, level: Floats, a: int, b: int, least: float) -> float:
    """The longest step between two terminals in their spanning tree, if that is above `least`."""
    while up[a] != a and level[a] <= least:
        a = up[a]
    while up[b] != b and level[b] <= least:
        b = up[b]
    while a != b and least < np.inf:
        least = min(level[a], level[b])
        while up[a] != a and level[a] <= least:
            a = up[a]
        while up[b] != b and level[b] <= least:
            b = up[b]
    return least


@kernel
def detour_test(task: Task, keep: Flags, alarm: Alarm) -> None:
    """Drop each edge with a nearby detour on which no stretch, less its prizes, costs more."""
    first, head, edge = task.graph
    size = task.prize.size
    debt, peak = np.full(size, np.inf), np.zeros(size)
    direct, touched = np.full(size, -1, np.int64), np.empty(size, np.int64)
    heap = new_heap(size)
    for start in range(size):
        if expired(alarm):
            break
        longest = 0.0
        for arc in range(first[start], first[start + 1]):
            if keep[edge[arc]]:
                longest = max(longest, task.cost[edge[arc]])
        debt[start], peak[start], touched[0], seen = 0.0, 0.0, start, 1
        push(heap, start, 0.0)
        arcs_left = DETOUR_ARCS + 4 * (first[start + 1] - first[start])
        while heap.length[0] and arcs_left > 0:
            u = pop(heap)
            carried, debt[u] = max(0.0, debt[u] - task.prize[u]), -1.0
            # Only part of a hub is scanned, or each of its neighbours would scan it all.
            last = min(first[u + 1], first[u] + arcs_left + DETOUR_ARCS)
            arcs_left -= first[u + 1] - first[u]
            for arc in range(first[u], last):
                v, e = head[arc], edge[arc]
                owed = carried + task.cost[e]
                if owed > longest or owed > debt[v] or not keep[e]:
                    continue
                if debt[v] == np.inf:
                    touched[seen] = v
                    seen += 1
                debt[v], peak[v] = owed, max(peak[u], owed)
                push(heap, v, owed)
                if direct[v] >= 0 and peak[v] <= task.cost[direct[v]]:
                    keep[direct[v]], direct[v] = False, -1
                if u == start:
                    direct[v] = e
        clear(heap)
        for v in touched[:seen]:
            debt[v], direct[v] = np.inf, -1


@kernel
def forced_edges(task: Task, nearest: Nearest) -> Ints:
    """Edges that some optimal tree holds together.

    The cheapest edge out of a set around a terminal is one, if the next cheapest costs as much
    as a whole path over it to another terminal. The sets are the terminal and its region.
    """
    base, distance = nearest.terminal[0], nearest.distance
    size = base.size
    # Entries t and size + t are for terminal t alone and for its region.
    least, second = np.full(2 * size, np.inf), np.full(2 * size, np.inf)
    best, path = np.full(2 * size, -1, np.int64), np.full(2 * size, np.inf)
    for e in range(task.cost.size):
        cost = task.cost[e]
        for u, v in ((task.source[e], task.target[e]), (task.target[e], task.source[e])):
            t = base[u]
            for cut in (t, size + t):
                if t < 0 or (u != t if cut == t else base[v] == t):
                    continue
                second[cut] = min(second[cut], max(least[cut], cost))
                if cost < least[cut]:
                    onward = distance[1, v] if base[v] == t else distance[0, v]
                    least[cut], best[cut], path[cut] = cost, e, distance[0, u] + cost + onward
    forced, count = np.empty(size, np.int64), 0
    # A test no longer holds once an edge has been bought in its region.
    invalidated = np.zeros(size, np.bool_)
    for cut in range(2 * size):
        if path[cut] < np.inf and path[cut] <= second[cut] and not invalidated[cut % size]:
            e = forced[count] = best[cut]
            invalidated[base[task.source[e]]] = invalidated[base[task.target[e]]] = True
            count += 1
    return forced[:count]
