"""Branch and bound to minimise, one resumable step at a time.

Land and Doig, "An automatic method of solving discrete programming problems" (1960). The driver
keeps the open nodes, the global bound and the record. A family says what becomes of one node.
A step costs the driver O(depth + log(open nodes)) time.
"""

import heapq
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from solvers.core.search.tree_record import ROOT, Decision, TreeRecord
from solvers.model.solution import Certificate

State = TypeVar("State")


@dataclass(frozen=True)
class Node(Generic[State]):
    """`state` is the family's own. `number` is the node's place in the record, if one is kept."""

    decisions: tuple[Decision, ...]
    bound: float
    state: State
    number: int = ROOT

    @property
    def share(self) -> float:
        """The part of the whole tree that lies below it."""
        return 0.5 ** len(self.decisions)


@dataclass(frozen=True)
class Close:
    """Nothing below the node beats the best solution."""

    bound: float
    proof: Certificate | None = None


@dataclass(frozen=True)
class Revisit(Generic[State]):
    """The node stays open."""

    bound: float
    state: State
    proof: Certificate | None = None


@dataclass(frozen=True)
class Branch(Generic[State]):
    """`states` are for the variable up to `split` and above it. The second is visited first.

    The children's decisions have the values 0 and 1, for these two sides.
    """

    bound: float
    variable: int
    states: tuple[State, State]
    proof: Certificate | None = None
    split: int = 0


class BranchAndBound(ABC, Generic[State]):
    """Takes the newest node, or with `best_first` the newest of those with the least bound."""

    def __init__(
        self, state: State, bound: float, best_first: bool, record: TreeRecord | None = None
    ) -> None:
        self.record, self._best_first = record, best_first
        self._tickets = itertools.count()
        self._queue: list[tuple[float, int, Node[State]]] = []
        self._push(Node((), bound, state))
        if record is not None:
            record.raise_bound(ROOT, bound)

    @abstractmethod
    def process(self, node: Node[State]) -> Close | Revisit[State] | Branch[State] | None:
        """Work on one node. None, for work that was interrupted, leaves it as it was."""

    def step(self) -> bool:
        """Process the next node, and say whether that came to anything. There must be one."""
        node = self.next_node()
        if (outcome := self.process(node)) is None:
            return False
        heapq.heappop(self._queue)
        bound, record = max(node.bound, outcome.bound), self.record
        if record is not None:
            record.raise_bound(node.number, outcome.bound, outcome.proof)
        if isinstance(outcome, Revisit):
            self._push(replace(node, bound=bound, state=outcome.state))
        elif isinstance(outcome, Branch):
            numbers = ROOT, ROOT
            if record is not None:
                numbers = record.branch(node.number, outcome.variable, outcome.split)
            for value, state in enumerate(outcome.states):
                decisions = (*node.decisions, Decision(outcome.variable, value))
                self._push(Node(decisions, bound, state, numbers[value]))
        elif record is not None:
            record.close(node.number)
        return True

    def explore(
        self, steps: int, enough: Callable[[], bool], on_bound: Callable[[float], object]
    ) -> None:
        """Take up to so many steps, and report the global bound after each."""
        for _ in range(steps):
            if self.exhausted() or enough() or not self.step():
                return
            on_bound(self.bound())

    def exhausted(self) -> bool:
        return not self._queue

    def next_node(self) -> Node[State]:
        return self._queue[0][2]

    def open_nodes(self) -> list[Node[State]]:
        return [node for _, _, node in self._queue]

    def at_root(self) -> bool:
        """Whether the root is still open."""
        return not self.exhausted() and not self.next_node().decisions

    def bound(self) -> float:
        """No solution beats both this and the best one known."""
        candidates = self._queue[:1] if self._best_first else self._queue
        return min((node.bound for _, _, node in candidates), default=math.inf)

    def progress(self) -> float:
        """The share of the tree that is closed, from which its size can be estimated."""
        return 1 - math.fsum(node.share for node in self.open_nodes())

    def _push(self, node: Node[State]) -> None:
        priority = node.bound if self._best_first else 0.0
        heapq.heappush(self._queue, (priority, -next(self._tickets), node))
