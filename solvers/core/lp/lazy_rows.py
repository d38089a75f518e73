"""A MIP with too many rows to list: solve it, cut off the points that are no solutions, repeat.

HiGHS takes no rows while it branches, so each pass starts a new tree. Every point that a pass met
is separated, which saves most passes: Pferschy and Staněk, "Generating subtour elimination
constraints for the TSP from pure integer solutions" (2017).
"""

import math
from abc import ABC, abstractmethod

from solvers.core.lp.highs import Program
from solvers.runtime.arrays import Floats
from solvers.runtime.deadline import Deadline


class LazyRows(ABC):
    """Points are as HiGHS gives them, integral within its tolerance."""

    program: Program

    @abstractmethod
    def cut_off(self, point: Floats, deadline: Deadline) -> bool:
        """Add rows that the point violates, and say whether there were any."""

    @abstractmethod
    def prove(self, bound: float) -> None:
        """Hear a bound on the program's objective. It is at most the `cutoff`."""

    @abstractmethod
    def proved(self) -> bool:
        """Whether the bounds have settled the question."""

    def cutoff(self) -> float:
        """Only cheaper points are of interest."""
        return math.inf

    def start(self) -> Floats | None:
        """A solution to start from."""
        return None

    def found(self, point: Floats) -> None:  # noqa: B027
        """Hear of a point as soon as HiGHS has it. It may be no solution."""

    def solve_with_lazy_rows(self, deadline: Deadline) -> bool:
        """Says whether it ended on an optimal point, with no row to add."""
        points: list[Floats] = []

        def met(point: Floats) -> None:
            points.append(point)
            self.found(point)

        def bounded(bound: float) -> None:
            self.prove(min(bound, self.cutoff()))

        while not (self.proved() or deadline.expired()):
            points.clear()
            cutoff = self.cutoff()
            outcome = self.program.solve(deadline, self.start(), met, bounded, cutoff)
            if outcome.values is not None:
                met(outcome.values)
            bounded(cutoff if outcome.infeasible else outcome.bound)
            if self.proved():
                break
            if not sum(self.cut_off(point, deadline) for point in points):
                return outcome.optimal
        return False
