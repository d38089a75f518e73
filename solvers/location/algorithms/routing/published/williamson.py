"""Williamson's algorithms for depots with trees or tours.

"On the design of approximation algorithms for a class of graph problems" (1993). Each depot gets a
twin, joined to it at its price, and every site must reach a twin. Tours double and shortcut trees.

Trees are optimal, being a minimum spanning tree with all twins made one. Tours are within 2 under
the triangle inequality. The Kruskal forms take O(m log m) time, and the reverse delete for tours
O(n²) at worst.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.geometry.edge_pricing import CandidateEdges
from solvers.core.graph.csr import adjacency, root_forest
from solvers.core.graph.preorder import preorder
from solvers.core.primal_dual.kruskal import merge_cheapest_first
from solvers.core.primal_dual.moats import grow_prized, grow_proper
from solvers.core.search.bounds import round_up
from solvers.location.algorithms.reporting import offer_routes
from solvers.location.model.data import Design, Routing
from solvers.model.sites import Sites
from solvers.model.solution import Certificate, Solution
from solvers.runtime.arrays import Flags, Floats, Ints, ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.jit import kernel
from solvers.runtime.search import Search


class AugmentedGraph(NamedTuple):
    """A graph whose nodes from `sites` on are twins."""

    sites: int
    size: int
    source: Ints
    target: Ints
    cost: Floats


def design_exactly(model: Design, search: Search) -> None:
    design_by_kruskal(model, search)
    search.prove(search.objective, Certificate("recompute"))


def design_by_kruskal(model: Design, search: Search) -> None:
    graph = _with_one_twin(model)
    bought, parent, dual = _kruskal(graph, 1)
    _offer_design(search, model, graph, bought)
    search.prove(
        model.depots.base + dual.sum(), Certificate("moats", {"parent": parent, "dual": dual})
    )
    # It is a minimum spanning tree, though the moats cannot show that.
    search.prove(search.objective)


def design_by_moats(model: Design, search: Search) -> None:
    sites, size, source, target, cost = graph = _with_one_twin(model)
    moats = grow_prized(size, source, target, cost, np.full(size, np.inf), sites)
    _offer_design(search, model, graph, moats.bought)
    search.prove(model.depots.base + moats.dual.sum(), moats.certificate())


def _with_one_twin(model: Design) -> AugmentedGraph:
    """With all twins made one, growth buys no link that the delete step would remove."""
    network, depots = model.network, model.depots
    target = np.concatenate([network.target, np.full(depots.sites.size, network.size)])
    source, cost = np.r_[network.source, depots.sites], np.r_[network.cost, depots.price]
    return AugmentedGraph(network.size, network.size + 1, source, target, cost)


def _offer_design(search: Search, model: Design, graph: AugmentedGraph, bought: Ints) -> None:
    links, depots = model.network.cost.size, model.depots
    parent = root_forest(graph.size, graph.source, graph.target, bought, graph.sites).parent[:-1]
    depot = np.where(parent == graph.sites, np.arange(graph.sites), parent)
    while np.any(depot != depot[depot]):
        depot = depot[depot]
    solution = Solution(
        edges=np.sort(bought[bought < links]),
        facilities=np.union1d(depot, depots.sites[depots.kept]),
        assignment=np.column_stack([np.arange(graph.sites), depot]),
    )
    search.offer(solution, depots.base + graph.cost[bought].sum())


def route_by_kruskal(model: Routing, search: Search) -> None:
    legs = _spanning_legs(model.cost) if model.tabulated else _spanning_pairs(model)
    graph = _with_twins(model, *legs)
    bought, parent, dual = _kruskal(graph, model.fewest)
    _finish_routes(search, model, graph, bought, parent, dual)


def _spanning_pairs(model: Routing) -> tuple[Ints, Ints]:
    """A point set's minimum spanning tree: candidates are added until its moats fit all pairs."""
    pairs = CandidateEdges(Sites.of(model.instance))
    merges, _ = pairs.grow_until_feasible(
        lambda: merge_cheapest_first(pairs.size, pairs.source, pairs.target, pairs.cost), Deadline()
    )
    return pairs.source[merges.bought], pairs.target[merges.bought]


def route_by_moats(model: Routing, search: Search) -> None:
    source, target = np.nonzero(np.triu(np.isfinite(model.cost), 1))
    sites, size, source, target, cost = graph = _with_twins(model, source, target)

    def needs_edge(nodes: list[int]) -> bool:
        inside = sum(node < sites for node in nodes)
        return inside == len(nodes) or 0 < inside < model.fewest

    moats = grow_proper(size, source, target, cost, needs_edge)
    _finish_routes(search, model, graph, moats.bought, moats.parent, moats.dual)


