"""Optimal tree covers: by dynamic programming over sets of sites, or by a flow MIP.

The dynamic program takes O(3^n) time for each weight limit that it tries. In the MIP, each tree has
binary arcs x, members y and root flags r, and a flow f that connects it:

    Σ_trees y_v ≥ 1  for each site v, and for each tree:
    Σ r_v ≤ 1,  x(into v) + r_v = y_v,  x_uv + x_vu ≤ y_u,  Σ c_a x_a ≤ z
    0 ≤ f_a ≤ (n − 1) x_a,  f(into v) − f(out of v) ≥ y_v − n r_v

The min-max cover minimises z. The bounded cover fixes z at the limit and minimises the roots.
"""

import math

import numpy as np

from solvers.core.lp.highs import Program
from solvers.core.search.bounds import MIP_TOLERANCE, round_up
from solvers.covers.algorithms.trees.reporting import offer_cover
from solvers.covers.model.data import Bounded, MinMax
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, Ints, all_integral, floats, ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel
from solvers.runtime.search import Search
from solvers.runtime.tolerance import LARGEST_WHOLE

# Sites for the dynamic program, whose tables have 2^n entries.
SUBSETS_UP_TO = 20
# The MIP has four columns for each tree and link. The limit is empirical.
MOST_TREES_TIMES_LINKS = 20_000


def declines(model: MinMax | Bounded) -> str | None:
    network = model.network
    if network.size <= SUBSETS_UP_TO:
        return None
    trees = model.k if isinstance(model, MinMax) else 2
    if trees * network.cost.size > MOST_TREES_TIMES_LINKS:
        return f"With {network.cost.size:,} links, its MIP would be too large to solve. Use auto."
    return None


