"""One description for both forest problems, and the tree task that keeps a forest's partition."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from solvers.core.graph.csr import Graph, adjacency
from solvers.core.graph.shortest_paths import shortest_paths
from solvers.core.primal_dual.pruning import group_charges
from solvers.runtime.arrays import Floats, Ints, ints, mask
from solvers.steiner.algorithms.trees.task import Task, Tree, new_task, pruned_spanning_tree
from solvers.steiner.model.data import Charges, Groups


class Balance(NamedTuple):
    """The charges in each tree must cancel. `terminals` are the charged nodes.

    `group[i]` numbers the set that `terminals[i]` must be joined with, or is -1 if any will do.
    """

    graph: Graph
    source: Ints
    target: Ints
    cost: Floats
    charge: Ints
    terminals: Ints
    group: Ints


def balance_of(model: Groups | Charges) -> Balance:
    network = model.network
    if isinstance(model, Charges):
        charge, terminals = model.charge, np.flatnonzero(model.charge)
        group = np.full(terminals.size, -1)
    else:
        # Groups that share a member are one.
        linked = np.flatnonzero(np.diff(model.group) == 0)
        part = parts(network.size, model.members[linked], model.members[linked + 1])
        terminals = np.flatnonzero(np.bincount(part)[part] > 1)
        group = ints(np.unique(part[terminals], return_inverse=True)[1])
        charge = group_charges(network.size, terminals, group)
    graph = adjacency(network.size, network.source, network.target)
    return Balance(graph, network.source, network.target, network.cost, charge, terminals, group)


def parts(size: int, source: Ints, target: Ints) -> Ints:
    links = sparse.coo_array((np.ones(source.size, np.bool_), (source, target)), (size, size))
    return ints(connected_components(links, directed=False)[1])


class PartitionTask:
    """A task whose trees are the forests that group the terminals like the given one.

    Each tree keeps to the nodes nearest to it, and a new root reaches it over a free edge.
    """

    def __init__(self, balance: Balance, edges: Ints) -> None:
        source, target, size = balance.source, balance.target, balance.charge.size
        part = parts(size, source[edges], target[edges])
        _, first, number = np.unique(
            part[balance.terminals], return_index=True, return_inverse=True
        )
        self.key = first[number].tobytes()
        self._inside = mask(size + 1, np.append(source[edges], target[edges]))
        self._edges = np.arange(source.size)
        if first.size > 1:
            nearest = shortest_paths(balance.graph, balance.cost, np.flatnonzero(self._inside))
            region = part[nearest.origin]
            self._edges = np.flatnonzero(region[source] == region[target])
        prize = np.where(mask(size + 1, np.append(balance.terminals, size)), np.inf, 0.0)
        self.task: Task = new_task(
            np.append(source[self._edges], balance.terminals[first]),
            np.append(target[self._edges], np.full(first.size, size)),
            np.append(balance.cost[self._edges], np.zeros(first.size)),
            prize,
            size,
        )

    def tree(self) -> Tree:
        return pruned_spanning_tree(self.task, self._inside)

    def forest(self, tree: Tree) -> Ints:
        return self._edges[tree.edges[tree.edges < self._edges.size]]
