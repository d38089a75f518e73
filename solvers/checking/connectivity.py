"""Connected components, by SciPy."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from solvers.runtime.arrays import Ints, ints


def components(size: int, source: Ints, target: Ints) -> Ints:
    """A component number for each node."""
    ones = np.ones(source.size, dtype=np.bool_)
    graph = sparse.csr_array((ones, (source, target)), shape=(size, size))
    return ints(connected_components(graph, directed=False)[1])
