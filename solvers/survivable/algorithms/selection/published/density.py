"""Korula's rounding of the density relaxation, for subgraphs and for cycles.

"Approximation algorithms for network design and orienteering" (2010). The LP is the plain one of
`selection_formulation` with a quota of 1. The terminals that it serves most are then protected by
iterated rounding. Without a root, all of this runs once per terminal.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.runtime.arrays import Floats, Ints, ints, mask
from solvers.runtime.search import Search
from solvers.survivable.algorithms.bounds.relaxation import CutDual, Relaxation
from solvers.survivable.algorithms.requirements.published.lp_rounding import rounded_iteratively
from solvers.survivable.algorithms.selection.bounds.selection_formulation import (
    SelectionFormulation,
)
from solvers.survivable.algorithms.selection.ear_augmentation import BlockFinder
from solvers.survivable.algorithms.selection.reporting import (
    offer_selection,
    prove_selection,
    served_by,
)
from solvers.survivable.model.data import Requirements, Selection


class Relaxed(NamedTuple):
    """The value of a plain relaxation, which is infinite if it has no solution."""

    value: float
    served: Floats


class OutOfTimeError(Exception):
    """Ends a published algorithm from deep inside one of its steps."""


def relax(
    model: Selection,
    search: Search,
    active: np.ndarray | None = None,
    on_dual: Callable[[SelectionFormulation, CutDual], object] | None = None,
) -> Relaxed:
    formulation = SelectionFormulation(model, model.quota, plain=True)
    relaxation = Relaxation(formulation, formulation.first_cuts(), search.seed, active)
    report = None if on_dual is None else lambda dual: on_dual(formulation, dual)
    if relaxation.tighten(search.deadline, report) and relaxation.values is not None:
        return Relaxed(relaxation.objective, formulation.split(relaxation.values)[1])
    if relaxation.objective < np.inf:
        raise OutOfTimeError
    return Relaxed(np.inf, np.zeros(model.offers.size))


def serve_all(model: Selection, terminals: Ints, search: Search) -> Ints:
    """Two disjoint paths from each of these terminals to the root, by iterated rounding."""
    pairs = ints(np.column_stack([terminals, np.full(terminals.size, model.root)]))
    needs = Requirements(
        model.network, model.offers, pairs, np.full(terminals.size, 2), model.failing
    )
    design = rounded_iteratively(needs, search, on_dual=lambda _: None)
    if design is None:
        raise OutOfTimeError
    return design


def dense_design(model: Selection, search: Search, relaxed: Relaxed) -> Ints:
    """Serve the j terminals that the relaxation serves most, for the j with the largest j·y."""
    order = np.argsort(-relaxed.served, kind="stable")
    count = int(np.argmax(relaxed.served[order] * np.arange(1, order.size + 1))) + 1
    return serve_all(model, order[:count], search)


def best_block(model: Selection, design: Ints) -> Ints:
    """The block at the root with the least cost for each terminal."""
    blocks = BlockFinder.of(model).blocks(design, model.root)
    counted = [(block, served_by(model, block).size) for block in blocks]
    return min(
        (pair for pair in counted if pair[1]), key=lambda p: model.offers.cost @ p[0] / p[1]
    )[0]


def rooted_at(model: Selection, root: int, quota: int) -> Selection:
    terminal = model.terminal & ~mask(model.offers.size, [root])
    return replace(model, root=root, terminal=terminal, quota=quota, cycle=False)


def density_rounding(model: Selection, search: Search) -> None:
    """Within 2H(h) of the least density for h terminals; without a root, 4H(h).

    Without a root, each terminal is tried as one. Korula, 2010, chapter 3.
    """
    try:
        if model.root >= 0:
            relaxed = relax(model, search, on_dual=lambda *proof: prove_selection(search, *proof))
            design = dense_design(model, search, relaxed)
            offer_selection(search, model, BlockFinder.of(model).protected(design, model.root))
            return
        least = np.inf
        for root in model.terminals.tolist():
            rooted = rooted_at(model, root, 1)
            relaxed = relax(rooted, search)
            least = min(least, relaxed.value)
            if relaxed.value < np.inf:
                offer_selection(
                    search, model, best_block(rooted, dense_design(rooted, search, relaxed))
                )
        # A root counts too, so a design has at most twice as many terminals as were counted.
        search.prove(least / 2)
    except OutOfTimeError:
        search.withdraw_guarantee("Time ran out before every root had been tried.")
