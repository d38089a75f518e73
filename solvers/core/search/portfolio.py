"""Sharing a run among its parts by counted work, so that a search repeats itself exactly.

The clock never picks the next part. It only ends the run, or shortens a round that would not fit.
Turns follow stride scheduling: Waldspurger and Weihl, "Stride scheduling: deterministic
proportional-share resource management" (1995).
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Protocol

import numpy as np

from solvers.core.graph.csr import Graph
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Deadline, clock
from solvers.runtime.search import Search

# What a round of calls from Python costs, in units of work.
CALL_OVERHEAD = 250
# The longest stretch that cannot be interrupted, as a multiple of the first answer's time, and at
# most so many seconds per edge.
PASSES_UNDER_WAY, SECONDS_PER_EDGE = 2, 1e-5
# A run may end late by so many seconds plus this share of its time.
GRACE_SECONDS, GRACE_SHARE = 0.3, 0.05
# A generator that is waiting is charged this share of all work so far, so that the others go on.
IDLE_CHARGE = 0.01


class Weighted(Protocol):
    """A graph with its edge list and costs."""

    @property
    def graph(self) -> Graph: ...
    @property
    def source(self) -> Ints: ...
    @property
    def target(self) -> Ints: ...
    @property
    def cost(self) -> Floats: ...


class Effort:
    """The work `spent`. One unit is about what Dijkstra spends on an edge of a sparse graph."""

    def __init__(self, deadline: Deadline, rng: np.random.Generator) -> None:
        self.deadline, self.rng = deadline, rng
        self.spent = 0.0

    def charge(self, network: Weighted, passes: float = 1.0) -> None:
        self.spent += passes * (CALL_OVERHEAD + network.graph.first.size + network.cost.size / 4)

    def expired(self) -> bool:
        return self.deadline.expired()


@contextmanager
def effort_for(search: Search, edges: int) -> Iterator[Effort]:
    """For after the first answer, whose time shows how long a pass over this graph takes.

    On a huge graph the effort ends early enough for the pass under way to finish in time.
    """
    left = search.deadline.remaining()
    overrun = min(PASSES_UNDER_WAY * search.deadline.elapsed(), edges * SECONDS_PER_EDGE)
    early = max(0.0, overrun - GRACE_SECONDS - GRACE_SHARE * left)
    with Deadline(left - early, search.deadline) as deadline:
        yield Effort(deadline, search.rng)


class Portfolio:
    """Gives turns to numbered parts, so that the work that each has `spent` follows its weight.

    A turn without work is charged `idle_charge` of all work so far.
    """

    def __init__(self, effort: Effort, parts: int, idle_charge: float = 0.0) -> None:
        self.spent = np.zeros(parts)
        self._effort, self._weighted, self._idle_charge = effort, np.zeros(parts), idle_charge

    @contextmanager
    def turn(self, weights: Sequence[float] | Floats) -> Iterator[int]:
        """The part that is furthest behind, which is charged for the work done in the block.

        Weights may change between turns. A part of weight 0 rests, and saves up no turns.
        """
        active, before = np.asarray(weights) > 0, self._effort.spent
        part = int(np.where(active, self._weighted, np.inf).argmin())
        yield part
        work = self._effort.spent - before
        self.spent[part] += work
        self._weighted[part] += (work or self._idle_charge * (before + 100)) / weights[part]
        self._weighted[~active] = self._weighted[active].min()

    def level(self) -> None:
        """Let all parts start even again."""
        self._weighted[:] = 0


def take_turns(
    parts: Mapping[Iterator[None], float], effort: Effort, enough: Callable[[], bool]
) -> None:
    """Advance generators, each with a fixed weight, until all have ended or it is `enough`."""
    steps, weights = list(parts), list(parts.values())
    portfolio = Portfolio(effort, len(parts), IDLE_CHARGE)
    while any(weights) and not enough():
        with portfolio.turn(weights) as part:
            ended = next(steps[part], True)
        if ended:
            weights[part] = 0.0


def doubling_rounds(
    first: int, enough: Callable[[], bool], most: float = math.inf
) -> Iterator[int]:
    """The work of each round, until it is `enough`.

    Doubling needs no estimate of the time left, and wastes at most half of it on short rounds.
    """
    work = first
    while not enough():
        yield work
        work = int(min(2 * work, most))


class Throughput:
    """Measures work against the clock, so that a round can be cut to the time that is left."""

    def __init__(self) -> None:
        self._work, self._seconds = 0, 0.0

    @contextmanager
    def timing(self, work: int) -> Iterator[None]:
        started = clock()
        yield
        self._work, self._seconds = self._work + work, self._seconds + clock() - started

    def work_in(self, seconds: float) -> int:
        """How much fits at the rate so far. Before any work, it is a unit a millisecond."""
        rate = self._work / self._seconds if self._work and self._seconds else 1e3
        return int(min(seconds * rate, 1e12))
