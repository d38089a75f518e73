"""How much of the demand is served from how far."""

import math

import numpy as np

from solvers.model.instance import Table
from solvers.runtime.arrays import Floats

TITLE = "Demand by distance"
_MOST_BANDS = 8


def by_distance(distance: Floats, amount: Floats, total: float) -> Table:
    """Bands of a round width, each with its upper end. Shares are of the `total` demand."""
    farthest = float(distance.max(initial=0)) or 1.0
    power = 10.0 ** math.floor(math.log10(farthest / _MOST_BANDS))
    width = next(power * m for m in (1, 2, 5, 10, 20) if power * m * _MOST_BANDS >= farthest)
    ends = np.array([float(f"{width * step:.6g}") for step in range(_MOST_BANDS + 2)])
    band = np.searchsorted(ends[1:], distance)
    demand = np.bincount(band, amount, 1)
    share = 100 * demand / (total or math.inf)
    return Table(
        {
            "Farther than": ends[: demand.size],
            "Up to": ends[1 : demand.size + 1],
            "Demand": demand,
            "Share, %": share,
            "Within, %": np.cumsum(share),
        }
    )
