"""Williamson's primal-dual algorithms for matchings, T-joins and edge covers.

"On the design of approximation algorithms for a class of graph problems" (1993), chapters 6 to 8.
Each is within twice its own dual. On a point set, moats grow on candidate pairs, and again with
more of them until no pair at all is overloaded: the run is then one on the complete graph.

One growth takes time near-linear in the edges.
"""

import numpy as np

from solvers.core.geometry.edge_pricing import CandidateEdges
from solvers.core.graph.csr import root_forest
from solvers.core.graph.preorder import preorder, successors
from solvers.core.matching.blossom import Blossoms
from solvers.core.primal_dual.kruskal import (
    merge_cheapest_first,
    reverse_delete,
    until_large_enough,
)
from solvers.core.primal_dual.moats import Moats, grow_charged
from solvers.core.primal_dual.pruning import prune_charged
from solvers.matching.algorithms.reporting import offer_links, offer_pairs, prove_pairing
from solvers.matching.model.pairs import Pairing, Terminals
from solvers.matching.model.reductions import cheapest_at
from solvers.model.links import Network
from solvers.model.sites import Sites
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Ints, ints, mask
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search
from solvers.runtime.tolerance import meets

# Trees of up to this many nodes are matched optimally, as in the thesis's experiments.
MATCHED_EXACTLY_UP_TO = 10
# Just above what the moat engine takes for rounding error.
_TIE_STEP = 1e-12


def match(model: Pairing, search: Search) -> None:
    graph = CandidateEdges(model.sites)
    moats, overloads = graph.grow_until_feasible(lambda: grow_odd(graph), search.deadline)
    prove_pairing(search, model, moats, overloads)
    if overloads.source.size:
        search.withdraw_guarantee("Time ran out before the moats were feasible for all pairs.")
    pairs = pair_within_trees(graph, even_forest(graph, moats))
    if pairs.size < graph.size:
        search.note("Some shortcuts are no links, so augmenting paths completed the matching.")
    offer_pairs(search, model, completed(graph, pairs))
    # Breaking ties lowered the costs a little, which a run at the very factor would show.
    limit = (2 - 2 / graph.size) * search.bound
    if not meets("min", search.objective, limit) and not (model.not_metric or search.withdrawn):
        search.withdraw_guarantee("Breaking ties took this run just past its factor.")


def grow_odd(graph: CandidateEdges) -> Moats:
    """Ties between points go to the pair that comes first by x and then y.

    On a grid nearly everything ties, and a sweep leaves fewer sites stranded between finished
    pairs than an arbitrary order does. Costs are only ever lowered, so the dual stays feasible.
    """
    everyone, cost = np.ones(graph.size, np.int64), graph.cost
    if graph.sites.network is None:
        from_last = np.argsort(np.lexsort(-graph.sites.points.T[::-1]))
        second, first = np.sort([from_last[graph.source], from_last[graph.target]], axis=0)
        rank = np.unique(first * graph.size + second, return_inverse=True)[1]
        cost = cost * (1 - _TIE_STEP * rank)
    return grow_charged(graph.size, graph.source, graph.target, cost, everyone, 2)


def even_forest(graph: CandidateEdges, moats: Moats) -> Ints:
    """The pruned forest, in which every node has odd degree."""
    forest = root_forest(graph.size, graph.source, graph.target, moats.bought, 0)
    return prune_charged(forest, np.ones(graph.size, np.int64), 2)


def pair_within_trees(graph: CandidateEdges, forest: Ints) -> Ints:
    """Small trees are matched exactly, the rest by the cheaper half of a tour round them.

    Pairs that a network does not link are left out.
    """
    order, limits = preorder(graph.size, graph.source[forest], graph.target[forest])
    sizes = np.diff(limits)
    tree = np.repeat(np.arange(sizes.size), sizes)
    legs = np.column_stack([order, order[successors(limits)]])
    cost, half = graph.sites.direct_costs(*legs.T), np.arange(graph.size) % 2
    cheaper = np.bincount(2 * tree + half, cost).reshape(-1, 2).argmin(axis=1)
    small = ((sizes > 2) & (sizes <= MATCHED_EXACTLY_UP_TO))[tree]
    toured = legs[(half == cheaper[tree]) & ~small & np.isfinite(cost)]
    return np.vstack([toured, _match_exactly(graph.sites, order[small], tree[small])])


def _match_exactly(sites: Sites, nodes: Ints, tree: Ints) -> Ints:
    steps = range(1, MATCHED_EXACTLY_UP_TO)
    starts = [np.flatnonzero(tree[step:] == tree[:-step]) for step in steps]
    source = np.concatenate(starts)
    target = np.concatenate([start + step for start, step in zip(starts, steps)])
    cost = sites.direct_costs(nodes[source], nodes[target])
    linked = np.isfinite(cost)
    return nodes[_matched(Blossoms(nodes.size, source[linked], target[linked], cost[linked]))]


def completed(graph: CandidateEdges, pairs: Ints) -> Ints:
    """A perfect matching that keeps as many of the pairs as augmenting paths leave."""
    if pairs.size == graph.size:
        return pairs
    by_cost = np.argsort(graph.cost, kind="stable")
    source = np.append(pairs[:, 0], graph.source[by_cost])
    target = np.append(pairs[:, 1], graph.target[by_cost])
    return _matched(Blossoms(graph.size, source, target, np.zeros(source.size)))


def _matched(blossoms: Blossoms) -> Ints:
    if blossoms.size == 0:
        return ints([]).reshape(0, 2)
    blossoms.solve(Deadline())
    return blossoms.pairs()


def join(model: Terminals, search: Search) -> None:
    network = model.network
    odd = ints(mask(network.size, model.terminals))
    moats = grow_charged(network.size, network.source, network.target, network.cost, odd, 2)
    search.prove(moats.dual.sum(), moats.certificate())
    forest = root_forest(network.size, network.source, network.target, moats.bought, 0)
    offer_links(search, network, prune_charged(forest, odd, 2))


def cover(network: Network, search: Search) -> None:
    """Kruskal's edges until no site is alone, then those not needed are dropped, newest first."""
    merges = merge_cheapest_first(network.size, network.source, network.target, network.cost)
    _prune_cover(network, search, until_large_enough(merges, 2))


def cover_by_cheapest_links(network: Network, search: Search) -> None:
    links = np.unique(cheapest_at(network.size, network.source, network.target, network.cost))
    _prune_cover(network, search, links[np.argsort(network.cost[links], kind="stable")])


def _prune_cover(network: Network, search: Search, forest: Ints) -> None:
    size, source, target = network.size, network.source, network.target
    dual = np.tile(network.cost[cheapest_at(size, source, target, network.cost)] / 2, 2)
    moats = Certificate("mirror-moats", {"parent": np.full(2 * size, -1), "dual": dual})
    search.prove(dual.sum() / 2, moats)
    offer_links(search, network, reverse_delete(size, source, target, forest, 2))
