"""The whole search for one task: reduce, then look for trees and for a proof by turns."""

from collections.abc import Callable

import numpy as np

from solvers.arrays import Ints
from solvers.steiner.algorithms.trees.branching import Branching, solve_by_subsets, subsets_work
from solvers.steiner.algorithms.trees.effort import Effort
from solvers.steiner.algorithms.trees.evolving import Evolution
from solvers.steiner.algorithms.trees.goal import Goal, value_step
from solvers.steiner.algorithms.trees.improving import follow_shares
from solvers.steiner.algorithms.trees.reducing import reduce_by_distance
from solvers.steiner.algorithms.trees.stage import Stage
from solvers.steiner.algorithms.trees.task import Task, Tree


class TreeSearch:
    """Call `step` until `done`. `report` hears of each tree that is better than `value`.

    `hint` lists the edges of a good tree, if one is known.
    """

    def __init__(
        self,
        task: Task,
        effort: Effort,
        value: float,
        hint: Ints,
        report: Callable[[Tree], object],
        zeal: float,
    ) -> None:
        first = Stage(task)
        stage = reduce_by_distance(first.restrict(), effort)
        self.goal = Goal(stage, value_step(task), value, lambda t: report(stage.lift(t, first)))
        if stage.offset < np.inf and hint.size and not effort.expired():
            self.goal.offer(stage, follow_shares(stage.task, stage.coverage(hint, first), effort))
        self._effort, self._zeal = effort, zeal
        self._evolution = Evolution(self.goal, effort)
        self._branching = Branching(stage, self.goal, effort)
        self._core, self._core_value = stage, value
        self._bound = stage.offset
        self._proving = self._finding = self._proving_since = 0.0

    def done(self) -> bool:
        return not self._branching.open or self.goal.room(self._bound) < 0

    def bound(self) -> float:
        return self.goal.value if self.done() else self._bound

    def step(self) -> None:
        before = self._effort.spent
        if self._proving <= self._finding * self._zeal * self._promise():
            self._prove()
            self._proving += self._effort.spent - before
        else:
            self._evolution.step()
            self._finding += self._effort.spent - before

    def _promise(self) -> float:
        """Work on the proof, per unit of work on better trees: more when its end is in sight."""
        if self._branching.open[0].share == 1:
            return 2.0
        needed = (self._proving - self._proving_since) / max(self._branching.progress(), 1e-30)
        return 3.0 if needed < 30 * (self._proving + self._finding) else 0.2

    def _prove(self) -> None:
        branching, goal = self._branching, self.goal
        if branching.open[0].share == 1:
            self._core, self._core_value = branching.open[0].stage, goal.value
        elif goal.value < self._core_value and branching.progress() < 0.05:
            # A better tree lets the bounds remove more before any branching.
            branching = self._branching = Branching(self._core, goal, self._effort)
            self._proving_since = self._proving
        if subsets_work(self._core.task) < 2 * self._proving and solve_by_subsets(
            self._core, goal, self._effort
        ):
            branching.open.clear()
        else:
            branching.step()
        self._bound = max(self._bound, min(branching.bound(), goal.value))
