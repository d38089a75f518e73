"""Dual ascent on the directed cut relaxation.

Wong, "A dual ascent approach for Steiner tree problems on a directed graph" (1984), with the lazy
smallest-first order of Pajor, Uchoa and Werneck (2018) and the prizes of Leitner, Ljubić,
Luipersbeck and Sinnl (2018). Each step raises a whole nest of cuts at once: the balls, in reduced
cost, of the nodes that reach one terminal. A step is thus just a terminal and a radius.

    min Σ c_a x_a + Σ p_t z_t  subject to  x(arcs into S) + z_t ≥ 1,  x ≥ 0,  z ≥ 0

There is a row for each set S that holds terminal t and not the root; z_t gives up t's prize. A step
is one partial Dijkstra search, in O(m log n) time at worst.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.graph.csr import Graph
from solvers.core.graph.spanning import find
from solvers.core.search.portfolio import Effort
from solvers.core.structures.heap import Heap, clear, discard, new_heap, pop, push
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel, leaf_kernel
from solvers.steiner.algorithms.trees.task import Task

# A terminal keeps its turn until its ball is this many times the next smallest. Empirical.
TURN_FACTOR = 1.25
# Breaks ties between terminals at random, even when no noise is asked for.
_TIE_NOISE = 1e-3
# Memory for the cuts that seed the LP.
_MOST_CUT_ENTRIES = 500_000
# A ball may pass its limit by this factor to finish one level of distance. Empirical.
_OVERRUN = 3


class Dual(NamedTuple):
    """A tree hung from `root` is worth at least `bound` plus its reduced costs and prizes.

    Slot a of node v's adjacency stands for the arc from `head[a]` into v.
    """

    root: int
    bound: float
    reduced_cost: Floats
    reduced_prize: Floats


class AscentSteps(NamedTuple):
    dual: Dual
    centre: Ints
    radius: Floats


class _Ball(NamedTuple):
    """Scratch space, but for `reacher`: disjoint sets whose leaders reach them at no cost."""

    distance: Floats
    onward: Ints
    member: Ints
    touched: Ints
    heap: Heap
    reacher: Ints


# What a node is to the ascent. Growth stops at what an active terminal or the root reaches.
_PLAIN, _ACTIVE, _ROOT = range(3)


def zero_dual(task: Task, root: int) -> Dual:
    return Dual(int(root), 0.0, task.cost[task.graph.edge], task.prize)


def ascend(
    task: Task, start: Dual, effort: Effort, noise: float = 0.0, prize_holder: Ints | None = None
) -> AscentSteps:
    """Raise `start` until it is maximal. `noise` blurs the order of the terminals.

    Node v draws on the prize of `prize_holder[v]`, for groups collected whole or not at all.
    """
    size, root = task.prize.size, start.root
    cost, prize = start.reduced_cost.copy(), start.reduced_prize.copy()
    prize_holder = np.arange(size) if prize_holder is None else prize_holder
    state = np.where(prize[prize_holder] > 0, _ACTIVE, _PLAIN)
    state[root] = _ROOT
    weight = 1 + (noise + _TIE_NOISE) * effort.rng.random(size)
    centre, radius, scanned = _ascend(
        task.graph, cost, prize, prize_holder, state, weight, _new_ball(size), effort.deadline.alarm
    )
    effort.charge(task, 0.5)
    effort.spent += scanned / 8
    return AscentSteps(Dual(root, start.bound + radius.sum(), cost, prize), centre, radius)


def raised_cuts(
    task: Task, ascent: AscentSteps, capacity: int = _MOST_CUT_ENTRIES
) -> tuple[Ints, Ints, Ints]:
    """The cuts of an ascent from nothing, as entries (cut, slot) and each cut's terminal."""
    cost, state = task.cost[task.graph.edge], np.full(task.prize.size, _PLAIN)
    ball = _new_ball(state.size)
    return _raised_cuts(task.graph, cost, state, ball, ascent.centre, ascent.radius, capacity)


def _new_ball(size: int) -> _Ball:
    onward, member, touched = np.empty((3, size), np.int64)
    return _Ball(np.full(size, np.inf), onward, member, touched, new_heap(size), np.arange(size))


