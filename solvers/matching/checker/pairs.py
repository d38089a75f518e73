"""Perfect matchings, T-joins and edge covers, with bounds from odd moats."""

import math

import numpy as np

from solvers.checking.bounds import exactly_summable, lower_bound
from solvers.checking.connectivity import components
from solvers.checking.groups import require_each
from solvers.checking.laminar import Laminar
from solvers.checking.pairs import overload
from solvers.checking.reading import (
    certificate_indices,
    certificate_numbers,
    indices,
    require_kind,
)
from solvers.errors import CheckError, InfeasibleError
from solvers.matching.checker.barrier import pair_graph, require_packing, shortfall
from solvers.matching.model.pairs import Pairing, Terminals
from solvers.matching.model.reductions import mirror_graph, port_graph
from solvers.model.links import Network
from solvers.model.naming import listed
from solvers.model.sites import Sites
from solvers.model.solution import Certificate, Solution, Verdict
from solvers.runtime.arrays import Floats, Ints, all_integral, floats, mask


def chosen_links(network: Network, solution: Solution) -> tuple[Ints, Floats]:
    """The ends and costs of the solution's links."""
    links = indices(solution.edges, network.cost.size, "links", distinct=True)
    return network.ends[links], network.cost[links]


def require_pairable(model: Pairing) -> None:
    if (network := model.sites.network) is None:
        return
    short = shortfall(pair_graph(network.size, network.source, network.target))
    short = short._replace(barrier=model.nodes[short.barrier], stranded=model.nodes[short.stranded])
    require_packing(model.instance, short, "sites", "be paired along links")


def check_matching(model: Pairing, solution: Solution) -> Verdict:
    if model.sites.network is not None:
        ends, cost = chosen_links(Network.of(model.instance), solution)
    else:
        ends = indices(solution.ends, model.instance.size, "ends of the pairs")
        if ends.ndim != 2 or ends.shape[1] != 2 or solution.edges is not None:
            raise CheckError("Each pair must be given by its two sites.")
    require_each(model.instance, np.append(ends, model.left_out), "pairs", 1, 1)
    if model.sites.network is None:
        cost = model.sites.direct_costs(*np.searchsorted(model.nodes, ends).T)
    return Verdict(math.fsum(cost), edge_values={"cost": cost})


def certify_matching(model: Pairing, certificate: Certificate) -> float:
    require_kind(certificate, "moats")
    return lower_bound(
        *_odd_moats(model.sites, certificate, *model.left_out), model.sites.integral_costs
    )


def require_even_parts(model: Terminals) -> None:
    network = model.network
    part = components(network.size, network.source, network.target)[model.terminals]
    for odd in np.flatnonzero(np.bincount(part) % 2)[:1]:
        stranded = model.terminals[part == odd]
        raise InfeasibleError(
            "No link leaves a part of the network with an odd number of terminals: "
            f"{listed(network.instance, stranded)}.",
            stranded,
        )


def check_join(model: Terminals, solution: Solution) -> Verdict:
    network = model.network
    ends, cost = chosen_links(network, solution)
    degree = np.bincount(ends.ravel(), minlength=network.size)
    for site in np.flatnonzero(degree % 2 != mask(network.size, model.terminals))[:1]:
        wanted = "an even" if degree[site] % 2 else "an odd"
        label = network.instance.label(site)
        raise CheckError(f"{label} has {degree[site]} links, and needs {wanted} number.")
    return Verdict(math.fsum(cost))


def certify_join(model: Terminals, certificate: Certificate) -> float:
    require_kind(certificate, "moats", "port-moats")
    network = model.network
    if certificate.kind == "port-moats":
        gain, loss = _odd_moats(Sites(network.instance, port_graph(model)), certificate)
    else:
        moats = Laminar.read(certificate, network.size)
        dual = moats.dual * (moats.inside(floats(mask(network.size, model.terminals))) % 2)
        gain, loss = dual.sum(), moats.overload(dual, network.source, network.target, network.cost)
    return lower_bound(gain, loss, all_integral(network.cost))


def require_no_lone_site(network: Network) -> None:
    real = network.source != network.target
    lone = np.flatnonzero(
        ~mask(network.size, np.append(network.source[real], network.target[real]))
    )
    if lone.size:
        names = listed(network.instance, lone)
        raise InfeasibleError(f"No link joins another site to {names}.", lone)


def check_edge_cover(network: Network, solution: Solution) -> Verdict:
    ends, cost = chosen_links(network, solution)
    require_each(network.instance, ends[ends[:, 0] != ends[:, 1]], "links", 1, math.inf)
    return Verdict(math.fsum(cost))


def certify_edge_cover(network: Network, certificate: Certificate) -> float:
    require_kind(certificate, "mirror-moats")
    gain, loss = _odd_moats(Sites(network.instance, mirror_graph(network)), certificate)
    return lower_bound(gain / 2, loss / 2, all_integral(network.cost))


def _odd_moats(sites: Sites, certificate: Certificate, *left_out: int) -> tuple[float, float]:
    """Gain and loss. A perfect matching leaves every odd moat, and a single node exactly once,
    so a node's own dual may be negative.
    """
    size = sites.size if sites.network is None else sites.network.size
    count = np.size(certificate.arrays.get("parent", ()))
    parent = certificate_indices(certificate, "parent", count, lowest=-1)
    dual = certificate_numbers(certificate, "dual", count, signed=True)
    for site in left_out:
        if site >= count:
            raise CheckError("The certificate needs a moat for each site.")
        parent, dual = np.delete(parent - (parent > site), site), np.delete(dual, site)
    if np.any(dual[size:] < 0):
        raise CheckError("A moat of several sites has a negative value.")
    moats = Laminar(size, parent, dual)
    dual = exactly_summable(dual * (moats.inside(np.ones(size)) % 2))
    gain = math.fsum(dual[dual > 0])
    return gain, overload(sites, moats, dual, gain) - math.fsum(dual[dual < 0])
