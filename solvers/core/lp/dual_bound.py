"""A bound on a linear program from any multipliers on its rows, safe against rounding.

Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer linear programming" (2004).
It takes O(entries) time.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.runtime.arrays import Floats, Ints

# Per operation. It is twice what the checkers allow, so that they confirm what is found here.
_ROUNDING = 2.0**-51


class DualBound(NamedTuple):
    """Moving a column by 1 from the limit that it prefers adds at least its `penalty` to `bound`.

    A positive penalty is for leaving the lower limit, and a negative one for leaving the upper.
    """

    bound: float
    penalty: Floats


class Constraints:
    """Our own copy of the rows and limits, since HiGHS's is slow to read and drops tiny entries."""

    def __init__(self) -> None:
        self.lower, self.upper = np.empty(0), np.empty(0)
        self.row_lower, self.row_upper = np.empty(0), np.empty(0)
        # Each row's place among all that were ever added. Deleting rows does not change it.
        self.serial = np.empty(0, np.int64)
        self._added = 0
        self._blocks = [(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))]

    def add_columns(self, lower: Floats, upper: Floats) -> None:
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)

    def add_rows(self, lower: Floats, upper: Floats) -> None:
        self.row_lower = np.append(self.row_lower, lower)
        self.row_upper = np.append(self.row_upper, upper)
        self.serial = np.append(self.serial, self._added + np.arange(lower.size))
        self._added += lower.size

    def add_entries(self, block: sparse.sparray, first_row: int, first_column: int) -> None:
        entries = block.tocoo()
        row, column = entries.row + first_row, entries.col + first_column
        self._blocks.append((row.astype(np.int32), column.astype(np.int32), entries.data))

    def delete_rows(self, rows: Ints) -> None:
        kept = np.ones(self.serial.size, np.bool_)
        kept[rows] = False
        row, column, value = self._entries()
        stays, place = kept[row], np.cumsum(kept, dtype=np.int32) - 1
        self._blocks = [(place[row[stays]], column[stays], value[stays])]
        self.row_lower, self.row_upper = self.row_lower[kept], self.row_upper[kept]
        self.serial = self.serial[kept]

    def widest_row(self) -> float:
        """The largest ratio between two coefficients of one row."""
        row, _, value = self._entries()
        row, size = row[value != 0], np.abs(value[value != 0])
        least, most = np.full(self.serial.size, np.inf), np.zeros(self.serial.size)
        np.minimum.at(least, row, size)
        np.maximum.at(most, row, size)
        return float((most / least).max(initial=1.0))

    def usable(self, duals: Floats) -> Floats:
        """The multipliers, without those that lean on a limit that their row lacks."""
        limit = np.where(duals > 0, self.row_lower, self.row_upper)
        return np.where(np.isfinite(limit), duals, 0.0)

    def bound(self, cost: Floats, duals: Floats, reach: float = math.inf) -> DualBound:
        """It holds for all points whose unlimited columns stay within `reach` of 0."""
        duals = self.usable(duals)
        row, column, value = self._entries()
        used = np.flatnonzero((duals != 0)[row])
        column, paid = column[used], value[used] * duals[row[used]]
        reduced = cost - np.bincount(column, paid, cost.size)
        count = np.bincount(column, minlength=cost.size)
        size = np.abs(cost) + np.bincount(column, np.abs(paid), cost.size)
        error = _ROUNDING * (count + (count > 0)) * size
        least, most = reduced - error, reduced + error
        lower = np.where(np.isfinite(self.lower), self.lower, -reach)
        upper = np.where(np.isfinite(self.upper), self.upper, reach)
        with np.errstate(invalid="ignore"):  # 0 × inf is NaN, which fmin passes over.
            at_lower = np.fmin(least * lower, most * lower)
            columns = np.fmin(at_lower, np.fmin(least * upper, most * upper))
        active = np.flatnonzero(duals)
        limit = np.where(duals[active] > 0, self.row_lower[active], self.row_upper[active])
        terms = np.append(duals[active] * limit, columns[np.abs(columns) > 0])
        bound = math.fsum(terms.tolist()) - 2 * _ROUNDING * float(np.abs(terms).sum())
        return DualBound(bound, np.maximum(least, 0) + np.minimum(most, 0))

    def failing_row(self) -> Floats | None:
        """A ray of one row that no point within the limits satisfies, if there is such a row."""
        row, column, value = self._entries()
        row, column, value = row[value != 0], column[value != 0], value[value != 0]
        ends = value * self.lower[column], value * self.upper[column]
        short = self.row_lower - np.bincount(row, np.maximum(*ends), self.serial.size)
        over = np.bincount(row, np.minimum(*ends), self.serial.size) - self.row_upper
        if self.serial.size == 0:
            return None
        ray, worst = np.zeros(self.serial.size), np.maximum(short, over).argmax()
        ray[worst] = 1.0 if short[worst] > over[worst] else -1.0
        return ray if self.bound(np.zeros(self.lower.size), ray).bound > 0 else None

    def _entries(self) -> tuple[np.ndarray, np.ndarray, Floats]:
        if len(self._blocks) > 1:
            row, column, value = map(np.concatenate, zip(*self._blocks))
            self._blocks = [(row, column, value)]
        return self._blocks[0]
