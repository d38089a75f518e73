"""Korula's two algorithms for capacities when a link may be bought any number of times.

"Approximation algorithms for network design and orienteering" (2010). The greedy algorithm takes
two Dijkstra searches per pair, and the other one primal-dual Steiner forest per class of needs.
"""

import math

import numpy as np

from solvers.core.graph.csr import adjacency
from solvers.core.graph.shortest_paths import edges_to, shortest_paths
from solvers.runtime.arrays import Ints, floats, ints
from solvers.runtime.search import Search
from solvers.survivable.algorithms.requirements.bounds.cut_formulation import CutFormulation
from solvers.survivable.algorithms.requirements.bounds.initial_cuts import degree_dual
from solvers.survivable.algorithms.requirements.published.primal_dual import steiner_forest
from solvers.survivable.algorithms.requirements.reporting import offer_design, prove_dual
from solvers.survivable.model.data import Requirements


def greedy(model: Requirements, search: Search) -> None:
    """Route the largest needs first, and join each route to the components close to it.

    Within O(log p) of the optimum for p pairs. Korula, 2010, chapter 6.
    """
    _prove_degrees(model, search)
    offers = model.offers
    graph = adjacency(offers.size, offers.source, offers.target)
    design = np.zeros(offers.count, np.int64)
    component = np.arange(offers.size)
    # 2 to the power of each component's class; 0 where it has none.
    radius = np.zeros(offers.size)

    def buy(path: Ints, need: int) -> None:
        new = path[design[path] == 0]
        design[new] = -(-need // offers.capacity[new])
        joined = np.unique(component[np.concatenate([offers.source[path], offers.target[path]])])
        if joined.size:
            radius[joined[0]] = radius[joined].max()
            component[np.isin(component, joined)] = joined[0]

    for (start, end), need in zip(model.pairs.tolist(), model.need.tolist()):
        if search.deadline.expired():
            return
        length = floats(offers.cost * (1 + need / offers.capacity) * (design == 0))
        tree = shortest_paths(graph, length, ints([start]))
        buy(edges_to(tree, end), need)
        if tree.distance[end] == 0:
            continue
        own = 2.0 ** math.floor(math.log2(tree.distance[end]))
        radius[component[start]] = max(radius[component[start]], own)
        for near in (tree, shortest_paths(graph, length, ints([end]))):
            reach = np.minimum(own, radius[component])
            close = np.flatnonzero(
                (near.distance <= reach) & (reach > 0) & (component != component[start])
            )
            for node in close[np.argsort(near.distance[close], kind="stable")].tolist():
                if component[node] != component[start]:
                    buy(edges_to(near, node), need)
    offer_design(search, model, design)


def need_classes(model: Requirements) -> Ints:
    """Each pair's need rounded up to a power of two, unless all are equal."""
    if np.unique(model.need).size <= 1:
        return model.need
    return ints([1 << (need - 1).bit_length() for need in model.need.tolist()])


def forests(model: Requirements, search: Search) -> None:
    """One Steiner forest for each class of needs, at the cost of enough copies for it.

    Within 4 for one common need, and otherwise 8 for each class. Korula, 2010, chapter 6.
    """
    _prove_degrees(model, search)
    offers, rounded = model.offers, need_classes(model)
    design = np.zeros(offers.count, np.int64)
    for need in np.unique(rounded).tolist():
        copies = -(-need // offers.capacity)
        found = steiner_forest(model, rounded == need, offers.cost * copies, search)
        if found is None:
            return
        design = np.maximum(design, found[0] * copies)
    offer_design(search, model, np.minimum(design, offers.most))


def _prove_degrees(model: Requirements, search: Search) -> None:
    formulation = CutFormulation(model, search.rng)
    prove_dual(search, formulation, degree_dual(formulation))
