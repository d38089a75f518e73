"""Khani and Salavatipour's tree covers: within 3 for min-max, and within 2.5 for bounded.

"Improved approximation algorithms for the min-max tree cover and bounded tree cover problems"
(2011). For a weight λ, short edges form light and heavy components. A light one stands alone, pairs
with another, or attaches to a heavy one, which is then split. The paper tries all numbers of lone
and attached components; one matching with a price for staying unmatched makes the same choice.

Each λ takes one bounded Dijkstra search per light component, and one weighted matching. The min-max
cover bisects on λ; the bounded cover needs only the given limit.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.graph.bounded_dijkstra import grow_balls, routes_to
from solvers.core.graph.csr import adjacency, root_forest
from solvers.core.graph.preorder import tree_numbers
from solvers.core.matching.blossom import cheapest_matching
from solvers.covers.algorithms.trees.reporting import (
    cheapest_forest,
    cover_of,
    offer_cover,
    prove_forest_bound,
)
from solvers.covers.model.data import Bounded, MinMax
from solvers.model.links import Network
from solvers.runtime.arrays import Floats, Ints, all_integral, floats, ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search

# With fractional costs, the search for λ stops at this relative width.
PRECISION = 1e-4
# The theorem's factor, which turns the number of trees found into a bound.
BOUNDED_FACTOR = 2.5


class Thresholds(NamedTuple):
    """The heaviest short edge, light component and pair, the longest connection, and β."""

    short: float
    light: float
    pair: float
    reach: float
    piece: float


def min_max(model: MinMax, search: Search) -> None:
    network, forest = model.network, cheapest_forest(model.network)
    prove_forest_bound(model, forest, search)
    integral = all_integral(network.cost) and network.cost[forest].sum() < 2**52
    failed, enough = 0.0, float(network.cost[forest].sum())
    guesses, best = [0.0, enough], None
    while guesses:
        guess = guesses.pop(0)
        thresholds = Thresholds(guess / 2, guess, math.inf, guess, 1.5 * guess)
        late = best is not None and search.deadline.expired()
        if late or (found := cover(network, forest, thresholds, search.deadline)) is None:
            search.withdraw_guarantee("Time ran out during the search for the weight λ.")
            break
        if len(cover_of(network, *found)[0].groups or ()) <= model.k:
            enough, best = guess, found
            guesses.clear()
        else:
            failed = guess
            search.prove(failed + integral)
        if not guesses and enough - failed > (1 if integral else PRECISION * failed):
            guesses.append((failed + enough) // 2 if integral else (failed + enough) / 2)
    if best is not None:
        offer_cover(search, model, *best)


def bounded(model: Bounded, search: Search) -> None:
    forest, limit = cheapest_forest(model.network), model.limit
    prove_forest_bound(model, forest, search)
    thresholds = Thresholds(limit / 4, limit / 4, limit, limit, limit / 2)
    if (found := cover(model.network, forest, thresholds, search.deadline)) is not None:
        offer_cover(search, model, *found)
        search.prove(math.ceil(search.objective / BOUNDED_FACTOR))


def cover(
    network: Network, forest: Ints, thresholds: Thresholds, deadline: Deadline
) -> tuple[Ints, Ints] | None:
    """Links and their trees, or None if time runs out."""
    source, target, cost = network.source, network.target, network.cost
    short = forest[cost[forest] <= thresholds.short]
    part = tree_numbers(network.size, source[short], target[short])
    weight = floats(np.bincount(part[source[short]], cost[short], part.max() + 1))
    graph, light = adjacency(network.size, source, target), weight <= thresholds.light
    if (near := _connections(network, part, light, thresholds.reach, deadline)) is None:
        return None
    pairs, attachments = _match_light_components(*near, part, weight, thresholds)
    chosen = np.append(pairs, attachments)
    own, node, distance = near[0][chosen], near[1][chosen], near[2][chosen]
    routes = routes_to(graph, cost, *_members(part, own), node, distance)
    # The edges to split are the short links and one stand-in for each attachment's route.
    tree = np.arange(weight.size)
    tree[own] = part[node]
    to_split = short[~light[tree[part[source[short]]]]]
    attached = slice(pairs.size, None)
    piece = weight.size + split(
        network.size,
        np.append(source[to_split], routes.start[attached]),
        np.append(target[to_split], node[attached]),
        np.append(cost[to_split], distance[attached]),
        thresholds.piece,
    )
    unsplit = np.setdiff1d(short, to_split)
    of_route = np.append(tree[own[: pairs.size]], piece[to_split.size :])
    trees = tree[part[source[unsplit]]], piece[: to_split.size], of_route[routes.route]
    return np.concatenate([unsplit, to_split, routes.edge]), np.concatenate(trees)


def _members(part: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """The nodes of the chosen components in that order, and where each component starts."""
    rank = np.full(part.max() + 1, chosen.size)
    rank[chosen] = np.arange(chosen.size)
    nodes = np.argsort(rank[part], kind="stable")
    return nodes, np.searchsorted(rank[part[nodes]], np.arange(chosen.size + 1))


def _connections(
    network: Network, part: Ints, light: np.ndarray, reach: float, deadline: Deadline
) -> tuple[Ints, Ints, Floats] | None:
    """From each light component, the nearest node of each other one in reach, and how far."""
    chosen = np.flatnonzero(light)
    graph = adjacency(network.size, network.source, network.target)
    seeds, first = _members(part, chosen)
    found = [(ints([]), ints([]), np.zeros(0))]
    radius = np.full(chosen.size, np.nextafter(reach, math.inf))
    for balls in grow_balls(graph, network.cost, seeds, radius, first):
        own, other = chosen[balls.ball], part[balls.node]
        at = np.flatnonzero((balls.distance <= reach) & ((own < other) | ~light[other]))
        at = at[np.argsort(balls.distance[at], kind="stable")]
        at = at[np.unique(own[at] * light.size + other[at], return_index=True)[1]]
        found.append((own[at], balls.node[at], balls.distance[at]))
        if deadline.expired() and balls.ball[-1] + 1 < chosen.size:
            return None
    own, node, distance = map(np.concatenate, zip(*found))
    return own, node, distance


def _match_light_components(
    own: Ints, node: Ints, distance: Floats, part: Ints, weight: Floats, thresholds: Thresholds
) -> tuple[Ints, Ints]:
    """The connections that pair two light components, and those that attach one."""
    other = part[node]
    heavy = weight[other] > thresholds.light
    added = weight[own] + distance
    attach = np.flatnonzero(heavy & (added < thresholds.piece))
    attach = attach[np.argsort(added[attach], kind="stable")]
    attach = attach[np.unique(own[attach], return_index=True)[1]]
    price = np.ones(weight.size)
    price[own[attach]] = added[attach] / thresholds.piece
    pairs = np.flatnonzero(~heavy & (added + weight[other] <= thresholds.pair))
    pairs = pairs[
        cheapest_matching(own[pairs], other[pairs], np.ones(pairs.size), price, Deadline())
    ]
    return pairs, attach[~np.isin(own[attach], [own[pairs], other[pairs]])]


def split(size: int, source: Ints, target: Ints, cost: Floats, least: float) -> Ints:
    """A piece for each edge of a forest whose edges weigh at most `least`.

    Pieces are trees of at most twice that weight, and a tree that is cut has that much per piece.
    """
    forest = root_forest(size, source, target, np.arange(cost.size), 0)
    tree = tree_numbers(size, source, target)
    uncut = np.bincount(tree[source], cost, size).tolist()
    # Each node has an open bundle of edges below it. A bundle that is passed up joins another.
    bundle, load, joins = list(range(size)), [0.0] * size, list(range(size))
    of_edge, costs = [0] * cost.size, cost.tolist()
    below = forest.order[forest.parent[forest.order] >= 0][::-1]
    for v, above, edge, own in zip(
        *(a.tolist() for a in (below, forest.parent[below], forest.edge[below], tree[below]))
    ):
        of_edge[edge], weight = bundle[v], load[v] + costs[edge]
        if uncut[own] > 2 * least and weight >= least:
            uncut[own] -= weight
            continue
        joins[bundle[v]] = bundle[above]
        load[above] += weight
        if uncut[own] > 2 * least and load[above] >= least:
            uncut[own] -= load[above]
            bundle[above], load[above] = len(joins), 0.0
            joins.append(len(joins))
    piece = ints(joins)
    while np.any(piece[piece] != piece):
        piece = piece[piece]
    return piece[ints(of_edge)]
