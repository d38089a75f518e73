"""Inequalities on the links in use and their cables, and how a certificate describes them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers.core.lp.highs import Program
from solvers.model.instance import Column
from solvers.runtime.arrays import Floats, Ints, floats, ints

# A sum of inequalities asks for this share less, so that rounding errors cannot invalidate it.
SUM_ALLOWANCE = 1e-9


@dataclass(frozen=True, eq=False)
class CutSet:
    """`row`, over the links in use and then the cables, sums to `demand` or more.

    `part` numbers each site's part. With a `divisor` of 0 the cut counts the links that must
    join the parts. Otherwise it counts their capacity in whole multiples of the divisor, perhaps
    with one link `omitted`, as if it had failed. A cut with `summands` rounds their sum instead.
    """

    part: Ints
    divisor: float
    row: Floats
    demand: float
    omitted: int = -1
    summands: tuple["CutSet", ...] = ()


def add_cuts(program: Program, cuts: Sequence[CutSet], columns: Ints) -> Ints:
    """`columns` are the program's for the links in use, and then for the cables."""
    if not cuts:
        return ints([])
    rows = np.array([cut.row for cut in cuts])
    row, column = np.nonzero(rows)
    term = row, columns[column], rows[row, column]
    return program.add_rows(len(cuts), term, lower=[cut.demand for cut in cuts])


def mixed_integer_rounding(
    capacity: Floats, need: Floats | float, divisor: float
) -> tuple[Floats, Floats]:
    """Of "these capacities cover the need": the coefficients, and the demand."""
    demand = np.ceil(need / divisor)
    whole, fraction = np.divmod(capacity / divisor, 1)
    rest = need / divisor - (demand - 1)
    return np.minimum(whole + np.minimum(fraction / rest, 1), demand), demand


def rounded_sum(cuts: Sequence[CutSet], divisor: float) -> CutSet:
    need = sum(cut.demand for cut in cuts) * (1 - SUM_ALLOWANCE)
    row, demand = mixed_integer_rounding(np.sum([cut.row for cut in cuts], axis=0), need, divisor)
    return CutSet(ints([]), divisor, row, float(demand), summands=tuple(cuts))


def described(cuts: Sequence[CutSet]) -> tuple[dict[str, Column], Ints]:
    """The arrays from which the checker rebuilds the cuts and their summands, and each's place."""
    listed: dict[CutSet, None] = {}
    stack = list(cuts)
    while stack:
        missing = [each for each in stack[-1].summands if each not in listed]
        if missing:
            stack += missing
        else:
            listed[stack.pop()] = None
    plain, sums = ([cut for cut in listed if bool(cut.summands) == own] for own in (False, True))
    place = {cut: at for at, cut in enumerate(plain + sums)}
    arrays = {
        "part": ints([cut.part for cut in plain]).ravel(),
        "divisor": floats([cut.divisor for cut in place]),
        "omitted": ints([cut.omitted for cut in plain]),
        "sum_size": ints([len(cut.summands) for cut in sums]),
        "summand": ints([place[each] for cut in sums for each in cut.summands]),
    }
    return arrays, ints([place[cut] for cut in cuts])
