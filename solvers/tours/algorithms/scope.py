"""The routes that could beat a known one.

They take no leg that costs more than its whole loss, and forgo no prize that is larger. So "no
route" written as 999999999, or "must visit" as a huge prize, never reaches a linear program.
"""

import math

import numpy as np

from solvers.runtime.arrays import Flags, Floats, Ints, floats
from solvers.tours.algorithms.stops import Stops

# A scope is worth drawing anew once the best route loses this many times less than its ceiling.
_OUTDATED = 1000
# The checker takes no larger number.
_HIGHEST_CEILING = 1e100


class Scope:
    """Routes that lose at most `ceiling`. They make the `needed` stops, whose `prize` is 0 here."""

    def __init__(self, stops: Stops) -> None:
        self.stops = stops
        self.ceiling = stops.least_loss if stops.least_loss < _HIGHEST_CEILING else math.inf
        self.needed: Flags = stops.fixed | (stops.prize > self.ceiling)
        self.prize: Floats = np.where(self.needed, 0.0, stops.prize)

    def usable(self) -> Flags:
        usable = self.stops.usable()
        return usable & (self.stops.legs <= self.ceiling) if self.stops.price else usable

    def outdated(self) -> bool:
        return _OUTDATED * self.stops.least_loss < self.ceiling < math.inf

    def arrays(self) -> dict[str, Ints | Floats]:
        """How a certificate states it."""
        ceiling = {"ceiling": floats([self.ceiling])} if math.isfinite(self.ceiling) else {}
        return {"sites": self.stops.sites, **ceiling}
