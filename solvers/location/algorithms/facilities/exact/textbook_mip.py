"""The textbook model of location on HiGHS, for whichever pairs of site and client are given.

With y_i for opening site i, x_ij for client j using it, and s_j for j paying its fallback:

    min Σ f_i y_i + Σ c_ij x_ij + Σ p_j s_j
    Σ_i x_ij + s_j = 1,  0 ≤ x_ij ≤ y_i,  s_j ≥ 0,  Σ y_i ≤ spare,  y binary
"""

from typing import NamedTuple

import numpy as np

from solvers.core.lp.highs import Program
from solvers.runtime.arrays import Floats, Ints


class Assignments(NamedTuple):
    """The assignments that a model allows, and what each client pays for using none."""

    client: Ints
    site: Ints
    cost: Floats
    fallback: Floats


class TextbookModel(NamedTuple):
    """The columns of sites, pairs and fallbacks. The first rows serve the clients."""

    program: Program
    opens: Ints
    uses: Ints
    falls_back: Ints


def textbook_model(price: Floats, spare: int, pairs: Assignments, seed: int) -> TextbookModel:
    """A fallback of inf is not allowed."""
    program = Program(seed)
    allowed = np.isfinite(pairs.fallback)
    opens = program.add_columns(price, integer=True)
    uses = program.add_columns(pairs.cost, upper=np.inf)
    falls_back = program.add_columns(
        np.where(allowed, pairs.fallback, 0.0), upper=np.where(allowed, np.inf, 0.0)
    )
    served = (pairs.client, uses, 1), (np.arange(allowed.size), falls_back, 1)
    program.add_rows(allowed.size, *served, lower=1, upper=1)
    each = np.arange(uses.size)
    program.add_rows(uses.size, (each, opens[pairs.site], 1), (each, uses, -1), lower=0)
    if spare < price.size:
        program.add_rows(1, (0, opens, 1), upper=spare)
    return TextbookModel(program, opens, uses, falls_back)
