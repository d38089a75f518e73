"""Branch and cut on a directed cut program whose optimum is known, keeping every dual."""

import math

import numpy as np

from solvers.core.lp.proof_tree import ProofTree
from solvers.core.search.portfolio import Effort
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search
from solvers.steiner.algorithms.exact.directed_cuts import CutProgram

# A proof may take this many times the work of the search, plus some seconds' worth. So a long time
# limit is not spent on an answer that is already known.
PROVING_FACTOR, PROVING_GRANT = 10, 3e8
# The checker may repeat a dynamic program of this much work, beyond the search's own.
SUBSETS_GRANT = 5e6


def last_work(effort: Effort) -> float:
    """The work at which a proof that starts now is given up."""
    return (1 + PROVING_FACTOR) * effort.spent + PROVING_GRANT


class CutProof:
    """Branches on the columns `first`, then on nodes, then on arcs."""

    def __init__(
        self, program: CutProgram, target: float, step: float, offset: float, first: Ints
    ) -> None:
        self._program, self._until = program, 0.0
        priority = np.zeros(program.column_count, np.int64)
        priority[program.nodes], priority[first] = 1, 2
        self._tree = ProofTree(
            program,
            lambda: target,
            step,
            offset,
            self._separate,
            model_rows=program.model_rows,
            priority=priority,
        )

    def advance(self, until: float) -> bool:
        """Go on until the effort has spent that much, and say whether it has come to an end."""
        effort, tree, self._until = self._program.effort, self._tree, until
        with Deadline(parent=effort.deadline) as turn:
            while not (tree.exhausted() or tree.too_large() or turn.expired()):
                tree.run(turn, nodes=1)
                self._charge(turn)
        return tree.exhausted() or tree.too_large()

    def too_large(self) -> bool:
        return self._tree.too_large()

    def result(self) -> tuple[float, Certificate | None]:
        heard = Search("min", 0, Deadline())
        self._tree.report(heard, self._program.describe_cuts)
        return (heard.certified, heard.certificate) if heard.certificate else (-math.inf, None)

    def _separate(self, values: Floats, turn: Deadline) -> bool:
        if found := self._program.separate(values):
            self._charge(turn)
        return found

    def _charge(self, turn: Deadline) -> None:
        self._program.charge_solve()
        if self._program.effort.spent > self._until:
            turn.cancel()
