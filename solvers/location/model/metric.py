"""The triangle inequality, on which the published factors rest."""

from collections.abc import Callable

import numpy as np

from solvers.location.model.travel import TRUE_METRICS
from solvers.model.instance import Instance
from solvers.runtime.arrays import Floats, floats
from solvers.runtime.jit import kernel

TOLERANCE = 1e-9


def metric_by_nature(instance: Instance) -> bool:
    """Two-way shortest paths and unrounded distances need no test."""
    if instance.edges.rows:
        return not instance.directed
    return instance.matrix is None and instance.metric in (None, *TRUE_METRICS)


@kernel
def via_shared(out: Floats, back: Floats) -> Floats:
    """For each column j of `back`, the least `out[i] + back[i, j]`."""
    best = np.full(back.shape[1], np.inf)
    for row in range(out.size):
        there, onwards = out[row], back[row]
        for column in range(best.size):
            best[column] = min(best[column], there + onwards[column])
    return best


def two_sided_shortcut(distance: Floats) -> tuple[int, int] | None:
    """A row and a column that a detour of three steps joins more cheaply than their entry."""
    flipped = distance.shape[0] > distance.shape[1]
    wide, tall = floats(distance), floats(distance.T)
    if flipped:
        wide, tall = tall, wide
    found = _first_beaten(wide, lambda row: via_shared(via_shared(row, tall), wide))
    return (found[1], found[0]) if found and flipped else found


def shortcut(distance: Floats) -> tuple[int, int] | None:
    """Two sites of a square matrix that a detour by a third joins more cheaply."""
    return _first_beaten(distance, lambda row: via_shared(row, distance))


def _first_beaten(distance: Floats, detours: Callable[[Floats], Floats]) -> tuple[int, int] | None:
    for at, row in enumerate(distance):
        if (beaten := np.flatnonzero(detours(row) * (1 + TOLERANCE) < row)).size:
            return at, int(beaten[0])
    return None
