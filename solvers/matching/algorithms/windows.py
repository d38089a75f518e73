"""`auto` for perfect matchings: rematch a large point set window by window, then go exact."""

import numpy as np

from solvers.arrays import Ints
from solvers.core.blossom import Blossoms
from solvers.core.pricing import Candidates, halve
from solvers.matching.algorithms.exact import first_matching, match_optimally
from solvers.matching.algorithms.reporting import offer_pairs
from solvers.matching.model.pairs import Pairing
from solvers.search import Search

# Below this many points, the exact algorithm is as quick as the windows.
WINDOWS_FROM = 15_000
PAIRS_PER_WINDOW = 1000
PASSES = 2


def match(model: Pairing, search: Search) -> None:
    graph = Candidates(model.sites)
    pairs = first_matching(model, graph, search)
    if model.sites.network is None and graph.size >= WINDOWS_FROM:
        for turn in range(PASSES):
            pairs = rematch_in_windows(graph, pairs, turn * np.pi / 4, search)
            offer_pairs(search, model, pairs)
    match_optimally(model, graph, search)


def rematch_in_windows(graph: Candidates, pairs: Ints, angle: float, search: Search) -> Ints:
    """The best matching that keeps each pair's sites in its window. `angle` tilts the windows."""
    if search.finished():
        return pairs
    middle = graph.sites.points[pairs].mean(axis=1)
    cos, sin = np.cos(angle), np.sin(angle)
    middle[:, :2] = middle[:, :2] @ [[cos, sin], [-sin, cos]]
    order, limits = halve(middle, (len(pairs) // PAIRS_PER_WINDOW).bit_length())
    nodes = pairs[order].ravel()
    position = np.argsort(nodes)
    source, target = position[graph.source], position[graph.target]
    window = np.repeat(np.arange(limits.size - 1), 2 * np.diff(limits))
    inside = window[source] == window[target]
    blossoms = Blossoms(graph.size, source[inside], target[inside], graph.cost[inside])
    return nodes[blossoms.pairs()] if blossoms.solve(search.deadline) else pairs
