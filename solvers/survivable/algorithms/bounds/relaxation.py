"""One cutting-plane loop for every problem of the family, with pricing and an exact finish."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from solvers.core.lp.highs import Program
from solvers.runtime.arrays import Flags, Floats, Ints, all_integral, mask
from solvers.runtime.deadline import Deadline
from solvers.survivable.algorithms.bounds.cuts import Cuts
from solvers.survivable.model.data import Offers

VIOLATION = 1e-6
# Raising every offer a little makes minimum cuts short, and saves nine rounds in ten.
CREEP = 1e-3
ENOUGH_CUTS = 5
# Optional cuts are sought while so many rounds still raise the bound by this share.
STALL_ROUNDS, STALL_GAIN = 5, 2e-4
ROUNDS_IDLE = 4
ROWS_ALWAYS_KEPT = 300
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
    """Columns from 0 to `upper`, `whole` or not, and one row for each cut.

    Whole columns come first. `owner` is the offer that a column buys, or -1.
    `always` holds rows that are no cuts.
    """

    offers: Offers
    cost: Floats
    upper: Floats
    whole: Flags
    owner: Ints
    always: Rows

    def use(self, active: Ints) -> None:
        """Leave the other offers out of `rows` and `separate`."""

    def rows(self, cuts: Cuts, all_offers: bool = False) -> Rows: ...

    def separate(self, values: Floats, deadline: Deadline, creep: float = 0.0) -> Cuts:
        """Cuts that may be violated, even with `creep` more of every offer.

        If whole `values` are no design, one of them must be.
        """
        ...

    def combine(self, pool: Cuts, values: Floats, deadline: Deadline) -> Cuts:
        """Cuts that no design needs to be told apart, but that raise the bound."""
        ...


class CutDual(NamedTuple):
    """Values on cuts, the bound that they give, and each column's cost after them."""

    cuts: Cuts
    values: Floats
    bound: float
    reduced: Floats


