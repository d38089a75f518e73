"""Packing in planar graphs, by contracting terminals that have many parallel edges.

Korula, "Approximation algorithms for network design and orienteering" (2010). In a reduced planar
graph some two terminals share at least ⌈κ/5⌉ − 1 white nodes of degree 2. Each forest takes one
of them, and the two terminals become one.

That packs ⌈κ/5⌉ − 1 forests. The element reduction is run again for each terminal.
"""

from collections import defaultdict

import networkx as nx
import numpy as np

from solvers.packing.algorithms.trees.published import element_reduction
from solvers.packing.algorithms.trees.published.colouring import LATE
from solvers.packing.algorithms.trees.published.element_reduction import Minor
from solvers.packing.algorithms.trees.reporting import PackingContext
from solvers.packing.model.data import ForestPacking
from solvers.runtime.search import Search

# A finished terminal of degree d becomes a grid of d² nodes, up to this d.
_LARGEST_GRID = 30


def promised(_model: ForestPacking, connectivity: int) -> int:
    return min(connectivity, max(1, -(-connectivity // 5) - 1))


def declines(model: ForestPacking) -> str | None:
    if reason := element_reduction.declines(model):
        return reason
    planar = nx.is_planar(Minor(model).graph)
    return None if planar else "The network cannot be drawn without crossing links."


def run(model: ForestPacking, search: Search) -> None:
    context, minor = PackingContext(model, search), Minor(model)
    colour, count = np.full(model.size + model.source.size, -1), context.connectivity
    while minor.group and count > 1:
        if not minor.reduce(search.deadline):
            search.withdraw_guarantee(LATE)
            return
        parallel = defaultdict(list)
        for white in sorted(minor.origin):
            if minor.graph.degree[white] == 2:
                parallel[tuple(sorted(minor.graph[white]))].append(white)
        if not parallel:
            return
        (kept, other), whites = max(parallel.items(), key=lambda item: len(item[1]))
        count = min(count, len(whites))
        for forest, white in enumerate(whites):
            colour[minor.origin[white]] = forest
        minor.remove(whites)
        own, absorbed = minor.group[kept], minor.group[other]
        minor.group = {v: own if group == absorbed else group for v, group in minor.group.items()}
        minor.merge(kept, other)
        if list(minor.group.values()).count(own) == 1 and not _replace_by_grid(minor, kept):
            search.withdraw_guarantee("No guarantee here. A terminal was too busy for a grid.")
    if not minor.group:
        context.offer_colours(colour, count)


def _replace_by_grid(minor: Minor, terminal: int) -> bool:
    """Put a white grid in place of a finished group, so that other groups can still cross it."""
    minor.remove([v for v in minor.graph[terminal] if minor.graph.degree[v] == 1])
    around = list(nx.check_planarity(minor.graph)[1].neighbors_cw_order(terminal))
    minor.remove([terminal])
    if not minor.group or len(around) > _LARGEST_GRID:
        return not minor.group
    grid = nx.grid_2d_graph(len(around), len(around))
    name = {cell: minor.new_white() for cell in grid}
    minor.graph.update(nx.relabel_nodes(grid, name))
    minor.graph.add_edges_from((name[0, at], white) for at, white in enumerate(around))
    return True
