"""Well-linked decomposition and grouping, two steps of Chuzhoy and Li's routing.

Li, "Approximation algorithms for network routing and facility location problems" (2014). A spectral
sweep, in O(n³) time per cut, stands in for the Arora–Rao–Vazirani algorithm. So only pieces small
enough to enumerate are certain to be well linked.
"""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from solvers.core.graph.csr import root_forest
from solvers.runtime.arrays import Flags, Floats, Ints, ints, mask
from solvers.runtime.deadline import Deadline

# Nodes. All 2^(n − 1) cuts are held at once.
ENUMERATE_UP_TO = 16


def laplacian(size: int, source: Ints, target: Ints) -> Floats:
    matrix = np.zeros((size, size))
    np.add.at(matrix, (source, target), -1.0)
    matrix += matrix.T
    return matrix - np.diag(matrix.sum(axis=1))


def sparsest_cut(size: int, source: Ints, target: Ints, terminals: Ints) -> tuple[float, Flags]:
    """The fewest links per terminal on the poorer side, and one side. `terminals` are counts.

    Small graphs try every cut. Others try the cuts along the second eigenvector, which may miss it.
    """
    matrix = laplacian(size, source, target)
    if size <= ENUMERATE_UP_TO:
        sides = (np.arange(1 << size - 1)[:, None] >> np.arange(size) & 1).astype(np.bool_)
        crossing = ((sides @ matrix) * sides).sum(axis=1)
    else:
        order = np.argsort(linalg.eigh(matrix, subset_by_index=(1, 1))[1][:, 0], kind="stable")
        sides = np.argsort(order) <= np.arange(size)[:, None]
        crossing = matrix[np.ix_(order, order)].cumsum(axis=0).cumsum(axis=1).diagonal()
    poorer = np.minimum(sides @ terminals, ~sides @ terminals)
    sparsity = np.divide(crossing, poorer, out=np.full(poorer.size, np.inf), where=poorer > 0)
    return float(sparsity.min()), sides[sparsity.argmin()]


def induced(size: int, source: Ints, target: Ints, nodes: Ints) -> tuple[Ints, Ints, Ints]:
    """The links within `nodes`, which ascend, and their ends as positions in `nodes`."""
    inside = mask(size, nodes)
    links = np.flatnonzero(inside[source] & inside[target] & (source != target))
    return links, np.searchsorted(nodes, source[links]), np.searchsorted(nodes, target[links])


def well_linked_pieces(
    size: int, source: Ints, target: Ints, ends: Ints, linkedness: float, deadline: Deadline
) -> list[Ints]:
    """Split along cuts sparser than `linkedness`. Returns the pieces that keep a whole pair."""
    pieces, waiting = [], [np.arange(size)]
    while waiting and not deadline.expired():
        nodes = waiting.pop()
        kept = ends[mask(size, nodes)[ends].all(axis=1)]
        if kept.size == 0:
            continue
        _, tail, head = induced(size, source, target, nodes)
        graph = sparse.coo_array((np.ones(tail.size), (tail, head)), shape=(nodes.size,) * 2)
        count, part = connected_components(graph, directed=False)
        if count > 1:
            waiting += [nodes[part == own] for own in range(count)]
            continue
        terminals = np.bincount(kept.ravel(), minlength=size)[nodes]
        sparsity, side = sparsest_cut(nodes.size, tail, head, terminals)
        if sparsity < linkedness:
            waiting += [nodes[side], nodes[~side]]
        else:
            pieces.append(nodes)
    return pieces


def group_terminals(size: int, source: Ints, target: Ints, sites: Ints, least: int) -> Ints:
    """A group for each terminal, so that the groups lie on link-disjoint trees.

    Terminal i is at `sites[i]` of a connected graph. Groups have from `least` to 3·least − 3
    terminals, unless there are fewer in all, or `least` is 1.
    """
    tree = root_forest(size, source, target, np.arange(source.size), 0)
    bundles: list[list[list[int]]] = [[] for _ in range(size)]
    for terminal, site in enumerate(sites.tolist()):
        bundles[site].append([terminal])
    group, count, left = np.full(sites.size, -1), 0, sites.size
    for node in tree.order[::-1].tolist():
        gathered: list[int] = []
        for bundle in bundles[node]:
            gathered += bundle
            if len(gathered) >= least and left > 3 * least - 3:
                group[gathered], count, left, gathered = count, count + 1, left - len(gathered), []
        if tree.parent[node] >= 0:
            bundles[tree.parent[node]].append(gathered)
    return ints(np.where(group < 0, count, group))
