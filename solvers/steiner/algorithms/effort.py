"""A count of work done. Sharing out work, not time, makes a search repeat itself exactly."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Protocol

import numpy as np

from solvers.core.graph.csr import Graph
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search

# What a round of calls from Python costs, in edges.
OVERHEAD = 250
# The longest stretch that cannot be interrupted, as a multiple of the first answer's time.
PASSES_UNDER_WAY = 2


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
    """One unit is about what a shortest-path search spends on an edge of a sparse graph."""

    def __init__(self, deadline: Deadline, rng: np.random.Generator) -> None:
        self.deadline, self.rng = deadline, rng
        self.spent = 0.0

    def charge(self, network: Weighted, passes: float = 1.0) -> None:
        self.spent += passes * (OVERHEAD + network.graph.first.size + network.cost.size / 4)

    def expired(self) -> bool:
        return self.deadline.expired()


def take_turns(
    workers: Mapping[Iterator[None], float], effort: Effort, enough: Callable[[], bool]
) -> None:
    """Advance the workers so that their work is in proportion to their weights."""
    used = dict.fromkeys(workers, 0.0)
    while used and not enough():
        worker, before = min(used, key=used.__getitem__), effort.spent
        if next(worker, True):
            del used[worker]
        else:
            # One that has nothing to do yet must still let the others go on.
            used[worker] += (effort.spent - before or effort.spent / 100 + 1) / workers[worker]


@contextmanager
def effort_for(search: Search, edges: int) -> Iterator[Effort]:
    """For after the first answer, whose time shows how long a pass over this graph takes.

    On a huge graph the effort ends early enough for the pass under way to finish in time.
    """
    left = search.deadline.remaining()
    overrun = min(PASSES_UNDER_WAY * search.deadline.elapsed(), edges * 1e-5)
    with Deadline(left - max(0.0, overrun - 0.3 - 0.05 * left), search.deadline) as deadline:
        yield Effort(deadline, search.rng)
