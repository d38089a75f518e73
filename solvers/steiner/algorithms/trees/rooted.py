"""The whole search for one task: reduce, then look for trees and for a proof by turns."""

from collections.abc import Callable

import numpy as np

from solvers.runtime.arrays import Floats, Ints
from solvers.steiner.algorithms.effort import Effort
from solvers.steiner.algorithms.trees.exact.branch_and_bound import (
    BranchAndBound,
    solve_by_subsets,
    subsets_work,
)
from solvers.steiner.algorithms.trees.exact.branch_and_cut import TreeCutting
from solvers.steiner.algorithms.trees.exact.reductions import reduce_by_distance
from solvers.steiner.algorithms.trees.heuristics.local_search import follow_shares
from solvers.steiner.algorithms.trees.heuristics.memetic import MemeticSearch
from solvers.steiner.algorithms.trees.incumbent import Incumbent, value_step
from solvers.steiner.algorithms.trees.reduced_instance import ReducedInstance
from solvers.steiner.algorithms.trees.task import Task, Tree

# Linear programs start after this much work, on cores with up to this many edges times the zeal.
WORK_BEFORE_CUTS, MOST_EDGES_FOR_CUTS = 1e6, 4_000
# A dive that holds more edges than this would fill the memory, and never end anyway.
MOST_EDGES_HELD = 2_000_000


class TreeSearch:
    """Call `step` until `done`. `report` hears of each tree that is better than `value`.

    `hint` lists the edges of a good tree, if one is known. `zeal` multiplies the work on a proof.
    The core is what bounds have left of the task. Two searches for a proof race on it.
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
        first = ReducedInstance(task)
        stage = reduce_by_distance(first.restrict(), effort)
        self.goal = Incumbent(
            stage, value_step(task), value, lambda t: report(stage.lift(t, first))
        )
        if stage.offset < np.inf and hint.size and not effort.expired():
            self.goal.offer(stage, follow_shares(stage.task, stage.coverage(hint, first), effort))
        self._effort, self._zeal = effort, zeal
        self._evolution = MemeticSearch(self.goal, effort)
        self._bound = stage.offset
        self._used, self._spent = np.zeros(3), np.zeros(3)
        self._restart(stage)

    def done(self) -> bool:
        return self.goal.room(self._bound) < 0

    def bound(self) -> float:
        return self.goal.value if self.done() else self._bound

    def step(self) -> None:
        before, weights = self._effort.spent, self._weights()
        turn = int(np.where(weights > 0, self._used, np.inf).argmin())
        (self._branch, self._evolution.step, self._cut)[turn]()
        self._spent[turn] += self._effort.spent - before
        self._used[turn] += (self._effort.spent - before) / weights[turn]
        self._used[weights == 0] = self._used[weights > 0].min()

    def _weights(self) -> Floats:
        """The shares of branching, evolution and cutting. A proof gets more when it is in sight."""
        branching, total = self._branching, self._spent.sum()
        if branching.open[0].share == 1:
            return np.array([2 * self._zeal, 1, 0])
        needed = (self._spent[0] - self._spent_at_restart) / max(branching.progress(), 1e-30)
        in_sight = needed < 30 * total
        fits = self._core.task.cost.size <= self._zeal * MOST_EDGES_FOR_CUTS
        cutting = fits and self._zeal * total > WORK_BEFORE_CUTS
        # Once better trees have stopped coming, only a proof can end the search.
        calm = self._evolution.drought()
        return self._zeal * np.array(
            [3 if in_sight else 0.2, 1 / self._zeal, cutting * (0.2 + 3 * calm**2)]
        )

    def _restart(self, core: ReducedInstance) -> None:
        self._core, self._core_value = core, self.goal.value
        self._branching = BranchAndBound(core, self.goal, self._effort)
        self._spent_at_restart = self._spent[0]
        self._cutting: TreeCutting | None = None

    def _branch(self) -> None:
        branching, goal = self._branching, self.goal
        if branching.open[0].share == 1:
            self._core, self._core_value = branching.open[0].stage, goal.value
        elif goal.value < self._core_value and branching.progress() < 0.05 and not self._cutting:
            # A better tree lets the bounds remove more before any branching.
            self._restart(self._core)
        elif len(branching.open) > 2 and branching.edges_held() > MOST_EDGES_HELD:
            self._restart(self._core)
        affordable = subsets_work(self._core.task) < self._spent.sum()
        if affordable and solve_by_subsets(self._core, goal, self._effort):
            self._bound = np.inf
            return
        self._branching.step()
        self._bound = max(self._bound, self._branching.bound())

    def _cut(self) -> None:
        if self._cutting is None:
            self._cutting = TreeCutting(self._core, self.goal, self._effort)
            return
        self._cutting.step()
        self._bound = max(self._bound, self._cutting.bound())
        smaller = self._cutting.reduced()
        if not self.done() and smaller.task.cost.size < 0.6 * self._core.task.cost.size:
            self._restart(reduce_by_distance(smaller, self._effort))
