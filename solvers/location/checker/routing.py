"""The checker of location routing."""

import math

import numpy as np
from scipy import sparse

from solvers.checking import branch_tree, pairs
from solvers.checking.bounds import lower_bound
from solvers.checking.laminar import Laminar
from solvers.checking.reading import (
    certificate_indices,
    certificate_numbers,
    indices,
    require_kind,
)
from solvers.errors import CheckError, InfeasibleError
from solvers.location.checker.depots import opened_depots, serving_sites
from solvers.location.checker.route_program import RouteCuts, route_program
from solvers.location.model.data import Routing
from solvers.model.instance import Table
from solvers.model.naming import listed
from solvers.model.sites import Sites
from solvers.model.solution import Certificate, Solution, Verdict
from solvers.runtime.arrays import Floats, Ints, floats, mask


def require_routable(model: Routing) -> None:
    size = model.instance.size
    part = np.isfinite(model.cost).argmax(axis=1) if model.tabulated else np.zeros(size, np.int64)
    if (cut_off := np.flatnonzero(~np.isin(part, part[model.depots.sites]))).size:
        message = f"No site that may open can reach {listed(model.instance, cut_off)}."
        raise InfeasibleError(message, cut_off)
    if (few := np.flatnonzero(np.bincount(part)[part] < model.fewest)).size:
        raise InfeasibleError(
            f"A route must visit at least {model.fewest} sites, but fewer can be reached from "
            f"{listed(model.instance, few)}.",
            few,
        )


def check(model: Routing, solution: Solution) -> Verdict:
    instance, depots, size = model.instance, model.depots, model.instance.size
    is_open = opened_depots(instance, depots, solution)
    serving = serving_sites(instance, np.arange(size), depots.sites[is_open], solution)
    routes = [indices(route, size, "stops") for route in solution.paths or ()]
    if not routes or any(r.ndim != 1 or r.size < 2 or r[0] != r[-1] for r in routes):
        raise CheckError("Every route must end where it starts.")
    visits = np.bincount(np.concatenate([route[1:] for route in routes]), minlength=size)
    if (wrong := np.flatnonzero(visits != 1)).size:
        raise CheckError(f"These sites are not visited exactly once: {listed(instance, wrong)}.")
    legs = model.legs(*(np.concatenate([r[part] for r in routes]) for part in np.s_[:-1, 1:]))
    lengths = list(map(math.fsum, np.split(legs, np.cumsum([r.size - 1 for r in routes])[:-1])))
    for route, length in zip(routes, lengths):
        name = f"The route from {instance.label(route[0])}"
        if np.any(serving[route] != route[0]):
            raise CheckError(f"{name} visits a site that is assigned elsewhere.")
        if route.size - 1 < model.fewest:
            raise CheckError(f"{name} visits fewer than {model.fewest} sites.")
        if math.isinf(length):
            raise CheckError(f"{name} has a leg that cannot be travelled.")
    starts = np.array([route[0] for route in routes])
    table = {
        "Depot": instance.labels[starts],
        "Sites": [route.size - 1 for route in routes],
        "Opening cost": depots.opening[np.searchsorted(depots.sites, starts)],
        "Route cost": lengths,
    }
    parts = {"Opening": math.fsum(depots.opening[is_open]), "Routes": math.fsum(lengths)}
    return Verdict(sum(parts.values()), breakdown=parts, tables={"Routes": Table(table)})


def certify(model: Routing, certificate: Certificate) -> float:
    require_kind(certificate, "moats", *(("route-cuts", branch_tree.KIND) * model.tabulated))
    if certificate.kind == branch_tree.KIND:
        return route_program(model, _read_cuts(model, certificate)).certify(certificate)
    gain, loss = (_moat_terms if certificate.kind == "moats" else _cut_terms)(model, certificate)
    cuts = np.size(certificate.arrays.get("anchor", ()))
    return lower_bound(model.depots.base + gain, loss, model.integral_costs, cuts)


