"""Rerouting after a failure, at a few shortest-path searches for each demand that it displaces.

Routes that still work and fit stay. A demand with none left takes the shortest paths that have
room, split if need be, largest demands first. This is greedy, so a cleverer scheme may lose less.
"""

from typing import NamedTuple

import numpy as np

from solvers.bulk.algorithms.single_paths import ArcPathSearch, bidirectional_dijkstra
from solvers.bulk.algorithms.task import TrafficArrays
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.jit import kernel, leaf_kernel

# Rows of the outcome, which has a column for each demand.
HIT, CUT_OFF, NO_ROOM = range(3)


class Carried(NamedTuple):
    """Route r is `arc[first[r]:first[r + 1]]`. `order` lists the demands from the largest down.

    Arc a draws on `capacity[a >> shift]`: its own under duplex, and otherwise its link's.
    """

    first: Ints
    arc: Ints
    order: Ints
    capacity: Floats
    shift: int
    slack: float


@kernel
def reroute(
    task: TrafficArrays, router: ArcPathSearch, carried: Carried, down: Flags
) -> tuple[Floats, Floats]:
    """The outcome, and the loads if what finds no room is sent anyway, over the emptiest links."""
    outcome, load = np.zeros((3, task.amount.size)), np.zeros(carried.capacity.size)
    served, price = np.zeros(task.amount.size, np.bool_), np.empty(task.tails.size)
    for spare in range(2):  # Every demand's first working route comes before any spare one.
        for demand in carried.order:
            working = 0
            for route in range(demand * task.k, (demand + 1) * task.k):
                arcs = carried.arc[carried.first[route] : carried.first[route + 1]]
                if _crosses(arcs, down):
                    outcome[HIT, demand] = task.amount[demand]
                    continue
                working += 1
                fits = _room(carried, load, arcs) >= task.amount[demand] - carried.slack
                if fits and (working > 1) == (spare > 0):
                    _add(carried, load, arcs, task.amount[demand])
                    served[demand] = True
    for forced in range(2):
        for demand in carried.order:
            left = (
                outcome[NO_ROOM, demand] if forced else task.amount[demand] * (not served[demand])
            )
            while left > 0:
                for arc in task.arc:
                    own = arc >> carried.shift
                    full = not forced and carried.capacity[own] - load[own] <= carried.slack
                    strain = ((load[own] + left) / carried.capacity[own]) ** 4
                    weight = strain if forced else task.length[arc >> 1]
                    price[arc] = np.inf if full or down[arc >> 1] else weight
                count = bidirectional_dijkstra(task, router, price, demand)
                if count < 0:
                    outcome[NO_ROOM, demand], outcome[CUT_OFF, demand] = left, forced * left
                    break
                arcs = router.found[:count]
                room = np.inf if forced else _room(carried, load, arcs)
                sent = left if room >= left - carried.slack else room
                _add(carried, load, arcs, sent)
                left -= sent
            outcome[NO_ROOM, demand] -= outcome[CUT_OFF, demand]
    return outcome, load


@leaf_kernel
def _crosses(arcs: Ints, down: Flags) -> bool:
    crosses = False
    for arc in arcs:
        crosses |= down[arc >> 1]
    return crosses


@leaf_kernel
def _room(carried: Carried, load: Floats, arcs: Ints) -> float:
    room = np.inf
    for arc in arcs:
        room = min(room, carried.capacity[arc >> carried.shift] - load[arc >> carried.shift])
    return room


@leaf_kernel
def _add(carried: Carried, load: Floats, arcs: Ints, amount: float) -> None:
    for arc in arcs:
        load[arc >> carried.shift] += amount
