"""Terminal backup, with bounds from one moat around each terminal, and from a search tree."""

import math
from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from solvers.checking import branch_tree
from solvers.checking.bounds import lower_bound
from solvers.checking.connectivity import components
from solvers.checking.groups import group_table, read_groups
from solvers.checking.reading import certificate_numbers, require_kind
from solvers.checking.set_partitioning import choice_bound
from solvers.errors import CheckError, InfeasibleError
from solvers.matching.checker.pairs import chosen_links
from solvers.matching.model.pairs import MOST_DISTANCES, Terminals
from solvers.model.distances.arcs import CheapestArcs
from solvers.model.naming import listed
from solvers.model.solution import Certificate, Solution, Verdict
from solvers.runtime.arrays import Floats, Ints, all_integral, ints

# Distances that differ by less than this share may be equal but for rounding.
_NEARLY_EQUAL = 1e-12
_MOST_STARS = 4_000_000


def require_partners(model: Terminals) -> None:
    network = model.network
    lone = _lone(model, components(network.size, network.source, network.target))
    if lone.size:
        names = listed(network.instance, lone)
        raise InfeasibleError(f"No route leads to another terminal from {names}.", lone)


def check_backup(model: Terminals, solution: Solution) -> Verdict:
    network = model.network
    ends, cost = chosen_links(network, solution)
    part = components(network.size, ends[:, 0], ends[:, 1])
    for terminal in _lone(model, part)[:1]:
        raise CheckError(f"{network.instance.label(terminal)} reaches no other terminal.")
    members, group = read_groups(solution, network.size)
    groups = solution.groups or ()
    own = part[members[np.unique(group, return_index=True)[1]]]
    complete = np.array_equal(np.sort(members), np.sort(model.terminals))
    if not complete or np.any(part[members] != own[group]) or np.unique(own).size < own.size:
        raise CheckError("The groups are not the sets of terminals that the links join.")
    weight = np.bincount(part[ends[:, 0]], cost, network.size)[own]
    return Verdict(math.fsum(cost), tables=group_table(network.instance, groups, weight))


def certify_backup(model: Terminals, certificate: Certificate) -> float:
    """Each terminal's route to a partner crosses its moat, and moats that do not overlap add up."""
    require_kind(certificate, "site-prices", branch_tree.KIND)
    if certificate.kind == branch_tree.KIND:
        whole, (members, cost) = all_integral(model.network.cost), _useful_groups(model)
        bound = choice_bound(model.terminals.size, members, cost, True, certificate, whole)
        return bound if whole else bound * (1 - 4 * _NEARLY_EQUAL)
    radius = certificate_numbers(certificate, "price", model.terminals.size)
    if radius.size == 0:
        return 0.0
    loss = radius.size * _deepest_overlap(model, radius) / 2
    return lower_bound(radius.sum(), loss, all_integral(model.network.cost))


def _useful_groups(model: Terminals) -> tuple[Ints, Floats]:
    """Some optimum is made of paths between two terminals and stars on three.

    It needs no path that costs as much as joining both ends to their nearest terminals, and no star
    with a leg as long as that terminal's way to its nearest.
    """
    network, terminals, count = model.network, model.terminals, model.terminals.size
    if not 0 < count * network.size <= MOST_DISTANCES:
        raise CheckError("There are too many terminals and sites to list their groups.")
    tail, head, link = network.arcs()
    graph = CheapestArcs(network.size, tail, head, network.cost[link]).graph
    away = dijkstra(graph, indices=terminals)
    apart = away[:, terminals] + np.diag(np.full(count, np.inf))
    reach = apart.min(axis=1) * (1 - _NEARLY_EQUAL * (not all_integral(network.cost)))
    paired = apart < reach[:, None] + reach
    paired[np.arange(count), apart.argmin(axis=1)] = True
    one, other = np.nonzero(np.triu(paired | paired.T, 1))
    members, cost = [np.column_stack([one, other, np.full(one.size, -1)])], [apart[one, other]]
    near = away < reach[:, None]
    legs = near.sum(axis=0)
    if (legs * (legs - 1.0) * (legs - 2)).sum() > 6 * _MOST_STARS:
        raise CheckError("There are too many stars to list them all.")
    for centre in np.flatnonzero(legs > 2):
        members.append(ints(list(combinations(np.flatnonzero(near[:, centre]).tolist(), 3))))
        cost.append(away[members[-1], centre].sum(axis=1))
    return np.vstack(members), np.concatenate(cost)


def _deepest_overlap(model: Terminals, radius: Floats) -> float:
    """The most by which two radii exceed the distance between their terminals.

    One search from all terminals, each with its radius as a head start, finds it: either where two
    terminals' regions meet, or at a terminal that lies in another's region.
    """
    network, terminals, size, lead = (
        model.network,
        model.terminals,
        model.network.size,
        radius.max(),
    )
    tail = np.concatenate([network.source, network.target, size + np.arange(terminals.size)])
    head = np.concatenate([network.target, network.source, terminals])
    cost = np.concatenate([network.cost, network.cost, lead - radius])
    count = size + terminals.size
    order = np.argsort(tail, kind="stable")  # Built by hand, as SciPy would add up parallel links.
    first = np.searchsorted(tail[order], np.arange(count + 1))
    graph = sparse.csr_array((cost[order], head[order], first), shape=(count, count))
    distance, _, origin = dijkstra(
        graph, indices=np.arange(size, count), min_only=True, return_predecessors=True
    )
    depth = lead - distance
    border = np.flatnonzero(origin[network.source] != origin[network.target])
    across = depth[network.source[border]] + depth[network.target[border]] - network.cost[border]
    swallowed = (depth[terminals] + radius)[origin[terminals] != np.arange(size, count)]
    return float(max(across.max(initial=0), swallowed.max(initial=0)))


def _lone(model: Terminals, part: Ints) -> Ints:
    own = part[model.terminals]
    return model.terminals[np.bincount(own)[own] == 1]
