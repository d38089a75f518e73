"""LP-based branch and cut that keeps its proof, for where HiGHS would hide its tree.

It is meant for an optimum that is already known, so it has no heuristics. Each leaf keeps its duals
or a ray, and each reduced-cost fixing the duals behind it. Branching follows Achterberg, Koch and
Martin, "Branching rules revisited" (2005).
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from solvers.core.lp.highs import Outcome, Program
from solvers.core.search.bounds import improvement_margin, round_up
from solvers.core.search.branch_and_bound import Branch, BranchAndBound, Close, Node
from solvers.core.search.tree_record import MOST_NUMBERS, ROOT, TOO_LARGE, Decision, TreeRecord
from solvers.model.instance import Column
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search

_FRACTIONAL = 1e-6
# Rounds of separation at a fractional point end when this many gained less than this share of
# the gap. The root is given more.
_PATIENCE, _ROOT_PATIENCE, _LEAST_GAIN = 2, 10, 0.02
_STRONG_CANDIDATES = 8

DescribeCuts = Callable[[Ints], Mapping[str, Column]]


class Limits(NamedTuple):
    """The columns whose limits a node has changed. Later entries override earlier ones."""

    column: Ints
    lower: Floats
    upper: Floats

    def joined(self, column: Ints, lower: Floats, upper: Floats) -> "Limits":
        return Limits(
            np.append(self.column, column),
            np.append(self.lower, lower),
            np.append(self.upper, upper),
        )


class ProofTree(BranchAndBound[Limits]):
    """Shows that nothing in `program` beats `target()`, which counts the `offset`.

    The checker states the same columns with the same limits, which are finite, and the same first
    `model_rows` rows; by default those are all that the program has now. Later rows are cuts,
    numbered from 0 as they were added. They must hold in the whole tree, and may be deleted.

    `separate(values, deadline)` adds violated cuts to the program and says whether there were any.
    `on_integral(values)` hears of each solution that beats the target, and should lower it.
    Objectives are multiples of `step`, unless it is 0. Columns of higher `priority` branch first.
    """

    def __init__(
        self,
        program: Program,
        target: Callable[[], float],
        step: float = 0.0,
        offset: float = 0.0,
        separate: Callable[[Floats, Deadline], bool] = lambda _values, _deadline: False,
        on_integral: Callable[[Floats], object] = lambda _values: None,
        model_rows: int | None = None,
        priority: Ints | None = None,
        best_first: bool = False,
    ) -> None:
        self.program, self._target, self._step, self._offset = program, target, step, offset
        self._separate, self._on_integral = separate, on_integral
        self._model_rows = program.row_count if model_rows is None else model_rows
        self._priority = np.zeros(program.column_count) if priority is None else priority
        self._lower = program.constraints.lower.copy()
        self._upper = program.constraints.upper.copy()
        # Per side and column: the summed gains per unit of change, and how many were seen.
        self._gain, self._seen = np.zeros((2, 2, program.column_count))
        self._deadline, self._numbers = Deadline(), 0
        self._least_fixing = math.inf
        program.configure(presolve="off")  # With presolve there are no rays.
        self._tree = TreeRecord()
        self._root = self._without_duals()
        self._tree.raise_bound(ROOT, *self._root)
        super().__init__(_UNCHANGED, self._root[0], best_first, self._tree)

    def run(self, deadline: Deadline, nodes: float = math.inf) -> bool:
        """Search on, and say whether the tree is complete. It stops once it is too large."""
        self._deadline = deadline
        while nodes > 0 and not (self.exhausted() or self.too_large() or deadline.expired()):
            if not self.step():
                break
            nodes -= 1
        self._impose(_UNCHANGED)
        return self.exhausted()

    def too_large(self) -> bool:
        return self._numbers > MOST_NUMBERS

    def proved_bound(self) -> float:
        """What the whole tree proves, rounded. It is inf if the program is infeasible."""
        least = min(self._tree.nodes[leaf].bound for leaf in self._tree.leaves())
        return round_up(min(least, self._least_fixing), self._step)

    def report(
        self,
        search: Search,
        describe_cuts: DescribeCuts = lambda _cuts: {},
        objective: Callable[[float], float] = float,
    ) -> None:
        """Prove the bound with its certificate, or with the root's if that is too large.

        `describe_cuts(cuts)` gives the arrays from which the checker rebuilds just these cuts, as
        the rows after the model's. `objective` converts a bound, as when the problem maximises.
        """
        bound = self.proved_bound()
        if math.isinf(bound):
            return
        certificate = self.certificate(describe_cuts)
        search.prove(objective(bound), certificate)
        if certificate is None:
            search.note(TOO_LARGE)
            root = TreeRecord()
            root.raise_bound(ROOT, *self._root)
            bound = round_up(self._root[0], self._step)
            search.prove(objective(bound), self._certificate(root, describe_cuts))

    def certificate(self, describe_cuts: DescribeCuts) -> Certificate | None:
        """The tree as it stands, unless it is too large."""
        return None if self.too_large() else self._certificate(self._tree, describe_cuts)

    def on_stated_rows(self, multipliers: Floats) -> Floats:
        """Override it if the program's rows are multiples of those that the checker states."""
        return multipliers

    def process(self, node: Node[Limits]) -> Close | Branch[Limits] | None:
        self._impose(node.state)
        if self._closes(node.bound):
            return Close(node.bound)
        outcome = self._tighten(node)
        if outcome.infeasible and (ray := self.program.dual_ray()) is not None:
            return self._close(math.inf, self._proof("ray", ray))
        if outcome.values is None or outcome.duals is None:
            return None if self._deadline.expired() else self._split_blindly(node, node.state)
        bound, proof = outcome.bound + self._offset, self._proof("dual", outcome.duals)
        if node.number == ROOT:
            self._root = max(self._root, (bound, proof), key=lambda pair: pair[0])
        if self._closes(bound):
            return self._close(bound, proof)
        self._tree.raise_bound(node.number, bound, proof)
        limits = self._fix(node, outcome.duals, proof)
        self._impose(limits)
        if (fractional := self._fractional(outcome.values)).size == 0:
            return self._split_blindly(node, limits)
        column = self._choose(fractional, outcome.values, outcome.bound)
        return self._branch(bound, limits, column, math.floor(outcome.values[column]))

    def _tighten(self, node: Node[Limits]) -> Outcome:
        """Solve and separate, until the node closes or is worth branching on."""
        bounds: list[float] = []
        patience = _ROOT_PATIENCE if node.number == ROOT else _PATIENCE
        while True:
            outcome = self.program.solve_relaxation(self._deadline)
            bounds.append(outcome.bound + self._offset)
            if outcome.values is None or outcome.duals is None or self._closes(bounds[-1]):
                return outcome
            whole = self._fractional(outcome.values).size == 0
            if not whole and len(bounds) > patience:
                gained, gap = bounds[-1] - bounds[-1 - patience], self._target() - bounds[-1]
                if gained < _LEAST_GAIN * gap:
                    return outcome
            # Separation may delete rows, so the duals are put on record first.
            serial = self.program.constraints.serial
            proof = self._proof("dual", outcome.duals)
            self._tree.raise_bound(node.number, bounds[-1], proof)
            cut = self._separate(outcome.values, self._deadline)
            if cut or not np.array_equal(serial, self.program.constraints.serial):
                continue
            if whole and not self._deadline.expired():
                self._on_integral(outcome.values)
            return outcome

    def _closes(self, bound: float) -> bool:
        return bound >= self._threshold()

    def _threshold(self) -> float:
        target = self._target()
        if math.isinf(target):
            return target
        return math.nextafter(target - 0.999 * improvement_margin(target, self._step), math.inf)

    def _close(self, bound: float, proof: Certificate) -> Close:
        self._numbers += 2 * proof.arrays["row"].size + 12
        return Close(bound, proof)

    def _proof(self, kind: str, multipliers: Floats) -> Certificate:
        constraints = self.program.constraints
        rows = np.flatnonzero(constraints.usable(multipliers))
        value = self.on_stated_rows(multipliers)[rows]
        return Certificate(kind, {"row": constraints.serial[rows], "value": value})

    def _without_duals(self) -> tuple[float, Certificate]:
        """The bound of the limits alone. It is the cost itself when they leave one point."""
        zeros = np.zeros(self.program.row_count)
        bound = self.program.constraints.bound(self.program.costs, zeros).bound
        return bound + self._offset, self._proof("dual", zeros)

    def _impose(self, limits: Limits) -> None:
        lower, upper, now = self._lower.copy(), self._upper.copy(), self.program.constraints
        lower[limits.column], upper[limits.column] = limits.lower, limits.upper
        changed = np.flatnonzero((lower != now.lower) | (upper != now.upper))
        self.program.set_limits(changed, lower[changed], upper[changed])

    def _open_columns(self) -> Ints:
        now = self.program.constraints
        return np.flatnonzero(self.program.integer & (now.lower < now.upper))

    def _fractional(self, values: Floats) -> Ints:
        columns = self._open_columns()
        return columns[np.abs(values[columns] - np.rint(values[columns])) > _FRACTIONAL]

    def _fix(self, node: Node[Limits], duals: Floats, proof: Certificate) -> Limits:
        """Hold each column at its limit if one step away would close the node."""
        now, columns = self.program.constraints, self._open_columns()
        bound, penalty = now.bound(self.program.costs, duals)
        moved = bound + self._offset + np.abs(penalty[columns])
        fixed = columns[moved >= self._threshold()]
        if fixed.size == 0:
            return node.state
        self._least_fixing = min(self._least_fixing, moved[moved >= self._threshold()].min())
        value = np.where(penalty[fixed] > 0, now.lower[fixed], now.upper[fixed])
        decisions = tuple(map(Decision, fixed.tolist(), ints(value).tolist()))
        self._tree.fix(node.number, decisions, proof)
        self._numbers += 2 * (fixed.size + proof.arrays["row"].size) + 6
        return node.state.joined(fixed, value, value)

    def _choose(self, columns: Ints, values: Floats, bound: float) -> int:
        """The column whose two sides promise most. Untried ones are tried, a few at a time."""
        columns = columns[self._priority[columns] == self._priority[columns].max()]
        above = values[columns] - np.floor(values[columns])
        change = np.array([above, 1 - above])
        untried = np.flatnonzero(self._seen[0, columns] == 0)
        untried = untried[np.argsort(np.abs(above[untried] - 0.5), kind="stable")]
        for at in untried[: _STRONG_CANDIDATES if columns.size > 1 else 0]:
            self._try(int(columns[at]), float(values[columns[at]]), bound)
        rate = self._gain[:, columns] / np.maximum(self._seen[:, columns], 1)
        gain = rate * change
        score = np.maximum(gain, 1e-6 * (gain.max() or 1.0) * change).prod(axis=0)
        return int(columns[score.argmax()])

    def _try(self, column: int, value: float, bound: float) -> None:
        now, one, split = self.program.constraints, ints([column]), math.floor(value)
        lower, upper = now.lower[column], now.upper[column]
        enough = min(self._target() - self._offset - bound, abs(bound) + 1)
        for side, limits in enumerate([(lower, split), (split + 1, upper)]):
            self.program.set_limits(one, *limits)
            outcome = self.program.solve_relaxation(self._deadline)
            gain = enough if outcome.infeasible else min(max(outcome.bound - bound, 0.0), enough)
            self._gain[side, column] += gain / abs(split + side - value)
            self._seen[side, column] += 1
        self.program.set_limits(one, lower, upper)

    def _split_blindly(self, node: Node[Limits], limits: Limits) -> Close | Branch[Limits]:
        """For an LP that rounding errors kept from closing the node: decide the dearest column."""
        columns, now = self._open_columns(), self.program.constraints
        bound, proof = self._without_duals()
        if columns.size == 0 or self._closes(bound):
            return self._close(bound, proof)
        column = int(columns[np.abs(self.program.costs[columns]).argmax()])
        split = math.floor((now.lower[column] + now.upper[column]) / 2)
        return self._branch(node.bound, limits, column, split)

    def _branch(self, bound: float, limits: Limits, column: int, split: int) -> Branch[Limits]:
        now, one = self.program.constraints, ints([column])
        down = limits.joined(one, now.lower[one], floats([split]))
        up = limits.joined(one, floats([split + 1]), now.upper[one])
        return Branch(bound, column, (down, up), split=split)

    def _certificate(self, record: TreeRecord, describe_cuts: DescribeCuts) -> Certificate | None:
        first = self._model_rows
        used = np.unique(np.concatenate([proof.arrays["row"] for proof in record.proofs()]))
        cuts = used[used >= first]

        def renumbered(proof: Certificate) -> Certificate:
            row = proof.arrays["row"]
            row = np.where(row < first, row, first + np.searchsorted(cuts, row))
            return Certificate(proof.kind, {**proof.arrays, "row": row})

        return record.certificate(describe_cuts(cuts - first), renumbered)


_UNCHANGED = Limits(ints([]), floats([]), floats([]))
