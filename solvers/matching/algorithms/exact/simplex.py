"""Simplex matching and simplex cover on a listed hypergraph."""

import numpy as np

from solvers.core.lp.set_partitioning import Columns, best_prices, choose
from solvers.core.matching.blossom import Blossoms, cheapest_matching
from solvers.matching.algorithms.published import anshelevich_karagiozova
from solvers.matching.algorithms.reporting import prove_prices
from solvers.matching.model.hypergraph import Hypergraph
from solvers.matching.model.reductions import cheapest_at
from solvers.model.solution import Certificate, Solution
from solvers.runtime.arrays import Floats, Ints, mask, whole
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search

CUT_SHORT = "Time ran out before the search had tried every neighbour."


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


def cover_by_pairs(model: Hypergraph, search: Search) -> None:
    groups = Columns(model.size, model.members, model.cost, overlap=True)
    prove_prices(search, groups.even_prices())
    _offer(model, search, pair_cover(groups, Deadline()))


def match_by_toggling(model: Hypergraph, search: Search) -> None:
    groups = Columns(model.size, model.members, model.cost)
    if model.weighted:
        prices = _prices(groups, search)
        done = anshelevich_karagiozova.partition_cheapest(
            groups, prices, search.deadline, lambda rows: _offer(model, search, rows)
        )
    else:
        search.prove(0.0, Certificate("barrier"))
        anshelevich_karagiozova.cover_most(
            groups, search.deadline, lambda rows: _offer(model, search, rows)
        )
        done = not search.deadline.expired()
    conclude_toggling(search, done)


def cover_by_toggling(model: Hypergraph, search: Search) -> None:
    """Match the hypergraph together with a mirror copy; a node may pair with its image."""
    size, count, nodes = model.size, model.cost.size, np.arange(model.size)
    groups = Columns(size, model.members, model.cost, overlap=True)
    prices, cheapest = _prices(groups, search), cheapest_pairs(groups)
    mirror = np.where(model.members < 0, -1, model.members + size)
    joins = np.column_stack([nodes, nodes + size, np.full(size, -1)])
    cost = np.concatenate([model.cost, model.cost, 2 * model.cost[cheapest]])
    doubled = Columns(2 * size, np.vstack([model.members, mirror, joins]), cost)

    def decode(rows: Ints) -> None:
        alone = cheapest[rows[rows >= 2 * count] - 2 * count]
        for half in (0, 1):
            _offer(model, search, np.union1d(rows[rows // count == half] % count, alone))

    done = anshelevich_karagiozova.partition_cheapest(
        doubled, np.tile(prices, 2), search.deadline, decode
    )
    conclude_toggling(search, done)


def conclude_toggling(search: Search, done: bool) -> None:
    if done:
        search.prove(search.objective)
    elif not search.proved():
        search.withdraw_guarantee(CUT_SHORT)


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


def _pairs_only(model: Hypergraph) -> tuple[Ints, Blossoms]:
    pairs = np.flatnonzero(model.members[:, 2] < 0)
    source, target, _ = model.members[pairs].T
    return pairs, Blossoms(model.size, source, target, model.cost[pairs])


def _prices(groups: Columns, search: Search) -> Floats:
    prove_prices(search, groups.even_prices())
    prices = best_prices(groups, search.deadline)
    prove_prices(search, prices)
    return prices


def _by_mip(model: Hypergraph, groups: Columns, start: Ints | None, search: Search) -> None:
    if model.broken_condition:
        search.note(f"{model.broken_condition} The MIP does not rely on it.")
    if start is not None:
        _offer(model, search, start)
    choose(
        groups,
        _prices(groups, search),
        search.deadline,
        lambda rows: _offer(model, search, rows),
        search.prove,
        start,
        step=float(whole(model.cost)),
    )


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
        _offer(model, search, rows[rows < count])

    offer(start)
    if not search.finished():
        prices = best_prices(groups, search.deadline)
        choose(groups, prices, search.deadline, offer, search.prove, start, step=1.0)


def _offer(model: Hypergraph, search: Search, rows: Ints) -> None:
    groups = tuple(members[members >= 0] for members in model.members[np.sort(rows)])
    left_out = model.size - sum(map(len, groups))
    search.offer(Solution(groups=groups), model.cost[rows].sum() if model.weighted else left_out)
