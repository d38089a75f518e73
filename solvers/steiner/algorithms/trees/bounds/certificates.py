"""Dual ascents on the original graph, which the checker can replay.

Rounds of Wong's dual ascent (1984). Each scales the last dual down, which frees slack on every arc,
and ascends again in another order.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.search.portfolio import Effort
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, floats, ints
from solvers.steiner.algorithms.trees.bounds.dual_ascent import AscentSteps, Dual, ascend, zero_dual
from solvers.steiner.algorithms.trees.task import Task, new_task

# On the order of the terminals. Two rounds in three take the higher. Empirical.
_LOW_NOISE, _HIGH_NOISE = 0.3, 3
_ROUNDING = 1e-13


class AscentRounds(NamedTuple):
    """Ascents that each start from the one before, scaled down by `kept`."""

    ascents: tuple[AscentSteps, ...]
    kept: tuple[float, ...]

    @classmethod
    def first(cls, task: Task, root: int, effort: Effort, noise: float = 0.0) -> "AscentRounds":
        return cls((ascend(task, zero_dual(task, root), effort, noise),), (1.0,))

    @property
    def dual(self) -> Dual:
        return self.ascents[-1].dual

    def extended(self, task: Task, effort: Effort) -> "AscentRounds":
        """A maximal dual is stuck. Blends of different ones are not, and can rise higher."""
        kept = 1 - 2 / (len(self.kept) + 3)
        dual, blank = self.dual, zero_dual(task, self.dual.root)
        start = Dual(
            dual.root,
            kept * dual.bound,
            kept * dual.reduced_cost + (1 - kept) * blank.reduced_cost,
            kept * dual.reduced_prize + (1 - kept) * blank.reduced_prize,
        )
        ascent = ascend(
            task, start, effort, noise=effort.rng.choice([_LOW_NOISE, _HIGH_NOISE, _HIGH_NOISE])
        )
        earlier = (a._replace(dual=ascent.dual) for a in self.ascents)  # Frees the old arrays.
        return AscentRounds((*earlier, ascent), (*self.kept, kept))

    def certificate(self, longest: float = np.inf) -> Certificate:
        """A terminal that the root cannot reach has an infinite radius, which becomes `longest`."""
        radius = np.concatenate([ascent.radius for ascent in self.ascents])
        arrays = {
            "root": ints([self.dual.root]),
            "centre": np.concatenate([ascent.centre for ascent in self.ascents]),
            "radius": np.where(np.isinf(radius), longest, radius),
            "round_end": np.cumsum([ascent.centre.size for ascent in self.ascents]),
            "kept": floats(self.kept),
        }
        return Certificate("dual-ascent", arrays)


def with_hub(task: Task, root_cost: float) -> Task:
    """For trees with no root: a new root that reaches each prize at `root_cost`."""
    prized, hub = np.flatnonzero(task.prize), task.prize.size
    return new_task(
        np.append(task.source, prized),
        np.append(task.target, np.full(prized.size, hub)),
        np.append(task.cost, np.full(prized.size, root_cost)),
        np.append(task.prize, np.inf),
        hub,
    )


def bounds_by_root(extended_task: Task, dual: Dual) -> Floats:
    """For each prize in turn, a bound on the trees that collect it, less the root's edge."""
    # The tolls cancel, but not their rounding errors.
    bound = dual.bound * (1 - _ROUNDING)
    slots = np.flatnonzero(extended_task.graph.head == extended_task.root)
    return bound + dual.reduced_cost[slots] - extended_task.cost[extended_task.graph.edge[slots]]
