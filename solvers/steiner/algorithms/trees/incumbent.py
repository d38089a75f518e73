"""The best tree so far, and the value that a tree must reach to be of interest."""

from collections.abc import Callable

import numpy as np

from solvers.core.search.bounds import PRECISION, improvement_margin
from solvers.runtime.arrays import all_integral
from solvers.steiner.algorithms.trees.reduced_instance import ReducedInstance
from solvers.steiner.algorithms.trees.task import Task, Tree


def value_step(task: Task) -> float:
    """By how much at least the values of two trees differ, if they do."""
    return float(all_integral(task.cost, task.prize))


def gap(value: float, step: float, bound: float) -> float:
    """How far above `bound` a tree may be that beats `value`. Negative if there is none."""
    if bound == np.inf:
        return -np.inf
    if value == np.inf:
        return np.finfo(np.float64).max
    return value - improvement_margin(value, step) - bound if value > 0 else -np.inf


class Incumbent:
    """`value` includes the reduction's offset. It may come from outside, and be below `tree`'s."""

    def __init__(
        self, reduced: ReducedInstance, step: float, value: float, report: Callable[[Tree], object]
    ) -> None:
        self.reduced, self.step, self.value, self._report = reduced, step, value, report
        self.tree: Tree | None = None

    def offer(self, reduced: ReducedInstance, tree: Tree) -> None:
        """`reduced` is this incumbent's or derives from it."""
        own = np.inf if self.tree is None else self.tree.value + self.reduced.offset
        if tree.value + reduced.offset < own - min(own * PRECISION / 10, 0.5):
            self.tree = reduced.lift(tree, self.reduced)
            if self.tree.value + self.reduced.offset < self.value:
                self.value = self.tree.value + self.reduced.offset
                self._report(self.tree)

    def gap(self, bound: float) -> float:
        return gap(self.value, self.step, bound)
