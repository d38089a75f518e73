"""Kruskal's and Dijkstra's algorithms."""

import numpy as np

from solvers.core.graph.csr import adjacency
from solvers.core.graph.shortest_paths import edges_to, shortest_paths
from solvers.core.graph.spanning import spanning_forest
from solvers.model.solution import Certificate
from solvers.runtime.search import Search
from solvers.steiner.algorithms.reporting import offer_forest, offer_path
from solvers.steiner.model.data import Groups


def kruskal(model: Groups, search: Search) -> None:
    network = model.network
    every = np.arange(network.cost.size)
    edges = spanning_forest(network.size, network.source, network.target, network.cost, every)
    offer_forest(search, network, edges, model.members)
    search.prove(search.objective, Certificate("recompute"))


def dijkstra(model: Groups, search: Search) -> None:
    """The balls around the source are moats, and their radii add up to the path's cost."""
    network, target = model.network, int(model.members[1])
    graph = adjacency(network.size, network.source, network.target)
    tree = shortest_paths(graph, network.cost, model.members[:1])
    offer_path(search, model, edges_to(tree, target))
    near = np.flatnonzero(tree.distance < tree.distance[target])
    near = near[np.argsort(tree.distance[near])]
    balls = network.size + np.arange(near.size)
    parent = np.full(network.size + near.size, -1)
    parent[near], parent[balls[:-1]] = balls, balls[1:]
    widths = np.diff(tree.distance[near], append=tree.distance[target])
    dual = np.concatenate([np.zeros(network.size), widths])
    search.prove(search.objective, Certificate("moats", {"parent": parent, "dual": dual}))
