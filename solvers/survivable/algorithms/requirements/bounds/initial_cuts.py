"""Quick duals and first cuts, so that the cutting-plane loop starts near its end.

The dual is the degree bound, in O(m log m) time. The cuts are the moats of Williamson's primal-dual
phases (1993).
"""

from dataclasses import replace

import numpy as np

from solvers.runtime.arrays import Floats, Ints, ints
from solvers.runtime.deadline import Deadline
from solvers.survivable.algorithms.bounds.cuts import Cuts
from solvers.survivable.algorithms.bounds.relaxation import CutDual
from solvers.survivable.algorithms.requirements.bounds.cut_formulation import CutFormulation
from solvers.survivable.algorithms.requirements.heuristics.repair import RepairSearch
from solvers.survivable.algorithms.requirements.published.efficient_delete import Growth
from solvers.survivable.algorithms.requirements.published.primal_dual import phases
from solvers.survivable.model.data import Requirements

# With a higher need, one phase for needs of 1 gives the moats. Empirical.
MOST_SEEDING_PHASES = 4
# Nodes listed over one phase's moats. Nested moats could list n² of them.
MOST_SEEDED_ENTRIES = 60_000
# Of the time left. Empirical.
_SEEDING_SHARE = 0.25


def degree_dual(formulation: CutFormulation) -> CutDual:
    """Each terminal pays for its need at half the price of its cheapest offers."""
    cuts = formulation.first_cuts()
    matrix, lower = formulation.rows(cuts, all_offers=True)
    row, offer = matrix.tocoo().coords
    price = formulation.cost[offer] / matrix.data / 2
    order = np.lexsort((price, row))
    filled = np.cumsum((matrix.data * formulation.upper[offer])[order])
    before = np.append(0, filled)[matrix.indptr[:-1]]
    last = np.searchsorted(filled, before + lower - 0.5)
    values: Floats = np.append(price[order], 0)[last] * (lower > 0)
    return CutDual.of(formulation, cuts, values, np.zeros(formulation.always.lower.size))


def moat_cuts(model: Requirements, rng: np.random.Generator, deadline: Deadline) -> Cuts:
    """The terminals and the moats of the primal-dual algorithm."""
    found = [Cuts.of_nodes(model.terminals)]
    if model.highest > MOST_SEEDING_PHASES:
        model = replace(model, need=np.ones_like(model.need))
    repair_search = RepairSearch(replace(model, failing="links"), rng)
    with deadline.share(_SEEDING_SHARE) as seeding:
        found += [_listed(phase.growth) for phase in phases(model, repair_search, seeding)]
    return Cuts.joined(found)


def _listed(growth: Growth) -> Cuts:
    """The moats of positive value, the oldest first, as far as there is room."""
    members: dict[int, list[Ints]] = {}
    sets, entries = [], 0
    for moat, parent in enumerate(growth.parent.tolist()):
        nodes = np.concatenate(members.pop(moat)) if moat >= growth.size else ints([moat])
        members.setdefault(parent, []).append(nodes)
        if growth.dual[moat] > 0 and nodes.size > 1:
            sets.append(nodes)
            entries += nodes.size
        if entries > MOST_SEEDED_ENTRIES:
            break
    return Cuts.of_sets(sets)
