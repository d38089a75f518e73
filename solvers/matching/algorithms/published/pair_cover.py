"""Covers by pairs alone, which are within 4/3 of the optimum under the simplex condition.

The cheapest such cover is one weighted matching, in which an unmatched node pays for its cheapest
pair. The factor holds because the two cheaper pairs of a triple cost at most 4/3 of it.
"""

import numpy as np

from solvers.core.lp.set_partitioning import Columns
from solvers.core.matching.blossom import cheapest_matching
from solvers.matching.algorithms.reporting import offer_groups, prove_prices
from solvers.matching.algorithms.stars import TerminalBalls, TerminalRegions
from solvers.matching.model.hypergraph import Hypergraph
from solvers.matching.model.pairs import Terminals
from solvers.matching.model.reductions import cheapest_at
from solvers.runtime.arrays import Ints, mask
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search


def cover_by_pairs(model: Hypergraph, search: Search) -> None:
    groups = Columns(model.size, model.members, model.cost, overlap=True)
    prove_prices(search, groups.even_prices())
    offer_groups(model, search, pair_cover(groups, Deadline()))


def cheapest_pairs(groups: Columns) -> Ints:
    pairs = np.flatnonzero(groups.members[:, 2] < 0)
    source, target, _ = groups.members[pairs].T
    return pairs[cheapest_at(groups.size, source, target, groups.cost[pairs])]


def pair_cover(groups: Columns, deadline: Deadline) -> Ints:
    """The cheapest cover by pairs alone; some cover if time runs out."""
    pairs, cheapest = np.flatnonzero(groups.members[:, 2] < 0), cheapest_pairs(groups)
    source, target, _ = groups.members[pairs].T
    alone = groups.cost[cheapest]
    matched = pairs[cheapest_matching(source, target, groups.cost[pairs], alone, deadline)]
    return np.union1d(matched, cheapest[~mask(groups.size, groups.members[matched, :2].ravel())])


def backup_by_pairs(model: Terminals, search: Search) -> None:
    regions = TerminalRegions(model, search)
    if model.terminals.size == 0:
        regions.offer_nearest()
        return
    balls = TerminalBalls(regions, Deadline())
    pairs = balls.pairs()
    if not balls.complete:
        search.withdraw_guarantee("There are too many pairs of terminals to list them all.")
    groups = Columns(model.terminals.size, pairs.members, pairs.cost, overlap=True)
    regions.offer(pairs, pair_cover(groups, Deadline()))
