"""Lower bounds for requirement problems, from any values on cuts."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular

from solvers.checking.bounds import lower_bound
from solvers.checking.connectivity import components
from solvers.checking.laminar import Laminar
from solvers.checking.reading import certificate_indices, require_kind
from solvers.errors import CheckError
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, Ints, all_integral, floats, ints, mask
from solvers.survivable.checker.cuts import ListedCuts, overload
from solvers.survivable.model.data import Offers, Requirements


def certify_requirements(model: Requirements, certificate: Certificate) -> float:
    require_kind(certificate, "cuts", "oriented-cuts", "spanned-cuts", "moats")
    if certificate.kind == "moats":
        return _from_moats(model, certificate)
    offers, cuts = model.offers, ListedCuts(certificate, model.offers)
    cuts.require_plain(removals=model.failing != "links", parts=model.failing == "links")
    if certificate.kind == "cuts":
        return covering_bound(offers, cuts, _needs(model, cuts))
    hub = certificate_indices(certificate, "hub", offers.size)
    if hub.size != 1 or model.failing != "links":
        raise CheckError("Directed cuts need one hub, and a problem in which only links fail.")
    group = components(offers.size, model.pairs[:, 0], model.pairs[:, 1])
    members = cuts.inside @ ints(group == group[hub[0]])
    directed = (members > 0) & (cuts.inside @ ints(mask(offers.size, hub)) == 0)
    if certificate.kind == "spanned-cuts":
        return _spanned_bound(model, cuts, directed)
    if model.measure != "paths":
        raise CheckError("Oriented cuts prove nothing about capacities.")
    return _oriented_bound(model, cuts, directed)


def _needs(model: Requirements, cuts: ListedCuts) -> Ints:
    """The capacity that the links across each cut must have."""
    if model.failing == "any-sites":
        return (cuts.part_counts() > 1) * model.highest - cuts.removals
    if model.split_need.size:
        by_parts = np.concatenate([[0, 0, model.need.max(initial=0)], model.split_need])
        return by_parts[np.minimum(cuts.part_counts(), by_parts.size - 1)]
    separated = cuts.crossing(model.pairs[:, 0], model.pairs[:, 1]).tocoo()
    if separated.nnz == 0:
        return np.zeros(cuts.count, np.int64)
    cut, ends = np.repeat(ints(separated.row), 2), model.pairs[separated.col].ravel()
    parts, part = np.unique(cut * (cuts.size + 1) + cuts.parts[cut, ends], return_inverse=True)
    own = np.zeros(parts.size, np.int64)
    np.maximum.at(own, part, np.repeat(model.need[separated.col], 2))
    # Each crossing link serves two parts. Among more parts, needs of 1 are left out, so that
    # the rest fall on links that lie on cycles, as oriented cuts assume.
    owner = parts // (cuts.size + 1)
    counted = own * ((own > 1) | (cuts.part_counts()[owner] == 2))
    return (ints(np.bincount(owner, counted, cuts.count)) + 1) // 2 - cuts.removals


def covering_bound(offers: Offers, cuts: ListedCuts, need: Ints) -> float:
    gain, load = _covering_terms(offers, cuts, need)
    return lower_bound(gain, overload(load, offers).sum(), all_integral(offers.cost))


def _spanned_bound(model: Requirements, cuts: ListedCuts, directed: Flags) -> float:
    """The cuts tagged -1 are left by a tree towards the hub, which may be fractional.

    If all nodes need r and a link counts min(1, 2u/r), every split into p parts cuts p - 1.
    So those counts cover a mixture of spanning trees. Otherwise each link counts 1.
    """
    offers, tagged = model.offers, cuts.tags(2**40, lowest=-1) < 0
    gain, load = _covering_terms(offers, cuts, _needs(model, cuts) * ~tagged)
    dual = cuts.dual * (tagged & directed)
    everyone = model.need.min(initial=model.highest) if len(model.pairs) == offers.size - 1 else 1
    load += np.minimum(2 * offers.capacity / max(everyone, 1), 1) * _heavier_way(offers, cuts, dual)
    return lower_bound(gain + dual.sum(), overload(load, offers).sum(), all_integral(offers.cost))


def _heavier_way(offers: Offers, cuts: ListedCuts, dual: Floats) -> Floats:
    """For each offer, the larger of the sums of the cuts that it leaves, one way or the other."""
    crossing = cuts.crossing(offers.source, offers.target)
    return np.maximum(dual @ crossing.maximum(0), dual @ (-crossing).maximum(0))


def _covering_terms(offers: Offers, cuts: ListedCuts, need: Ints) -> tuple[float, Floats]:
    """Each cut gives a knapsack-cover row, rounded by the divisor in its tag."""
    crossing = cuts.crossing(offers.source, offers.target).tocoo()
    cut, offer = crossing.row.astype(np.int64), crossing.col
    listed = cuts.taken.tocoo()
    keys = listed.row.astype(np.int64) * offers.count + listed.col
    taken = offers.built[offer] | np.isin(cut * offers.count + offer, keys)
    held = np.bincount(cut[taken], (offers.capacity * offers.most)[offer[taken]], cuts.count)
    lacking = ints(np.maximum(need - held, 0))
    cut, offer = cut[~taken], offer[~taken]
    useful = np.minimum(offers.capacity[offer], lacking[cut])
    # Mixed-integer rounding. A divisor of 1 leaves a row as it is.
    divisor = np.maximum(cuts.tags(2**40, lowest=-1), 1)
    last = (lacking - 1) % divisor + 1
    weight = useful // divisor[cut] * last[cut] + np.minimum(useful % divisor[cut], last[cut])
    load = np.bincount(offer, weight * cuts.dual[cut], offers.count)
    gain = cuts.dual @ (last * -(-lacking // divisor))
    return float(gain), floats(load)


def _oriented_bound(model: Requirements, cuts: ListedCuts, directed: Flags) -> float:
    """In a design each link lies on a cycle, or is a bridge that points towards the hub.

    A cut that needs two or more paths gets them from links on cycles. One that needs a single
    path has a bridge or two such links; if the hub needs that path, the bridge leads to its side.
    """
    offers, need = model.offers, _needs(model, cuts)
    single, crossing = cuts.dual * (need == 1), abs(cuts.crossing(offers.source, offers.target))
    on_cycle = (cuts.dual * (need > 1) + single / 2) @ crossing
    as_bridge = (single * ~directed) @ crossing + _heavier_way(offers, cuts, single * directed)
    loss = np.maximum(overload(on_cycle, offers), overload(as_bridge, offers) / offers.most)
    return lower_bound(float(cuts.dual @ need), loss.sum(), all_integral(offers.cost))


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
