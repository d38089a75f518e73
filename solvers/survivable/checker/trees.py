"""The bound of a search tree over cuts, for any of the family's integer programs.

The tree covers the designs that use only the offers in "offer". Its cuts are listed as in `cuts`,
and are the last rows. Designs that use any other offer are bounded by one dual on all offers, whose
arrays are named "screen:…": its own cuts, and multipliers as "row" and "value".
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.checking.integer_program import IntegerProgram
from solvers.checking.reading import certificate_indices
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, Ints, floats, mask
from solvers.survivable.checker.cuts import ListedCuts
from solvers.survivable.model.data import Offers

_SCREEN = "screen:"


class CutProgram(NamedTuple):
    """Minimise cost·x with rows·x >= need and 0 <= x <= upper.

    `owner` is the offer that a column belongs to, or -1. A design leaves the columns of the offers
    that it does not use at 0, and sets an `integer` one of each offer that it uses.
    """

    cost: Floats
    rows: sparse.csr_array
    need: Floats | Ints
    upper: Floats
    integer: Flags
    owner: Ints

    @classmethod
    def of_offers(cls, offers: Offers, rows: sparse.csr_array, need: Floats | Ints) -> "CutProgram":
        each = np.arange(offers.count)
        return cls(offers.cost, rows, need, floats(offers.most), each >= 0, each)

    def on(self, columns: Ints) -> IntegerProgram:
        cost, upper, integer = self.cost[columns], self.upper[columns], self.integer[columns]
        return IntegerProgram(cost, self.rows[:, columns], self.need, upper=upper, integer=integer)


def searched_bound(
    certificate: Certificate,
    offers: Offers,
    program_of: Callable[[ListedCuts], CutProgram],
    integral: bool,
) -> float:
    """A lower bound on the program's optimum, rounded up if that is `integral`. It may be inf."""
    kept = offers.built | mask(
        offers.count, certificate_indices(certificate, "offer", offers.count)
    )
    stated = program_of(ListedCuts(certificate, offers, np.flatnonzero(kept)))
    inside = np.append(kept, True)[stated.owner]
    bound = stated.on(np.flatnonzero(inside)).certify(certificate, integral=False)
    if (others := np.flatnonzero(~inside & stated.integer & (stated.upper > 0))).size:
        arrays = certificate.arrays.items()
        own = {name.removeprefix(_SCREEN): v for name, v in arrays if name.startswith(_SCREEN)}
        screen = Certificate("dual", own)
        whole = program_of(ListedCuts(screen, offers)).on(np.arange(inside.size))
        bound = min(bound, whole.fixing_bound(screen, whole.lower, whole.upper, others, 0 * others))
    return float(math.ceil(bound)) if integral and math.isfinite(bound) else bound
