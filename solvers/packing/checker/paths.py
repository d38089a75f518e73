"""Checking routed pairs, and the bound that any lengths on the links give."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from solvers.checking.connectivity import components
from solvers.checking.reading import certificate_numbers, indices, require_kind
from solvers.errors import CheckError
from solvers.model.instance import Table
from solvers.model.solution import TREE, Certificate, Solution, Verdict
from solvers.packing.checker.path_program import most_pairs
from solvers.packing.model.data import Pairs
from solvers.runtime.arrays import Ints, ints, mask

# Lengths are counted in these parts of 1, so that every sum is exact.
_PARTS = 2**32


def check_paths(model: Pairs, solution: Solution) -> Verdict:
    """`extras` hold each path's row among the pairs, and the links of all paths in order."""
    label = model.instance.label
    pair = indices(solution.extras.get("pair"), len(model.ends), "routed pairs", distinct=True)
    links = indices(solution.extras.get("links"), model.source.size, "links of the paths")
    paths = [indices(path, model.size, "sites of a path") for path in solution.paths or ()]
    hops = ints([path.size - 1 for path in paths])
    if len(paths) != pair.size or links.shape != (hops.sum(),):
        raise CheckError("Each path needs its pair, and a link for each of its steps.")
    for path, (start, end) in zip(paths, model.ends[pair]):
        if path.ndim != 1 or path.size < 2 or path[0] != start or path[-1] != end:
            raise CheckError(f"A path does not lead from {label(start)} to {label(end)}.")
    steps = np.concatenate([np.empty((0, 2)), *(np.column_stack([p[:-1], p[1:]]) for p in paths)])
    joined = np.column_stack([model.source[links], model.target[links]])
    for u, v in ints(steps[(np.sort(steps) != np.sort(joined)).any(axis=1)][:1]):
        raise CheckError(f"A path steps from {label(u)} to {label(v)} without a link.")
    load = np.bincount(links, minlength=model.source.size)
    for link in np.flatnonzero(load > model.congestion)[:1]:
        raise CheckError(
            f"The link {label(model.source[link])} – {label(model.target[link])} carries "
            f"{load[link]} paths, and the limit is {model.congestion}."
        )
    edges = indices(solution.edges, load.size, "links", distinct=True)
    if not np.array_equal(np.sort(edges), np.flatnonzero(load)):
        raise CheckError("The links listed are not those that the paths use.")
    return Verdict(pair.size, tables=_tables(model, pair, hops), edge_values={"load": load[edges]})


def _tables(model: Pairs, pair: Ints, hops: Ints) -> dict[str, Table]:
    labels, left = model.instance.labels, np.flatnonzero(~mask(len(model.ends), pair))
    start, end = model.ends.T
    tables = {"Routed pairs": Table(From=labels[start[pair]], To=labels[end[pair]], Links=hops)}
    if left.size:
        part = components(model.size, model.source, model.target)
        why = np.where(part[start] == part[end], "Left out for lack of room", "Not connected")
        tables["Unrouted pairs"] = Table(From=labels[start], To=labels[end], Reason=why).take(left)
    return tables


def certify_paths(model: Pairs, certificate: Certificate) -> float:
    """A routed pair's path is at least its distance long, and all paths fit in the links."""
    require_kind(certificate, "path-lengths", TREE)
    if certificate.kind == TREE:
        return most_pairs(model, certificate)
    given = certificate_numbers(certificate, "length", model.source.size)
    if not given.any():
        part = components(model.size, model.source, model.target)[model.ends]
        return float((part[:, 0] == part[:, 1]).sum())
    length = np.ceil(np.minimum(given, 1) * _PARTS)
    low, high = np.sort([model.source, model.target], axis=0)
    order = np.lexsort((length, high, low))
    order = order[np.diff((low * model.size + high)[order], prepend=-1) > 0]
    first = np.searchsorted(low[order], np.arange(model.size + 1))
    graph = sparse.csr_array((length[order], high[order], first), shape=(model.size, model.size))
    total = model.congestion * int(ints(length).sum())
    starts, row = np.unique(model.ends[:, 0], return_inverse=True)
    batch = max(1, 2_000_000 // model.size)
    for at in range(0, starts.size, batch):
        distance = dijkstra(graph, directed=False, indices=starts[at : at + batch], limit=_PARTS)
        own = (row >= at) & (row < at + batch)
        apart = np.minimum(distance[row[own] - at, model.ends[own, 1]], _PARTS)
        total += int(ints(_PARTS - apart).sum())
    return float(total // _PARTS)
