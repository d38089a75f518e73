"""NetworkX's Steiner tree, as a baseline.

Mehlhorn, "A faster approximation algorithm for the Steiner problem in graphs" (1988).

A spanning tree over the terminals' Voronoi regions, within 2 − 2/t of the optimum for t terminals.
The paper takes O(m + n log n) time.
"""

import networkx as nx
import numpy as np

from solvers.runtime.arrays import ints
from solvers.runtime.search import Search
from solvers.steiner.algorithms.reporting import offer_forest
from solvers.steiner.model.data import Groups


def run(model: Groups, search: Search) -> None:
    network, terminals = model.network, model.terminals.tolist()
    graph = nx.Graph()
    graph.add_nodes_from(terminals)
    # Dearest first, so that the cheapest of parallel edges is the one that stays.
    rows = np.argsort(-network.cost, kind="stable")
    columns = (column[rows].tolist() for column in (network.source, network.target, network.cost))
    graph.add_edges_from(
        (u, v, {"weight": cost, "row": row})
        for u, v, cost, row in zip(*columns, rows.tolist())
        if u != v
    )
    # NetworkX fails on components that hold no terminal.
    graph.remove_nodes_from(set(graph) - nx.node_connected_component(graph, terminals[0]))
    tree = nx.approximation.steiner_tree(graph, terminals, method="mehlhorn")
    offer_forest(search, network, ints([row for *_, row in tree.edges(data="row")]), model.members)
