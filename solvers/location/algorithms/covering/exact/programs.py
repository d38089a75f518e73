"""The checker's integer programs on HiGHS: whole, on a few sites, or as a tree with its proof.

    covering:  minimise cost·y     with  Σ y over a client's sites >= 1
    coverage:  minimise demand·s   with  Σ y over a client's sites + s >= 1,  Σ y <= k

Few clients decide a covering, so the tree states their rows only once they are violated.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from solvers.core.lp.highs import Program
from solvers.core.lp.proof_tree import ProofTree
from solvers.location.algorithms.covering.incidence import Incidence
from solvers.location.model.covering import Covering
from solvers.model.instance import Column
from solvers.runtime.arrays import Flags, Floats, Ints, ints
from solvers.runtime.deadline import Deadline

_VIOLATED = 1e-6
# Rows that one round adds. More make each LP slower, and fewer make more rounds. Empirical.
_ROWS_PER_ROUND = 100


def _add_rows(program: Program, rows: sparse.csr_array, *more: tuple[Ints, Ints, int]) -> None:
    entries = rows.tocoo()
    program.add_rows(rows.shape[0], (entries.row, entries.col, 1), *more, lower=1)


def covering_program(incidence: Incidence, cost: Floats, allowed: Flags, seed: int) -> Program:
    program, rows = Program(seed), incidence.rows()
    program.add_columns(cost, upper=allowed, integer=True)
    _add_rows(program, rows[np.flatnonzero(np.diff(incidence.first_site))])
    return program


def coverage_program(
    model: Covering, incidence: Incidence, clients: Ints, allowed: Flags, seed: int
) -> Program:
    program, kept = Program(seed), model.depots.kept
    sites = program.add_columns(np.zeros(kept.size), kept, allowed | kept, integer=True)
    missed = program.add_columns(model.demand[clients])
    rows = incidence.rows()[clients] @ sparse.diags_array(allowed.astype(np.float64))
    rows.eliminate_zeros()
    _add_rows(program, rows, (np.arange(clients.size), missed, 1))
    program.add_rows(1, (0, sites, 1), upper=model.k or 0)
    return program


class CoveringTree(ProofTree):
    """Shows that no cover costs less than `target()`. `clients` has the client of each row."""

    def __init__(
        self,
        incidence: Incidence,
        cost: Floats,
        kept: Flags,
        first: Ints,
        target: Callable[[], float],
        step: float,
        on_cover: Callable[[Ints], object],
    ) -> None:
        self._rows, self._needed = incidence.rows(), np.diff(incidence.first_site) > 0
        self.clients = first[self._needed[first]]
        program = Program()
        program.add_columns(cost, lower=kept, integer=True)
        _add_rows(program, self._rows[self.clients])
        super().__init__(
            program,
            target,
            step,
            separate=self._add_violated,
            on_integral=lambda values: on_cover(np.flatnonzero(values > 0.5)),
            model_rows=0,
        )

    def described(self, rows: Ints) -> dict[str, Column]:
        return {"client": self.clients[rows]}

    def _add_violated(self, values: Floats, _deadline: Deadline) -> bool:
        covered = self._rows @ values
        short = np.flatnonzero(self._needed & (covered < 1 - _VIOLATED))
        # Of clients that are equally short, those with few sites say the most.
        order = np.lexsort((np.diff(self._rows.indptr)[short], covered[short].round(3)))
        short = ints(short[order[:_ROWS_PER_ROUND]])
        if short.size:
            self.clients = np.append(self.clients, short)
            _add_rows(self.program, self._rows[short])
        return bool(short.size)
