"""Optimal matchings, T-joins and edge covers by the blossom algorithm.

Edmonds (1965). On a point set it runs on candidate pairs, and pairs that its dual overloads are
added until there are none (Cook and Rohe, 1999). The primal-dual answer comes first, and a run that
is cut short improves it with the pairs found by then.

A T-join is a perfect matching of the port graph, and an edge cover one of the mirror graph. All
three take polynomial time.
"""

import numpy as np

from solvers.core.geometry.edge_pricing import CandidateEdges
from solvers.core.graph.preorder import tree_numbers
from solvers.core.matching.blossom import Blossoms
from solvers.matching.algorithms.published import primal_dual
from solvers.matching.algorithms.reporting import offer_links, offer_pairs, prove_pairing
from solvers.matching.model.pairs import Pairing, Terminals
from solvers.matching.model.reductions import cheapest_at, mirror_graph, port_graph
from solvers.model.links import Network
from solvers.model.sites import Sites
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Ints, ints
from solvers.runtime.search import Search


def match(model: Pairing, search: Search) -> None:
    graph = CandidateEdges(model.sites)
    pairs = _first_matching(model, graph, search)
    if search.finished():
        return
    blossoms = Blossoms(graph.size, graph.source, graph.target, graph.cost)
    while blossoms.solve(search.deadline):
        offer_pairs(search, model, pairs := blossoms.pairs())
        duals = blossoms.duals()
        overloads = graph.price(duals)
        prove_pairing(search, model, duals, overloads)
        if overloads.source.size == 0:
            search.prove(search.objective)
        if search.finished():
            return
        blossoms.add_edges(overloads.source, overloads.target, overloads.cost)
    offer_pairs(search, model, improved_by(model.sites, pairs, blossoms.pairs()))


def _first_matching(model: Pairing, graph: CandidateEdges, search: Search) -> Ints:
    """One round of the primal-dual algorithm, reported with its bound."""
    moats = primal_dual.grow_odd(graph)
    pairs = primal_dual.pair_within_trees(graph, primal_dual.even_forest(graph, moats))
    pairs = primal_dual.completed(graph, pairs)
    offer_pairs(search, model, pairs)
    prove_pairing(search, model, moats, graph.price(moats))
    if model.sites.network is None:  # Now the candidates are sure to hold a perfect matching.
        graph.add(*pairs.T)
    return pairs


def improved_by(sites: Sites, perfect: Ints, partial: Ints) -> Ints:
    """The two matchings form paths and cycles. On each cycle, take the cheaper one's pairs."""
    part = tree_numbers(sites.size, *map(ints, np.vstack([perfect, partial]).T))
    old, new = part[perfect[:, 0]], part[partial[:, 0]]
    count = int(part.max()) + 1
    closed = np.bincount(old, minlength=count) == np.bincount(new, minlength=count)
    before = np.bincount(old, sites.direct_costs(*perfect.T), count)
    better = closed & (np.bincount(new, sites.direct_costs(*partial.T), count) < before)
    return np.vstack([perfect[~better[old]], partial[better[new]]])


def join(model: Terminals, search: Search) -> None:
    primal_dual.join(model, search)
    ports = port_graph(model)
    if (edges := _solve(ports, "port-moats", 1.0, search)) is not None:
        links = edges - (ports.cost.size - model.network.cost.size)
        offer_links(search, model.network, links[links >= 0])
        search.prove(search.objective)


def cover(network: Network, search: Search) -> None:
    primal_dual.cover_by_cheapest_links(network, search)
    if (edges := _solve(mirror_graph(network), "mirror-moats", 0.5, search)) is not None:
        count = network.cost.size
        cheapest = cheapest_at(network.size, network.source, network.target, network.cost)
        alone = edges[edges >= 2 * count] - 2 * count
        offer_links(search, network, np.append(edges[edges < count], cheapest[alone]))
        search.prove(search.objective)


def _solve(graph: Network, kind: str, scale: float, search: Search) -> Ints | None:
    """A cheapest perfect matching, if there is time. The dual bounds `scale` times its cost."""
    if search.finished():
        return None
    blossoms = Blossoms(graph.size, graph.source, graph.target, graph.cost)
    perfect = blossoms.solve(search.deadline)
    duals = blossoms.duals()
    search.prove(scale * duals.dual.sum(), Certificate(kind, duals._asdict()))
    return blossoms.edges() if perfect else None
