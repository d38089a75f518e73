"""The cutting-plane loop: solve the LP, report its bound, add violated rows and missing columns.

Dantzig, Fulkerson and Johnson, "Solution of a large-scale traveling-salesman problem" (1954).
A family supplies separation and pricing. The loop, the test for tailing off and the ageing of cuts
are here.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from solvers.core.lp.highs import Outcome, Program
from solvers.runtime.arrays import Flags, Floats
from solvers.runtime.deadline import Deadline


class Optimum(NamedTuple):
    """Of the LP as it stood. `objective` is what the duals prove, once no column is missing."""

    objective: float
    values: Floats
    duals: Floats


class Status(Enum):
    """How a round ended."""

    EXTENDED = auto()  # Rows or columns were added.
    CONVERGED = auto()  # There were none to add.
    STOPPED = auto()  # The family needs no better bound.
    INFEASIBLE = auto()
    INTERRUPTED = auto()  # By the deadline or by a limit on pivots.


class CuttingPlanes(ABC):
    """A round calls `evaluate`, `separate` and `price`, in that order."""

    program: Program

    @abstractmethod
    def evaluate(self, optimum: Optimum, deadline: Deadline) -> bool:
        """Report what the optimum proves, and say whether to go on."""

    @abstractmethod
    def separate(self, optimum: Optimum, deadline: Deadline) -> bool:
        """Add violated rows, and say whether there were any."""

    def price(self, optimum: Optimum, cut: bool, deadline: Deadline) -> bool:
        """Add columns of negative reduced cost, and say whether there were any.

        `cut` says whether this round added rows.
        """
        return False

    def widen(self) -> bool:
        """For an infeasible LP: add the missing columns, and say whether there were any."""
        return False

    def solve_lp(self, deadline: Deadline) -> Outcome:
        return self.program.solve_relaxation(deadline)

    def round(self, deadline: Deadline) -> Status:
        outcome = self.solve_lp(deadline)
        if outcome.infeasible:
            return Status.EXTENDED if self.widen() else Status.INFEASIBLE
        if outcome.values is None or outcome.duals is None:
            return Status.INTERRUPTED
        optimum = Optimum(outcome.bound, outcome.values, outcome.duals)
        if not self.evaluate(optimum, deadline):
            return Status.STOPPED
        cut = self.separate(optimum, deadline)
        if self.price(optimum, cut, deadline) or cut:
            return Status.EXTENDED
        # Separation that ran out of time may have missed a row.
        return Status.INTERRUPTED if deadline.expired() else Status.CONVERGED

    def converge(self, deadline: Deadline) -> Status:
        """Rounds, until one adds nothing."""
        while (status := self.round(deadline)) is Status.EXTENDED:
            pass
        return status


class BoundHistory(list[float]):
    """The bound after each round."""

    def tailing_off(self, rounds: int, absolute: float = 0.0, relative: float = 0.0) -> bool:
        """Whether the last so many rounds together gained no more than that."""
        if len(self) <= rounds:
            return False
        earlier = self[-1 - rounds]
        return self[-1] - earlier <= absolute + relative * abs(earlier)


@dataclass(frozen=True)
class Ageing:
    """A cut is old after so many idle `rounds` in a row.

    Deleting rows costs HiGHS a factorisation, so old cuts wait until there are more than `batch`
    plus `batch_share` of all cuts. Up to `small` cuts are never worth it.
    """

    rounds: int
    batch_share: float = 0.1
    batch: int = 0
    small: int = 0


class CutPool:
    """The ages of the cuts, which are the last rows of a program."""

    def __init__(self, program: Program, ageing: Ageing) -> None:
        self._program, self._ageing = program, ageing
        self._age = np.empty(0, np.int64)

    @property
    def count(self) -> int:
        return self._age.size

    @property
    def first_row(self) -> int:
        return self._program.row_count - self.count

    def added(self, count: int) -> None:
        """Call it after adding so many rows."""
        self._age = np.append(self._age, np.zeros(count, np.int64))

    def activities(self) -> Floats:
        """Each cut's left-hand side in the last solve."""
        return self._program.row_activities()[self.first_row :]

    def age(self, idle: Flags) -> None:
        self._age = np.where(idle, self._age + 1, 0)

    def purge(self) -> Flags | None:
        """Delete the old cuts if it is worth it, and then return which cuts were kept."""
        ageing, old = self._ageing, self._age >= self._ageing.rounds
        enough = np.count_nonzero(old) > ageing.batch + ageing.batch_share * self.count
        if self.count <= ageing.small or not enough:
            return None
        self._program.delete_rows(self.first_row + np.flatnonzero(old))
        self._age = self._age[~old]
        return ~old