@kernel
def _raised_cuts(
    graph: Graph,
    cost: Floats,
    state: Ints,
    ball: _Ball,
    centre: Ints,
    radius: Floats,
    capacity: int,
) -> tuple[Ints, Ints, Ints]:
    first, head, _ = graph
    cut, slot = np.empty(capacity + head.size, np.int64), np.empty(capacity + head.size, np.int64)
    sink, cuts, entries = np.empty(capacity + 1, np.int64), 0, 0
    for step in range(centre.size):
        _, _, _, paying, seen = _grow(graph, cost, state, ball, centre[step], radius[step], np.inf)
        at, previous = 0, entries
        while at < paying and max(cuts, entries) < capacity:
            level, begin = ball.distance[ball.member[at]], entries
            for arc in slot[previous:begin]:
                if ball.distance[head[arc]] > level:
                    cut[entries], slot[entries] = cuts, arc
                    entries += 1
            while at < paying and ball.distance[ball.member[at]] == level:
                for arc in range(first[ball.member[at]], first[ball.member[at] + 1]):
                    if ball.distance[head[arc]] > level:
                        cut[entries], slot[entries] = cuts, arc
                        entries += 1
                at += 1
            sink[cuts], previous = centre[step], begin
            cuts += 1
        for v in ball.touched[:seen]:
            ball.distance[v] = np.inf
    return cut[:entries], slot[:entries], sink[:cuts]


@kernel
def _ascend(
    graph: Graph,
    cost: Floats,
    prize: Floats,
    prize_holder: Ints,
    state: Ints,
    weight: Floats,
    ball: _Ball,
    alarm: Alarm,
) -> tuple[Ints, Floats, int]:
    size = prize.size
    queue = new_heap(size)
    for v in range(size):
        if state[v] == _ACTIVE:
            push(queue, v, weight[v] * (graph.first[v + 1] - graph.first[v]))
    # A terminal that an active one reaches waits for it, and resumes if that one's prize runs out.
    waiting, next_waiting = np.full(size, -1, np.int64), np.full(size, -1, np.int64)
    centre, radius = np.empty(size, np.int64), np.empty(size)
    steps = scanned = 0
    while queue.length[0] and not expired(alarm):
        t = pop(queue)
        state[t] = _PLAIN  # What t itself reaches does not stop it.
        limit = TURN_FACTOR * queue.key[0] / weight[t] if queue.length[0] else np.inf
        budget = prize[prize_holder[t]]
        grown, volume, met, _, seen = _grow(graph, cost, state, ball, t, budget, limit)
        for v in ball.touched[:seen]:
            ball.distance[v] = np.inf
        scanned += volume
        if grown > 0:
            if steps == centre.size:
                centre, radius = np.concatenate((centre, centre)), np.concatenate((radius, radius))
            centre[steps], radius[steps] = t, grown
            prize[prize_holder[t]] = budget - grown if grown < budget else 0.0
            steps += 1
        if met >= 0:
            leader = ball.reacher[t] = find(ball.reacher, met)
            next_waiting[t], waiting[leader] = waiting[leader], t
            while met != t:
                ball.reacher[met], met = leader, ball.onward[met]
        elif grown < budget:
            state[t] = _ACTIVE
            # One that others' steps made too large to raise will soon be too large again.
            push(queue, t, weight[t] * volume * (1 if grown > 0 else 2))
        else:
            resumed = waiting[t]
            while resumed >= 0:
                state[resumed], ball.reacher[resumed] = _ACTIVE, resumed
                push(queue, resumed, weight[resumed] * volume)
                resumed = next_waiting[resumed]
            waiting[t] = -1
    return centre[:steps].copy(), radius[:steps].copy(), scanned


@leaf_kernel
def _grow(
    graph: Graph, cost: Floats, state: Ints, ball: _Ball, t: int, budget: float, limit: float
) -> tuple[float, int, int, int, int]:
    """Raise the cuts around t. The caller resets the distances.

    Returns the radius, the arcs seen, the node met or -1, and how many members lie within the
    radius and how many nodes were touched.
    """
    first, head, _ = graph
    distance, onward, member, touched, heap, reacher = ball
    distance[t], member[0], touched[0] = 0.0, t, t
    radius, met = 0.0, -1
    visited, listed, seen, paying, volume = 0, 1, 1, 0, 0
    while met < 0 and volume <= _OVERRUN * limit:
        if visited == listed:
            if volume > limit:
                break
            if heap.length[0] == 0 or heap.key[0] >= budget:
                radius, paying = budget, listed
                break
            u = pop(heap)
            if distance[u] > radius:
                radius, paying = distance[u], listed
            member[listed] = u
            listed += 1
            if state[find(reacher, u)] != _PLAIN:
                met = u
                break
        v = member[visited]
        visited += 1
        volume += first[v + 1] - first[v]
        for arc in range(first[v], first[v + 1]):
            u, through = head[arc], radius + cost[arc]
            if through < distance[u]:
                if distance[u] == np.inf:
                    touched[seen] = u
                    seen += 1
                distance[u], onward[u] = through, v
                if through > radius:
                    push(heap, u, through)
                    continue
                discard(heap, u)
                member[listed] = u
                listed += 1
                if state[find(reacher, u)] != _PLAIN:
                    met = u
    for v in member[:paying]:
        for arc in range(first[v], first[v + 1]):
            outer = min(distance[head[arc]], radius)
            if outer > distance[v]:
                cost[arc] = max(0.0, distance[v] + cost[arc] - outer)
    clear(heap)
    return radius, volume, met, paying, seen
