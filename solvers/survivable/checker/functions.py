"""Checks for a requirement function that the caller supplies."""

from collections.abc import Iterable

import networkx as nx
import numpy as np

from solvers.checking.reading import require_kind
from solvers.errors import CheckError, InfeasibleError, InputError
from solvers.model.naming import joined
from solvers.model.solution import TREE, Certificate, Solution, Verdict
from solvers.runtime.arrays import Ints, all_integral, ints, mask
from solvers.survivable.checker.bounds import covering_bound
from solvers.survivable.checker.cuts import ListedCuts
from solvers.survivable.checker.designs import describe_cut, read_design
from solvers.survivable.checker.rows import covering_rows
from solvers.survivable.checker.trees import CutProgram, searched_bound
from solvers.survivable.model.functions import CutFunction, NodeSet

# Up to this many nodes every set is tried, so neither the oracle nor the stated kind is trusted.
MOST_NODES_TO_ENUMERATE = 10


def check_cover(model: CutFunction, solution: Solution) -> Verdict:
    _, design = read_design(model.network, model.offers, solution)
    if short := _short_set(model, design):
        raise CheckError(f"Too few links leave the set {_named(model, short)}.")
    return Verdict(model.offers.cost_of(design))


def require_coverable(model: CutFunction) -> None:
    offers = model.offers
    if offers.size <= MOST_NODES_TO_ENUMERATE:
        _require_kind(model)
    if short := _short_set(model, offers.most):
        inside = mask(offers.size, list(short))
        rows = np.unique(offers.row[inside[offers.source] != inside[offers.target]])
        need = model.need(short)
        raise InfeasibleError(
            f"The set {_named(model, short)} needs {need} leaving it, but all the links together "
            f"give only {need - model.lack(short, offers.most)}. "
            + describe_cut(model.network, rows, ints([])),
            sorted(short),
            rows,
        )


def certify_cover(model: CutFunction, certificate: Certificate) -> float:
    require_kind(certificate, "cuts", TREE)
    offers = model.offers
    if certificate.kind == "cuts":
        cuts = ListedCuts(certificate, offers)
        return covering_bound(offers, cuts, _needs(model, cuts))

    def program(cuts: ListedCuts) -> CutProgram:
        return CutProgram.of_offers(offers, *covering_rows(offers, cuts, _needs(model, cuts)))

    return searched_bound(certificate, offers, program, all_integral(offers.cost))


def _needs(model: CutFunction, cuts: ListedCuts) -> Ints:
    cuts.require_plain(removals=False, parts=False)
    sets = np.split(cuts.inside.indices, cuts.inside.indptr[1:])[:-1]
    return ints([model.need(frozenset(nodes.tolist())) for nodes in sets])


def _short_set(model: CutFunction, design: Ints) -> NodeSet | None:
    candidates: Iterable[NodeSet]
    if model.offers.size <= MOST_NODES_TO_ENUMERATE:
        candidates = _all_sets(model.offers.size)
    else:
        candidates = model.oracle(design) if model.oracle else _gomory_hu_sides(model, design)
    return next((nodes for nodes in candidates if model.lack(nodes, design) > 0), None)


def _gomory_hu_sides(model: CutFunction, design: Ints) -> Iterable[NodeSet]:
    """If a proper function is short anywhere, it is short on one of these."""
    graph = nx.empty_graph(model.offers.size)
    for u, v, copies in np.column_stack(
        [model.offers.source, model.offers.target, design]
    ).tolist():
        if copies:
            graph.add_edge(u, v, capacity=copies + graph.get_edge_data(u, v, {}).get("capacity", 0))
    tree = nx.bfs_tree(nx.gomory_hu_tree(graph), 0)
    return (frozenset({top, *nx.descendants(tree, top)}) for top in tree if top != 0)


def _all_sets(size: int) -> list[NodeSet]:
    """Set i holds the nodes whose bits are set in i."""
    return [frozenset(v for v in range(size) if bits >> v & 1) for bits in range(2**size)]


def _require_kind(model: CutFunction) -> None:
    sets = _all_sets(model.offers.size)
    f = ints([model.need(nodes) for nodes in sets])
    a, b = np.indices((len(sets), len(sets)))
    if model.kind == "proper":
        symmetric = (a + b != len(sets) - 1) | (f[a] == f[b])
        fine = symmetric & ((a & b > 0) | (f[a | b] <= np.maximum(f[a], f[b])))
    else:
        uncrossed = np.maximum(f[a | b] + f[a & b], f[a & ~b] + f[b & ~a])
        fine = (f[a] + f[b] <= uncrossed) | (np.minimum(f[a], f[b]) <= 0)
    if not fine.all():
        one, other = (_named(model, sets[at]) for at in np.argwhere(~fine)[0])
        raise InputError(f"The function is not {model.kind}: see the sets {one} and {other}.")


def _named(model: CutFunction, nodes: NodeSet) -> str:
    labels = [model.network.instance.label(node) for node in sorted(nodes)]
    return "{" + (joined(labels) if labels else "") + "}"
