"""Linear and mixed-integer programs on HiGHS. They always minimise."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Alarm, Deadline

_STATUS = highspy.HighsModelStatus
_FEASIBLE = 2

Term = tuple[ArrayLike, ArrayLike, ArrayLike]


class Outcome(NamedTuple):
    """`values` is None without a feasible point, and `duals` unless an LP was solved.

    `bound` is -inf where nothing is known. A row's dual is positive when its lower limit binds.
    """

    optimal: bool
    infeasible: bool
    bound: float
    values: Floats | None
    duals: Floats | None


class Program:
    """Add columns and rows, then solve. Rows may be added between solves, which warm-start."""

    def __init__(self, seed: int = 0) -> None:
        self.highs = highspy.Highs()
        self._integer: list[Ints] = []
        self._costs: list[Floats] = []
        self._unit: float | None = None
        self.configure(
            output_flag=False,
            threads=1,
            random_seed=seed % 2**31,
            mip_rel_gap=0.0,
            mip_abs_gap=1e-9,
        )

    def configure(self, **options: bool | int | float | str) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def interrupt_simplex_on(self, alarm: Alarm) -> None:
        """Look at the alarm between pivots, so that a cancelled run ends at once."""
        self.highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(bool(alarm[0])))

    @property
    def column_count(self) -> int:
        return int(self.highs.getNumCol())

    @property
    def row_count(self) -> int:
        return int(self.highs.getNumRow())

    @property
    def entry_count(self) -> int:
        return int(self.highs.getNumNz())

    @property
    def cost_unit(self) -> float:
        """The cost that HiGHS sees as 1, and so the scale of its absolute tolerances."""
        return self._scale_costs()

    def add_columns(
        self, cost: ArrayLike, lower: ArrayLike = 0.0, upper: ArrayLike = 1.0, integer: bool = False
    ) -> Ints:
        """One column per cost. Returns their indices, in the shape of `cost`."""
        costs = np.asarray(cost, dtype=np.float64)
        columns = self.column_count + np.arange(costs.size)
        self.highs.addVars(costs.size, _spread(lower, costs.shape), _spread(upper, costs.shape))
        self._costs.append(costs.ravel())
        self._unit = None
        if integer:
            self._integer.append(columns)
        return columns.reshape(costs.shape)

    def add_rows(
        self,
        count: int,
        *terms: Term,
        lower: ArrayLike = -math.inf,
        upper: ArrayLike = math.inf,
    ) -> Ints:
        """Each term is (row, column, coefficient) arrays that broadcast; rows count from 0 here."""
        entries = [np.broadcast_arrays(*term) for term in terms]
        row, column, value = (np.concatenate([e[i].ravel() for e in entries]) for i in range(3))
        shape = (count, self.column_count)
        matrix = sparse.csr_array((value.astype(np.float64), (row, column)), shape=shape)
        rows = self.row_count + np.arange(count)
        limits = _spread(lower, (count,)), _spread(upper, (count,))
        self.highs.addRows(
            count, *limits, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        )
        return rows

    def delete_rows(self, rows: Ints) -> None:
        """`rows` ascend. Later rows move up."""
        self.highs.deleteRows(rows.size, rows.astype(np.int32))

    def set_limits(self, columns: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        limits = _spread(lower, columns.shape), _spread(upper, columns.shape)
        self.highs.changeColsBounds(columns.size, columns.ravel().astype(np.int32), *limits)

    def solve_relaxation(self, deadline: Deadline) -> Outcome:
        unit = self._scale_costs()
        if not self._run(deadline, {}) or self.highs.getModelStatus() != _STATUS.kOptimal:
            return self._unsolved(deadline)
        solution = self.highs.getSolution()
        bound = self.highs.getInfo().objective_function_value * unit
        duals = np.array(solution.row_dual) * unit
        return Outcome(True, False, bound, np.array(solution.col_value), duals)

    def solve(
        self,
        deadline: Deadline,
        start: Floats | None = None,
        on_solution: Callable[[Floats], object] | None = None,
        on_bound: Callable[[float], object] | None = None,
        cutoff: float = math.inf,
    ) -> Outcome:
        """Solve with integer columns. The callbacks hear of improvements as they happen.

        With a `cutoff`, only cheaper solutions count: if there is none, the outcome is
        `infeasible` and its bound is the cutoff. No bound exceeds it.
        """
        unit = self._scale_costs()

        def improved(event: Any) -> None:
            if on_solution is not None:
                on_solution(np.array(event.data_out.mip_solution))

        def polled(event: Any) -> None:
            if on_bound is not None and math.isfinite(event.data_out.mip_dual_bound):
                on_bound(min(event.data_out.mip_dual_bound * unit, cutoff))
            event.interrupt(deadline.expired())

        self._set_integrality(1)
        self.configure(objective_bound=cutoff / unit)
        if start is not None:
            self.highs.setSolution(start.size, np.arange(start.size, dtype=np.int32), start)
        outcome = self._unsolved(deadline)
        if self._run(deadline, {"cbMipImprovingSolution": improved, "cbMipInterrupt": polled}):
            status, info = self.highs.getModelStatus(), self.highs.getInfo()
            found = info.primal_solution_status == _FEASIBLE
            values = np.array(self.highs.getSolution().col_value) if found else None
            optimal, infeasible = status == _STATUS.kOptimal, status == _STATUS.kInfeasible
            bound = info.objective_function_value if optimal else info.mip_dual_bound
            bound = bound * unit if math.isfinite(bound) and not infeasible else -math.inf
            outcome = Outcome(optimal, infeasible, min(bound, cutoff), values, None)
            if math.isfinite(cutoff) and (infeasible or (optimal and bound >= cutoff)):
                outcome = Outcome(False, True, cutoff, None, None)
        self.configure(objective_bound=math.inf)
        self._set_integrality(0)
        return outcome

    def pivots(self) -> int:
        """Simplex iterations of the last solve."""
        return max(0, int(self.highs.getInfo().simplex_iteration_count))

    def row_activities(self) -> Floats:
        """Each row's left-hand side in the last solve, until rows or limits change."""
        return np.array(self.highs.getSolution().row_value)

    def reduced_costs(self) -> Floats:
        """Of the last relaxation, until rows or limits change."""
        return np.array(self.highs.getSolution().col_dual) * self.cost_unit

    def dual_ray(self) -> Floats | None:
        """After an infeasible relaxation: multipliers on the rows that show it, signed as duals."""
        _, found, ray = self.highs.getDualRay()
        return np.array(ray) if found else None

    def _unsolved(self, deadline: Deadline) -> Outcome:
        infeasible = self.highs.getModelStatus() == _STATUS.kInfeasible and not deadline.expired()
        return Outcome(False, infeasible, -math.inf, None, None)

    def _scale_costs(self) -> float:
        """HiGHS's tolerances are absolute, so bring typical costs near 100, by a power of two."""
        if self._unit is None:
            costs = np.concatenate(self._costs)
            sizes = np.abs(costs[costs != 0])
            typical = max(np.quantile(sizes, 0.25), sizes.max() * 1e-12) if sizes.size else 1.0
            self._unit = 1.0 if 1 <= typical <= 1e4 else 2.0 ** round(math.log2(typical / 100))
            every = np.arange(costs.size, dtype=np.int32)
            self.highs.changeColsCost(costs.size, every, costs / self._unit)
        return self._unit

    def _set_integrality(self, kind: int) -> None:
        for columns in self._integer:
            kinds = np.full(columns.size, kind, dtype=np.uint8)
            self.highs.changeColsIntegrality(columns.size, columns.astype(np.int32), kinds)

    def _run(self, deadline: Deadline, callbacks: dict[str, Callable[[Any], None]]) -> bool:
        if deadline.expired():
            return False
        # HiGHS holds an LP's limit against all its runs so far, and a MIP's against this one.
        spent = 0.0 if callbacks and self._integer else self.highs.getRunTime()
        self.configure(time_limit=spent + min(deadline.remaining(), 1e9))
        for name, callback in callbacks.items():
            getattr(self.highs, name).subscribe(callback)
        try:
            self.highs.run()
        finally:
            for name, callback in callbacks.items():
                getattr(self.highs, name).unsubscribe(callback)
        if self.highs.getModelStatus() == _STATUS.kMemoryLimit:
            raise MemoryError
        return True


def _spread(values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    return np.broadcast_to(np.asarray(values, dtype=np.float64), shape).ravel()
