"""The exact bound for spanning trees, which moats understate by up to half."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from solvers.model.solution import Certificate
from solvers.steiner.checker.moats import certify_groups
from solvers.steiner.model.data import Groups


def certify_spanning(model: Groups, certificate: Certificate) -> float:
    """A "recompute" certificate holds nothing: finding the optimum again is the quickest check."""
    if certificate.kind != "recompute":
        return certify_groups(model, certificate)
    network = model.network
    by_cost = np.argsort(network.cost)
    source, target = network.source[by_cost], network.target[by_cost]
    # SciPy drops zeros and adds up parallel edges, so give it ranks, and each pair once.
    _, rank = np.unique(source * network.size + target, return_index=True)
    graph = sparse.csr_array((rank + 1.0, (source[rank], target[rank])), shape=(network.size,) * 2)
    chosen = minimum_spanning_tree(graph).data.astype(np.int64) - 1
    return math.fsum(network.cost[by_cost[chosen]])
