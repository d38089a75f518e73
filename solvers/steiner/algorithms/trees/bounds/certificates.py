"""Dual ascents on the original graph, which the checker can replay."""

from typing import NamedTuple

import numpy as np

from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, floats, ints
from solvers.steiner.algorithms.effort import Effort
from solvers.steiner.algorithms.trees.bounds.dual_ascent import Ascent, Dual, ascend, nothing_raised
from solvers.steiner.algorithms.trees.task import Task, new_task


class Rounds(NamedTuple):
    """Ascents that each start from the one before, scaled down by `kept`."""

    ascents: tuple[Ascent, ...]
    kept: tuple[float, ...]

    @classmethod
    def first(cls, task: Task, root: int, effort: Effort, noise: float = 0.0) -> "Rounds":
        return cls((ascend(task, nothing_raised(task, root), effort, noise),), (1.0,))

    @property
    def dual(self) -> Dual:
        return self.ascents[-1].dual

    def extended(self, task: Task, effort: Effort) -> "Rounds":
        """A maximal dual is stuck. Blends of different ones are not, and can rise higher."""
        kept = 1 - 2 / (len(self.kept) + 3)
        dual, blank = self.dual, nothing_raised(task, self.dual.root)
        start = Dual(
            dual.root,
            kept * dual.bound,
            kept * dual.reduced_cost + (1 - kept) * blank.reduced_cost,
            kept * dual.reduced_prize + (1 - kept) * blank.reduced_prize,
        )
        ascent = ascend(task, start, effort, noise=effort.rng.choice([0.3, 3, 3]))
        earlier = (a._replace(dual=ascent.dual) for a in self.ascents)  # Frees the old arrays.
        return Rounds((*earlier, ascent), (*self.kept, kept))

    def certificate(self) -> Certificate:
        arrays = {
            "root": ints([self.dual.root]),
            "centre": np.concatenate([ascent.centre for ascent in self.ascents]),
            "radius": np.concatenate([ascent.radius for ascent in self.ascents]),
            "round_end": np.cumsum([ascent.centre.size for ascent in self.ascents]),
            "kept": floats(self.kept),
        }
        return Certificate("dual-ascent", arrays)


def with_hub(task: Task, toll: float) -> Task:
    """For trees with no root: a new root that reaches each prize for the toll."""
    prized, hub = np.flatnonzero(task.prize), task.prize.size
    return new_task(
        np.append(task.source, prized),
        np.append(task.target, np.full(prized.size, hub)),
        np.append(task.cost, np.full(prized.size, toll)),
        np.append(task.prize, np.inf),
        hub,
    )


def bounds_by_root(hubbed: Task, dual: Dual) -> Floats:
    """For each prize in turn, a bound on the trees that collect it, with the toll taken off."""
    slots = np.flatnonzero(hubbed.graph.head == hubbed.root)
    return dual.bound + dual.reduced_cost[slots] - hubbed.cost[hubbed.graph.edge[slots]]
