"""Linear plans that lie below a power law, for the integer programs that bound it."""

import numpy as np

from solvers.bulk.model.costs import Costs
from solvers.runtime.arrays import Floats


def chords(costs: Costs, corners: Floats) -> tuple[Floats, Floats]:
    """A fixed part and a rate per link and chord. `corners` ascend along each link's row.

    Between the first corner and the last, the cheapest chord costs no more than the power law.
    A repeated corner has a tangent.
    """
    power, weight = costs.exponent, costs.weight[:, None] * (1 - 1e-14)
    low, high = corners[:, :-1], corners[:, 1:]
    apart = high > low * (1 + 1e-9)
    chord = (high**power - low**power) / np.where(apart, high - low, 1.0)
    rate = np.where(apart, chord, power * low ** (power - 1))
    return weight * np.maximum(low**power - rate * low, 0.0), weight * rate
