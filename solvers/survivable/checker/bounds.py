"""Lower bounds for requirement problems, from any values on cuts, or from a search tree."""

from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular

from solvers.checking.bounds import lower_bound
from solvers.checking.laminar import Laminar
from solvers.checking.reading import certificate_indices, require_kind
from solvers.errors import CheckError
from solvers.model.solution import TREE, Certificate
from solvers.runtime.arrays import Flags, Floats, Ints, all_integral, ints, mask
from solvers.survivable.checker import rows
from solvers.survivable.checker.cuts import ListedCuts, overload
from solvers.survivable.checker.trees import searched_bound
from solvers.survivable.model.data import Offers, Requirements


def certify_requirements(model: Requirements, certificate: Certificate) -> float:
    require_kind(certificate, "cuts", "oriented-cuts", "spanned-cuts", "moats", TREE)
    offers = model.offers
    if certificate.kind == "moats":
        return _from_moats(model, certificate)
    if certificate.kind == TREE:
        program = partial(rows.requirement_program, model, certificate)
        return searched_bound(certificate, offers, program, all_integral(offers.cost))
    cuts = ListedCuts(certificate, offers)
    need = rows.needs(model, cuts)
    if certificate.kind == "cuts":
        return covering_bound(offers, cuts, need)
    directed = rows.towards_hub(model, cuts, rows.hub_of(model, certificate))
    if certificate.kind == "spanned-cuts":
        return _spanned_bound(model, cuts, need, directed)
    if model.measure != "paths":
        raise CheckError("Oriented cuts prove nothing about capacities.")
    return _oriented_bound(offers, cuts, need, directed)


def covering_bound(offers: Offers, cuts: ListedCuts, need: Ints) -> float:
    weights, lacking = rows.covering_rows(offers, cuts, need)
    loss = overload(cuts.dual @ weights, offers).sum()
    return lower_bound(float(cuts.dual @ lacking), loss, all_integral(offers.cost), cuts.count)


def _spanned_bound(model: Requirements, cuts: ListedCuts, need: Ints, directed: Flags) -> float:
    """The cuts tagged -1 are left by a tree towards the hub, which may be fractional."""
    offers, tagged = model.offers, cuts.tags(2**40, lowest=-1) < 0
    weights, lacking = rows.covering_rows(offers, cuts, need * ~tagged)
    dual = cuts.dual * (tagged & directed)
    load = cuts.dual @ weights + rows.tree_shares(model) * _heavier_way(cuts, dual)
    gain = float(cuts.dual @ lacking + dual.sum())
    return lower_bound(gain, overload(load, offers).sum(), all_integral(offers.cost), cuts.count)


def _heavier_way(cuts: ListedCuts, dual: Floats) -> Floats:
    """For each offer, the larger of the sums of the cuts that it leaves, one way or the other."""
    return np.maximum(dual @ cuts.across.maximum(0), dual @ (-cuts.across).maximum(0))


def _oriented_bound(offers: Offers, cuts: ListedCuts, need: Ints, directed: Flags) -> float:
    """For the oriented program of `rows`. A link is on a cycle or a bridge, and never both."""
    single, crossing = cuts.dual * (need == 1), abs(cuts.across)
    on_cycle = (cuts.dual * (need > 1) + single / 2) @ crossing
    as_bridge = (single * ~directed) @ crossing + _heavier_way(cuts, single * directed)
    loss = np.maximum(overload(on_cycle, offers), overload(as_bridge, offers) / offers.most)
    return lower_bound(float(cuts.dual @ need), loss.sum(), all_integral(offers.cost), cuts.count)


def _from_moats(model: Requirements, certificate: Certificate) -> float:
    """One phase of moats. Each needs enough links to make up what the `taken` offers leave."""
    offers = model.offers
    moats = Laminar.read(certificate, offers.size)
    taken = offers.built | mask(
        offers.count, certificate_indices(certificate, "taken", offers.count)
    )
    need = np.zeros(moats.parent.size)
    for level in np.unique(model.need):
        members = ints(model.pairs[model.need == level].ravel())
        need[moats.splits(members, np.arange(members.size) // 2)] = level
    held = np.minimum(offers.capacity * offers.most, model.highest) * taken
    lacking = np.maximum(need - _around(moats, offers, held), 0)
    links = np.ceil(lacking / offers.capacity[~taken].max(initial=1))
    dual = moats.dual * (links > 0)
    load = moats.loads(dual, offers.source, offers.target) * ~taken
    return lower_bound(dual @ links, overload(load, offers).sum(), all_integral(offers.cost))


def _around(moats: Laminar, offers: Offers, held: Ints) -> Ints:
    """The capacity leaving each moat: it counts at both ends, up to where they meet."""
    count = moats.parent.size
    meeting = moats.meetings(offers.source, offers.target)
    ends = np.bincount(offers.source, held, count) + np.bincount(offers.target, held, count)
    own = ends - 2 * np.bincount(meeting[meeting >= 0], held[meeting >= 0], count)
    child = np.flatnonzero(moats.parent >= 0)
    below = sparse.csr_array((np.ones(child.size), (moats.parent[child], child)), (count, count))
    return ints(np.rint(spsolve_triangular(sparse.eye_array(count, format="csr") - below, own)))