class Relaxation:
    """Holds the program and its cuts. `values` is the last optimum, and `dual` the best dual."""

    def __init__(
        self, formulation: Formulation, cuts: Cuts, seed: int, active: Flags | None = None
    ) -> None:
        self.formulation, self._seed = formulation, seed
        self.values: Floats | None = None
        self.dual: CutDual | None = None
        self.objective = -math.inf
        self.cuts = cuts
        self.restart(np.ones(formulation.offers.count, np.bool_) if active is None else active)

    def restart(self, active: Flags, open_columns: Flags | None = None) -> None:
        """Build the program anew from the cuts, for the `active` offers."""
        formulation, cuts = self.formulation, self.cuts
        self.active = active
        formulation.use(np.flatnonzero(active))
        usable = np.append(active, True)[formulation.owner]
        self._columns = np.flatnonzero(usable if open_columns is None else usable & open_columns)
        self._program = Program(self._seed)
        # HiGHS solves nothing without a column, so there is always a spare one.
        cost, upper = (
            np.append(v[self._columns], 0.0) for v in (formulation.cost, formulation.upper)
        )
        whole_count = int(formulation.whole[self._columns].sum())
        self._program.add_columns(cost[:whole_count], upper=upper[:whole_count], integer=True)
        self._program.add_columns(
            cost[whole_count:], upper=upper[whole_count:], integer=whole_count == 0
        )
        self._always_scale = self._add_rows(formulation.always)
        self.cuts, self._scale, self._lower = Cuts.joined([]), np.empty(0), np.empty(0)
        self._idle, self._keys = np.empty(0, np.int64), np.empty(0)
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
        self._idle = np.append(self._idle, np.zeros_like(kept))
        self._keys = np.append(self._keys, keys[kept])
        return kept.size

    def fix_at_least(self, columns: Ints, lower: Floats) -> None:
        places = np.searchsorted(self._columns, columns)
        self._program.set_limits(places, lower, self.formulation.upper[columns])

    def converge(
        self, deadline: Deadline, on_dual: Callable[[CutDual], object] | None = None
    ) -> bool:
        """Solve and cut until no cut is violated, and say whether that was reached.

        With `on_dual`, bounds over all offers are reported, and offers that would lower the
        bound are brought in. An infeasible program leaves `objective` infinite.
        """
        reported = -math.inf
        history: list[float] = []
        while not deadline.expired():
            outcome = self._program.solve_relaxation(deadline)
            if outcome.infeasible and on_dual and not self.active.all():
                self.restart(np.ones_like(self.active))
                continue
            if outcome.values is None or outcome.duals is None:
                self.objective = math.inf if outcome.infeasible else self.objective
                break
            rose = outcome.bound > self.objective + 1e-9 * abs(outcome.bound)
            self.objective, self.values = outcome.bound, self._spread(outcome.values)
            latest = self.cuts, self._scale, outcome.duals
            if rose:
                self._retire_idle_rows()
            added = self.add(self.formulation.separate(self.values, deadline, CREEP), self.values)
            if added < ENOUGH_CUTS:
                added += self.add(self.formulation.separate(self.values, deadline), self.values)
            if history or added < ENOUGH_CUTS:
                history.append(self.objective)
                if len(history) <= STALL_ROUNDS or _rising(history[-1 - STALL_ROUNDS :]):
                    combined = self.formulation.combine(self.cuts, self.values, deadline)
                    added += self.add(combined, self.values)
            ending = not added or deadline.remaining() < 0.1 * deadline.elapsed()
            if on_dual and (ending or deadline.elapsed() > 1.3 * reported + 0.2):
                reported, dual = deadline.elapsed(), self._priced(*latest)
                if self.dual is None or dual.bound >= self.dual.bound:
                    self.dual = dual
                    on_dual(dual)
                if not added and self._bring_in(dual):
                    continue
            if not added:
                return not deadline.expired()
        return False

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
        """Solve with whole numbers, cut off what is no design, and repeat.

        HiGHS takes no rows while it branches. `on_solution` also sees points that are no
        designs, and may repair them. A bound of `cutoff()` means that nothing is cheaper.
        """
        self._program.configure(**BRANCHING)
        while not deadline.expired():
            points: list[Floats] = []

            def found(values: Floats, points: list[Floats] = points) -> None:
                point = self._spread(values)
                points.append(np.where(self.formulation.whole, np.rint(point), point))
                on_solution(points[-1])

            limit = cutoff()
            outcome = self._program.solve(
                deadline, None, found, lambda bound: on_bound(min(bound, cutoff())), limit
            )
            if outcome.values is not None:
                found(outcome.values)
            bound = limit if outcome.infeasible else outcome.bound
            settled = bound >= cutoff() - 1e-9 * abs(bound)
            on_bound(cutoff() if settled else bound)
            if settled or not sum(
                self.add(self.formulation.separate(point, deadline), point) for point in points
            ):
                return

    def _spread(self, values: Floats) -> Floats:
        spread = np.zeros(self.formulation.cost.size)
        spread[self._columns] = np.maximum(values[:-1], 0)
        return spread

    def _add_rows(self, rows: Rows) -> Floats:
        """Returns what each row was divided by, to bring its coefficients down to 1."""
        entries = rows.matrix[:, self._columns].tocoo()
        scale = np.ones(rows.lower.size)
        np.maximum.at(scale, entries.row, np.abs(entries.data))
        if scale.size:
            terms = entries.row, entries.col, entries.data / scale[entries.row]
            self._program.add_rows(scale.size, terms, lower=rows.lower / scale)
        return scale

    def _retire_idle_rows(self) -> None:
        fixed = self._always_scale.size
        slack = (
            np.array(self._program.highs.getSolution().row_value)[fixed:] > self._lower + VIOLATION
        )
        self._idle = (self._idle + 1) * slack
        idle = self._idle >= ROUNDS_IDLE
        if self.cuts.count > ROWS_ALWAYS_KEPT and idle.sum() > 0.1 * idle.size:
            self._program.delete_rows(fixed + np.flatnonzero(idle))
            self.cuts = self.cuts.select(np.flatnonzero(~idle))
            self._scale, self._lower = self._scale[~idle], self._lower[~idle]
            self._idle, self._keys = self._idle[~idle], self._keys[~idle]

    def _priced(self, cuts: Cuts, scale: Floats, duals: Floats) -> CutDual:
        formulation, fixed = self.formulation, self._always_scale.size
        duals = np.maximum(duals, 0) / np.append(self._always_scale, scale)
        used = np.flatnonzero(duals[fixed:])
        cuts, values = cuts.select(used), duals[fixed:][used]
        rows, always = formulation.rows(cuts, all_offers=True), formulation.always
        reduced = formulation.cost - values @ rows.matrix - duals[:fixed] @ always.matrix
        gain = values @ rows.lower + duals[:fixed] @ always.lower
        return CutDual(
            cuts, values, float(gain + np.minimum(reduced, 0) @ formulation.upper), reduced
        )

    def _bring_in(self, dual: CutDual) -> bool:
        owner = self.formulation.owner
        outside = ~np.append(self.active, True)[owner]
        gainful = np.flatnonzero(outside & (dual.reduced < -1e-10 * abs(dual.bound)))
        best = gainful[np.argsort(dual.reduced[gainful])[: 2 * self.formulation.offers.size]]
        if best.size:
            self.restart(self.active | mask(self.active.size, owner[best]))
        return best.size > 0


def _rising(bounds: list[float]) -> bool:
    return bounds[-1] - bounds[0] > STALL_GAIN * abs(bounds[0])


def nearest_offers(offers: Offers, design: Ints, each: int = NEAREST_OFFERS) -> Flags:
    """The design, what exists, and each node's cheapest offers per unit of capacity."""
    if offers.count <= each * offers.size:
        return np.ones(offers.count, np.bool_)
    ends = np.concatenate([offers.source, offers.target])
    order = np.lexsort((np.tile(offers.cost / offers.capacity, 2), ends))
    place = np.arange(order.size) - np.searchsorted(ends[order], ends[order])
    return mask(offers.count, order[place < 2 * each] % offers.count) | (design > 0) | offers.built


def rounded_up(bound: float, offers: Offers) -> float:
    """With whole costs, a bound on cost holds when rounded up."""
    if math.isfinite(bound) and all_integral(offers.cost):
        return max(bound, float(math.ceil(bound - 1e-6 - 1e-9 * abs(bound))))
    return bound
