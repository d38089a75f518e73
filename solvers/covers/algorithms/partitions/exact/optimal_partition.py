"""Optimal partitions, by the first of three methods that applies.

Pairs are a perfect matching, found by the blossom algorithm. Where all C(n, k) groups of k sites
can be listed, each at the cost of its best tree, path or cycle, they form a set-partitioning MIP:

    min Σ c_g x_g  subject to  Σ_{g ∋ v} x_g = 1 for each site v,  x binary

Otherwise `edge_mip` chooses the legs, and adds cuts as they are violated.
"""

import math
from itertools import chain, combinations, permutations

import numpy as np

from solvers.core.lp.choice_proof import prove_choice
from solvers.core.lp.set_partitioning import Columns, best_prices, choose
from solvers.core.matching.blossom import Blossoms
from solvers.covers.algorithms.partitions.exact.edge_mip import LegProgram
from solvers.covers.algorithms.partitions.reporting import PartitionContext, Pieces
from solvers.covers.model.data import Partition
from solvers.runtime.arrays import Floats, Ints, ints
from solvers.runtime.deadline import Deadline

# Empirical size limits: on sites for the MIPs, on sites for a matching over all shortest paths, on
# listed groups, and on the steps that it takes to price them.
MOST_SITES = 200
MOST_ROUTED_PAIRED = 1500
MOST_GROUPS = 1_500_000
MOST_STEPS = 300_000_000
# Empirical: up to these sizes `auto` expects an exact method to end quickly.
QUICK_SITES = 60
QUICK_GROUPS = 100_000
# An exact partition of so few sites counts as quick whatever k is.
ALWAYS_QUICK_SITES = 12
# Paths and cycles are priced by trying every order of a group.
MOST_PERMUTED = 8


def is_matching(model: Partition) -> bool:
    in_reach = not model.routed or model.sites.size <= MOST_ROUTED_PAIRED
    return model.exact and model.k == 2 and in_reach


def is_quick(model: Partition) -> bool:
    if model.exact and model.sites.size > ALWAYS_QUICK_SITES:
        return is_matching(model) or _can_list(model, QUICK_GROUPS)
    return model.sites.size <= QUICK_SITES


def declines(model: Partition) -> str | None:
    if is_matching(model) or model.sites.size <= MOST_SITES:
        return None
    return f"Its MIP takes at most {MOST_SITES} sites. Use auto."


def solve(context: PartitionContext, deadline: Deadline) -> None:
    if is_matching(context.model):
        _by_matching(context, deadline)
        return
    table = context.costs(np.indices((context.size, context.size)).T)
    if context.model.exact and _can_list(context.model, MOST_GROUPS):
        _by_groups(context, table, deadline)
    else:
        LegProgram(context, table).solve(deadline)


def _can_list(model: Partition, most: int) -> bool:
    if model.sites.size > MOST_SITES or (model.k > MOST_PERMUTED and model.shape != "tree"):
        return False
    count = math.comb(model.sites.size, model.k)
    steps = model.k**2 if model.shape == "tree" else math.factorial(model.k) // 2 * model.k
    return (
        count <= most and count * steps / (model.k if model.shape == "cycle" else 1) <= MOST_STEPS
    )


def _by_matching(context: PartitionContext, deadline: Deadline) -> None:
    graph, search = context.graph, context.search
    if context.model.routed:
        legs = np.column_stack(np.triu_indices(context.size, 1))
        cost = context.costs(legs)
        source, target = legs[np.isfinite(cost)].T
        blossoms = Blossoms(context.size, source, target, cost[np.isfinite(cost)])
    else:
        if context.model.sites.network is None and search.solution is not None:
            graph.add(*np.array(search.solution.groups).T)
        blossoms = Blossoms(context.size, graph.source, graph.target, graph.cost)
    while blossoms.solve(deadline):
        context.offer(Pieces(blossoms.pairs().ravel(), np.arange(0, context.size + 1, 2)))
        overloads = graph.price(duals := blossoms.duals())
        if overloads.source.size == 0:
            search.prove(context.model.crossings * math.fsum(duals.dual))
            return
        blossoms.add_edges(overloads.source, overloads.target, overloads.cost)


def _by_groups(context: PartitionContext, table: Floats, deadline: Deadline) -> None:
    model, search = context.model, context.search
    flat = chain.from_iterable(combinations(range(context.size), model.k))
    members = np.fromiter(flat, np.int64).reshape(-1, model.k)
    if model.shape == "tree":
        cost = _tree_costs(table, members)
    elif (toured := _best_tours(table, members, model.shape == "cycle", deadline)) is not None:
        members, cost = toured
    else:
        return
    groups = Columns(context.size, members[np.isfinite(cost)], cost[np.isfinite(cost)])
    groups, step = groups.capped(search.objective), float(model.sites.integral_costs)
    prices = best_prices(groups, deadline)
    limits = np.arange(0, context.size + 1, model.k)
    choose(
        groups,
        prices,
        deadline,
        lambda rows: context.offer(Pieces(groups.members[rows].ravel(), limits)),
        search.prove,
        ceiling=search.objective,
        step=step,
    )
    prove_choice(groups, prices, search, step)


def _tree_costs(table: Floats, members: Ints) -> Floats:
    """Prim's algorithm on all groups at once."""
    rows, total = np.arange(len(members)), np.zeros(len(members))
    waiting, gap = members[:, 1:].copy(), table[members[:, :1], members[:, 1:]]
    for left in range(waiting.shape[1] - 1, -1, -1):
        nearest = gap.argmin(axis=1)
        total += gap[rows, nearest]
        joined = waiting[rows, nearest]
        waiting[rows, nearest], gap[rows, nearest] = waiting[:, left], gap[:, left]
        waiting = waiting[:, :left]
        gap = np.minimum(gap[:, :left], table[joined[:, None], waiting])
    return total


def _best_tours(
    table: Floats, members: Ints, closed: bool, deadline: Deadline
) -> tuple[Ints, Floats] | None:
    """Each group in its best order, by trying them all, and what that costs."""
    k = members.shape[1]
    orders = [
        o
        for o in permutations(range(k))
        if (o[0] == 0 and o[1] <= o[-1] if closed else o[0] < o[-1])
    ]
    leg = {
        frozenset((a, b)): table[members[:, a], members[:, b]] for a, b in combinations(range(k), 2)
    }
    least, best = np.full(len(members), np.inf), np.zeros(len(members), np.int64)
    for at, order in enumerate(orders):
        if deadline.expired():
            return None
        cost = sum(leg[frozenset(ends)] for ends in zip(order, order[1:] + order[:closed]))
        best[cost < least] = at
        least = np.minimum(least, cost)
    return np.take_along_axis(members, ints(orders)[best], axis=1), least
