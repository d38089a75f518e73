"""Shortest paths, where some links may be one-way."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from solvers.checking.bounds import lower_bound
from solvers.checking.reading import certificate_numbers, indices
from solvers.errors import CheckError, InfeasibleError
from solvers.model.links import link_name
from solvers.model.solution import Certificate, Solution, Verdict
from solvers.runtime.arrays import all_integral
from solvers.steiner.checker.moats import certify_groups
from solvers.steiner.checker.solutions import check_groups, require_connectable
from solvers.steiner.model.data import PathEnds


def require_reachable(model: PathEnds) -> None:
    require_connectable(model)
    if not model.one_way.any():
        return
    network, (source, target) = model.network, model.members
    tail, head, _ = network.arcs(model.one_way)
    graph = sparse.csr_array((np.ones(tail.size), (tail, head)), (network.size, network.size))
    if target not in breadth_first_order(graph, source, return_predecessors=False):
        start, end = map(network.instance.label, model.members)
        message = f"No route leads from {start} to {end} without going against a one-way link."
        raise InfeasibleError(message, model.members)


def check_path(model: PathEnds, solution: Solution) -> Verdict:
    verdict = check_groups(model, solution)
    network, edges = model.network, np.asarray(solution.edges, dtype=np.int64)
    walk = indices(solution.walk, network.size, "stops", distinct=True)
    steps = set(zip(walk.tolist(), walk[1:].tolist()))
    links = list(zip(network.source[edges].tolist(), network.target[edges].tolist()))
    along = set(map(frozenset, steps)) == set(map(frozenset, links))
    if walk.size == 0 or not along or walk[[0, -1]].tolist() != model.members.tolist():
        raise CheckError("The stops do not follow the links from the source to the target.")
    for link, ends in zip(edges, links):
        if model.one_way[link] and ends not in steps:
            name = link_name(network.instance, link)
            raise CheckError(f"The route goes against the one-way link {name}.")
    return verdict


def certify_path(model: PathEnds, certificate: Certificate) -> float:
    """A route climbs from the source's potential to the target's, and no arc climbs for free.

    Moats ignore direction, which only allows more routes, so their bound holds too.
    """
    if certificate.kind != "potentials":
        return certify_groups(model, certificate)
    network, (source, target) = model.network, model.members
    potential = certificate_numbers(certificate, "potential", network.size)
    tail, head, link = network.arcs(model.one_way)
    unpaid = np.maximum(potential[head] - potential[tail] - network.cost[link], 0.0)
    climb = potential[target] - potential[source]
    return lower_bound(climb, math.fsum(unpaid[unpaid > 0]), all_integral(network.cost))
