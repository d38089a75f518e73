"""Separating connectivity constraints by minimum cuts, with one maximum flow per node at most.

Each node v asks that every set which holds v but not the root is left by `need[v]` of capacity.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.graph.flows import (
    FlowNetwork,
    flow_network,
    max_flow,
    residual_side,
    set_capacities,
)
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints
from solvers.runtime.jit import kernel

# Smaller shortfalls are within the LP's tolerances, or gain too little to be worth a row.
VIOLATION = 1e-4


class MinimumCuts(NamedTuple):
    """A row for each violated cut: its `anchor`'s smallest side and largest side."""

    anchor: Ints
    smallest: Flags
    largest: Flags


def violated_minimum_cuts(
    source: Ints, target: Ints, capacity: Floats, root: int, need: Floats, thorough: bool
) -> MinimumCuts:
    """On undirected edges, the neediest nodes first.

    A node within the smallest side of an earlier cut is skipped; with `thorough`, only if it needs
    as much as that cut's anchor. If any constraint is violated, some cut is returned.
    """
    network = flow_network(need.size, ints(source), ints(target))
    order = ints(np.argsort(-need, kind="stable"))
    return _minimum_cuts(network, floats(capacity), int(root), floats(need), order, thorough)


@kernel
def _minimum_cuts(
    network: FlowNetwork, capacity: Floats, root: int, need: Floats, order: Ints, thorough: bool
) -> MinimumCuts:
    size, found = need.size, 0
    smallest, largest = np.zeros((size, size), np.bool_), np.zeros((size, size), np.bool_)
    anchor, covered = np.zeros(size, np.int64), np.zeros(size, np.bool_)
    for v in order:
        if v == root or covered[v] or need[v] < 2 * VIOLATION:
            continue
        set_capacities(network, capacity, capacity)
        if max_flow(network, v, root, need[v]) >= need[v] - VIOLATION:
            continue
        # A literal True or False would compile `residual_side` once more.
        near, far = residual_side(network, v, v < 0), residual_side(network, root, v >= 0)
        for w in range(size):
            smallest[found, w], largest[found, w] = near[w], not far[w]
            covered[w] |= near[w] and (need[w] == need[v] or not thorough)
        anchor[found] = v
        found += 1
    return MinimumCuts(anchor[:found], smallest[:found], largest[:found])
