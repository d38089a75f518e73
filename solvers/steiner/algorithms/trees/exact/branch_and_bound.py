"""Branch and bound on vertices, with dual ascent and reductions at every node.

After Pajor, Uchoa and Werneck, "A robust and scalable algorithm for the Steiner problem in graphs"
(2018). It looks only for trees that beat the goal, so a stage may lose the best known one.
"""

from typing import NamedTuple

import numpy as np

from solvers.runtime.arrays import Flags, Floats, ints
from solvers.steiner.algorithms.effort import Effort
from solvers.steiner.algorithms.trees.bounds.dual_ascent import ascend, nothing_raised
from solvers.steiner.algorithms.trees.exact.dreyfus_wagner import (
    DreyfusWagner,
    subset_sums,
    work_for,
)
from solvers.steiner.algorithms.trees.exact.reductions import (
    reduce_by_bound,
    reduce_by_distance,
    surcharges,
)
from solvers.steiner.algorithms.trees.heuristics.local_search import follow_dual, improve
from solvers.steiner.algorithms.trees.incumbent import Incumbent
from solvers.steiner.algorithms.trees.reduced_instance import ReducedInstance
from solvers.steiner.algorithms.trees.task import Task, Tree, on_edges, terminals_of

# Dynamic programming takes over where it costs less than this many passes over the graph.
PASSES_FOR_SUBSETS = 60


class Branch(NamedTuple):
    """`share` is the part of the whole search that it stands for."""

    stage: ReducedInstance
    bound: float
    share: float


class BranchAndBound:
    """Depth first, so that memory stays small."""

    def __init__(
        self, stage: ReducedInstance, goal: Incumbent, effort: Effort, patience: int = 3
    ) -> None:
        self.goal, self.effort, self._patience = goal, effort, patience
        self.open = [Branch(stage, stage.offset, 1.0)]
        self._failures = 0

    def bound(self) -> float:
        """No tree is better than both this and the goal."""
        return min((branch.bound for branch in self.open), default=np.inf)

    def progress(self) -> float:
        return 1 - sum(branch.share for branch in self.open)

    def edges_held(self) -> int:
        return sum(branch.stage.task.cost.size for branch in self.open)

    def step(self) -> None:
        """Bound and shrink the newest branch once. Split it when that has stopped working."""
        branch = self.open.pop()
        stage, goal, effort = branch.stage, self.goal, self.effort
        task = stage.task
        if goal.room(max(branch.bound, stage.offset)) < 0 or self._solve_small(stage):
            self._failures = 0
            return
        terminals = terminals_of(task)
        start = nothing_raised(task, terminals[effort.rng.integers(terminals.size)])
        dual = ascend(task, start, effort, noise=0.3).dual
        bound = stage.offset + dual.bound
        branch = branch._replace(bound=max(branch.bound, bound))
        if goal.room(bound) < 0:
            self._failures = 0
            return
        surcharge = None if effort.expired() else surcharges(task, dual, effort)
        if surcharge is None or effort.expired():
            self.open.append(branch)
            return
        tree = follow_dual(task, dual, surcharge, effort)
        if branch.share > 0.1 or tree.value + stage.offset < 2 * goal.value - branch.bound:
            tree = improve(task, tree, effort, rounds=100 if branch.share == 1 else 1)
        goal.offer(stage, tree)
        smaller = reduce_by_bound(stage, dual, goal.room(bound), surcharge)
        shrunk = smaller.task.cost.size < 0.9 * task.cost.size
        self._failures = 0 if shrunk else self._failures + 1
        if self._failures < (self._patience if branch.share == 1 else 1):
            if smaller is not stage:
                smaller = reduce_by_distance(smaller, effort, worthwhile=0.1)
            self.open.append(branch._replace(stage=smaller))
            return
        self._failures = 0
        self._split(branch, tree, surcharge <= goal.room(bound), dual.reduced_prize, bound)

    def _split(
        self, branch: Branch, tree: Tree, keep: Flags, reduced_prize: Floats, bound: float
    ) -> None:
        """On the busiest optional node of a good tree: it is left out, or it is a terminal."""
        stage, task = branch.stage, branch.stage.task
        size = task.prize.size
        ends = np.array([task.source, task.target])
        degree = np.bincount(ends[:, keep].ravel(), minlength=size)
        score = np.bincount(ends[:, tree.edges].ravel(), minlength=size) + degree / (degree + 1)
        score[task.prize == np.inf] = -1
        node = int(score.argmax())
        prize = np.where(reduced_prize > self.goal.room(bound), np.inf, task.prize)
        without = stage.restrict(keep & (ends != node).all(axis=0), prize=prize)
        prize[node] = np.inf
        for child in (without, stage.restrict(keep, prize=prize)):
            self.effort.charge(task, 1.5)
            self.open.append(Branch(child, branch.bound, branch.share / 2))

    def _solve_small(self, stage: ReducedInstance) -> bool:
        task = stage.task
        if np.all(task.prize == np.inf):
            self.goal.offer(stage, on_edges(task, np.arange(task.cost.size)))
            return True
        passes = subsets_work(task) / (task.prize.size + task.cost.size / 4)
        return passes < PASSES_FOR_SUBSETS and solve_by_subsets(stage, self.goal, self.effort)


def subsets_work(task: Task) -> float:
    return work_for(int(np.count_nonzero(task.prize)) - 1, task.prize.size, task.cost.size)


def solve_by_subsets(stage: ReducedInstance, goal: Incumbent, effort: Effort) -> bool:
    """Offer the stage's best tree, unless time runs out."""
    task = stage.task
    others = ints(np.setdiff1d(np.flatnonzero(task.prize), task.root))
    trees = DreyfusWagner(task.graph, task.cost, others, effort.deadline.alarm)
    effort.spent += subsets_work(task)
    if trees.complete:
        value = trees.table[:, task.root] + subset_sums(task.prize[others])[::-1]
        goal.offer(stage, on_edges(task, trees.edges(int(value.argmin()), task.root)))
    return trees.complete
