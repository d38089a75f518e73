"""The triangle inequality, on which most published factors rest.

Each test gives the reason why it fails or is unknown, as a sentence, or None where it holds.
"""

from collections.abc import Callable

import numpy as np

from solvers.model.distances.direct import is_point_set, metric_named
from solvers.model.instance import Instance
from solvers.runtime.arrays import Floats, Ints, floats
from solvers.runtime.jit import kernel

# The test is cubic, and takes a few seconds at this size.
TESTED_UP_TO = 2000
# A detour must win by more than the error of adding up its steps.
TOLERANCE = 1e-12


def not_metric(instance: Instance, table: Callable[[], Floats]) -> str | None:
    """For the square `table` of costs between all sites, which is made only if it is needed."""
    if _true_metric(instance):
        return None
    if instance.size > TESTED_UP_TO:
        doubt = "Rounded distances can break it, and it" if is_point_set(instance) else "It"
        return (
            f"The triangle inequality is needed. {doubt} is tested only up to "
            f"{TESTED_UP_TO:,} sites."
        )
    cost = floats(table())
    found = _first_beaten(cost, lambda row: via_shared(row, cost))
    return found and _failure(instance, *found)


def not_metric_between(
    instance: Instance, sites: Ints, clients: Ints, table: Callable[[], Floats]
) -> str | None:
    """For a `table` with a row per client and a column per site, where a detour has three steps."""
    if _true_metric(instance):
        return None
    cost = table()
    # The work is quadratic in the rows, so the shorter side takes their place.
    flipped = clients.size > sites.size
    wide, tall = (floats(cost.T), floats(cost)) if flipped else (floats(cost), floats(cost.T))
    found = _first_beaten(wide, lambda row: via_shared(via_shared(row, tall), wide))
    if found is None:
        return None
    site, client = found if flipped else found[::-1]
    return _failure(instance, sites[site], clients[client])


@kernel
def via_shared(out: Floats, back: Floats) -> Floats:
    """For each column j of `back`, the least `out[i] + back[i, j]`."""
    best = np.full(back.shape[1], np.inf)
    for row in range(out.size):
        there, onwards = out[row], back[row]
        for column in range(best.size):
            best[column] = min(best[column], there + onwards[column])
    return best


def _true_metric(instance: Instance) -> bool:
    return is_point_set(instance) and metric_named(instance.metric).obeys_triangles


def _first_beaten(cost: Floats, detours: Callable[[Floats], Floats]) -> tuple[int, int] | None:
    for at, row in enumerate(cost):
        if (beaten := np.flatnonzero(detours(row) * (1 + TOLERANCE) < row)).size:
            return at, int(beaten[0])
    return None


def _failure(instance: Instance, start: int, end: int) -> str:
    return (
        f"The triangle inequality fails: from {instance.label(start)} to {instance.label(end)}, "
        "a detour beats going direct."
    )
