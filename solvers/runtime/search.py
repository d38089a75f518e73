"""An algorithm's line to the outside: its seed, its deadline, and where it reports."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from solvers.model.solution import Certificate, Solution
from solvers.runtime.deadline import Deadline

Sense = Literal["min", "max"]
OPTIMALITY_TOLERANCE = 1e-9


class Progress(NamedTuple):
    """What the algorithm had reported by then. These figures are not checked."""

    seconds: float
    objective: float | None
    bound: float | None


class Search:
    """Keeps the best solution, bound and certificate that an algorithm has reported."""

    def __init__(
        self,
        sense: Sense,
        seed: int,
        deadline: Deadline,
        listener: Callable[["Search"], None] | None = None,
    ) -> None:
        self.seed = seed
        self.rng = np.random.default_rng(seed)
        self.deadline = deadline
        self._sign = 1.0 if sense == "min" else -1.0
        self.solution: Solution | None = None
        self.objective = self._sign * math.inf
        self.bound = -self._sign * math.inf
        self.certificate: Certificate | None = None
        self.certified = self.bound
        self.trace: list[Progress] = []
        self.notes: list[str] = []
        self.withdrawn = False
        self._listener = listener

    def offer(self, solution: Solution, objective: float) -> bool:
        """Report a solution and say whether it is the best so far. Do not change it afterwards."""
        if self._sign * objective >= self._sign * self.objective:
            return False
        self.solution, self.objective = solution, float(objective)
        self._record()
        return True

    def prove(self, bound: float, certificate: Certificate | None = None) -> None:
        """Report a bound on the optimum of the whole instance, with its certificate if any."""
        if certificate is not None and self._sign * bound > self._sign * self.certified:
            self.certificate, self.certified = certificate, float(bound)
        if self._sign * bound > self._sign * self.bound:
            self.bound = float(bound)
            self._record()

    def note(self, sentence: str) -> None:
        """Tell the user something about this run."""
        if sentence not in self.notes:
            self.notes.append(sentence)

    def withdraw_guarantee(self, reason: str) -> None:
        """For a run that the theorem does not cover, such as one that the clock cut short."""
        self.withdrawn = True
        self.note(reason)

    def proved(self) -> bool:
        """Whether the bound has met the best solution."""
        gap = self._sign * (self.objective - self.bound)
        return self.solution is not None and gap <= OPTIMALITY_TOLERANCE * abs(self.objective)

    def finished(self) -> bool:
        return self.proved() or self.deadline.expired()

    def progress(self) -> Progress:
        objective, bound = (v if math.isfinite(v) else None for v in (self.objective, self.bound))
        return Progress(self.deadline.elapsed(), objective, bound)

    def _record(self) -> None:
        now = self.progress()
        # Thinning by relative time keeps the trace short however often an algorithm reports.
        if len(self.trace) > 20 and now.seconds < self.trace[-2].seconds * 1.03:
            self.trace.pop()
        self.trace.append(now)
        if self._listener is not None:
            self._listener(self)
