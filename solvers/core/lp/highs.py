"""Linear and mixed-integer programs on HiGHS. They always minimise."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from solvers.core.lp.dual_bound import Constraints
from solvers.core.lp.scaling import coarse_unit, common_step, cost_unit, mip_doubt
from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.deadline import Alarm, Deadline
from solvers.runtime.tolerance import allowance

_STATUS = highspy.HighsModelStatus
_ERROR = highspy.HighsStatus.kError
_TROUBLE = (_STATUS.kNotset, _STATUS.kSolveError, _STATUS.kPostsolveError, _STATUS.kUnknown)
_FEASIBLE = 2
# In a row whose coefficients differ by more, the small ones vanish in HiGHS's tolerances.
_WIDEST_ROW = 1e8
# A ray must hold while columns without a limit stay within this.
_RAY_REACH = 1e6
_INTEGRALITY, _STRICT_INTEGRALITY = 1e-6, 1e-9

_Callbacks = dict[str, Callable[[Any], None]]
Term = tuple[ArrayLike, ArrayLike, ArrayLike]


class Outcome(NamedTuple):
    """`values` is None without a feasible point, and `duals` unless an LP was solved.

    `bound` is -inf where nothing is known. An LP's comes from its duals, and a MIP's allows for
    HiGHS's tolerances. `objective` is the cost of `values`, and no bound. A row's dual is positive
    when its lower limit binds.
    """

    optimal: bool
    infeasible: bool
    bound: float
    values: Floats | None
    duals: Floats | None
    objective: float = math.inf


class _Listeners(NamedTuple):
    on_solution: Callable[[Floats], object] | None
    on_bound: Callable[[float], object] | None


class Program:
    """Add columns and rows, then solve. Rows may be added between solves, which warm-start."""

    def __init__(self, seed: int = 0) -> None:
        self.highs = highspy.Highs()
        self.constraints = Constraints()
        self.costs: Floats = np.empty(0)
        self.integer: Flags = np.empty(0, np.bool_)
        self._unit: float | None = None
        self.configure(
            output_flag=False,
            threads=1,
            random_seed=seed % 2**31,
            mip_rel_gap=0.0,
            mip_abs_gap=1e-9,
            large_matrix_value=1e300,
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
        limits = _spread(lower, costs.shape), _spread(upper, costs.shape)
        _require(self.highs.addVars(costs.size, *limits))
        return self._note_columns(costs.ravel(), *limits, integer).reshape(costs.shape)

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
        entries_by_row = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        self.constraints.add_entries(matrix, self.row_count, 0)
        self.constraints.add_rows(*limits)
        _require(self.highs.addRows(count, *limits, *entries_by_row))
        return rows

    def delete_rows(self, rows: Ints) -> None:
        """`rows` ascend. Later rows move up."""
        self.highs.deleteRows(rows.size, rows.astype(np.int32))
        self.constraints.delete_rows(rows)

    def set_limits(self, columns: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        limits = _spread(lower, columns.shape), _spread(upper, columns.shape)
        self.highs.changeColsBounds(columns.size, columns.ravel().astype(np.int32), *limits)
        self.constraints.lower[columns.ravel()], self.constraints.upper[columns.ravel()] = limits

    def replace_costs(self, costs: Floats) -> None:
        self.costs, self._unit = costs, None

    def solve_relaxation(self, deadline: Deadline) -> Outcome:
        """A column without a limit is taken to stay within twice the largest value found."""
        self._scale_costs()
        ran = self._run(deadline, {})
        if ran and self.highs.getModelStatus() in _TROUBLE:
            self.highs.clearSolver()
            self._unit = self._show_costs(self.costs, coarse_unit(self.costs))
            ran = self._run(deadline, {})
        if ran and self.highs.getModelStatus() == _STATUS.kInfeasible:
            if self.dual_ray() is not None:
                return Outcome(False, not deadline.expired(), -math.inf, None, None)
            self.highs.clearSolver()
            self.configure(presolve="off")  # It is at times wrong about nearly equal numbers.
            ran = self._run(deadline, {})
        if not ran or self.highs.getModelStatus() != _STATUS.kOptimal:
            infeasible = ran and self.highs.getModelStatus() == _STATUS.kInfeasible
            infeasible = infeasible and not deadline.expired() and self.dual_ray() is not None
            return Outcome(False, infeasible, -math.inf, None, None)
        solution = self.highs.getSolution()
        values, duals = np.array(solution.col_value), np.array(solution.row_dual) * self.cost_unit
        reach = 2 * float(np.abs(values).max(initial=1.0))
        bound = self.constraints.bound(self.costs, duals, reach).bound
        return Outcome(True, False, bound, values, duals, float(self.costs @ values))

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
        `infeasible` and its bound is the cutoff. No bound exceeds it. The outcome is neither
        `optimal` nor `infeasible` where HiGHS's tolerances could hide a better solution.
        """
        listeners = _Listeners(on_solution, on_bound)
        first, unsure = self._solve_below(cutoff, deadline, start, listeners, cutoff)
        if not unsure or first.values is None:
            return first
        # Its solution may rule out the costs that blurred the rest.
        ceiling = min(cutoff, first.objective)
        self.configure(mip_feasibility_tolerance=_STRICT_INTEGRALITY)
        second, _ = self._solve_below(ceiling, deadline, first.values, listeners, cutoff)
        self.configure(mip_feasibility_tolerance=_INTEGRALITY)
        if second.optimal or (second.infeasible and ceiling == cutoff):
            return second
        best = second if second.objective < first.objective else first
        return best._replace(bound=first.bound if second.infeasible else second.bound)

    def _solve_below(
        self,
        ceiling: float,
        deadline: Deadline,
        start: Floats | None,
        listeners: _Listeners,
        cutoff: float,
    ) -> tuple[Outcome, bool]:
        """One MIP, without the columns that no solution up to `ceiling` can move.

        Also says whether HiGHS finished, yet proved too little.
        """
        lower, upper = self.constraints.lower.copy(), self.constraints.upper.copy()
        cheapest = np.where(self.costs > 0, lower, np.where(self.costs < 0, upper, 0.0))
        floor = math.fsum((self.costs * cheapest).tolist())
        room = ceiling - floor + allowance(max(abs(ceiling), abs(floor)))
        held = (self.integer & (np.abs(self.costs) > 2 * room) & (self.costs != 0)) & (room >= 0)
        self.set_limits(np.flatnonzero(held), cheapest[held], cheapest[held])
        held |= lower == upper
        offset = math.fsum((self.costs[held] * cheapest[held]).tolist())
        costs = np.where(held, 0.0, self.costs)
        step = common_step(costs) if self.integer[costs != 0].all() else 0.0
        sizes = np.abs(costs[costs != 0]) if costs.any() else np.ones(1)
        scale = max(abs(ceiling), sizes.min()) if math.isfinite(ceiling) else math.inf
        resolve = math.inf if step else min(scale, float(np.quantile(sizes, 0.25)))
        unit = self._show_costs(costs, cost_unit(costs, resolve))
        doubt = mip_doubt(costs, unit) if self.constraints.widest_row() <= _WIDEST_ROW else math.inf

        def safe(bound: float) -> float:
            if not math.isfinite(bound):
                return -math.inf
            return min(max(bound * unit + offset - doubt, floor), ceiling)

        def improved(event: Any) -> None:
            if listeners.on_solution is not None:
                listeners.on_solution(np.array(event.data_out.mip_solution))

        def polled(event: Any) -> None:
            bound = safe(event.data_out.mip_dual_bound)
            if listeners.on_bound is not None and math.isfinite(bound):
                listeners.on_bound(bound)
            event.interrupt(deadline.expired())

        def negligible(error: float, value: float) -> bool:
            return error <= max(step, allowance(max(abs(value), sizes.min()))) / 2

        callbacks: _Callbacks = {"cbMipImprovingSolution": improved, "cbMipInterrupt": polled}
        status, bound, values = self._run_mip(deadline, start, (cutoff - offset) / unit, callbacks)
        self.set_limits(np.flatnonzero(held), lower[held], upper[held])
        self._unit = None
        value = objective = math.inf
        if values is not None:
            value = math.fsum((self.costs * values).tolist())
            whole = np.where(self.integer, np.rint(values), values)
            objective = math.fsum((self.costs * whole).tolist())
        finished = status in (_STATUS.kOptimal, _STATUS.kInfeasible)
        if not finished:
            return Outcome(False, False, safe(bound), values, None, objective), False
        if value >= cutoff:
            if math.isinf(cutoff):
                return Outcome(False, math.isfinite(doubt), -math.inf, None, None), False
            if negligible(doubt, cutoff):
                return Outcome(False, True, cutoff, None, None), False
        elif negligible(doubt + abs(objective - value), objective):
            bound = objective if step else min(value, objective)
            return Outcome(True, False, min(bound, cutoff), values, None, objective), False
        bound = safe((min(value, cutoff) - offset) / unit)
        return Outcome(False, False, bound, values, None, objective), math.isfinite(doubt)

    def _run_mip(
        self,
        deadline: Deadline,
        start: Floats | None,
        cutoff: float,
        callbacks: _Callbacks,
    ) -> tuple[Any, float, Floats | None]:
        """HiGHS's status, bound and best point, in its own unit."""
        self._set_integrality(1)
        self.configure(objective_bound=cutoff)
        if start is not None:
            self.highs.setSolution(start.size, np.arange(start.size, dtype=np.int32), start)
        status, bound, values = _STATUS.kNotset, -math.inf, None
        if self._run(deadline, callbacks):
            status, info = self.highs.getModelStatus(), self.highs.getInfo()
            if info.primal_solution_status == _FEASIBLE:
                values = np.array(self.highs.getSolution().col_value)
            if status not in _TROUBLE and self.integer.any():
                bound = info.mip_dual_bound
            if status == _STATUS.kOptimal and values is None:  # It failed its own last check.
                status, bound = _STATUS.kUnknown, -math.inf
        self.configure(objective_bound=math.inf)
        self._set_integrality(0)
        return status, bound, values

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
        free = np.zeros(self.costs.size)
        if found and self.constraints.bound(free, np.array(ray), _RAY_REACH).bound > 0:
            return np.array(ray)
        # HiGHS gives no ray for a row that fails by itself, such as an empty one.
        return self.constraints.failing_row()

    def _note_columns(self, costs: Floats, lower: Floats, upper: Floats, integer: bool) -> Ints:
        columns = self.costs.size + np.arange(costs.size)
        self.costs = np.append(self.costs, costs)
        self.integer = np.append(self.integer, np.full(costs.size, integer))
        self.constraints.add_columns(lower, upper)
        self._unit = None
        return columns

    def _scale_costs(self) -> float:
        if self._unit is None:
            self._unit = self._show_costs(self.costs, cost_unit(self.costs))
        return self._unit

    def _show_costs(self, costs: Floats, unit: float) -> float:
        every = np.arange(costs.size, dtype=np.int32)
        _require(self.highs.changeColsCost(costs.size, every, costs / unit))
        return unit

    def _set_integrality(self, kind: int) -> None:
        if (columns := np.flatnonzero(self.integer).astype(np.int32)).size:
            self.highs.changeColsIntegrality(
                columns.size, columns, np.full(columns.size, kind, np.uint8)
            )

    def _run(self, deadline: Deadline, callbacks: _Callbacks) -> bool:
        if deadline.expired():
            return False
        # HiGHS holds an LP's limit against all its runs so far, and a MIP's against this one.
        spent = 0.0 if callbacks and self.integer.any() else self.highs.getRunTime()
        self.configure(time_limit=spent + min(deadline.remaining(), 1e9))
        for name, callback in callbacks.items():
            getattr(self.highs, name).subscribe(callback)
        try:
            if self.highs.run() == _ERROR and self.highs.getModelStatus() == _STATUS.kNotset:
                # A caller's own run has fixed the number of threads. 0 accepts any.
                self.configure(threads=0)
                self.highs.run()
        finally:
            for name, callback in callbacks.items():
                getattr(self.highs, name).unsubscribe(callback)
        if self.highs.getModelStatus() == _STATUS.kMemoryLimit:
            raise MemoryError
        return True


def _require(status: Any) -> None:
    if status == _ERROR:
        raise ValueError("HiGHS refused a part of the program.")


def _spread(values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    return np.broadcast_to(np.asarray(values, dtype=np.float64), shape).ravel()
