"""What the two searches share: their bound, and the record that becomes its certificate."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping

from solvers.core.search.branch_and_bound import Branch, BranchAndBound, Close, Node, Revisit, State
from solvers.core.search.tree_record import MOST_NUMBERS, TOO_LARGE, TreeRecord
from solvers.model.instance import Column
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Ints
from solvers.runtime.deadline import Deadline
from solvers.tours.algorithms.heuristics.multistart import AnnealingRounds
from solvers.tours.algorithms.scope import Scope
from solvers.tours.algorithms.stops import Stops

Rewrite = Callable[[Certificate], Certificate]
# Inner nodes keep their proofs too, so the record may be larger than its certificate.
_MOST_RECORDED = 3 * MOST_NUMBERS
_UNPROVED = (
    "A case of the search took too many labels to check, so the verified bound is that of its root."
)


class RouteTree(BranchAndBound[State]):
    """Best bound first. `advance` may be called again, after the best route has improved.

    A search that is `stuck` cannot go on, and another must take over.
    """

    def __init__(self, scope: Scope, improver: AnnealingRounds, state: State) -> None:
        super().__init__(state, 0.0, best_first=True, record=TreeRecord())
        self.scope, self.improver, self.stuck = scope, improver, False
        self.stops: Stops = scope.stops
        self._deadline, self._numbers = self.stops.search.deadline, 0
        # The least loss of a route that is in no open node.
        self._elsewhere = scope.ceiling

    @abstractmethod
    def examine(self, node: Node[State]) -> Close | Revisit[State] | Branch[State] | None:
        """As `process`."""

    @abstractmethod
    def hint(self) -> Ints | None:
        """A route to start a search from."""

    @abstractmethod
    def shared(self, proofs: list[Certificate]) -> tuple[Mapping[str, Column], Rewrite]:
        """The arrays that these proofs rest on, and how each is to be stored."""

    def advance(self, deadline: Deadline, nodes: int) -> None:
        self._deadline = deadline
        self.explore(
            nodes,
            lambda: self.stuck or self.done() or deadline.expired(),
            lambda _: self.stops.prove(self.least_loss()),
        )

    def done(self) -> bool:
        """Whether searching on could find nothing better."""
        return self.stops.settles(self.bound())

    def least_loss(self) -> float:
        return min(self.bound(), self._elsewhere)

    def process(self, node: Node[State]) -> Close | Revisit[State] | Branch[State] | None:
        outcome = self.examine(node)
        if isinstance(outcome, Close):
            self._elsewhere = min(self._elsewhere, max(node.bound, outcome.bound))
        if outcome is not None and outcome.proof is not None:
            self._numbers += sum(array.size for array in outcome.proof.arrays.values())
        if self._numbers > _MOST_RECORDED:
            self.record = None
        return outcome

    def certify(self) -> None:
        """Report the tree as it stands, if it proves more than the best certificate so far."""
        stops, record, loss = self.stops, self.record, self.least_loss()
        if self.at_root() or math.isinf(loss) or not stops.beats_certificate(loss):
            return
        if record is None:
            stops.search.note(TOO_LARGE)
        elif any(record.nodes[leaf].proof is None for leaf in record.leaves()):
            stops.search.note(_UNPROVED)
        else:
            arrays, rewrite = self.shared(record.proofs())
            if tree := record.certificate({**self.scope.arrays(), **arrays}, rewrite):
                stops.prove(loss, tree)
            else:
                stops.search.note(TOO_LARGE)
