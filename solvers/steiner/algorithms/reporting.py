"""Turning edges into the solutions that this family's checker expects."""

import numpy as np

from solvers.core.graph.csr import root_forest
from solvers.core.graph.spanning import spanning_forest
from solvers.core.primal_dual.pruning import prune_charged, prune_strong
from solvers.core.search.portfolio import Weighted
from solvers.model.links import Network
from solvers.model.solution import Solution
from solvers.runtime.arrays import Ints, ints, mask
from solvers.runtime.search import Search
from solvers.steiner.algorithms.trees.task import Tree
from solvers.steiner.model.data import Charges, Groups, Prizes


def reached(network: Network, edges: Ints, required: Ints) -> Ints:
    ends = np.concatenate([network.source[edges], network.target[edges], required])
    return np.flatnonzero(mask(network.size, ends))


def required_nodes(model: Groups | Charges) -> Ints:
    return model.members if isinstance(model, Groups) else np.flatnonzero(model.charge)


def trimmed(network: Weighted, edges: Ints, charge: Ints) -> Ints:
    """A forest among `edges`, with no edge that the charges can do without."""
    edges = spanning_forest(charge.size, network.source, network.target, network.cost, edges)
    forest = root_forest(charge.size, network.source, network.target, edges, 0)
    return prune_charged(forest, charge, 0)


def offer_forest(search: Search, network: Network, edges: Ints, required: Ints) -> bool:
    solution = Solution(edges=edges, nodes=reached(network, edges, required))
    return search.offer(solution, network.cost[edges].sum())


def offer_path(search: Search, model: Groups, edges: Ints) -> bool:
    network, start = model.network, int(model.members[0])
    forest = root_forest(network.size, network.source, network.target, edges, start)
    walk = forest.order[: edges.size + 1]
    solution = Solution(edges=forest.edge[walk[1:]], nodes=walk, walk=walk)
    return search.offer(solution, network.cost[edges].sum())


def offer_prize_tree(search: Search, model: Prizes, edges: Ints, anchor: int) -> bool:
    """`anchor` is a node of the tree, which matters when it has no edges."""
    network = model.network
    nodes = reached(network, edges, ints([anchor]))
    objective = network.cost[edges].sum() + model.prize[~mask(network.size, nodes)].sum()
    return search.offer(Solution(edges=edges, nodes=nodes), objective)


def offer_best_subtree(search: Search, model: Prizes, edges: Ints) -> bool:
    """Strong pruning of a forest."""
    network = model.network
    forest = root_forest(network.size, network.source, network.target, edges, max(model.root, 0))
    top, edges = prune_strong(forest, network.cost, model.prize, model.root)
    return offer_prize_tree(search, model, edges, top)


def offer_tree(search: Search, model: Groups | Prizes, tree: Tree) -> bool:
    if isinstance(model, Prizes):
        return offer_prize_tree(search, model, tree.edges, tree.nodes[0])
    return offer_forest(search, model.network, tree.edges, model.members)


def best_edges(search: Search) -> Ints:
    assert search.solution is not None and search.solution.edges is not None
    return search.solution.edges
