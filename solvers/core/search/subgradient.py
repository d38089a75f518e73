"""Projected subgradient ascent on Lagrangian multipliers, for use inside kernels.

A kernel loops: it solves its relaxation, hands the bound to `note_bound`, and the subgradient to
`subgradient_step`. The relaxation is no callback, because numba does not cache a kernel that takes
one. Steps have Polyak's length, as in Held, Wolfe and Crowder, "Validation of subgradient
optimization" (1974), and are deflected as in Camerini, Fratta and Maffioli, "On improving
relaxation methods by modified gradient techniques" (1975). A step takes O(multipliers) time.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from solvers.runtime.arrays import Floats
from solvers.runtime.jit import kernel, leaf_kernel

# The share of the last direction that is kept, which damps the zigzag between two faces.
DEFLECTION = 0.7
# Places in `Subgradient.status`.
BEST_BOUND, STEP_SIZE, STALLED = 0, 1, 2


class StepRule(NamedTuple):
    """The step size starts at 1 and never exceeds it. A step aims `overshoot` times the gap higher.

    A better bound multiplies it by `growth`, and `patience` steps without one by `decay`.
    """

    patience: int
    decay: float
    growth: float
    overshoot: float


class Subgradient(NamedTuple):
    """An ascent that can be resumed. Multipliers stay between `lower` and `upper`.

    The caller writes each subgradient to `slope`. `scale` sizes each multiplier's steps.
    """

    multipliers: Floats
    lower: Floats
    upper: Floats
    scale: Floats
    slope: Floats
    direction: Floats
    status: Floats


@kernel
def new_subgradient(start: Floats, lower: Floats, upper: Floats, scale: Floats) -> Subgradient:
    ascent = Subgradient(
        start.copy(), lower, upper, scale, np.zeros(start.size), np.empty(start.size), np.empty(3)
    )
    restart(ascent)
    return ascent


@leaf_kernel
def restart(ascent: Subgradient) -> None:
    """Forget all but the multipliers."""
    for j in range(ascent.direction.size):
        ascent.direction[j] = 0.0
    ascent.status[BEST_BOUND], ascent.status[STEP_SIZE], ascent.status[STALLED] = -np.inf, 1.0, 0.0


@leaf_kernel
def note_bound(ascent: Subgradient, rule: StepRule, bound: float) -> bool:
    """Adapt the step size to the bound of the multipliers, and say whether it is the best."""
    status = ascent.status
    if bound > status[BEST_BOUND]:
        status[BEST_BOUND], status[STALLED] = bound, 0
        status[STEP_SIZE] = min(1.0, rule.growth * status[STEP_SIZE])
        return True
    status[STALLED] += 1
    if status[STALLED] >= rule.patience:
        status[STEP_SIZE], status[STALLED] = status[STEP_SIZE] * rule.decay, 0
    return False


@leaf_kernel
def subgradient_step(ascent: Subgradient, rule: StepRule, target: float) -> bool:
    """Move towards a bound of `target`. False if there is no direction to move in."""
    multipliers, lower, upper, scale, slopes, direction, status = ascent
    norm = 0.0
    for j in range(multipliers.size):
        slope = 0.0 if (slopes[j] > 0) & (multipliers[j] >= upper[j]) else slopes[j]
        direction[j] = DEFLECTION * direction[j] + slope
        norm = add_unordered(norm, scale[j] * max(direction[j] * direction[j], slope * slope))
    if norm < 1e-200:
        return False
    rise = status[STEP_SIZE] * (rule.overshoot * (target - status[BEST_BOUND]))
    length = min(rise / norm, 1e100)
    for j in range(multipliers.size):
        moved = multipliers[j] + length * scale[j] * direction[j]
        multipliers[j] = min(max(moved, lower[j]), upper[j])
    return True


@intrinsic
def add_unordered(_context: Any, _a: Any, _b: Any) -> Any:
    """A sum whose order the compiler may change, which lets it vectorise the loop."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.fadd(*arguments, flags=("reassoc", "nsz"))

    return types.float64(types.float64, types.float64), generate
