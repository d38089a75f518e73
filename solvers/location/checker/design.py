"""The checker of location design."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from solvers.checking.bounds import lower_bound
from solvers.checking.connectivity import components
from solvers.checking.laminar import Laminar
from solvers.checking.reading import indices
from solvers.errors import CheckError, InfeasibleError
from solvers.location.checker.depots import opened_depots, serving_sites
from solvers.location.model.data import Design
from solvers.model.instance import Table
from solvers.model.naming import listed
from solvers.model.solution import Certificate, Solution, Verdict
from solvers.runtime.arrays import Floats, Ints, all_integral, floats, mask


def require_linkable(model: Design) -> None:
    network = model.network
    part = components(network.size, network.source, network.target)
    if (cut_off := np.flatnonzero(~np.isin(part, part[model.depots.sites]))).size:
        message = f"No site that may open can reach {listed(model.instance, cut_off)}."
        raise InfeasibleError(message, cut_off)


def check(model: Design, solution: Solution) -> Verdict:
    instance, network, size = model.instance, model.network, model.network.size
    is_open = opened_depots(instance, model.depots, solution)
    opened, opening = model.depots.sites[is_open], model.depots.opening[is_open]
    edges = indices(solution.edges, network.cost.size, "links", distinct=True)
    serving = serving_sites(instance, np.arange(size), opened, solution)
    part = components(size, network.source[edges], network.target[edges])
    if (cut_off := np.flatnonzero(part != part[serving])).size:
        raise CheckError(
            f"These sites are not linked to their depots: {listed(instance, cut_off)}."
        )
    slot, cost = np.searchsorted(opened, serving), network.cost[edges]
    table = {
        "Depot": instance.labels[opened],
        "Sites": np.bincount(slot, minlength=opened.size),
        "Opening cost": opening,
        "Link cost": np.bincount(slot[network.source[edges]], cost, opened.size),
    }
    parts = {"Opening": math.fsum(opening), "Links": math.fsum(cost)}
    return Verdict(sum(parts.values()), breakdown=parts, tables={"Open depots": Table(table)})


def certify(model: Design, certificate: Certificate) -> float:
    """An extra node is joined to each depot at its price, and moats without it must be crossed.

    A "recompute" certificate holds nothing: the optimum is that graph's spanning tree.
    """
    network, depots, twin = model.network, model.depots, model.network.size
    source, cost = np.r_[network.source, depots.sites], np.r_[network.cost, depots.price]
    target = np.r_[network.target, np.full(depots.sites.size, twin)]
    if certificate.kind == "recompute":
        return depots.base + _spanning_cost(twin + 1, source, target, cost)
    moats = Laminar.read(certificate, twin + 1)
    holds_twin = moats.inside(floats(mask(moats.size, [twin]))) > 0
    dual = moats.dual * (~holds_twin & (moats.inside(np.ones(moats.size)) > 0))
    loss = moats.overload(dual, source, target, cost)
    return lower_bound(depots.base + dual.sum(), loss, all_integral(cost, depots.base))


def _spanning_cost(size: int, source: Ints, target: Ints, cost: Floats) -> float:
    """SciPy is given each pair once, by rank: it would add up parallel links and drop zeros."""
    order = np.argsort(cost)
    pairs, rank = np.unique((source * size + target)[order], return_index=True)
    tree = minimum_spanning_tree(sparse.csr_array((rank + 1.0, divmod(pairs, size)), (size, size)))
    return math.fsum(cost[order[tree.data.astype(np.int64) - 1]])
