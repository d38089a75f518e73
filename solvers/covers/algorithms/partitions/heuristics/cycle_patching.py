"""Cycles of at least k sites: a cheapest 2-matching among neighbours, with short cycles patched.

The 2-matching comes from a perfect matching by Tutte's (1954) construction. Patching is Karp's
(1979): two cycles each give up a leg and are joined crosswise.

A heuristic with no guarantee. The matching has O(n) nodes and edges.
"""

import numpy as np

from solvers.core.matching.blossom import Blossoms
from solvers.covers.algorithms.partitions.reporting import PartitionContext, Pieces
from solvers.runtime.arrays import Ints
from solvers.runtime.deadline import Deadline

# Candidate legs per site for the 2-matching. Empirical.
_NEIGHBOURS = 7


def patched_cycles(context: PartitionContext, known: Pieces, deadline: Deadline) -> Pieces | None:
    """The `known` partition's legs make sure of a 2-matching. None if time runs out."""
    near = context.neighbours[:, :_NEIGHBOURS]
    legs = np.column_stack([np.repeat(np.arange(context.size), near.shape[1]), near.ravel()])
    legs = np.unique(np.sort(np.vstack([legs, known.legs]), axis=1), axis=0)
    exits = np.vstack([legs, np.column_stack([context.graph.source, context.graph.target])])
    exits = np.vstack([exits, exits[:, ::-1]])
    chosen = _two_matching(context, legs, deadline)
    if chosen is None:
        return None
    pieces = context.cycles(*chosen.T)
    while np.diff(pieces.limits).min() < context.model.k:
        if deadline.expired():
            return None
        pieces = _patch(context, pieces, exits)
    return pieces


def _two_matching(context: PartitionContext, legs: Ints, deadline: Deadline) -> Ints | None:
    """Each site has two copies. A leg may be used twice only if k is 2."""
    size, cost, (source, target) = context.size, context.costs(legs), legs.T
    if context.model.k == 2:
        ends = np.append(source, target), np.append(target, source) + size
        blossoms = Blossoms(2 * size, *ends, np.tile(cost, 2))
        return blossoms.pairs() % size if blossoms.solve(deadline) else None
    # A leg's two ports are matched to each other, or else to copies of its sites.
    count = len(legs)
    port, site = 2 * size + np.arange(2 * count), np.append(source, target)
    blossoms = Blossoms(
        2 * (size + count),
        np.concatenate([port[:count], port, port]),
        np.concatenate([port[count:], site, site + size]),
        np.append(np.zeros(count), np.tile(cost, 4)),
    )
    if not blossoms.solve(deadline):
        return None
    return legs[~np.isin(np.arange(count), blossoms.edges())]


def _patch(context: PartitionContext, pieces: Pieces, exits: Ints) -> Pieces:
    """Join each short cycle to another at least cost, as far as these joins do not collide."""
    piece = pieces.piece[np.argsort(pieces.order)]
    after = pieces.legs[np.argsort(pieces.order), 1]
    before, sizes = np.argsort(after), np.diff(pieces.limits)
    own, other = piece[exits.T]
    u, v = exits[(sizes[own] < context.model.k) & (own != other)].T
    # Sites u and v give up their legs to x and y. Then u joins v, and x joins y.
    options = np.vstack(
        [np.column_stack([u, x[u], v, y[v]]) for x in (after, before) for y in (after, before)]
    )
    cost = context.costs(options[:, [[0, 2], [1, 3], [0, 1], [2, 3]]]) @ [1, 1, -1, -1]
    cheapest = np.argsort(cost, kind="stable")
    cheapest = cheapest[np.sort(np.unique(piece[options[cheapest, 0]], return_index=True)[1])]
    legs, joined, cut = np.column_stack([np.arange(context.size), after]), set[int](), set[int]()
    for u, x, v, y in options[cheapest].tolist():
        rows = u if after[u] == x else x, v if after[v] == y else y
        if (
            piece[u] in joined
            or (piece[v] in joined and sizes[piece[v]] < context.model.k)
            or cut & {*rows}
        ):
            continue
        joined |= {piece[u], piece[v]}
        cut |= {*rows}
        legs[list(rows)] = (u, v), (x, y)
    return context.cycles(*legs.T)
