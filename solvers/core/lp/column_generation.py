"""A linear program that also grows by columns, for pricing."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from solvers.core.lp.highs import Program
from solvers.runtime.arrays import Floats, Ints


class PricedProgram(Program):
    def __init__(self, seed: int = 0) -> None:
        super().__init__(seed)
        # HiGHS then resumes with the primal simplex after new columns, and the dual after new rows.
        self.configure(simplex_strategy=0, presolve="off")

    def add_entries(self, cost: Floats, upper: float, entries: ArrayLike | sparse.sparray) -> Ints:
        """New columns from 0 to `upper`. `entries` has a row for each row of the program."""
        matrix = sparse.csc_array(entries, dtype=np.float64)
        self.constraints.add_entries(matrix, 0, self.column_count)
        limits = np.zeros(cost.size), np.full(cost.size, upper)
        self.highs.addCols(
            cost.size,
            np.zeros(cost.size),
            *limits,
            matrix.nnz,
            matrix.indptr[:-1],
            matrix.indices,
            matrix.data,
        )
        return self._note_columns(cost, *limits, integer=False)
