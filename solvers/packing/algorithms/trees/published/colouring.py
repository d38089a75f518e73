"""Packing by random colours, in general graphs and in those of small treewidth.

Korula, "Approximation algorithms for network design and orienteering" (2010), after Cheriyan and
Salavatipour, "Packing element-disjoint Steiner trees" (2007). Both methods cut the reduced graph
into well-connected parts and colour the white nodes of each. The thesis fixes the number of
colours, which is 1 unless connectivity is in the dozens; here every number is tried.

With element connectivity κ, h terminals and g groups, the thesis packs Ω(κ / (log g log h))
forests, or Ω(κ / (r² log r)) trees with bags of size r. Each part takes one element reduction.
"""

import math
from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import networkx as nx
import numpy as np
from networkx.algorithms.approximation import treewidth_min_fill_in
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from solvers.packing.algorithms.trees.published import element_reduction
from solvers.packing.algorithms.trees.published.element_reduction import Minor
from solvers.packing.algorithms.trees.reporting import PackingContext
from solvers.packing.model.data import ForestPacking
from solvers.runtime.arrays import Flags, Ints
from solvers.runtime.search import Search

# Colourings tried for each part and number of colours. Empirical.
_DRAWS = 200
# Sites. The minimum fill-in heuristic runs in NetworkX, once per part.
TREEWIDTH_UP_TO = 400
LATE = "No guarantee here. Time ran out before the reduction ended."


class _Part(NamedTuple):
    """A part of the reduced graph whose terminals each colour must connect."""

    edges: Ints
    white: Flags
    origins: list[list[int]]


def promised_in_general(model: ForestPacking, connectivity: int) -> int:
    groups = int(model.group.max()) + 1
    loss = 6 * math.log2(model.terminal.sum()) * (2 * math.log2(groups) if groups > 1 else 1)
    return min(connectivity, max(1, int(connectivity / loss)))


def promised_by_treewidth(model: ForestPacking, connectivity: int) -> int:
    bag = treewidth_min_fill_in(Minor(model).graph)[0] + 1
    return min(connectivity, max(1, int(connectivity / (12 * bag**2 * math.log2(3 * bag)))))


def declines_treewidth(model: ForestPacking) -> str | None:
    if model.group.max() > 0:
        return "It packs trees, and there are several groups of terminals."
    if model.size > TREEWIDTH_UP_TO:
        return f"Its tree decomposition takes up to {TREEWIDTH_UP_TO} sites, not {model.size:,}."
    return element_reduction.declines(model)


def general(model: ForestPacking, search: Search) -> None:
    _pack(PackingContext(model, search), _behind_good_separator, promised_in_general)


def treewidth(model: ForestPacking, search: Search) -> None:
    _pack(PackingContext(model, search), _behind_a_bag, promised_by_treewidth)


def _pack(
    context: PackingContext,
    peel: Callable[[Minor, PackingContext], _Part],
    promise: Callable[[ForestPacking, int], int],
) -> None:
    model, search, pieces = context.model, context.search, []
    minor = Minor(model)
    while len(minor.group) > 1 and not search.proved():
        if not minor.reduce(search.deadline):
            search.withdraw_guarantee(LATE)
            return
        pieces.append(peel(minor, context))
    for count in range(2, context.connectivity + 1):
        colour = np.full(model.size + model.source.size, -1)
        if all(_colour(piece, count, colour, search) for piece in pieces):
            context.offer_colours(colour, count)
    if len(context.best) < promise(model, context.connectivity):
        search.withdraw_guarantee("No guarantee here. No draw of colours succeeded in time.")


def _colour(piece: _Part, count: int, colour: Ints, search: Search) -> bool:
    """Draw colours until each connects the part's terminals, and enter them by element."""
    size = piece.white.size
    terminals = np.flatnonzero(~piece.white) + size * np.arange(count)[:, None]
    white_end = piece.edges[piece.white[piece.edges]]
    for _ in range(_DRAWS):
        if search.deadline.expired():
            break
        drawn = search.rng.integers(count, size=size)
        # One copy of the part per colour, with the edges of that colour.
        ends = piece.edges.T + size * drawn[white_end]
        copies = sparse.coo_array((np.ones(white_end.size), ends), shape=(size * count,) * 2)
        part = connected_components(copies, directed=False)[1][terminals]
        if (part == part[:, :1]).all():
            for origin, own in zip(piece.origins, drawn[piece.white]):
                colour[origin] = own
            return True
    return False


def _part_of(minor: Minor, among: set[int]) -> _Part:
    nodes, edges, white = minor.arrays(among)
    return _Part(edges, white, [minor.origin[v] for v in nodes[white].tolist()])


def _behind_good_separator(minor: Minor, context: PackingContext) -> _Part:
    """Take out a well-connected part with few groups, and join up its neighbours in its place."""
    groups = int(context.model.group.max()) + 1
    below = context.connectivity / (2 * math.log2(groups)) if groups > 1 else 0.5
    part = set(minor.graph)
    while (cut := minor.weak_cut(part, below)) is not None:
        parts = minor.parts(part - set(cut))
        part = min(parts, key=lambda own: len({minor.group[v] for v in own if v in minor.group}))
    piece, separator = _part_of(minor, part), sorted(nx.node_boundary(minor.graph, part))
    minor.remove(sorted(part))
    minor.graph.add_edges_from(combinations(separator, 2))
    return piece


def _behind_a_bag(minor: Minor, context: PackingContext) -> _Part:
    """Contract a few terminals that are well connected without the rest."""
    width, decomposition = treewidth_min_fill_in(minor.graph)
    bag, part = width + 1, set(minor.graph)
    if len(minor.group) > 2**bag:
        behind, separator = _cut_off(decomposition, set(minor.group), bag)
        part, inner = behind | (separator & set(minor.group)), behind & set(minor.group)
        while (cut := minor.weak_cut(part, context.connectivity / (2 * bag**2))) is not None:
            parts = [own for own in minor.parts(part - set(cut)) if own & inner]
            part = max(parts, key=lambda own: len(own & set(minor.group)))
        if len(part & set(minor.group)) < 2:  # The lemma needs more connectivity than there is.
            part = set(minor.graph)
    piece, kept = _part_of(minor, part), min(part & set(minor.group))
    for node in sorted(part - {kept}):
        minor.merge(kept, node)
    return piece


def _cut_off(decomposition: nx.Graph, terminals: set[int], least: int) -> tuple[set[int], set[int]]:
    """Nodes with from `least` to twice as many terminals, and the bag that cuts them off."""
    root = next(iter(decomposition))
    children = nx.dfs_successors(decomposition, root)
    below: dict[frozenset[int], set[int]] = {}
    for bag in nx.dfs_postorder_nodes(decomposition, root):
        branches = [below[child] - bag for child in children.get(bag, ())]
        behind: set[int] = set()
        for branch in sorted(branches, key=lambda own: -len(own & terminals)):
            behind |= branch
            if len(behind & terminals) >= least:
                return behind, set(bag)
        below[bag] = behind | bag
    return below[root], set()
