"""Simplex matching and simplex cover on a listed hypergraph, by a pruned MIP.

    min Σ c_e x_e  subject to  Σ_{e ∋ v} x_e = 1 for each node v (≥ 1 for a cover),  x binary

The unweighted problem adds a column of cost 1 for leaving each node out.
"""

import numpy as np

from solvers.core.lp.choice_proof import prove_choice
from solvers.core.lp.set_partitioning import Columns, best_prices, choose
from solvers.core.matching.blossom import Blossoms
from solvers.matching.algorithms.published.pair_cover import (
    pair_cover,
)
from solvers.matching.algorithms.reporting import offer_groups, proved_prices
from solvers.matching.model.hypergraph import Hypergraph
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Ints, all_integral
from solvers.runtime.search import Search


def match_by_mip(model: Hypergraph, search: Search) -> None:
    if not model.weighted:
        _cover_most_by_mip(model, search)
        return
    pairs, blossoms = _pairs_only(model)
    start = pairs[blossoms.edges()] if blossoms.solve(search.deadline) else None
    _by_mip(model, Columns(model.size, model.members, model.cost), start, search)


def cover_by_mip(model: Hypergraph, search: Search) -> None:
    groups = Columns(model.size, model.members, model.cost, overlap=True)
    _by_mip(model, groups, pair_cover(groups, search.deadline), search)


def _pairs_only(model: Hypergraph) -> tuple[Ints, Blossoms]:
    pairs = np.flatnonzero(model.members[:, 2] < 0)
    source, target, _ = model.members[pairs].T
    return pairs, Blossoms(model.size, source, target, model.cost[pairs])


def _by_mip(model: Hypergraph, groups: Columns, start: Ints | None, search: Search) -> None:
    if model.broken_condition:
        search.note(f"{model.broken_condition} The MIP does not rely on it.")
    if start is not None:
        offer_groups(model, search, start)
    groups, step = groups.capped(search.objective), float(all_integral(model.cost))
    prices = proved_prices(groups, search)
    choose(
        groups,
        prices,
        search.deadline,
        lambda rows: offer_groups(model, search, rows),
        search.prove,
        start,
        step=step,
    )
    prove_choice(groups, prices, search, step)


def _cover_most_by_mip(model: Hypergraph, search: Search) -> None:
    """From a largest matching whose pairs take in unmatched nodes. One left out costs 1."""
    search.prove(0.0, Certificate("barrier"))
    pairs, blossoms = _pairs_only(model)
    blossoms.solve(search.deadline)
    row_at = np.full(model.size, -1)
    for row in pairs[blossoms.edges()]:
        row_at[model.members[row, :2]] = row
    triples = np.flatnonzero(model.members[:, 2] >= 0)
    for row in triples[(row_at[model.members[triples]] < 0).any(axis=1)]:
        out, one, other = np.sort(row_at[model.members[row]])
        if out < 0 <= one == other and model.members[one, 2] < 0:
            row_at[model.members[row]] = row
    count, nodes = model.cost.size, np.arange(model.size)
    alone = np.column_stack([nodes, np.full((model.size, 2), -1)])
    cost = np.append(model.cost, np.ones(model.size))
    groups = Columns(model.size, np.vstack([model.members, alone]), cost)
    start = np.unique(np.where(row_at < 0, count + nodes, row_at))

    def offer(rows: Ints) -> None:
        offer_groups(model, search, rows[rows < count])

    offer(start)
    if not search.finished():
        prices = best_prices(groups, search.deadline)
        choose(groups, prices, search.deadline, offer, search.prove, start, step=1.0)
