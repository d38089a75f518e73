"""The search for one rooted task: reduce, then look for trees and for a proof by turns.

A portfolio shares the work among branch and bound, a memetic search, and branch and cut.
"""

from collections.abc import Callable

import numpy as np

from solvers.core.search.portfolio import Effort, Portfolio
from solvers.runtime.arrays import Floats, Ints
from solvers.steiner.algorithms.trees.exact.branch_and_bound import (
    VertexBranching,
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

# Linear programs start after this much work, on cores with up to this many edges. `proof_weight`
# brings the first forward and raises the second.
WORK_BEFORE_CUTS, MOST_EDGES_FOR_CUTS = 1e6, 4_000
# A dive that holds more edges than this would fill the memory, and never end anyway.
MOST_EDGES_HELD = 2_000_000
# A proof is in sight if it looks like needing no more than this multiple of the work so far.
IN_SIGHT = 30
# A better tree restarts a search that has closed less than this share, to reduce further first.
RESTART_BELOW = 0.05
# Reduced costs restart both searches once they leave less than this share of the core's edges.
RESTART_SHRUNK = 0.6
BRANCHING, EVOLUTION, CUTTING = range(3)


def _affordable(reduced: ReducedInstance, value: float) -> ReducedInstance:
    """A tree that beats `value` has no dearer edge, and leaves out no larger prize."""
    task = reduced.task
    prize = np.where(task.prize > value, np.inf, task.prize)
    return reduced.restrict(task.cost <= value, prize=prize)


class TreeSearch:
    """Call `step` until `done`. `report` hears of each tree that is better than `value`.

    `hint` lists the edges of a good tree, if one is known. `proof_weight` multiplies the work on a
    proof. The core is what bounds have left of the task. Two searches for a proof race on it.
    """

    def __init__(
        self,
        task: Task,
        effort: Effort,
        value: float,
        hint: Ints,
        report: Callable[[Tree], object],
        proof_weight: float,
    ) -> None:
        first = ReducedInstance(task)
        reduced = reduce_by_distance(_affordable(first, value), effort)
        self.incumbent = Incumbent(
            reduced, value_step(task), value, lambda t: report(reduced.lift(t, first))
        )
        if reduced.offset < np.inf and hint.size and not effort.expired():
            self.incumbent.offer(
                reduced, follow_shares(reduced.task, reduced.coverage(hint, first), effort)
            )
        self._effort, self._proof_weight = effort, proof_weight
        self._evolution = MemeticSearch(self.incumbent, effort)
        self._bound = reduced.offset
        self._portfolio = Portfolio(effort, 3)
        self._restart(reduced)

    def done(self) -> bool:
        return self.incumbent.gap(self._bound) < 0

    def bound(self) -> float:
        return self.incumbent.value if self.done() else self._bound

    def step(self) -> None:
        with self._portfolio.turn(self._weights()) as part:
            {BRANCHING: self._branch, EVOLUTION: self._evolution.step, CUTTING: self._cut}[part]()

    def _weights(self) -> Floats:
        """The shares of branching, evolution and cutting. A proof gets more when it is in sight."""
        branching, total = self._branching, self._portfolio.spent.sum()
        if branching.at_root():
            return np.array([2 * self._proof_weight, 1, 0])
        needed = (self._portfolio.spent[BRANCHING] - self._spent_at_restart) / max(
            branching.progress(), 1e-30
        )
        in_sight = needed < IN_SIGHT * total
        fits = self._core.task.cost.size <= self._proof_weight * MOST_EDGES_FOR_CUTS
        cutting = fits and self._proof_weight * total > WORK_BEFORE_CUTS
        cutting &= self._cutting is None or not self._cutting.exhausted()
        # Once better trees have stopped coming, only a proof can end the search.
        calm = self._evolution.stagnation()
        return self._proof_weight * np.array(
            [3 if in_sight else 0.2, 1 / self._proof_weight, cutting * (0.2 + 3 * calm**2)]
        )

    def _restart(self, core: ReducedInstance) -> None:
        self._core, self._core_value = core, self.incumbent.value
        self._branching = VertexBranching(core, self.incumbent, self._effort)
        self._spent_at_restart = self._portfolio.spent[BRANCHING]
        self._cutting: TreeCutting | None = None

    def _branch(self) -> None:
        branching, incumbent = self._branching, self.incumbent
        if branching.at_root():
            self._core, self._core_value = branching.next_node().state, incumbent.value
        elif self._worth_restarting():
            self._restart(self._core)
        affordable = subsets_work(self._core.task) < self._portfolio.spent.sum()
        if affordable and solve_by_subsets(self._core, incumbent, self._effort):
            self._bound = np.inf
            return
        self._branching.step()
        self._bound = max(self._bound, self._branching.bound())

    def _worth_restarting(self) -> bool:
        branching = self._branching
        improved = self.incumbent.value < self._core_value
        if improved and branching.progress() < RESTART_BELOW and not self._cutting:
            return True
        return len(branching.open_nodes()) > 2 and branching.edges_held() > MOST_EDGES_HELD

    def _cut(self) -> None:
        if self._cutting is None:
            self._cutting = TreeCutting(self._core, self.incumbent, self._effort)
            return
        self._cutting.step()
        self._bound = max(self._bound, self._cutting.bound())
        smaller = self._cutting.reduced()
        if not self.done() and smaller.task.cost.size < RESTART_SHRUNK * self._core.task.cost.size:
            self._restart(reduce_by_distance(smaller, self._effort))
