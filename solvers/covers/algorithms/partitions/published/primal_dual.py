"""Williamson's algorithms for partitions into trees, paths and cycles.

"On the design of approximation algorithms for a class of graph problems" (1993), chapters 6 and 7.
A forest whose trees have fitting sizes is found with its dual. Tours come from doubling its trees.

Under the triangle inequality, pieces of exactly k sites are within 4(1 − 1/k)(1 − 1/n) of the
optimum. With at least k sites, trees and cycles are within 2, and paths within 4. Growth takes time
near-linear in the edges.
"""

import numpy as np

from solvers.core.geometry.edge_pricing import LaminarDual, ViolatedPairs
from solvers.core.graph.csr import root_forest
from solvers.core.matching.blossom import BlossomDuals
from solvers.core.primal_dual.kruskal import (
    Merges,
    merge_cheapest_first,
    reverse_delete,
    until_large_enough,
)
from solvers.core.primal_dual.moats import Moats, grow_charged, grow_proper
from solvers.core.primal_dual.pruning import prune_charged
from solvers.covers.algorithms.partitions.reporting import PartitionContext, Pieces
from solvers.covers.model.data import Partition
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Ints
from solvers.runtime.search import Search


def exact_sizes(model: Partition, search: Search) -> None:
    context = PartitionContext(model, search)
    context.offer(cut_tours(context, divisible_tours(context)), best_trees=False)


def divisible_tours(context: PartitionContext) -> Pieces:
    """Tours round the trees of a forest in which k divides every tree's size."""
    graph, k, ones = context.graph, context.model.k, np.ones(context.size, np.int64)
    moats, overloads = graph.grow_until_feasible(
        lambda: grow_charged(context.size, graph.source, graph.target, graph.cost, ones, k),
        context.search.deadline,
    )
    _prove_moats(context, moats, overloads)
    forest = prune_charged(
        root_forest(context.size, graph.source, graph.target, moats.bought, 0), ones, k
    )
    return context.tours(graph.source[forest], graph.target[forest])


def cut_tours(context: PartitionContext, tours: Pieces) -> Pieces:
    """Delete every k-th leg of each tour, from the best offset."""
    k, cost = context.model.k, context.costs(tours.legs)
    # Starting at a position saves the leg before it; a cycle pays for closing its path.
    start = np.arange(context.size)
    change = -cost[np.argsort(Pieces(start, tours.limits).legs[:, 1])]
    if context.model.shape == "cycle":
        last = tours.turned(np.full(tours.limits.size - 1, k - 1)).order
        change += context.costs(np.column_stack([tours.order, last]))
    offset = np.bincount(tours.piece * k + start % k, change).reshape(-1, k).argmin(axis=1)
    return Pieces(tours.turned(offset).order, np.arange(0, context.size + 1, k))


def min_sizes(model: Partition, search: Search) -> None:
    """Moats grow around every component of fewer than k sites."""
    context = PartitionContext(model, search)
    graph = context.graph

    def grow() -> Moats:
        return grow_proper(
            context.size, graph.source, graph.target, graph.cost, lambda nodes: len(nodes) < model.k
        )

    moats, overloads = graph.grow_until_feasible(grow, search.deadline)
    _prove_moats(context, moats, overloads)
    offer_large_enough(context, moats.bought)


def min_sizes_by_kruskal(model: Partition, search: Search) -> None:
    context = PartitionContext(model, search)
    offer_large_enough(context, until_large_enough(prove_levels(context), model.k))


def offer_large_enough(context: PartitionContext, bought: Ints) -> Pieces:
    """Prune the forest and report it, or the tours round its trees."""
    source, target = context.graph.source, context.graph.target
    forest = reverse_delete(context.size, source, target, bought, context.model.k)
    tours = context.tours(source[forest], target[forest])
    if context.model.shape == "tree":
        context.offer_legs(tours, np.column_stack([source[forest], target[forest]]))
    else:
        context.offer(tours)
    return tours


def prove_levels(context: PartitionContext) -> Merges:
    """Run Kruskal's algorithm, and report how many legs must cost at least each of its edges.

    Every component of unfit size needs a leg to another. Trees and paths save one for each piece
    that two or more such components complete. This is never below the dual of Kruskal's moats.
    """
    graph, model, size = context.graph, context.model, context.size
    merges, overloads = graph.grow_until_feasible(
        lambda: merge_cheapest_first(size, graph.source, graph.target, graph.cost),
        context.search.deadline,
    )
    spare = (
        merges.nodes % model.k if model.exact else np.where(merges.nodes < model.k, merges.nodes, 0)
    )
    merged = merges.parent >= 0

    def before_each_merge(values: Ints) -> np.ndarray:
        change = values[size:] - np.bincount(merges.parent[merged] - size, values[merged])
        return size + np.cumsum(change) - change

    legs = before_each_merge(np.minimum(spare, 1))
    if model.shape != "cycle":
        legs -= np.minimum(legs // 2, before_each_merge(spare) // model.k)
    level = np.append(np.zeros(size), graph.cost[merges.bought])
    certificate = Certificate("levels", {"parent": merges.parent, "level": level})
    _prove(context, legs @ np.diff(level[size - 1 :]), certificate, overloads)
    return merges


def _prove_moats(context: PartitionContext, moats: LaminarDual, overloads: ViolatedPairs) -> None:
    certificate = BlossomDuals(moats.parent, moats.dual).certificate()
    _prove(context, context.model.crossings * moats.dual.sum(), certificate, overloads)


def _prove(
    context: PartitionContext, bound: float, certificate: Certificate, overloads: ViolatedPairs
) -> None:
    if overloads.source.size:  # The checker works out what the certificate is still worth.
        bound = 0.0
        context.search.withdraw_guarantee("Time ran out before the bound held for all pairs.")
    context.search.prove(bound, certificate)
