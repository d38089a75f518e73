"""The cut-matching game, and routing in the expander that it builds.

Khandekar, Rao and Vazirani, "Graph partitioning using single commodity flows" (2009), and Rao and
Zhou, "Edge disjoint paths in moderately connected graphs" (2010).

On N vertices, O(log² N) rounds give constant expansion with high probability. Callers may play
fewer, so `expansion` certifies what was reached, in O(N³) time.
"""

import networkx as nx
import numpy as np

from solvers.packing.algorithms.paths.published.well_linked import laplacian
from solvers.runtime.arrays import Flags, Ints, mask


def next_cut(size: int, matchings: list[Ints], rng: np.random.Generator) -> Flags:
    """The cut player: mix a random vector along each matching, and split it at the median."""
    vector = rng.standard_normal(size)
    for matching in matchings:
        vector[matching] = vector[matching].mean(axis=1, keepdims=True)
    return mask(size, np.argsort(vector, kind="stable")[: size // 2])


def expansion(size: int, matchings: list[Ints]) -> float:
    """At most the edge expansion of the matchings' union: half its second eigenvalue."""
    tail, head = np.vstack(matchings).T
    return max(0.0, float(np.linalg.eigvalsh(laplacian(size, tail, head))[1]) / 2)


def route_pairs(size: int, matchings: list[Ints]) -> dict[int, list[int]]:
    """Pair i joins vertices 2i and 2i + 1. Route the closest pair, delete its vertices, repeat."""
    graph = nx.Graph(np.vstack(matchings).tolist())
    routed: dict[int, list[int]] = {}
    while True:
        paths = {
            pair: nx.shortest_path(graph, 2 * pair, 2 * pair + 1)
            for pair in range(size // 2)
            if 2 * pair in graph and 2 * pair + 1 in graph
            if nx.has_path(graph, 2 * pair, 2 * pair + 1)
        }
        if not paths:
            return routed
        pair = min(paths, key=lambda own: len(paths[own]))
        routed[pair] = paths[pair]
        graph.remove_nodes_from(paths[pair])
