"""Tolls by dual ascent, for networks on which the volume algorithm would not converge in time.

After Balakrishnan, Magnanti and Wong, "A dual-ascent procedure for large-scale uncapacitated
network design" (1989). Each pair has a potential per site, and pays a toll on a link for the rise
across it that the rate does not cover. A set of sites around each end shifts its potentials, until
a link's fixed part is spent and its far end joins the set. Sets that pay the fewest links go first.
"""

from typing import NamedTuple

import numpy as np

from solvers.bulk.algorithms.task import TrafficArrays
from solvers.core.graph.csr import adjacency
from solvers.core.graph.shortest_paths import shortest_paths
from solvers.core.structures.heap import new_heap, pop, push
from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.deadline import Alarm, Deadline, expired
from solvers.runtime.jit import kernel, leaf_kernel

# Pairs times sites. Each takes 13 bytes.
MOST_POTENTIALS = 20_000_000


class Tolls(NamedTuple):
    """Sorted by pair and link. With them, the pairs' routes cost `paid` or more in all."""

    paid: float
    pair: Ints
    link: Ints
    toll: Floats


class _Sets(NamedTuple):
    """Set 2p holds pair p's origin, and 2p + 1 its destination. `side` is 1 and 2 for these.

    The sites of a set that may have a link to the outside are listed from `newest` by `older`.
    """

    potential: Floats
    side: np.ndarray
    newest: Ints
    older: np.ndarray
    rate: Floats
    slack: Floats
    tiny: float


def ascend_duals(
    task: TrafficArrays, rate: Floats, fixed: Floats, deadline: Deadline
) -> Tolls | None:
    """The tolls on a link sum to at most its `fixed` part. None if time ran out at the start."""
    size, (source, target) = task.depth.size, task.tails.reshape(-1, 2).T
    kept = np.isin(np.arange(rate.size), task.links)
    graph = adjacency(size, ints(source), ints(np.where(kept, target, source)))
    ends, place = np.unique([task.origin, task.destination], return_inverse=True)
    distance = np.empty((ends.size, size))
    for at, site in enumerate(ends):
        if deadline.expired():
            return None
        distance[at] = shortest_paths(graph, floats(rate), ints([site])).distance
    distance[np.isinf(distance)] = 0
    start, end = place.reshape(2, -1)
    # Halfway between the two distances, which leaves most room beside the cheapest route.
    potential = (distance[start] - distance[end]) * (task.amount[:, None] / 2)
    sets = _Sets(
        potential,
        np.zeros(potential.shape, np.int8),
        ints(np.column_stack([task.origin, task.destination]).ravel()),
        np.full(potential.shape, -1, np.int32),
        floats(rate),
        floats(fixed),
        1e-10 * float(np.median(fixed[kept]) + np.abs(potential).max() / size),
    )
    _grow(task, sets, deadline.alarm)
    pairs = np.arange(task.amount.size)
    paid = (potential[pairs, task.destination] - potential[pairs, task.origin]).sum()
    pair, link, toll = _tolls(task, sets)
    # Rises that were too small to list as tolls.
    return Tolls(float(paid) - pairs.size * size * sets.tiny, pair, link, toll)


@leaf_kernel
def _shift(task: TrafficArrays, sets: _Sets, own: int, step: float) -> tuple[float, int, int]:
    """Charge for a step, and look at the border: the next step, its tolls, and a site to add."""
    pair, mark = own >> 1, 1 + (own & 1)
    potential, side, older, sign = (
        sets.potential[pair],
        sets.side[pair],
        sets.older[pair],
        2 * mark - 3,
    )
    following, paying, site, before = np.inf, 0, sets.newest[own], -1
    while site >= 0:
        on_border = False
        for at in range(task.first[site], task.first[site + 1]):
            v, e = task.head[at], task.arc[at] >> 1
            if side[v] == mark:
                continue
            on_border, rise = True, sign * (potential[site] - potential[v])
            room = max(sets.rate[e] * task.amount[pair], -rise) - rise
            if step > 0:
                sets.slack[e] -= max(step - max(room, 0.0), 0.0)
            elif room > sets.tiny:
                following = min(following, room + sets.slack[e] / 4)
            elif sets.slack[e] <= sets.tiny:
                return 0.0, paying, v
            else:
                following, paying = min(following, sets.slack[e]), paying + 1
        if on_border or before < 0:
            before = site
        else:
            older[before] = older[site]
        site = older[site]
    return following, paying, -1


@kernel
def _grow(task: TrafficArrays, sets: _Sets, alarm: Alarm) -> None:
    queue = new_heap(sets.newest.size)
    for own in range(sets.newest.size):
        sets.side[own >> 1, sets.newest[own]] = 1 + (own & 1)
        push(queue, own, np.float64(0))
    while queue.length[0] and not expired(alarm):
        own = pop(queue)
        pair = own >> 1
        step, paying, site = _shift(task, sets, own, np.float64(0))
        while site >= 0 and sets.side[pair, site] == 0:
            sets.side[pair, site], sets.older[pair, site] = 1 + (own & 1), sets.newest[own]
            sets.newest[own] = site
            step, paying, site = _shift(task, sets, own, np.float64(0))
        if site >= 0 or step == np.inf:
            continue
        if queue.length[0] == 0 or paying <= queue.key[0] * 1.25:
            _shift(task, sets, own, step)
            for v in range(sets.side.shape[1]):
                sets.potential[pair, v] += (
                    step * (2 * (own & 1) - 1) * (sets.side[pair, v] == 1 + (own & 1))
                )
        push(queue, own, np.float64(paying))


@kernel
def _tolls(task: TrafficArrays, sets: _Sets) -> tuple[Ints, Ints, Floats]:
    pair, link, toll = np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
    for writing in range(2):
        count = 0
        for own in range(task.amount.size):
            potential = sets.potential[own]
            for e in task.links:
                rise = abs(potential[task.tails[2 * e]] - potential[task.tails[2 * e + 1]])
                due = rise - sets.rate[e] * task.amount[own]
                if due > sets.tiny:
                    if writing:
                        pair[count], link[count], toll[count] = own, e, due
                    count += 1
        if not writing:
            pair, link, toll = np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count)
    return pair, link, toll
