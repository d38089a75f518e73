"""A Gomory–Hu tree, which holds a minimum cut between every two nodes, in n − 1 maximum flows.

Gusfield, "Very simple methods for all pairs network flow analysis" (1990).
"""

import numpy as np

from solvers.core.graph.flows import flow_network, max_flow, residual_side, set_capacities
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints


def cut_tree(size: int, source: Ints, target: Ints, capacity: Floats) -> Ints:
    """Each node's parent. The root, 0, is its own. Edges are undirected."""
    network, capacity = flow_network(size, ints(source), ints(target)), floats(capacity)
    parent, every = np.zeros(size, np.int64), np.arange(size)
    for node in range(1, size):
        other = int(parent[node])
        set_capacities(network, capacity, capacity)
        max_flow(network, node, other, float(capacity.sum() + 1))
        side = residual_side(network, node, False)
        parent[side & (parent == other) & (every != node)] = node
        if side[parent[other]]:
            parent[node], parent[other] = parent[other], node
    return parent


def cut_tree_sides(size: int, source: Ints, target: Ints, capacity: Floats) -> Flags:
    """A row for each node but the root: the nodes at or below it."""
    parent, every = cut_tree(size, source, target, capacity), np.arange(size)
    below, above = np.zeros((size, size), np.bool_), every
    while above.any():
        below[above, every] = True
        above = parent[above]
    return below[1:]