def _moat_terms(model: Routing, certificate: Certificate) -> tuple[float, float]:
    """Each depot has a twin at half its price, and opening it is a trip there and back.

    A route crosses twice any moat of sites that holds no twin, or too few sites.
    """
    size, depots = model.instance.size, model.depots
    twins = size + np.arange(depots.sites.size)
    moats = Laminar.read(certificate, size + twins.size)
    is_twin = mask(moats.size, twins)
    sites, twins_inside = moats.inside(floats(~is_twin)), moats.inside(floats(is_twin))
    dual = moats.dual * ((sites > 0) & ((twins_inside == 0) | (sites < model.fewest)))
    excess = moats.overload(dual, depots.sites, twins, depots.price / 2)
    if not model.tabulated:
        points, gain = Sites.of(model.instance), float(dual.sum())
        excess += model.rate * pairs.overload(points, moats, dual / model.rate, gain / model.rate)
        return 2 * gain, 2 * excess
    for rows in np.array_split(np.arange(size), 1 + size**2 // 10**6):
        row, later = np.nonzero(rows[:, None] < np.arange(size))
        legs = rows[row], later.copy()
        excess += moats.overload(dual, *legs, model.cost[legs])
    return 2 * dual.sum(), 2 * excess


def _cut_terms(model: Routing, certificate: Certificate) -> tuple[float, float]:
    """Duals of two legs at each site, and of two legs or an open depot for each listed set.

    A depot is no help to a set that is too small for a route. A lone depot needs no legs,
    and helps only the sets whose anchor it is. A set with teeth stands for another inequality:
    routes that use all of an odd number of legs out of a set use one more.
    """
    size = model.instance.size
    potential = certificate_numbers(certificate, "potential", size, signed=True)
    sets, anchor, owner, tooth = _read_cuts(model, certificate)
    count, sizes, (cut, member) = anchor.size, sets.sum(axis=1), sets.nonzero()
    dual = certificate_numbers(certificate, "dual", count)
    dual *= mask(count, cut[member == anchor[cut]])
    teeth = np.bincount(owner, minlength=count)
    through_depot = dual * (sizes >= model.fewest) * (teeth == 0)
    around = potential + sets.T @ dual
    shared = (sets.T @ sparse.diags_array(dual) @ sets).toarray()
    # Rounding in the difference must not hide an overloaded leg.
    doubt = 1e-15 * (np.abs(potential) + shared.diagonal())
    load = (around + doubt)[:, None] + (around + doubt) - 2 * shared
    np.subtract.at(load, tooth, (2 - 1e-14) * dual[owner])
    uses = 2 if model.fewest <= 2 else 1
    loss = uses * _positive_sum(np.triu(load - model.cost, 1))
    income = 2 * (sets.T @ through_depot)
    if model.fewest == 1:
        income = np.maximum(income, 2 * (potential + np.bincount(anchor, dual, size)))
    loss += _positive_sum(income - model.price) + 2 * _positive_sum(-potential)
    loss += float(dual @ np.maximum(teeth - 1, 0))
    return 2 * (_positive_sum(potential) + dual[teeth == 0].sum()), loss


def _read_cuts(model: Routing, certificate: Certificate) -> RouteCuts:
    size = model.instance.size
    anchor = certificate_indices(certificate, "anchor", size)
    cut = certificate_indices(certificate, "cut", anchor.size)
    member = certificate_indices(certificate, "member", size)
    if cut.size != member.size:
        raise CheckError("The certificate needs a set for each member, and an anchor for each set.")
    listed = (np.ones(cut.size, np.bool_), (cut, member))
    sets = sparse.csr_array(listed, shape=(anchor.size, size)) * 1.0
    return RouteCuts(sets, anchor, *_teeth(model, certificate, sets))


def _teeth(
    model: Routing, certificate: Certificate, sets: sparse.csr_array
) -> tuple[Ints, tuple[Ints, Ints]]:
    """The set of each tooth, and its two ends, listed in threes in the certificate."""
    count, size = sets.shape
    listed = certificate_indices(certificate, "teeth", max(count, size))
    if listed.size % 3 or (listed.size and model.fewest < 3):
        raise CheckError("Teeth come in threes, and only where no leg can be used twice.")
    owner, source, target = np.unique(listed.reshape(-1, 3), axis=0).T
    if np.any((owner >= count) | (source >= target) | (target >= size)):
        raise CheckError("A tooth of the certificate is no leg.")
    if owner.size and np.any(sets[owner, source] == sets[owner, target]):
        raise CheckError("A tooth of the certificate does not leave its set.")
    if np.any(np.unique(owner, return_counts=True)[1] % 2 == 0):
        raise CheckError("A set of the certificate has an even number of teeth.")
    return owner, (source, target)


def _positive_sum(values: Floats) -> float:
    return float(np.maximum(values, 0.0).sum())
