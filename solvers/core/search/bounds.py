"""Rounding bounds safely, where every objective value is a multiple of one step.

A computed bound may be overstated by its arithmetic, and rounding that error up would cut off the
optimum. So an allowance is taken off first: a millionth of a step, plus a share of the bound that
depends on where it came from. The allowance stops at half a step, where rounding is to the nearest,
until the bound is so large that its last digits are worth more.
"""

import math

from solvers.runtime.tolerance import LARGEST_WHOLE, allowance

# For a bound that our own code sums from duals. It is twice what the checkers allow, so that a run
# never ends on a rounding that they would not confirm.
DUAL_TOLERANCE = 2e-9
# For a value that HiGHS reports. This is its default feasibility tolerance for MIPs.
MIP_TOLERANCE = 1e-6
# With fractional costs, a search ignores gains below this share: a tenth of the stated tolerance.
PRECISION = 1e-10
_LEAST_ALLOWANCE, _MOST_ALLOWANCE = 1e-6, 0.5
_LAST_DIGITS = 4e-15


def round_up(bound: float, step: float, tolerance: float = DUAL_TOLERANCE) -> float:
    """A lower bound, raised to a multiple of `step`. A step of 0 leaves it as it is."""
    if not step or not math.isfinite(bound):
        return bound
    steps = bound / step
    return step * float(math.ceil(steps - _allowance(steps, tolerance)))


def round_down(bound: float, step: float, tolerance: float = DUAL_TOLERANCE) -> float:
    """The same for an upper bound."""
    return 0.0 - round_up(-bound, step, tolerance)


def improvement_margin(value: float, step: float) -> float:
    """A solution that beats `value` does so by more than this, even as a dual bound sees it."""
    if step and abs(value) < LARGEST_WHOLE * step:
        return step * (1 - _allowance(value / step, DUAL_TOLERANCE))
    return min(PRECISION * abs(value), allowance(value) / 2)


def _allowance(steps: float, tolerance: float) -> float:
    usual = min(_LEAST_ALLOWANCE + tolerance * abs(steps), _MOST_ALLOWANCE)
    return max(usual, _LAST_DIGITS * abs(steps))
