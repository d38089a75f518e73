"""Optimal partitions: by matching for pairs, by choosing among all groups of k sites where they
can be listed, and otherwise by a MIP on the legs whose cuts are added as they are violated.
"""

import math
from itertools import chain, combinations, permutations

import numpy as np

from solvers.core.lp.set_partitioning import Columns, best_prices, choose
from solvers.core.matching.blossom import Blossoms
from solvers.covers.algorithms.partitions.exact.edge_mip import LegProgram
from solvers.covers.algorithms.partitions.reporting import PartitionContext, Pieces
from solvers.covers.model.data import Partition
from solvers.runtime.arrays import Floats, Ints, ints
from solvers.runtime.deadline import Deadline

MOST_SITES = 200
MOST_ROUTED_PAIRED = 1500
MOST_GROUPS = 1_500_000
MOST_STEPS = 300_000_000
QUICK_SITES = 60
QUICK_GROUPS = 100_000


def is_matching(model: Partition) -> bool:
    in_reach = not model.routed or model.sites.size <= MOST_ROUTED_PAIRED
    return model.exact and model.k == 2 and in_reach


def is_quick(model: Partition) -> bool:
    if model.exact and model.sites.size > 12:
        return is_matching(model) or _can_list(model, QUICK_GROUPS)
    return model.sites.size <= QUICK_SITES


def declines(model: Partition) -> str | None:
    if is_matching(model) or model.sites.size <= MOST_SITES:
        return None
    return f"Its MIP takes at most {MOST_SITES} sites. Use auto."


def solve(desk: PartitionContext, deadline: Deadline) -> None:
    if is_matching(desk.model):
        _by_matching(desk, deadline)
        return
    table = desk.costs(np.indices((desk.size, desk.size)).T)
    if desk.model.exact and _can_list(desk.model, MOST_GROUPS):
        _by_groups(desk, table, deadline)
    else:
        LegProgram(desk, table).solve(deadline)


def _can_list(model: Partition, most: int) -> bool:
    if model.sites.size > MOST_SITES or (model.k > 8 and model.shape != "tree"):
        return False
    count = math.comb(model.sites.size, model.k)
    steps = model.k**2 if model.shape == "tree" else math.factorial(model.k) // 2 * model.k
    return (
        count <= most and count * steps / (model.k if model.shape == "cycle" else 1) <= MOST_STEPS
    )


def _by_matching(desk: PartitionContext, deadline: Deadline) -> None:
    graph, search = desk.graph, desk.search
    if desk.model.routed:
        legs = np.column_stack(np.triu_indices(desk.size, 1))
        cost = desk.costs(legs)
        source, target = legs[np.isfinite(cost)].T
        blossoms = Blossoms(desk.size, source, target, cost[np.isfinite(cost)])
    else:
        if desk.model.sites.network is None and search.solution is not None:
            graph.add(*np.array(search.solution.groups).T)
        blossoms = Blossoms(desk.size, graph.source, graph.target, graph.cost)
    while blossoms.solve(deadline):
        desk.offer(Pieces(blossoms.pairs().ravel(), np.arange(0, desk.size + 1, 2)))
        overloads = graph.price(blossoms.duals())
        if overloads.source.size == 0:
            search.prove(search.objective)
            return
        blossoms.add_edges(overloads.source, overloads.target, overloads.cost)


def _by_groups(desk: PartitionContext, table: Floats, deadline: Deadline) -> None:
    model, search = desk.model, desk.search
    flat = chain.from_iterable(combinations(range(desk.size), model.k))
    members = np.fromiter(flat, np.int64).reshape(-1, model.k)
    if model.shape == "tree":
        cost = _tree_costs(table, members)
    elif (toured := _best_tours(table, members, model.shape == "cycle", deadline)) is not None:
        members, cost = toured
    else:
        return
    groups = Columns(desk.size, members[np.isfinite(cost)], cost[np.isfinite(cost)])
    limits = np.arange(0, desk.size + 1, model.k)
    choose(
        groups,
        best_prices(groups, deadline),
        deadline,
        lambda rows: desk.offer(Pieces(groups.members[rows].ravel(), limits)),
        lambda bound: search.prove(min(bound, search.objective)),
        ceiling=search.objective,
        step=float(model.sites.integral_costs),
    )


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
