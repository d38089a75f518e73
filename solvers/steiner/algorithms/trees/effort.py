"""A count of work done. Sharing out work, not time, makes a search repeat itself exactly."""

import numpy as np

from solvers.deadline import Deadline
from solvers.steiner.algorithms.trees.task import Task

# What a round of calls from Python costs, in edges.
OVERHEAD = 250


class Effort:
    """One unit is about what a shortest-path search spends on an edge of a sparse graph."""

    def __init__(self, deadline: Deadline, rng: np.random.Generator) -> None:
        self.deadline, self.rng = deadline, rng
        self.spent = 0.0

    def charge(self, task: Task, passes: float = 1.0) -> None:
        self.spent += passes * (OVERHEAD + task.prize.size + task.cost.size / 4)

    def expired(self) -> bool:
        return self.deadline.expired()
