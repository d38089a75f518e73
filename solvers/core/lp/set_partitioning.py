"""Choose a cheapest partition or cover from listed groups, by a MIP over the promising ones.

With node prices y that no group undercuts, a choice costs at least the sum of y plus the reduced
costs of its groups. So a group whose reduced cost exceeds the remaining gap can be left out.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solvers.core.lp.highs import Program
from solvers.core.search.bounds import MIP_TOLERANCE, round_up
from solvers.runtime.arrays import Floats, Ints, ints
from solvers.runtime.deadline import Deadline

_FIRST_PER_NODE = 5
_GROWTH = 4


@dataclass(frozen=True)
class Columns:
    """One group per row of `members`, padded with -1. `overlap` makes it a cover."""

    size: int
    members: Ints
    cost: Floats
    overlap: bool = False

    def capped(self, known: float) -> "Columns":
        """Groups that cannot beat a `known` answer cost just twice that, and so blur no LP.

        Costs are not negative. Prices that fit the result also fit these.
        """
        return replace(self, cost=np.minimum(self.cost, 2 * known)) if known > 0 else self

    def reduced_costs(self, prices: Floats) -> Floats:
        return self.cost - np.append(prices, 0.0)[self.members].sum(axis=1)

    def even_prices(self) -> Floats:
        """Each node's least share of any group's cost: valid prices that take no time."""
        prices = np.full(self.size + 1, np.inf)
        share = self.cost / (self.members >= 0).sum(axis=1)
        np.minimum.at(prices, self.members, share[:, None])
        return np.where(np.isfinite(prices), prices, 0.0)[:-1]

    def program(self, chosen: Ints, spare_cost: float | None = None) -> Program:
        """The MIP on these groups; or an LP in which a node may stay alone at `spare_cost`."""
        program, relaxed = Program(), spare_cost is not None
        upper = math.inf if relaxed else 1.0
        column = program.add_columns(self.cost[chosen], upper=upper, integer=not relaxed)
        group, place = np.nonzero(self.members[chosen] >= 0)
        terms = [(self.members[chosen[group], place], column[group], 1.0)]
        if relaxed:
            spare = program.add_columns(np.full(self.size, spare_cost), upper=upper)
            terms.append((np.arange(self.size), spare, 1.0))
        program.add_rows(self.size, *terms, lower=1.0, upper=math.inf if self.overlap else 1.0)
        return program


def best_prices(columns: Columns, deadline: Deadline) -> Floats:
    """The duals of the linear relaxation, or weaker valid prices if time runs out."""
    best = columns.even_prices()
    if columns.cost.size == 0:
        return best
    spare_cost = 2 * columns.size * float(np.abs(columns.cost).max())
    reduced = columns.reduced_costs(best)
    active = np.argsort(reduced, kind="stable")[: 4 * _FIRST_PER_NODE * columns.size]
    while (
        prices := columns.program(active, spare_cost).solve_relaxation(deadline).duals
    ) is not None:
        reduced = columns.reduced_costs(prices)
        excess = np.zeros(columns.size + 1)
        np.maximum.at(excess, columns.members, (-reduced / (columns.members >= 0).sum(1))[:, None])
        valid = prices - excess[:-1]
        if columns.overlap:  # Prices may not be negative here, so they shrink in proportion.
            valid = _scaled_to_fit(columns, np.maximum(prices, 0))
        best = max(valid, best, key=np.sum)
        reduced[active] = 0
        wanted = np.flatnonzero(reduced < -1e-9 * np.abs(columns.cost))
        if wanted.size == 0:
            break
        active = np.append(active, wanted[np.argsort(reduced[wanted])[: 4 * columns.size]])
    return best


def _scaled_to_fit(columns: Columns, prices: Floats) -> Floats:
    paid = columns.cost - columns.reduced_costs(prices)
    over = paid > columns.cost
    share = np.ones(columns.size + 1)
    np.minimum.at(share, columns.members[over], (columns.cost[over] / paid[over])[:, None])
    return prices * share[:-1]


def choose(
    columns: Columns,
    prices: Floats,
    deadline: Deadline,
    on_choice: Callable[[Ints], object],
    on_bound: Callable[[float], object],
    start: Ints | None = None,
    ceiling: float = math.inf,
    unlisted: float = math.inf,
    step: float = 0.0,
    most: float = math.inf,
) -> None:
    """Solve MIPs on ever more groups, until the rest are too dear to matter or `most` are in.

    `start` is a known choice and `ceiling` the cost of any known answer. No group missing from the
    list has a reduced cost below `unlisted`. All totals are multiples of `step`, unless it is 0.
    """
    reduced, base = columns.reduced_costs(prices), float(prices.sum())
    order = np.argsort(reduced, kind="stable")
    ranked = np.append(reduced[order], math.inf)
    noise = 1e-14 * float(np.abs(prices).sum())
    best = ints([]) if start is None else start
    if start is not None:
        ceiling = min(ceiling, float(columns.cost[start].sum()))
    count = _FIRST_PER_NODE * columns.size

    def improved(values: Floats) -> None:
        nonlocal best, ceiling
        chosen = active[values > 0.5]
        if (total := float(columns.cost[chosen].sum())) < ceiling:
            best, ceiling = chosen, total
            on_choice(chosen)

    def bounded(bound: float) -> None:
        bound = min(bound, base + min(ranked[count], unlisted) - noise)
        bound = round_up(bound, step, MIP_TOLERANCE)
        # Only choices that beat the ceiling were searched.
        if math.isfinite(bound := min(bound, ceiling)):
            on_bound(bound)

    while not deadline.expired():
        useful = int(np.searchsorted(ranked[:-1], ceiling - step - base + noise, side="right"))
        count = min(count, useful)
        if count == 0:
            bounded(math.inf)
            return
        active = np.union1d(order[:count], best)
        hint = np.isin(active, best).astype(np.float64) if best.size else None
        cutoff = ceiling if hint is None else math.inf
        outcome = columns.program(active).solve(deadline, hint, improved, bounded, cutoff)
        if outcome.values is not None:
            improved(outcome.values)
        bounded(math.inf if outcome.infeasible or outcome.optimal else outcome.bound)
        if count >= min(order.size, most) or ranked[count] > ceiling - step - base + noise:
            return
        count *= _GROWTH
