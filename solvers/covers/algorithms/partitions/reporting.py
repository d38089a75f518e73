"""What the partition algorithms share: pieces as lists of sites, and reporting them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.core.geometry.edge_pricing import CandidateEdges
from solvers.core.graph.bounded_dijkstra import grow_balls, routes_to
from solvers.core.graph.preorder import preorder, successors
from solvers.core.graph.spanning import spanning_forest
from solvers.covers.algorithms.partitions.distances import Space, leg_costs, space_of
from solvers.covers.model.data import Partition
from solvers.model.solution import Solution
from solvers.runtime.arrays import Floats, Ints, ints, mask
from solvers.runtime.search import Search

# The length of the neighbour lists that the heuristics draw moves from. Empirical.
NEIGHBOURS = 10
# A tree on more sites than this is chosen among neighbours, not among all pairs.
SMALL_TREE = 64


class Pieces(NamedTuple):
    """Piece p is `order[limits[p]:limits[p + 1]]`, as a tour."""

    order: Ints
    limits: Ints

    @property
    def piece(self) -> Ints:
        """For each position."""
        return np.repeat(np.arange(self.limits.size - 1), np.diff(self.limits))

    @property
    def legs(self) -> Ints:
        return np.column_stack([self.order, self.order[successors(self.limits)]])

    def turned(self, steps: Ints) -> "Pieces":
        """Each tour started that many positions later."""
        start, size = self.limits[self.piece], np.diff(self.limits)[self.piece]
        moved = start + (np.arange(self.order.size) - start + steps[self.piece]) % size
        return Pieces(self.order[moved], self.limits)


class PartitionContext:
    """One run's model, search and distances."""

    def __init__(self, model: Partition, search: Search) -> None:
        self.model, self.search, self.size = model, search, model.sites.size
        self.graph = CandidateEdges(model.sites)
        self.space: Space = space_of(model)

    def costs(self, legs: Ints) -> Floats:
        return leg_costs(self.space, legs[..., 0], legs[..., 1])

    def tours(self, source: Ints, target: Ints) -> Pieces:
        """Each tree of a forest, doubled and shortcut."""
        return Pieces(*preorder(self.size, ints(source), ints(target)))

    def cycles(self, source: Ints, target: Ints) -> Pieces:
        """Disjoint cycles as tours. Without one leg at its lowest site, each is walked in order."""
        order, limits = self.tours(source, target)
        lowest = mask(self.size, order[limits[:-1]])
        low = np.minimum(source, target)
        first = np.unique(low, return_index=True)[1]
        dropped = first[lowest[low[first]]]
        return self.tours(np.delete(source, dropped), np.delete(target, dropped))

    @cached_property
    def neighbours(self) -> Ints:
        """For each site, some near others, nearest first. Too few are repeated."""
        graph, count = self.graph, min(NEIGHBOURS, self.size - 1)
        if self.space.table.size:
            apart = self.space.table + np.diag(np.full(self.size, np.inf))
            return ints(np.argsort(apart, axis=1, kind="stable")[:, :count])
        own, other = np.append(graph.source, graph.target), np.append(graph.target, graph.source)
        cost = np.tile(graph.cost, 2)
        if self.model.routed:
            router, everywhere = self.space.router, np.full(self.size, np.inf)
            balls = grow_balls(
                router.search.graph,
                router.search.cost,
                np.arange(self.size),
                everywhere,
                most=count,
            )
            own, other, cost = map(
                np.concatenate, zip(*(_nearest(*b[:3], count + 1) for b in balls))
            )
        own, other, _ = _nearest(own[own != other], other[own != other], cost[own != other], count)
        first = np.searchsorted(own, np.arange(self.size + 1))
        return other[first[:-1, None] + np.arange(count) % np.diff(first)[:, None]]

    def offer(self, pieces: Pieces, best_trees: bool = True) -> None:
        """A path leaves out its tour's dearest leg. It serves as a tree, unless `best_trees`."""
        legs = pieces.legs
        if self.model.shape == "tree" and best_trees:
            legs = self._spanning_legs(pieces)
        elif self.model.shape != "cycle":
            dearest = np.lexsort((self.costs(legs), pieces.piece))[pieces.limits[1:] - 1]
            pieces = pieces.turned(dearest + 1 - pieces.limits[:-1])
            legs = np.delete(pieces.legs, pieces.limits[1:] - 1, axis=0)
        self.offer_legs(pieces, legs)

    def offer_legs(self, pieces: Pieces, legs: Ints) -> None:
        cost, router = self.costs(legs), self.space.router
        if cost.sum() >= self.search.objective:
            return
        groups = tuple(np.split(pieces.order, pieces.limits[1:-1]))
        solution = Solution(ends=legs, groups=groups)
        if self.model.routed:
            each = np.arange(len(legs) + 1)
            routes = routes_to(
                router.search.graph, router.search.cost, legs[:, 0], each, legs[:, 1], cost
            )
            extras = {"legs": legs, "link": routes.edge, "leg": routes.route}
            solution = Solution(np.unique(routes.edge), groups=groups, extras=extras)
        self.search.offer(solution, cost.sum())

    def _spanning_legs(self, pieces: Pieces) -> Ints:
        order, piece = pieces.order, pieces.piece
        sizes, pairs = np.diff(pieces.limits)[piece], [pieces.legs]
        for step in range(2, int(sizes[sizes <= SMALL_TREE].max(initial=0))):
            at = np.flatnonzero((piece[step:] == piece[:-step]) & (sizes[step:] <= SMALL_TREE))
            pairs.append(np.column_stack([order[at], order[at + step]]))
        if sizes.max() > SMALL_TREE:
            piece_of, graph = piece[np.argsort(order)], self.graph
            inside = piece_of[graph.source] == piece_of[graph.target]
            pairs.append(np.column_stack([graph.source[inside], graph.target[inside]]))
        legs = np.vstack(pairs)
        source, target = map(ints, legs.T)
        return legs[
            spanning_forest(self.size, source, target, self.costs(legs), np.arange(len(legs)))
        ]


def _nearest(own: Ints, other: Ints, cost: Floats, count: int) -> tuple[Ints, Ints, Floats]:
    order = np.lexsort((cost, own))
    kept = order[np.arange(order.size) - np.searchsorted(own[order], own[order]) < count]
    return own[kept], other[kept], cost[kept]
