"""Tree covers, with bounds from cheapest forests and from all subsets of a few sites."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from solvers.checking.connectivity import components
from solvers.checking.groups import group_table, read_groups, require_each
from solvers.checking.reading import certificate_numbers, require_kind
from solvers.covers.checker.links import link_values, read_uses
from solvers.covers.model.data import Bounded, MinMax
from solvers.errors import CheckError, InfeasibleError
from solvers.model.instance import Column, Table
from solvers.model.links import Network
from solvers.model.naming import listed
from solvers.model.solution import Certificate, Solution, Verdict
from solvers.runtime.arrays import Floats, Ints, all_integral, ints
from solvers.runtime.jit import kernel
from solvers.runtime.tolerance import LARGEST_WHOLE

_MOST_SITES_FOR_SUBSETS = 20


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
    for tree in np.flatnonzero(weight > model.limit * (1 + 2 * model.rounding))[:1]:
        raise CheckError(f"Tree {tree + 1} weighs {weight[tree]:g}, above {model.budget:g}.")
    return Verdict(float(weight.size), tables=tables, edge_values=values)


def certify_min_max(model: MinMax, certificate: Certificate) -> float:
    """The certificate names a weight with which k trees are too few."""
    limit = float(certificate_numbers(certificate, "limit", 1)[0])
    whole = all_integral(model.network.cost) and limit * model.network.size < LARGEST_WHOLE
    weight = math.floor(limit) if whole else limit * (1 + 1e-13)
    if _too_few(model.network, weight, certificate) < model.k:
        return 0.0
    return float(math.floor(limit) + 1) if all_integral(model.network.cost) else limit


def certify_bounded(model: Bounded, certificate: Certificate) -> float:
    return float(_too_few(model.network, model.limit, certificate) + 1)


def _too_few(network: Network, limit: float, certificate: Certificate) -> int:
    """A number of trees within the limit that cannot cover all sites."""
    require_kind(certificate, "cover-forest", "subsets")
    needed = _trees_needed if certificate.kind == "cover-forest" else _fewest_trees
    return needed(network, limit) - 1


def _fewest_trees(network: Network, limit: float) -> int:
    """The sets that one more tree covers are counted by inclusion and exclusion.

    Björklund, Husfeldt and Koivisto, "Set partitioning via inclusion-exclusion" (2009).
    """
    if network.size > _MOST_SITES_FOR_SUBSETS:
        raise CheckError("There are too many sites to try all their subsets.")
    links = np.argsort(network.cost)
    ends = network.source[links], network.target[links]
    covered = _spanned(network.size, *ends, network.cost[links], float(limit))
    within, trees = _subset_sums(covered, 1), 1
    while not covered[-1]:
        covered = ints(_subset_sums(_subset_sums(covered, 1) * within, -1) > 0)
        trees += 1
    return trees


def _subset_sums(values: Ints, sign: int) -> Ints:
    """For each set, the sum over its subsets. A `sign` of -1 undoes that."""
    sums = values.copy()
    for bit in range(values.size.bit_length() - 1):
        halves = sums.reshape(-1, 2, 2**bit)
        halves[:, 1] += sign * halves[:, 0]
    return sums


@kernel
def _spanned(size: int, source: Ints, target: Ints, cost: Floats, limit: float) -> Ints:
    """1 for each set whose own links, which ascend in cost, hold a tree on it within the limit."""
    fits, part = np.zeros(1 << size, np.int64), np.empty(size, np.int64)
    for sites in range(1, fits.size):
        parts, weight = 0, 0.0
        for v in range(size):
            part[v] = v
            parts += sites >> v & 1
        for link in range(cost.size):
            if parts == 1 or weight + cost[link] > limit:
                break
            u, v = source[link], target[link]
            if sites >> u & sites >> v & 1:
                while part[u] != u:
                    u = part[u]
                while part[v] != v:
                    v = part[v]
                if u != v:
                    part[u], parts, weight = v, parts - 1, weight + cost[link]
        fits[sites] = parts == 1
    return fits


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
