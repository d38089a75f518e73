"""Minimum spanning trees and shortest paths, each in O(m log m).

Kruskal, "On the shortest spanning subtree of a graph and the traveling salesman problem" (1956),
and Dijkstra, "A note on two problems in connexion with graphs" (1959).
"""

import numpy as np

from solvers.core.graph.csr import adjacency, outgoing
from solvers.core.graph.shortest_paths import edges_to, shortest_paths
from solvers.core.graph.spanning import spanning_forest
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats
from solvers.runtime.search import Search
from solvers.steiner.algorithms.reporting import offer_forest, offer_path
from solvers.steiner.model.data import Groups, PathEnds


def kruskal(model: Groups, search: Search) -> None:
    network = model.network
    every = np.arange(network.cost.size)
    edges = spanning_forest(network.size, network.source, network.target, network.cost, every)
    offer_forest(search, network, edges, model.members)
    search.prove(search.objective, Certificate("recompute"))


def dijkstra(model: PathEnds, search: Search) -> None:
    network, target = model.network, int(model.members[1])
    directed = model.one_way.any()
    if directed:
        graph = outgoing(network.size, *network.arcs(model.one_way))
    else:
        graph = adjacency(network.size, network.source, network.target)
    tree = shortest_paths(graph, network.cost, model.members[:1])
    offer_path(search, model, edges_to(tree, target))
    proof = _potentials if directed else _balls
    search.prove(search.objective, proof(tree.distance, tree.distance[target]))


def _potentials(distance: Floats, length: float) -> Certificate:
    return Certificate("potentials", {"potential": np.minimum(distance, length)})


def _balls(distance: Floats, length: float) -> Certificate:
    """The balls around the source are moats, and their widths add up to the path's length."""
    size, near = distance.size, np.flatnonzero(distance < length)
    near = near[np.argsort(distance[near])]
    balls = size + np.arange(near.size)
    parent = np.full(size + near.size, -1)
    parent[near], parent[balls[:-1]] = balls, balls[1:]
    dual = np.concatenate([np.zeros(size), np.diff(distance[near], append=length)])
    return Certificate("moats", {"parent": parent, "dual": dual})
