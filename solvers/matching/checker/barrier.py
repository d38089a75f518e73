"""How many nodes must stay out of any packing by pairs, or by pairs and triples, and why.

Removing a barrier of b nodes leaves components. One that cannot be packed by itself needs help
from the barrier, and each barrier node helps at most one (Tutte, 1947). The Gallai-Edmonds
decomposition gives a barrier for which that count is exact. Cornuéjols, Hartvigsen and
Pulleyblank (1982) showed that this extends to triples, with at most one in each of its components.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_bipartite_matching

from solvers.checking.connectivity import components
from solvers.errors import InfeasibleError
from solvers.model.instance import Instance
from solvers.model.naming import listed
from solvers.runtime.arrays import Ints, ints
from solvers.runtime.jit import kernel, leaf_kernel

_UNSEEN, _OUTER, _INNER = range(3)
# The triples within these ascending nodes.
Triples = Callable[[Ints], Iterable[Sequence[int]]]


class Deficiency(NamedTuple):
    """The `stranded` nodes form `missing` more needy components than `barrier` has nodes."""

    missing: int
    barrier: Ints
    stranded: Ints


def shortfall(graph: sparse.csr_array, triples: Triples | None = None) -> Deficiency:
    """`graph` holds the pairs in both directions."""
    label = _labels(graph)
    outer, inner = np.flatnonzero(label == _OUTER), np.flatnonzero(label == _INNER)
    if outer.size == 0:
        return Deficiency(0, inner, outer)
    part = components(outer.size, *map(ints, graph[outer][:, outer].nonzero()))
    needy = np.ones(part.max() + 1, dtype=np.bool_)
    if triples is not None:
        grouped = np.split(
            outer[np.argsort(part, kind="stable")], np.cumsum(np.bincount(part))[:-1]
        )
        needy = np.array([nodes.size < 3 or not _packs(graph, nodes, triples) for nodes in grouped])
    row, helper = graph[outer][:, inner].nonzero()
    row, helper = row[needy[part[row]]], helper[needy[part[row]]]
    reached, missing = _unhelped(part[row], helper, needy, inner.size)
    return Deficiency(missing, inner[reached[needy.size :]], outer[reached[part]])


def require_packing(instance: Instance, short: Deficiency, noun: str, aim: str) -> None:
    """`aim` completes "They cannot all ..."."""
    if not short.missing:
        return
    stranded, barrier = listed(instance, short.stranded, 8), listed(instance, short.barrier, 8)
    if short.barrier.size:
        need = short.missing + short.barrier.size
        cause = f"{stranded} need {need:,} partners from outside, and can turn only to {barrier}"
    elif short.stranded.size == short.missing:
        cause = f"there is no possible partner for {stranded}"
    else:
        cause = f"{stranded} have partners only among themselves, and one is always left over"
    raise InfeasibleError(f"The {noun} cannot all {aim}: {cause}.", short.stranded)


def pair_graph(size: int, source: Ints, target: Ints) -> sparse.csr_array:
    ends = np.append(source, target), np.append(target, source)
    return sparse.csr_array((np.ones(ends[0].size, dtype=np.bool_), ends), shape=(size, size))


def _labels(graph: sparse.csr_array) -> Ints:
    return _decompose(ints(graph.indptr), ints(graph.indices))


def _packs(graph: sparse.csr_array, nodes: Ints, triples: Triples) -> bool:
    within = graph[nodes][:, nodes]
    for triple in triples(nodes):
        rest = np.flatnonzero(~np.isin(nodes, triple))
        if not _labels(within[rest][:, rest]).any():
            return True
    return False


def _unhelped(part: Ints, helper: Ints, needy: np.ndarray, helpers: int) -> tuple[np.ndarray, int]:
    """Hall's violator, as a flag for each component and then each helper, and its excess."""
    parts, start = needy.size, needy.size + helpers
    offers = sparse.csr_array((np.ones(part.size), (part, helper)), shape=(parts, max(helpers, 1)))
    helped_by = maximum_bipartite_matching(offers, perm_type="column")
    helped, left = np.flatnonzero(helped_by >= 0), np.flatnonzero(needy & (helped_by < 0))
    tail = np.concatenate([part, parts + helped_by[helped], np.full(left.size, start)])
    head = np.concatenate([parts + helper, helped, left])
    arcs = sparse.csr_array((np.ones(tail.size), (tail, head)), shape=(start + 1, start + 1))
    return np.isin(np.arange(start), breadth_first_order(arcs, start)[0]), left.size


@kernel
def _decompose(first: Ints, head: Ints) -> Ints:
    """Edmonds' search from each unmatched node. Trees that fail keep their labels."""
    size = first.size - 1
    mate, before = np.full(size, -1, np.int64), np.full(size, -1, np.int64)
    label, mark, base = np.zeros(size, np.int64), np.zeros(size, np.int64), np.arange(size)
    queue, marks = np.empty(size, np.int64), 0
    for root in range(size):
        if mate[root] >= 0:
            continue
        queue[0], label[root], count, done, free = root, _OUTER, 1, 0, -1
        while done < count and free < 0:
            u = queue[done]
            done += 1
            for v in head[first[u] : first[u + 1]]:
                if label[v] == _UNSEEN:
                    before[v] = u
                    if mate[v] < 0:
                        free = v
                        break
                    label[v], label[mate[v]], queue[count] = _INNER, _OUTER, mate[v]
                    count += 1
                elif label[v] == _OUTER and _base(base, u) != _base(base, v):
                    marks += 1
                    a, b = _base(base, u), _base(base, v)
                    while a < 0 or mark[a] != marks:
                        if a >= 0:
                            mark[a] = marks
                            a = _base(base, before[mate[a]]) if mate[a] >= 0 else -1
                        a, b = b, a
                    for x, y in ((u, v), (v, u)):
                        while _base(base, x) != a:
                            before[x], y = y, mate[x]
                            if label[y] == _INNER:
                                label[y], queue[count] = _OUTER, y
                                count += 1
                            for z in (x, y):
                                base[z] = a if base[z] == z else base[z]
                            x = before[y]
        if free >= 0:
            for u in queue[:count]:
                for v in (u, mate[u] if mate[u] >= 0 else u):
                    label[v], base[v] = _UNSEEN, v
        while free >= 0:
            u = before[free]
            mate[free], following = u, mate[u]
            mate[u], free = free, following
    return label


@leaf_kernel
def _base(base: Ints, v: int) -> int:
    while base[v] != v:
        base[v] = base[base[v]]
        v = base[v]
    return v
