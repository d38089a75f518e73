"""The rows that a certificate's cuts stand for in a requirement problem."""

import numpy as np
from scipy import sparse

from solvers.checking.connectivity import components
from solvers.checking.reading import certificate_indices
from solvers.errors import CheckError
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints, mask
from solvers.survivable.checker.cuts import ListedCuts
from solvers.survivable.checker.trees import CutProgram
from solvers.survivable.model.data import Offers, Requirements


def needs(model: Requirements, cuts: ListedCuts) -> Ints:
    """The capacity that the links across each cut must have."""
    cuts.require_plain(removals=model.failing != "links", parts=model.failing == "links")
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


def hub_of(model: Requirements, certificate: Certificate) -> int:
    hub = certificate_indices(certificate, "hub", model.offers.size)
    if hub.size != 1 or model.failing != "links":
        raise CheckError("Directed cuts need one hub, and a problem in which only links fail.")
    return int(hub[0])


def towards_hub(model: Requirements, cuts: ListedCuts, hub: int) -> Flags:
    """Which cuts hold a site that must reach the hub, and not the hub."""
    size = model.offers.size
    group = components(size, model.pairs[:, 0], model.pairs[:, 1])
    members = cuts.inside @ ints(group == group[hub])
    return (members > 0) & (cuts.inside @ ints(mask(size, [hub])) == 0)


def covering_rows(offers: Offers, cuts: ListedCuts, need: Ints) -> tuple[sparse.csr_array, Ints]:
    """Each cut gives a knapsack-cover row, rounded by the divisor in its tag."""
    crossing = cuts.across.tocoo()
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
    rows = sparse.csr_array((floats(weight), (cut, offer)), crossing.shape)
    return rows, last * -(-lacking // divisor)


def tree_shares(model: Requirements) -> Floats:
    """How much of a link of a fractional tree towards the hub each copy of an offer provides.

    If all nodes need r and a link counts min(1, 2u/r), every split into p parts cuts p - 1.
    So those counts cover a mixture of spanning trees. Otherwise each link counts 1.
    """
    offers = model.offers
    everyone = model.need.min(initial=model.highest) if len(model.pairs) == offers.size - 1 else 1
    return np.minimum(np.nextafter(2 * offers.capacity / max(everyone, 1), np.inf), 1)


def requirement_program(
    model: Requirements, certificate: Certificate, cuts: ListedCuts
) -> CutProgram:
    """With a hub, each offer has two more columns: from its source, and from its target."""
    offers, need = model.offers, needs(model, cuts)
    if "hub" not in certificate.arrays:
        return CutProgram.of_offers(offers, *covering_rows(offers, cuts, need))
    directed = towards_hub(model, cuts, hub_of(model, certificate))
    program = _oriented_program if model.measure == "paths" else _spanned_program
    return program(model, cuts, need, directed)


def _oriented_program(
    model: Requirements, cuts: ListedCuts, need: Ints, directed: Flags
) -> CutProgram:
    """In a design each link lies on a cycle, or is a bridge that points towards the hub.

    A cut that needs two or more paths gets them from links on cycles. One that needs a single
    path has a bridge or two such links; if the hub needs that path, the bridge leads to its side.
    Where no pair needs two paths, a forest is optimal.
    """
    offers, single = model.offers, need == 1
    outward, inward = cuts.across.maximum(0), (-cuts.across).maximum(0)
    leaving, entering = (sparse.diags_array(floats(each)) for each in (single, single & ~directed))
    blocks = [
        sparse.diags_array(np.where(single, 0.5, 1.0)) @ (outward + inward),
        leaving @ outward + entering @ inward,
        leaving @ inward + entering @ outward,
    ]
    upper = floats(np.append(offers.most * (model.highest > 1), np.ones(2 * offers.count)))
    owner = np.tile(np.arange(offers.count), 3)
    rows = sparse.csr_array(sparse.hstack(blocks))
    return CutProgram(offers.cost[owner], rows, need, upper, owner >= 0, owner)


def _spanned_program(
    model: Requirements, cuts: ListedCuts, need: Ints, directed: Flags
) -> CutProgram:
    """One row per offer limits the tree by its share. The cuts tagged -1 are left by the tree."""
    offers, tagged = model.offers, cuts.tags(2**40, lowest=-1) < 0
    covering, lacking = covering_rows(offers, cuts, need * ~tagged)
    spanning = sparse.diags_array(floats(tagged & directed)) @ cuts.across
    each = sparse.eye_array(offers.count)
    blocks = [
        [sparse.diags_array(tree_shares(model)), -each, -each],
        [covering, spanning.maximum(0), (-spanning).maximum(0)],
    ]
    return CutProgram(
        np.append(offers.cost, np.zeros(2 * offers.count)),
        sparse.csr_array(sparse.block_array(blocks)),
        floats(np.append(np.zeros(offers.count), lacking + (tagged & directed))),
        np.append(offers.most, np.ones(2 * offers.count)),
        np.arange(3 * offers.count) < offers.count,
        np.tile(np.arange(offers.count), 3),
    )
