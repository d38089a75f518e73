"""The last step of a lower bound: allowing for rounding, and using whole-number costs."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from solvers.runtime.arrays import Floats

# The relative error that sums of doubles are allowed for.
ROUNDING = 1e-13
# Twice the relative error of one operation on doubles.
EPSILON = 2.0**-52
# A ray must show more than this, since products that underflow have no bounded relative error.
LEAST_VIOLATION = 1e-200


def exactly_summable(values: Floats) -> Floats:
    """Rounded down to the last place of their total, so that no large value absorbs small ones."""
    step = math.ulp(float(np.abs(values).sum()))
    return np.floor(values / step) * step


def lower_bound(gain: float, loss: float, integral_costs: bool, terms: int = 0) -> float:
    """`gain - loss`, safe even when both are huge, for an objective that is never negative.

    `terms` is the length of the longest inexact sum behind them, if the certificate decides it.
    """
    bound = max(0.0, gain - loss - max(ROUNDING, terms * EPSILON) * (abs(gain) + abs(loss)))
    return float(math.ceil(bound - 1e-9 * min(bound, 1e6))) if integral_costs else bound


def lagrangian_terms(
    cost: Floats, rows: sparse.sparray, demand: ArrayLike, dual: Floats, upper: ArrayLike
) -> tuple[float, float]:
    """Gain and loss for min cost·x with rows·x >= demand and 0 <= x <= upper, from any dual >= 0.

    The checker must build `rows` and `demand` itself, from the instance.
    """
    overload = np.maximum(rows.T @ dual - cost, 0.0)
    return float(dual @ np.broadcast_to(demand, dual.shape)), float((overload * upper).sum())
