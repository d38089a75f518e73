"""Reduction tests for Steiner trees: by alternative paths, and by reduced costs.

Polzin and Vahdati Daneshmand, "Improved algorithms for the Steiner problem in networks" (2001).
Rounds of the distance tests repeat while they pay. The bound test deletes each edge that the
reduced costs of a dual ascent put above the incumbent, by two Dijkstra searches.
"""

import numpy as np

from solvers.core.graph.csr import Graph
from solvers.core.graph.shortest_paths import paths_from
from solvers.core.search.portfolio import Effort
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.steiner.algorithms.trees.bounds.dual_ascent import Dual
from solvers.steiner.algorithms.trees.exact.distance_tests import (
    bottleneck_distance_test,
    detour_test,
    forced_edges,
    nearest_terminals,
)
from solvers.steiner.algorithms.trees.reduced_instance import ReducedInstance
from solvers.steiner.algorithms.trees.task import Task, grow_prize_paths, has_prizes

# A round that removes a smaller share of the edges is the last. Empirical.
_WORTHWHILE_SHARE = 0.03


def is_settled(reduced: ReducedInstance) -> bool:
    return reduced.offset == np.inf or reduced.task.cost.size == 0


def reduce_by_distance(
    reduced: ReducedInstance, effort: Effort, worthwhile: float = _WORTHWHILE_SHARE
) -> ReducedInstance:
    """Repeat the tests while a round removes at least the `worthwhile` share of the edges."""
    first_round = True
    while not is_settled(reduced) and not effort.expired():
        task = reduced.task
        before = task.cost.size
        if has_prizes(task):
            # A prize that pays for every stretch of a path to it may as well be collected.
            debt = grow_prize_paths(task, task.prize == np.inf)[2]
            task = task._replace(prize=np.where(debt <= task.prize, np.inf, task.prize))
        nearest = nearest_terminals(task)
        if effort.expired():
            break
        keep = bottleneck_distance_test(task, nearest)
        effort.charge(task, 5)
        if first_round:
            detour_test(task, keep, effort.deadline.alarm)
            effort.charge(task, 4)
            first_round = False
        if not keep.all() or task is not reduced.task:
            reduced = reduced.restrict(keep, prize=task.prize)
            if is_settled(reduced) or effort.expired():
                break
            task = reduced.task
            nearest = nearest_terminals(task)
            effort.charge(task, 3)
        if (forced := forced_edges(task, nearest)).size:
            reduced = reduced.restrict(contract=forced)
            effort.charge(task)
        if reduced.task.cost.size >= (1 - worthwhile) * before:
            break
    return reduced


def opposite_slots(graph: Graph, source: Ints) -> Ints:
    """For each slot of the adjacency, the slot of the same edge at its other end."""
    arc = 2 * graph.edge + (graph.head == source[graph.edge])
    slot = np.empty(2 * source.size, np.int64)
    slot[arc] = np.arange(arc.size)
    return slot[arc ^ 1]


def edge_reduced_costs(task: Task, dual: Dual, effort: Effort) -> Floats:
    """For each edge, how far above the bound any tree that uses it must be.

    Such a tree holds a path from the root over the edge to a leaf, and a leaf has a prize.
    """
    first, head, edge = task.graph
    effort.charge(task, 3)
    slots, opposite = np.arange(head.size), opposite_slots(task.graph, task.source)
    cost = dual.reduced_cost.copy()
    cost[first[dual.root] : first[dual.root + 1]] = np.inf
    start = np.full(task.prize.size, np.inf)
    start[dual.root] = 0.0
    down = paths_from(Graph(first, head, opposite), cost, start).distance
    start = np.where(task.prize > 0, 0.0, np.inf)
    onward = paths_from(Graph(first, head, slots), cost, start).distance
    through = down[head] + cost + onward[head[opposite]]
    surcharge = np.full(task.cost.size, np.inf)
    surcharge[edge] = np.minimum(through, through[opposite])
    return surcharge


def reduce_by_bound(
    reduced: ReducedInstance, dual: Dual, gap: float, surcharge: Floats
) -> ReducedInstance:
    """Keep only what a tree within `gap` of the bound can use, and collect what it must."""
    keep: Flags = surcharge <= gap
    collected = (dual.reduced_prize > gap) & (reduced.task.prize < np.inf)
    if keep.all() and not collected.any():
        return reduced
    return reduced.restrict(keep, prize=np.where(collected, np.inf, reduced.task.prize))
