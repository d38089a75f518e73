"""The cut relaxation of every problem of the family, with pricing and an exact finish.

    minimise    cost·x
    subject to  always·x ≥ its limits,   row(cut)·x ≥ need(cut) for each cut,   0 ≤ x ≤ upper

A `Formulation` gives the rows and separates them. The program holds only some offers; its duals are
priced on all, so every bound is valid. See Grötschel, Monma and Stoer, "Computational results with
a cutting plane algorithm for designing communication networks with low-connectivity constraints"
(1992).
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from solvers.core.lp.cutting_planes import (
    Ageing,
    BoundHistory,
    CutPool,
    CuttingPlanes,
    Optimum,
    Status,
)
from solvers.core.lp.highs import Outcome, Program
from solvers.core.lp.lazy_rows import LazyRows
from solvers.core.lp.scaling import cost_ceilings
from solvers.model.instance import Column
from solvers.runtime.arrays import Flags, Floats, Ints, all_integral, mask
from solvers.runtime.deadline import Deadline
from solvers.runtime.tolerance import meets
from solvers.survivable.algorithms.bounds.cuts import Cuts
from solvers.survivable.model.data import Offers

# Ten times HiGHS's own tolerance on rows.
VIOLATION = 1e-6
_NOISE = 1e-9
# Raising every offer a little makes minimum cuts short, and saves nine rounds in ten.
CREEP = 1e-3
# With fewer cuts than this in a round, the dearer kinds of separation run too.
ENOUGH_CUTS = 5
# Optional cuts are sought while so many rounds still raise the bound by this share.
STALL_ROUNDS, STALL_GAIN = 5, 2e-4
# The share of its terms that a bound gives up for rounding. It is twice what the checker allows.
ROUNDING = 2e-13
# Per node in the first program. Pricing brings in the few others that matter.
NEAREST_OFFERS = 6
# Each search is short-lived and starts from a good cutoff, so it skips HiGHS's own preparations.
BRANCHING: dict[str, bool | int | float | str] = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
    "mip_pool_soft_limit": 10,
}


class Rows(NamedTuple):
    """`matrix @ values >= lower`."""

    matrix: sparse.csr_array
    lower: Floats


class Formulation(Protocol):
    """Columns from 0 to `upper`, `integral` or not, and one row for each cut.

    Integral columns come first. `owner` is the offer that a column buys, or -1.
    `always` holds rows that are no cuts.
    """

    offers: Offers
    cost: Floats
    upper: Floats
    integral: Flags
    owner: Ints
    always: Rows

    def use(self, active: Ints) -> None:
        """Leave the other offers out of `rows` and `separate`."""

    def rows(self, cuts: Cuts, all_offers: bool = False) -> Rows: ...

    def separate(self, values: Floats, deadline: Deadline, creep: float = 0.0) -> Cuts:
        """Cuts that may be violated, even with `creep` more of every offer.

        If integral `values` are no design, one of them must be.
        """
        ...

    def combine(self, pool: Cuts, values: Floats, deadline: Deadline) -> Cuts:
        """Cuts that no design needs to be told apart, but that raise the bound."""
        ...

    def stated(self) -> dict[str, Column]:
        """What a certificate says beside its cuts, for the checker to state the same program."""
        ...


class CutDual(NamedTuple):
    """Values on cuts, the bound that they give, and each column's cost after them.

    `always` has the values on the other rows, or on the first of them.
    """

    cuts: Cuts
    values: Floats
    bound: float
    reduced: Floats
    always: Floats

    @classmethod
    def of(cls, formulation: Formulation, cuts: Cuts, values: Floats, always: Floats) -> "CutDual":
        rows, other = formulation.rows(cuts, all_offers=True), formulation.always
        reduced = formulation.cost - values @ rows.matrix - always @ other.matrix
        losses = np.minimum(reduced, 0) * formulation.upper
        terms = np.concatenate([values * rows.lower, always * other.lower, losses])
        bound = float(terms.sum() - ROUNDING * np.abs(terms).sum())
        return cls(cuts, values, bound, reduced, always)


class Relaxation(CuttingPlanes):
    """Holds the program and its cuts. `values` is the last optimum, and `dual` the best dual.

    Unless `true_costs`, the LP sees prohibitive costs lowered, for as long as it does without them.
    """

    ageing = Ageing(rounds=4, small=300)

    def __init__(
        self,
        formulation: Formulation,
        cuts: Cuts,
        seed: int,
        active: Flags | None = None,
        true_costs: bool = False,
    ) -> None:
        self.formulation, self.seed = formulation, seed
        self.values: Floats | None = None
        self.dual: CutDual | None = None
        self.objective = -math.inf
        self.cuts = cuts
        self._ceilings = cost_ceilings(formulation.cost, formulation.upper)[-true_costs:]
        self.restart(np.ones(formulation.offers.count, np.bool_) if active is None else active)

    def restart(self, active: Flags, open_columns: Flags | None = None) -> None:
        """Build the program anew from the cuts, for the `active` offers."""
        formulation, cuts = self.formulation, self.cuts
        self.active = active
        formulation.use(np.flatnonzero(active))
        usable = np.append(active, True)[formulation.owner]
        self._columns = np.flatnonzero(usable if open_columns is None else usable & open_columns)
        self.program = Program(self.seed)
        # HiGHS solves nothing without a column, so there is always a spare one.
        cost, upper = self._seen_costs(), np.append(formulation.upper[self._columns], 0.0)
        integers = int(formulation.integral[self._columns].sum())
        self.program.add_columns(cost[:integers], upper=upper[:integers], integer=True)
        self.program.add_columns(cost[integers:], upper=upper[integers:], integer=integers == 0)
        self._always_scale = self._add_rows(formulation.always)
        self.cuts, self._scale, self._lower = Cuts.joined([]), np.empty(0), np.empty(0)
        self._pool, self._keys = CutPool(self.program, self.ageing), np.empty(0)
        self._signature = np.random.default_rng(0).random(formulation.cost.size)
        self.add(cuts)

    def add(self, cuts: Cuts, violated_by: Floats | None = None) -> int:
        """Add those of the cuts that are new, and violated if a point is given."""
        if cuts.count == 0:
            return 0
        matrix, lower = self.formulation.rows(cuts)
        keys = np.round((matrix @ self._signature) / np.maximum(lower, 1) + math.pi * lower, 10)
        wanted = mask(cuts.count, np.unique(keys, return_index=True)[1]) & ~np.isin(
            keys, self._keys
        )
        if violated_by is not None:
            wanted &= matrix @ violated_by < lower - VIOLATION * np.maximum(lower, 1) / 2
        kept = np.flatnonzero(wanted)
        self.cuts = Cuts.joined([self.cuts, cuts.select(kept)])
        scale = self._add_rows(Rows(matrix[kept], lower[kept]))
        self._scale = np.append(self._scale, scale)
        self._lower = np.append(self._lower, lower[kept] / scale)
        self._pool.added(kept.size)
        self._keys = np.append(self._keys, keys[kept])
        return kept.size

    def fix_at_least(self, columns: Ints, lower: Floats) -> None:
        places = np.searchsorted(self._columns, columns)
        self.program.set_limits(places, lower, self.formulation.upper[columns])

    def tighten(
        self, deadline: Deadline, on_dual: Callable[[CutDual], object] | None = None
    ) -> bool:
        """Solve and cut until no cut is violated, and say whether that was reached.

        With `on_dual`, bounds over all offers are reported, and offers that would lower the
        bound are brought in. An infeasible program leaves `objective` infinite.
        """
        self._on_dual, self._reported, self._history = on_dual, -math.inf, BoundHistory()
        status = self.converge(deadline)
        if status is Status.INFEASIBLE:
            self.objective = math.inf
        return status is Status.CONVERGED

    def solve_lp(self, deadline: Deadline) -> Outcome:
        while True:
            outcome = self.program.solve_relaxation(deadline)
            lowered = self.formulation.cost[self._columns] > self._ceilings[0]
            if outcome.values is None or not np.any(outcome.values[:-1][lowered] > _NOISE):
                return outcome
            del self._ceilings[0]
            self.program.replace_costs(self._seen_costs())

    def widen(self) -> bool:
        if self._on_dual is None or self.active.all():
            return False
        self.restart(np.ones_like(self.active))
        return True

    def evaluate(self, optimum: Optimum, deadline: Deadline) -> bool:
        rose = optimum.objective > self.objective + 1e-9 * abs(optimum.objective)
        self.objective, self.values = optimum.objective, self.spread(optimum.values)
        self._solved = self.cuts, optimum.duals / self.row_scales()
        if rose:  # Deleting rows at a standstill could make the loop cycle.
            self.retire_idle_rows()
        return True

    def separate(self, optimum: Optimum, deadline: Deadline) -> bool:
        formulation, values = self.formulation, self.spread(optimum.values)
        added = self.add(formulation.separate(values, deadline, CREEP), values)
        if added < ENOUGH_CUTS:
            added += self.add(formulation.separate(values, deadline), values)
        if self._history or added < ENOUGH_CUTS:
            self._history.append(optimum.objective)
            if not self._history.tailing_off(STALL_ROUNDS, relative=STALL_GAIN):
                added += self.add(formulation.combine(self.cuts, values, deadline), values)
        return added > 0

    def price(self, optimum: Optimum, cut: bool, deadline: Deadline) -> bool:
        """Pricing all offers is slow, so it is done at the end, and at ever longer intervals."""
        ending = not cut or deadline.remaining() < 0.1 * deadline.elapsed()
        due = ending or deadline.elapsed() > 1.3 * self._reported + 0.2
        if self._on_dual is None or not due:
            return False
        self._reported, dual = deadline.elapsed(), self._priced(*self._solved)
        if self.dual is None or dual.bound >= self.dual.bound:
            self.dual = dual
            self._on_dual(dual)
        return not cut and self._bring_in(dual)

    def promising(self, cutoff: float) -> Flags:
        """The columns that a design cheaper than `cutoff` could use."""
        if self.dual is None:
            return np.ones(self.formulation.cost.size, np.bool_)
        return self.dual.bound + self.dual.reduced <= cutoff + 1e-7 * abs(self.dual.bound)

    def keep_promising(self, cutoff: float) -> int:
        """Drop the other columns, and count these."""
        owner, promising = self.formulation.owner, self.promising(cutoff)
        offers = self.formulation.offers
        self.restart(mask(offers.count + 1, owner[promising])[:-1] | offers.built, promising)
        return self._columns.size

    def branch(
        self,
        deadline: Deadline,
        cutoff: Callable[[], float],
        on_solution: Callable[[Floats], object],
        on_bound: Callable[[float], object],
    ) -> None:
        """Solve with integral columns.

        `on_solution` also sees points that are no designs, and may repair them. Only points below
        `cutoff()` are sought, so no bound exceeds that.
        """
        self._ceilings = self._ceilings[-1:]
        self.program.replace_costs(self._seen_costs())
        self.program.configure(**BRANCHING)
        _IntegerProgram(self, cutoff, on_solution, on_bound).solve_with_lazy_rows(deadline)

    def spread(self, values: Floats) -> Floats:
        """The program's values, on the formulation's columns."""
        spread = np.zeros(self.formulation.cost.size)
        spread[self._columns] = np.maximum(values[:-1], 0)
        return spread

    def row_scales(self) -> Floats:
        """What each row of the program was divided by."""
        return np.append(self._always_scale, self._scale)

    def retire_idle_rows(self) -> None:
        """Call it right after a solve."""
        self._pool.age(self._pool.activities() > self._lower + VIOLATION)
        if (kept := self._pool.purge()) is not None:
            self.cuts, self._keys = self.cuts.select(np.flatnonzero(kept)), self._keys[kept]
            self._scale, self._lower = self._scale[kept], self._lower[kept]

    def _add_rows(self, rows: Rows) -> Floats:
        """Returns what each row was divided by, to bring its coefficients down to 1."""
        entries = rows.matrix[:, self._columns].tocoo()
        scale = np.ones(rows.lower.size)
        np.maximum.at(scale, entries.row, np.abs(entries.data))
        if scale.size:
            terms = entries.row, entries.col, entries.data / scale[entries.row]
            self.program.add_rows(scale.size, terms, lower=rows.lower / scale)
        return scale

    def _seen_costs(self) -> Floats:
        return np.append(np.minimum(self.formulation.cost[self._columns], self._ceilings[0]), 0.0)

    def _priced(self, cuts: Cuts, duals: Floats) -> CutDual:
        always, values = np.split(np.maximum(duals, 0), [self._always_scale.size])
        used = np.flatnonzero(values)
        return CutDual.of(self.formulation, cuts.select(used), values[used], always)

    def _bring_in(self, dual: CutDual) -> bool:
        owner = self.formulation.owner
        outside = ~np.append(self.active, True)[owner]
        gainful = np.flatnonzero(outside & (dual.reduced < -1e-10 * abs(dual.bound)))
        best = gainful[np.argsort(dual.reduced[gainful])[: 2 * self.formulation.offers.size]]
        if best.size:
            self.restart(self.active | mask(self.active.size, owner[best]))
        return best.size > 0


class _IntegerProgram(LazyRows):
    def __init__(
        self,
        relaxation: Relaxation,
        cutoff: Callable[[], float],
        on_solution: Callable[[Floats], object],
        on_bound: Callable[[float], object],
    ) -> None:
        self.program, self._relaxation = relaxation.program, relaxation
        self._cutoff, self._on_solution, self._on_bound = cutoff, on_solution, on_bound
        self._proved = False

    def cutoff(self) -> float:
        return self._cutoff()

    def found(self, point: Floats) -> None:
        self._on_solution(self._rounded(point))

    def cut_off(self, point: Floats, deadline: Deadline) -> bool:
        relaxation, point = self._relaxation, self._rounded(point)
        return relaxation.add(relaxation.formulation.separate(point, deadline), point) > 0

    def prove(self, bound: float) -> None:
        self._proved = meets("min", self.cutoff(), bound)
        self._on_bound(bound)

    def proved(self) -> bool:
        return self._proved

    def _rounded(self, point: Floats) -> Floats:
        point = self._relaxation.spread(point)
        return np.where(self._relaxation.formulation.integral, np.rint(point), point)


def nearest_offers(offers: Offers, design: Ints, each: int = NEAREST_OFFERS) -> Flags:
    """The design, what exists, and each node's cheapest offers per unit of capacity."""
    if offers.count <= each * offers.size:
        return np.ones(offers.count, np.bool_)
    ends = np.concatenate([offers.source, offers.target])
    order = np.lexsort((np.tile(offers.cost / offers.capacity, 2), ends))
    place = np.arange(order.size) - np.searchsorted(ends[order], ends[order])
    return mask(offers.count, order[place < 2 * each] % offers.count) | (design > 0) | offers.built


def cost_step(offers: Offers) -> float:
    """What the cost of every design is a multiple of, or 0."""
    return float(all_integral(offers.cost))
