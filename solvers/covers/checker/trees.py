"""Tree covers, with bounds from cheapest forests."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from solvers.checking.connectivity import components
from solvers.checking.groups import group_table, read_groups, require_each
from solvers.checking.messages import listed
from solvers.checking.reading import certificate_numbers, require_kind
from solvers.covers.checker.links import link_values, read_uses
from solvers.covers.model.data import Bounded, MinMax
from solvers.errors import CheckError, InfeasibleError
from solvers.model.instance import Column, Table
from solvers.model.links import Network
from solvers.model.solution import Certificate, Solution, Verdict
from solvers.runtime.arrays import Floats, all_integral

_OVER_BUDGET = 1 + 1e-9


def require_enough_trees(model: MinMax) -> None:
    network = model.network
    first = np.unique(components(network.size, network.source, network.target), True)[1]
    if first.size > model.k:
        raise InfeasibleError(
            f"No route joins any two of {listed(network.instance, first)}, so at least "
            f"{first.size:,} trees are needed, not {model.k:,}.",
            first,
        )


def check_min_max(model: MinMax, solution: Solution) -> Verdict:
    weight, tables, values = _weighed(model.network, solution)
    if weight.size > model.k:
        raise CheckError(f"There are {weight.size} trees, and at most {model.k} are allowed.")
    return Verdict(float(weight.max()), tables=tables, edge_values=values)


def check_bounded(model: Bounded, solution: Solution) -> Verdict:
    weight, tables, values = _weighed(model.network, solution)
    for tree in np.flatnonzero(weight > model.budget * _OVER_BUDGET)[:1]:
        raise CheckError(f"Tree {tree + 1} weighs {weight[tree]:g}, above {model.budget:g}.")
    return Verdict(float(weight.size), tables=tables, edge_values=values)


def certify_min_max(model: MinMax, certificate: Certificate) -> float:
    """The certificate names a weight with which k trees are too few."""
    require_kind(certificate, "cover-forest")
    limit = float(certificate_numbers(certificate, "limit", 1)[0])
    if _trees_needed(model.network, limit * (1 + 1e-13)) <= model.k:
        return 0.0
    return float(math.floor(limit) + 1) if all_integral(model.network.cost) else limit


def certify_bounded(model: Bounded, certificate: Certificate) -> float:
    require_kind(certificate, "cover-forest")
    return float(_trees_needed(model.network, model.budget * _OVER_BUDGET))


def _trees_needed(network: Network, limit: float) -> int:
    """Without links above the limit, each component's j trees hold a forest of j components."""
    usable = np.flatnonzero((network.cost <= limit) & (network.source != network.target))
    usable = usable[np.argsort(network.cost[usable], kind="stable")]
    low, high = np.sort([network.source[usable], network.target[usable]], axis=0)
    rank = np.unique(low * network.size + high, return_index=True)[1]
    # Ranks stand in for costs, since SciPy takes a cost of 0 for no link.
    graph = sparse.csr_array((rank + 1.0, (low[rank], high[rank])), shape=(network.size,) * 2)
    forest = usable[np.sort(minimum_spanning_tree(graph).data).astype(np.int64) - 1]
    part = components(network.size, network.source[forest], network.target[forest])
    trees, spent = np.bincount(part).tolist(), [0.0] * network.size
    for own, cost in zip(part[network.source[forest]].tolist(), network.cost[forest].tolist()):
        spent[own] += cost
        if spent[own] <= (trees[own] - 1) * limit:
            trees[own] -= 1
    return sum(trees)


def _weighed(
    network: Network, solution: Solution
) -> tuple[Floats, dict[str, Table], dict[str, Column]]:
    """Each tree's weight, the table of trees, and the values of the links."""
    members, group = read_groups(solution, network.size)
    groups = solution.groups or ()
    require_each(network.instance, members, "trees", 1, math.inf)
    link, tree = read_uses(network, solution, "tree", len(groups))
    # A site has one copy in each tree that lists it.
    copies = np.sort(group * network.size + members)
    ends = tree * network.size + np.array([network.source[link], network.target[link]])
    if not np.isin(ends, copies).all():
        raise CheckError("A link has an end outside its tree.")
    parts = components(copies.size, *np.searchsorted(copies, ends)).max() + 1
    if parts != len(groups) or link.size != copies.size - parts:
        raise CheckError("The links of some group do not form a tree on its sites.")
    weight = np.bincount(tree, network.cost[link], len(groups)).astype(np.float64)
    return weight, group_table(network.instance, groups, weight), link_values(link, tree)
