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
    drop_detoured,
    forced_edges,
    nearest_terminals,
    short_enough,
)
from solvers.steiner.algorithms.trees.reduced_instance import ReducedInstance
from solvers.steiner.algorithms.trees.task import Task, has_prizes, reach_out

# A round that removes a smaller share of the edges is the last. Empirical.
_WORTHWHILE_SHARE = 0.03


def is_settled(stage: ReducedInstance) -> bool:
    return stage.offset == np.inf or stage.task.cost.size == 0


def reduce_by_distance(
    stage: ReducedInstance, effort: Effort, worthwhile: float = _WORTHWHILE_SHARE
) -> ReducedInstance:
    """Repeat the tests while a round removes at least the `worthwhile` share of the edges."""
    first_round = True
    while not is_settled(stage) and not effort.expired():
        task = stage.task
        before = task.cost.size
        if has_prizes(task):
            # A prize that pays for every stretch of a path to it may as well be collected.
            debt = reach_out(task, task.prize == np.inf)[2]
            task = task._replace(prize=np.where(debt <= task.prize, np.inf, task.prize))
        nearest = nearest_terminals(task)
        if effort.expired():
            break
        keep = short_enough(task, nearest)
        effort.charge(task, 5)
        if first_round:
            drop_detoured(task, keep, effort.deadline.alarm)
            effort.charge(task, 4)
            first_round = False
        if not keep.all() or task is not stage.task:
            stage = stage.restrict(keep, prize=task.prize)
            if is_settled(stage) or effort.expired():
                break
            task = stage.task
            nearest = nearest_terminals(task)
            effort.charge(task, 3)
        if (forced := forced_edges(task, nearest)).size:
            stage = stage.restrict(contract=forced)
            effort.charge(task)
        if stage.task.cost.size >= (1 - worthwhile) * before:
            break
    return stage


def opposite_slots(graph: Graph, source: Ints) -> Ints:
    """For each slot of the adjacency, the slot of the same edge at its other end."""
    arc = 2 * graph.edge + (graph.head == source[graph.edge])
    slot = np.empty(2 * source.size, np.int64)
    slot[arc] = np.arange(arc.size)
    return slot[arc ^ 1]


def surcharges(task: Task, dual: Dual, effort: Effort) -> Floats:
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
    stage: ReducedInstance, dual: Dual, gap: float, surcharge: Floats
) -> ReducedInstance:
    """Keep only what a tree within `gap` of the bound can use, and collect what it must."""
    keep: Flags = surcharge <= gap
    collected = (dual.reduced_prize > gap) & (stage.task.prize < np.inf)
    if keep.all() and not collected.any():
        return stage
    return stage.restrict(keep, prize=np.where(collected, np.inf, stage.task.prize))
