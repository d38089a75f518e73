"""Building trees, and improving them until no move helps.

Construction is the shortest-path heuristic of Takahashi and Matsuyama (1980). The moves are those
of Uchoa and Werneck, "Fast local search for the Steiner problem in graphs" (2012), and a round of
them takes O(m log n) time.
"""

import numpy as np

from solvers.core.graph.steiner_heuristic import join_nearest
from solvers.core.search.portfolio import Effort
from solvers.runtime.arrays import Flags, Floats, ints, mask
from solvers.steiner.algorithms.trees.bounds.dual_ascent import Dual
from solvers.steiner.algorithms.trees.heuristics.key_paths import swap_key_paths
from solvers.steiner.algorithms.trees.heuristics.vertex_insertion import insert_vertices
from solvers.steiner.algorithms.trees.task import (
    Task,
    Tree,
    grow_prize_paths,
    has_prizes,
    inside_of,
    prune_strongly,
    pruned_spanning_tree,
)

# A smaller share of a tree's value may be rounding error.
LEAST_GAIN = 1e-12
# Just above 1, so that edges with a full share still compare by cost.
_ABOVE_FULL_SHARE = 1.001
# A safeguard: the search ends sooner at a local optimum.
_MOST_ROUNDS = 100


def construct(task: Task, cost: Floats, effort: Effort, wanted: Flags | None = None) -> Tree:
    """The shortest-path heuristic under `cost`, from a random terminal, valued at true costs."""
    terminal = task.prize == np.inf
    wanted = task.prize > 0 if wanted is None else wanted | terminal
    terminals = np.flatnonzero(terminal)
    start = terminals[effort.rng.integers(terminals.size)]
    effort.charge(task, 2)
    return pruned_spanning_tree(task, join_nearest(task.graph, cost, ints([start]), wanted)[0])


def follow_dual(task: Task, dual: Dual, surcharge: Floats, effort: Effort) -> Tree:
    """A tree that keeps to the edges which the dual has paid for, and the prizes it has left."""
    cost = np.where(surcharge <= 1e-9 * dual.bound, task.cost, 2 * task.cost + surcharge)
    return construct(task, cost, effort, dual.reduced_prize > 0)


def follow_shares(task: Task, share: Floats, effort: Effort) -> Tree:
    """An improved tree that prefers each edge by its share, from 0 to 1."""
    cost = task.cost * (_ABOVE_FULL_SHARE - share.clip(0, 1))
    wanted = mask(task.prize.size, np.append(task.source[share > 0.5], task.target[share > 0.5]))
    return improve(task, construct(task, cost, effort, wanted & (task.prize > 0)), effort)


def improve(task: Task, tree: Tree, effort: Effort, rounds: int = _MOST_ROUNDS) -> Tree:
    """Vertex insertion, key-path moves and new branches to prizes, in turn."""
    moves = (
        [_vertex_insertion, _key_path_moves, _branch_out]
        if has_prizes(task)
        else [_vertex_insertion, _key_path_moves]
    )
    failures = 0
    for turn in range(rounds * len(moves)):
        if failures == len(moves) or tree.value == np.inf or effort.expired():
            break
        inside = inside_of(task, tree)
        failures += 1
        if moves[turn % len(moves)](task, tree, inside, effort):
            effort.charge(task, 0.5)
            changed = pruned_spanning_tree(task, inside)
            if changed.value < tree.value:
                tree, failures = changed, 0
    return tree


def _vertex_insertion(task: Task, tree: Tree, inside: Flags, effort: Effort) -> bool:
    effort.charge(task, 0.3)
    return insert_vertices(task, tree, inside, LEAST_GAIN * tree.value)


def _key_path_moves(task: Task, tree: Tree, inside: Flags, effort: Effort) -> bool:
    effort.charge(task, 4)
    return swap_key_paths(task, tree, inside, LEAST_GAIN * tree.value, effort.deadline.alarm)


def _branch_out(task: Task, tree: Tree, inside: Flags, effort: Effort) -> bool:
    effort.charge(task)
    order, via, _ = grow_prize_paths(task, inside)
    prune_strongly(task, order, via, inside)
    return bool(np.count_nonzero(inside) > tree.nodes.size)