def _with_twins(model: Routing, source: Ints, target: Ints) -> AugmentedGraph:
    """A twin costs half the price, because tours use each link of a tree twice."""
    sites, depots = model.instance.size, model.depots
    twins = sites + np.arange(depots.sites.size)
    cost = np.r_[model.legs(source, target), depots.price / 2]
    return AugmentedGraph(
        sites, sites + twins.size, np.r_[source, depots.sites], np.r_[target, twins], cost
    )


def _finish_routes(
    search: Search, model: Routing, graph: AugmentedGraph, bought: Ints, parent: Ints, dual: Floats
) -> None:
    kept = bought[_reverse_delete(graph, model.fewest, bought)]
    links = kept[graph.target[kept] < graph.sites]
    order, limits = preorder(graph.sites, graph.source[links], graph.target[links])
    offer_routes(search, model, np.split(order, limits[1:-1]))
    bound = round_up(model.depots.base + 2 * dual.sum(), model.integral_costs)
    search.prove(bound, Certificate("moats", {"parent": parent, "dual": dual}))


@kernel
def _spanning_legs(cost: Floats) -> tuple[Ints, Ints]:
    """Prim's algorithm on a table, which gives a forest where costs are infinite."""
    size = cost.shape[0]
    joined, price = np.zeros(size, np.bool_), np.full(size, np.inf)
    via = np.zeros(size, np.int64)
    source, target, count, u = via.copy(), via.copy(), 0, 0
    for _ in range(size):
        if price[u] < np.inf:
            source[count], target[count] = via[u], u
            count += 1
        joined[u], following = True, -1
        for v in range(size):
            if not joined[v]:
                if cost[u, v] < price[v]:
                    price[v], via[v] = cost[u, v], u
                if following < 0 or price[v] < price[following]:
                    following = v
        u = following
    return source[:count], target[:count]


def _kruskal(graph: AugmentedGraph, fewest: int) -> tuple[Ints, Ints, Floats]:
    """Join components until none is in need. Gives the links bought, and the moats in need."""
    merges = merge_cheapest_first(graph.size, graph.source, graph.target, graph.cost)
    counted = [1] * graph.sites + [0] * (merges.parent.size - graph.sites)
    for moat, parent in enumerate(merges.parent.tolist()):
        if parent >= 0:
            counted[parent] += counted[moat]
    sites = ints(counted)
    active = (sites == merges.nodes) | ((sites > 0) & (sites < fewest))
    last = merges.parent[active].max()
    return merges.bought[: last - graph.size + 1], merges.parent, merges.dual * active


@kernel
def _reverse_delete(graph: AugmentedGraph, fewest: int, bought: Ints) -> Flags:
    """Newest first, drop each link whose removal leaves neither side in need."""
    source, target = graph.source[bought], graph.target[bought]
    first, head, link = adjacency(graph.size, source, target)
    kept = np.ones(bought.size, np.bool_)
    queue, came_by = np.empty(graph.size, np.int64), np.empty(graph.size, np.int64)
    # A branch without a twin stays in need of its link, so peeling leaves settles most links.
    degree, settled = np.empty(graph.size, np.int64), np.zeros(bought.size, np.bool_)
    for u in range(graph.size):
        degree[u] = first[u + 1] - first[u]
    for u in range(graph.sites):
        while u < graph.sites and degree[u] == 1:
            arc = first[u]
            while settled[link[arc]]:
                arc += 1
            settled[link[arc]], degree[u], u = True, 0, head[arc]
            degree[u] -= 1
    for e in range(bought.size - 1, -1, -1):
        needed = settled[e]
        for start in (source[e], target[e]):
            queue[0], came_by[0] = start, e
            visited, listed, sites, twins = 0, 1, 0, 0
            while not needed and visited < listed and (twins == 0 or sites < fewest):
                u = queue[visited]
                sites, twins = sites + (u < graph.sites), twins + (u >= graph.sites)
                for arc in range(first[u], first[u + 1]):
                    if kept[link[arc]] and link[arc] != came_by[visited]:
                        queue[listed], came_by[listed] = head[arc], link[arc]
                        listed += 1
                visited += 1
            needed = needed or twins == 0 or 0 < sites < fewest
        kept[e] = needed
    return kept
