"""An algorithm's line to the outside: its seed, its deadline, and where it reports."""

import math
import threading
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from solvers.model.solution import Certificate, Solution
from solvers.runtime.deadline import Deadline
from solvers.runtime.tolerance import Sense, meets


class Progress(NamedTuple):
    """What the algorithm had reported by then. These figures are not checked."""

    seconds: float
    objective: float | None
    bound: float | None


class Search:
    """Keeps the best solution, bound and certificate that an algorithm has reported.

    Any thread may report. A part that must repeat itself exactly, whatever the other threads do,
    runs on a `fork` instead: `rng` and the best solution are its own until the next `merge`.
    """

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
        self._sense = sense
        self._sign = 1.0 if sense == "min" else -1.0
        self.solution: Solution | None = None
        self.objective = self._sign * math.inf
        self._tie_break = 0.0
        self.bound = -self._sign * math.inf
        self.certificate: Certificate | None = None
        self.certified = self.bound
        self.trace: list[Progress] = []
        self.notes: list[str] = []
        self._withdrawal: str | None = None
        self._listener = listener
        # Reentrant, because the listener is called under it and may report in turn.
        self._lock = threading.RLock()
        self._stream = 0

    def offer(self, solution: Solution, objective: float, tie_break: float = 0.0) -> bool:
        """Report a solution and say whether it is the best so far. Do not change it afterwards.

        Between equal objectives, the lower `tie_break` wins.
        """
        with self._lock:
            best = self._sign * self.objective, self._tie_break
            if (self._sign * objective, tie_break) >= best:
                return False
            self.solution, self.objective, self._tie_break = solution, float(objective), tie_break
            self._record()
            return True

    def prove(self, bound: float, certificate: Certificate | None = None) -> None:
        """Report a bound on the optimum of the whole instance, with its certificate if any."""
        with self._lock:
            if certificate is not None and self._sign * bound > self._sign * self.certified:
                self.certificate, self.certified = certificate.after(self.certificate), float(bound)
            if self._sign * bound > self._sign * self.bound:
                self.bound = float(bound)
                self._record()

    def note(self, sentence: str) -> None:
        """Tell the user something about this run."""
        with self._lock:
            if sentence not in self.notes:
                self.notes.append(sentence)

    def withdraw_guarantee(self, reason: str) -> None:
        """For a run that the theorem does not cover, such as one that the clock cut short."""
        self._withdrawal = reason
        self.note(reason)

    @property
    def withdrawn(self) -> bool:
        return self._withdrawal is not None

    def proved(self) -> bool:
        """Whether the bound has met the best solution."""
        return meets(self._sense, self.objective, self.bound)

    def certified_optimal(self) -> bool:
        """Whether a bound with a certificate has met the best solution."""
        return meets(self._sense, self.objective, self.certified)

    def finished(self) -> bool:
        return self.proved() or self.deadline.expired()

    def progress(self) -> Progress:
        objective, bound = (v if math.isfinite(v) else None for v in (self.objective, self.bound))
        return Progress(self.deadline.elapsed(), objective, bound)

    def fork(self, stream: int) -> "Search":
        """A search that starts from this one's best. Its draws depend on the seed and `stream`."""
        seed = np.random.SeedSequence(self.seed, spawn_key=(stream,)).generate_state(1, np.uint64)
        fork = Search(self._sense, int(seed[0]), self.deadline)
        fork._stream = stream
        fork._adopt(self)
        return fork

    def merge(self, forks: Iterable["Search"]) -> None:
        """Take the best of the forks, ties going to the lowest stream, and hand it back to each."""
        ordered = sorted(forks, key=lambda fork: fork._stream)
        for fork in ordered:
            self._adopt(fork)
            for sentence in tuple(fork.notes):
                self.note(sentence)
            if fork._withdrawal is not None:
                self.withdraw_guarantee(fork._withdrawal)
        for fork in ordered:
            fork._adopt(self)

    def _adopt(self, other: "Search") -> None:
        with other._lock:
            solution, objective, tie_break = other.solution, other.objective, other._tie_break
            bound, certified, certificate = other.bound, other.certified, other.certificate
        if solution is not None:
            self.offer(solution, objective, tie_break)
        self.prove(certified, certificate)
        self.prove(bound)

    def _record(self) -> None:
        now = self.progress()
        # Thinning by relative time keeps the trace short however often an algorithm reports.
        if len(self.trace) > 20 and now.seconds < self.trace[-2].seconds * 1.03:
            self.trace.pop()
        self.trace.append(now)
        if self._listener is not None:
            self._listener(self)
