"""Handing solutions and bounds to the search."""

import numpy as np

from solvers.core.geometry.edge_pricing import LaminarDual, ViolatedPairs
from solvers.core.lp.set_partitioning import Columns, best_prices
from solvers.core.matching.blossom import BlossomDuals
from solvers.matching.model.hypergraph import Hypergraph
from solvers.matching.model.pairs import Pairing
from solvers.matching.model.preferences import Preferences
from solvers.model.links import Network
from solvers.model.solution import Certificate, Solution
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.search import Search

_ROUNDING = 1e-14


def offer_links(search: Search, network: Network, links: Ints) -> None:
    links = np.unique(links)
    search.offer(Solution(edges=links), network.cost[links].sum())


def offer_pairs(search: Search, model: Pairing, pairs: Ints) -> None:
    """`pairs` has two of the model's sites per row."""
    if model.sites.network is None:
        solution = Solution(ends=model.nodes[pairs])
    else:
        solution = Solution(edges=model.links[model.sites.cheapest_links(*pairs.T)])
    search.offer(solution, model.sites.direct_costs(*pairs.T).sum())


def prove_pairing(
    search: Search, model: Pairing, moats: LaminarDual, overloads: ViolatedPairs
) -> None:
    """Each site gives up half of its worst overload, which makes any dual feasible."""
    dual = moats.dual.copy()
    dual[overloads.source] -= overloads.excess / 2
    parent = moats.parent
    for site in model.left_out:  # Certificates list all of the instance's sites.
        parent, dual = np.insert(parent + (parent >= 0), site, -1), np.insert(dual, site, 0)
    search.prove(max(0.0, dual.sum()), BlossomDuals(parent, dual).certificate())


def prove_prices(search: Search, prices: Floats, sign: int = 1) -> None:
    """`sign` is -1 for an upper bound. Prices may cancel, but their rounding errors do not."""
    doubt = _ROUNDING * (np.abs(prices).sum() - abs(prices.sum()))
    search.prove(prices.sum() - sign * doubt, Certificate("site-prices", {"price": prices}))


def proved_prices(groups: Columns, search: Search) -> Floats:
    prove_prices(search, groups.even_prices())
    prices = best_prices(groups, search.deadline)
    prove_prices(search, prices)
    return prices


def offer_groups(model: Hypergraph, search: Search, rows: Ints) -> None:
    groups = tuple(members[members >= 0] for members in model.members[np.sort(rows)])
    left_out = model.size - sum(map(len, groups))
    search.offer(Solution(groups=groups), model.cost[rows].sum() if model.weighted else left_out)


def offer_projects(model: Preferences, search: Search, project: Ints) -> None:
    order = np.argsort(project, kind="stable")
    taken, first = np.unique(project[order], return_index=True)
    solution = Solution(groups=tuple(np.split(order, first[1:])), extras={"project": taken})
    search.offer(solution, model.utility[np.arange(project.size), project].sum())
