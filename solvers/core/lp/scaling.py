"""The unit in which HiGHS sees costs, and how far its word on a MIP can be trusted.

Its tolerances are absolute, so the unit decides which differences it can see. Units are powers
of two, which change no digit.
"""

import math

import numpy as np

from solvers.runtime.arrays import Floats, all_integral
from solvers.runtime.tolerance import LARGEST_WHOLE

# HiGHS drops a node that comes this near to the best solution, in its own unit.
PRUNING_TOLERANCE = 1e-6
# The share of the largest cost that its arithmetic may lose.
_ARITHMETIC = 1e-13
# As HiGHS sees them: the smallest cost, the step between whole costs, and the largest cost.
_SMALLEST_SEEN, _STEP_SEEN, _LARGEST_SEEN = 2.0**-4, 2.0**-10, 2.0**44
# A cost of this size makes the pruning tolerance a tenth of ours.
_PRECISELY_SEEN = 1e4
_COMFORTABLY_SEEN = 1e6
# A cost is prohibitive at this many times the sum of all smaller ones.
_PROHIBITIVE = 1e3


def cost_unit(costs: Floats, resolve: float = math.inf) -> float:
    """Typical costs come near 100, unless that would hide the small ones.

    `resolve` is an objective value that must be told from its neighbours within our tolerance.
    """
    sizes = np.abs(costs[costs != 0])
    if sizes.size == 0:
        return 1.0
    typical, largest = float(np.quantile(sizes, 0.25)), float(sizes.max())
    unit = 1.0 if 1 <= typical <= 1e4 else 2.0 ** round(math.log2(typical / 100))
    unit = min(unit, sizes.min() / _SMALLEST_SEEN, resolve / _PRECISELY_SEEN)
    if step := common_step(sizes):
        unit = min(unit, step / _STEP_SEEN)
    return _power_below(max(unit, largest / _LARGEST_SEEN))


def coarse_unit(costs: Floats) -> float:
    """For a second try after numerical trouble. It may hide the small costs."""
    return _power_below((float(np.abs(costs).max(initial=0)) or 1.0) / _COMFORTABLY_SEEN)


def cost_ceilings(costs: Floats, upper: Floats) -> list[float]:
    """The levels, ascending, to which prohibitive costs may be lowered. The last is inf.

    Lower costs keep every bound valid, and an optimum that uses no lowered column is a true one.
    """
    order = np.argsort(np.abs(costs))
    sizes = np.abs(costs[order])
    levels = _PROHIBITIVE * np.cumsum(sizes * upper[order])[:-1]
    return [*levels[(levels > 0) & (levels < costs[order][1:])].tolist(), math.inf]


def common_step(costs: Floats) -> float:
    """The greatest common divisor of whole costs, and otherwise 0."""
    if not all_integral(costs) or np.abs(costs).max(initial=0) >= LARGEST_WHOLE:
        return 0.0
    return float(np.gcd.reduce(costs.astype(np.int64), initial=0)) or 1.0


def mip_doubt(costs: Floats, unit: float) -> float:
    """By how much HiGHS may overstate a bound."""
    largest = float(np.abs(costs).max(initial=0))
    return PRUNING_TOLERANCE * unit + _ARITHMETIC * largest if largest else 0.0


def _power_below(value: float) -> float:
    return float(2.0 ** math.floor(math.log2(value)))