def by_subsets(model: MinMax | Bounded, search: Search) -> None:
    """A set costs the cheapest tree that holds it. Find the fewest sets within a given weight."""
    if search.finished():
        return
    network, size = model.network, model.network.size
    direct = np.full((size, size), np.inf)
    np.minimum.at(direct, (network.source, network.target), network.cost)
    price, holder = _spanning_weights(np.minimum(direct, direct.T)), np.arange(2**size)
    for node in range(size):
        (own, wider), (held, wider_held) = (
            a.reshape(-1, 2, 2**node).swapaxes(0, 1) for a in (price, holder)
        )
        cheaper = wider < own
        own[cheaper], held[cheaper] = wider[cheaper], wider_held[cheaper]

    def fits(limit: float) -> bool | None:
        chosen = holder[_fewest_sets(price, limit, search.deadline.alarm)]
        if chosen.size == 0:
            return None
        inside = (chosen[:, None] >> network.source) & (chosen[:, None] >> network.target) & 1
        tree, link = np.nonzero(inside * (network.source != network.target))
        return offer_cover(search, model, ints(link), tree)

    if isinstance(model, Bounded):
        if fits(model.limit):
            search.prove(search.objective, Certificate("subsets"))
        return
    weights, whole = np.unique(price), all_integral(network.cost)

    def just_below() -> float:
        """The greatest weight that would count as better."""
        exact = whole and search.objective < LARGEST_WHOLE
        return max(0.0, search.objective - 1 if exact else search.objective * (1 - 1e-12))

    while (
        search.objective
        and (open_ := weights[(weights >= search.bound) & (weights <= just_below())]).size
    ):
        limit = open_[open_.size * 3 // 4]
        if (enough := fits(limit)) is None:
            return
        if not enough:
            weights = weights[weights > limit]
            search.prove(weights[0])
    search.prove(search.objective, Certificate("subsets", {"limit": floats([just_below()])}))


@kernel
def _spanning_weights(direct: Floats) -> Floats:
    """For each set, its cheapest spanning tree: a smaller one and a leaf."""
    size = direct.shape[0]
    weight = np.zeros(1 << size)
    for nodes in range(1, 1 << size):
        if nodes & (nodes - 1):
            weight[nodes] = np.inf
            for leaf in range(size):
                rest = nodes ^ (1 << leaf)
                if rest < nodes and weight[rest] < weight[nodes]:
                    for other in range(size):
                        if rest >> other & 1:
                            weight[nodes] = min(weight[nodes], weight[rest] + direct[leaf, other])
    return weight


@kernel
def _fewest_sets(price: Floats, limit: float, alarm: Alarm) -> Ints:
    """A partition into the fewest sets within the limit; empty if the alarm rings."""
    count, first = np.zeros(price.size, np.uint8), np.zeros(price.size, np.int64)
    for nodes in range(1, price.size):
        if expired(alarm):
            return first[:0]
        # The lowest node alone costs one more set than the rest, and nothing costs less than they.
        lowest = nodes & -nodes
        rest = others = nodes ^ lowest
        count[nodes], first[nodes] = count[rest] + 1, lowest
        while others:
            if count[rest ^ others] < count[rest] and price[others | lowest] <= limit:
                count[nodes], first[nodes] = count[rest], others | lowest
                break
            others = (others - 1) & rest
    chosen, nodes = np.zeros(np.int64(count[-1]), np.int64), price.size - 1
    for at in range(chosen.size):
        chosen[at] = first[nodes]
        nodes ^= first[nodes]
    return chosen


def by_mip(model: MinMax | Bounded, search: Search) -> None:
    """Each tree is an arborescence whose root sends one unit of flow to each of its sites."""
    if search.finished():
        return
    network, size = model.network, model.network.size
    min_max = isinstance(model, MinMax)
    limit = model.limit if isinstance(model, Bounded) else search.objective
    trees = model.k if isinstance(model, MinMax) else int(search.objective) - 1
    usable = np.flatnonzero((network.cost <= limit) & (network.source != network.target))
    if trees * usable.size > MOST_TREES_TIMES_LINKS:
        search.note(f"With {trees:,} trees, the MIP would be too large to solve.")
        return
    link = np.tile(usable, 2)
    tail = np.append(network.source[usable], network.target[usable])
    head, share = np.roll(tail, usable.size), network.cost[link] / (limit or 1)
    program = Program(search.seed)
    arc = program.add_columns(np.zeros((trees, link.size)), integer=True)
    flow = program.add_columns(np.zeros(arc.shape), upper=size - 1)
    member = program.add_columns(np.zeros((trees, size)), integer=True)
    root = program.add_columns(np.full(member.shape, float(not min_max)), integer=True)
    heaviest = program.add_columns([limit * min_max], lower=search.bound / limit if min_max else 1)
    tree, by_arc, by_node = np.arange(trees)[:, None], arc - arc.min(), member - member.min()
    program.add_rows(size, (np.arange(size), member, 1), lower=1)
    program.add_rows(1, (0, member[0, 0], 1), lower=1)
    program.add_rows(trees, (tree, root, 1), upper=1)
    program.add_rows(trees, (tree, arc, share), (tree, heaviest, -1), upper=0)
    entering = by_node[:, head]
    program.add_rows(
        member.size, (entering, arc, 1), (by_node, root, 1), (by_node, member, -1), lower=0, upper=0
    )
    back = np.roll(arc, usable.size, axis=1)
    program.add_rows(
        arc.size, (by_arc, arc, 1), (by_arc, back, 1), (by_arc, member[:, tail], -1), upper=0
    )
    program.add_rows(arc.size, (by_arc, flow, 1), (by_arc, arc, 1 - size), upper=0)
    balance = (
        (entering, flow, 1),
        (by_node[:, tail], flow, -1),
        (by_node, member, -1),
        (by_node, root, size),
    )
    program.add_rows(member.size, *balance, lower=0)
    integral = not min_max or all_integral(network.cost)

    def improved(values: Floats) -> None:
        own, used = np.nonzero(values[arc] > 0.5)
        offer_cover(search, model, link[used], own)

    def bounded(bound: float) -> None:
        # A bounded cover's program has room only for fewer trees than the best cover has.
        bound = bound if min_max else min(bound, trees + 1)
        if math.isfinite(bound):
            search.prove(round_up(bound, integral, MIP_TOLERANCE))

    outcome = program.solve(search.deadline, None, improved, bounded)
    if outcome.values is not None:
        improved(outcome.values)
    bounded(math.inf if outcome.infeasible else outcome.bound)
