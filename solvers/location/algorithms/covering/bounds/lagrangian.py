"""A price on each client in place of its covering row.

    minimise cost·y + penalty·s   with   Σ y over a client's sites + s >= 1,   Σ y <= most

For any prices up to the penalties, their sum, less the `most` largest surpluses of the sites, is
a bound: Beasley, "A Lagrangian heuristic for set-covering problems" (1990); Galvão and ReVelle,
"A Lagrangean heuristic for the maximal covering location problem" (1996). A step takes O(pairs).
"""

from typing import NamedTuple

import numpy as np

from solvers.core.search.subgradient import (
    BEST_BOUND,
    STEP_SIZE,
    StepRule,
    Subgradient,
    new_subgradient,
    note_bound,
    subgradient_step,
)
from solvers.location.algorithms.covering.incidence import Incidence
from solvers.runtime.arrays import Floats, floats
from solvers.runtime.deadline import Alarm, Deadline, expired
from solvers.runtime.jit import kernel

# Empirical. Below the last step size the bound no longer moves.
_RULE, _LAST_STEP_SIZE = StepRule(patience=15, decay=0.7, growth=1.05, overshoot=1.5), 2e-3
# How much of its past a site's share in the relaxed solutions keeps at each step.
_MEMORY = 0.98


class Prices(NamedTuple):
    """`per_site` is what the limit on sites is worth. `share` is how often each site was chosen."""

    bound: float
    price: Floats
    per_site: float
    share: Floats


def ascend(
    incidence: Incidence,
    cost: Floats,
    penalty: Floats,
    most: int,
    target: float,
    steps: int,
    deadline: Deadline,
    start: Floats | None = None,
    enough: float = np.inf,
) -> Prices:
    """Aim at `target`, which a solution costs, and stop once the bound is `enough`."""
    rows = incidence.rows()
    listed = np.diff(incidence.first_site) > 0
    upper = np.where(listed, np.minimum(penalty, target), 0.0)
    if start is None:
        # Each client begins at its share of the site that is cheapest for each client covered.
        each = np.where(cost > 0, cost, target / max(most, 1)) / np.maximum(
            np.diff(incidence.first_client), 1
        )
        start = np.zeros(upper.size)
        start[listed] = np.minimum.reduceat(each[incidence.site], incidence.first_site[:-1][listed])
    scale = np.where(np.isfinite(penalty), upper / (upper.mean() or 1), 1.0)
    ascent = new_subgradient(np.minimum(start, upper), np.zeros(upper.size), upper, floats(scale))
    price, share = _steps(
        incidence, floats(cost), most, ascent, target, enough, steps, deadline.alarm
    )
    surplus = np.sort(np.maximum(rows.T @ price - cost, 0.0))[::-1]
    per_site = float(surplus[most]) if most < surplus.size else 0.0
    return Prices(float(price.sum() - surplus[:most].sum()), price, per_site, share)


@kernel
def _steps(
    incidence: Incidence,
    cost: Floats,
    most: int,
    ascent: Subgradient,
    target: float,
    enough: float,
    steps: int,
    alarm: Alarm,
) -> tuple[Floats, Floats]:
    first_client, client, first_site, site = incidence
    price, slope = ascent.multipliers, ascent.slope
    best, share, surplus = price.copy(), np.zeros(cost.size), np.empty(cost.size)
    for _ in range(steps):
        for i in range(cost.size):
            surplus[i] = -cost[i]
        bound = 0.0
        for j in range(price.size):
            if price[j] > 0:
                bound += price[j]
                for at in range(first_site[j], first_site[j + 1]):
                    surplus[np.uint64(site[at])] += price[j]
            slope[j] = ascent.upper[j] > 0
        least = max(_largest(surplus, most), 0.0) if most < cost.size else 0.0
        bound -= most * least
        for i in range(cost.size):
            share[i] *= _MEMORY
            if surplus[i] > least:
                bound -= surplus[i] - least
                share[i] += 1 - _MEMORY
                for at in range(first_client[i], first_client[i + 1]):
                    slope[client[at]] -= 1
        for j in range(price.size):
            if price[j] <= 0 and slope[j] < 0:
                slope[j] = 0.0
        if note_bound(ascent, _RULE, bound):
            for j in range(price.size):
                best[j] = price[j]
        settled = ascent.status[STEP_SIZE] < _LAST_STEP_SIZE or ascent.status[BEST_BOUND] >= enough
        if settled or expired(alarm) or not subgradient_step(ascent, _RULE, target):
            break
    return best, share


@kernel
def _largest(values: Floats, skipped: int) -> float:
    """The largest value after so many. A sorted list of the leaders suits the usual small k."""
    leaders = np.full(skipped + 1, -np.inf)
    for value in values:
        at = skipped
        if value > leaders[at]:
            while at > 0 and leaders[at - 1] < value:
                leaders[at] = leaders[at - 1]
                at -= 1
            leaders[at] = value
    return leaders[skipped]
