"""Bounds for the problems that choose whom to serve, from values on cuts or from a search tree.

Either shows what it costs to serve a "quota" of terminals. A tree for the least density also has a
"reward" for each terminal served.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.checking.bounds import lower_bound
from solvers.checking.reading import certificate_indices, certificate_numbers, require_kind
from solvers.errors import CheckError
from solvers.model.solution import TREE, Certificate
from solvers.runtime.arrays import Flags, Floats, Ints, all_integral, floats, ints, mask
from solvers.survivable.checker.cuts import ListedCuts, overload
from solvers.survivable.checker.trees import CutProgram, searched_bound
from solvers.survivable.model.data import MOST_ORDERED_TERMINALS, Selection


def certify_selection(model: Selection, certificate: Certificate) -> float:
    require_kind(certificate, "selection-cuts", TREE)
    stated = certificate_indices(certificate, "quota", model.offers.size + 2)
    if stated.size != 1 or (stated[0] != model.quota and model.goal != "count"):
        raise CheckError("The certificate is for another number of terminals.")
    quota = max(int(stated[0]), model.quota)
    if certificate.kind == TREE:
        return _from_tree(model, certificate, quota)
    least = _least_costs(model, ListedCuts(certificate, model.offers), quota)
    counts = quota + np.arange(least.size)
    if model.goal == "count":
        return float(counts[least <= model.spendable].max(initial=_fewer(model, quota)))
    if least.size == 0:
        return 0.0
    return float(least[0] if model.goal == "cost" else (least / counts).min())


def _fewer(model: Selection, quota: int) -> int:
    """The most terminals that a design can serve if it misses the quota."""
    return quota - 1 if quota > model.quota else 0


class _Paths(NamedTuple):
    """If the terminal in a cut's `tag` is served, two paths lead from it to the root.

    The cut's removed sites and taken links carry one each, and its other `links` the remaining
    `need`. Where `certain`, some terminal inside is served. Without a root, any one served
    terminal acts as the root, and `excuses` the cuts that hold it.
    """

    tag: Ints
    links: sparse.csr_array
    need: Floats
    certain: Flags
    excuses: sparse.csr_array


def _paths(model: Selection, cuts: ListedCuts, quota: int) -> _Paths:
    offers, terminal = model.offers, ints(model.terminal)
    cuts.require_plain(model.failing == "sites", parts=False)
    tag, crossing = cuts.tags(offers.size), abs(cuts.across)
    taken, covered = crossing * cuts.taken, cuts.inside + cuts.removed
    listed = cuts.inside.tocoo()
    tagged = mask(cuts.count, listed.row[listed.col == tag[listed.row]]) & model.terminal[tag]
    if not tagged.all() or (model.root >= 0 and (covered @ mask(offers.size, [model.root])).any()):
        raise CheckError("A cut of the certificate does not part its terminal from the root.")
    need = floats(np.maximum(2 - cuts.removals - taken.sum(axis=1), 0))
    certain = terminal.sum() - cuts.inside @ terminal < quota
    # A side that has fewer terminals than the quota cannot hold all that are served.
    excusable = (covered @ terminal >= quota) & (model.root < 0)
    excuses = sparse.diags_array(need * excusable) @ covered[:, model.terminals]
    return _Paths(tag, crossing - taken, need, certain, sparse.csr_array(excuses))


def _least_costs(model: Selection, cuts: ListedCuts, quota: int) -> Floats:
    """Lower bounds on the cost of serving `quota` terminals, one more, and so on."""
    offers, paths = model.offers, _paths(model, cuts, quota)
    worth = cuts.dual * paths.need
    price = np.bincount(paths.tag, worth * ~paths.certain, offers.size)[model.terminal]
    gain = worth @ paths.certain + np.append(0, np.cumsum(np.sort(price)))[quota:]
    excuse = (cuts.dual @ paths.excuses).max(initial=0)
    loss = excuse + overload(cuts.dual @ paths.links, offers).sum()
    rounded, terms = all_integral(offers.cost), cuts.count + price.size
    return np.array([lower_bound(g, loss, rounded, terms) for g in gain if math.isfinite(g)])


def _from_tree(model: Selection, certificate: Certificate, quota: int) -> float:
    offers, by_density = model.offers, model.goal == "density"
    reward = float(certificate_numbers(certificate, "reward", 1)[0]) if by_density else 0.0
    least = searched_bound(
        certificate,
        offers,
        lambda cuts: _program(model, cuts, quota, reward),
        all_integral(offers.cost) and not by_density,
    )
    if by_density:  # The margin is for the rounding of this very sum.
        return max(0.0, reward + min(least, 0.0) / quota - 2.0**-51 * reward)
    if model.goal == "count":
        return float(_fewer(model, quota) if least > model.spendable else model.terminals.size)
    return least


def _program(model: Selection, cuts: ListedCuts, quota: int, reward: float) -> CutProgram:
    """Columns buy offers, serve terminals and, without a root, make one of them the root.

    The first rows ask for the quota and at most one root. Without a root, the next make the first
    served terminal the root: none later is, and no root is unserved.
    """
    offers, count = model.offers, model.terminals.size
    paths, roots = _paths(model, cuts, quota), count * (model.root < 0)
    place = np.searchsorted(model.terminals, paths.tag)
    serving = -paths.need * ~paths.certain, (np.arange(cuts.count), place)
    ordered = roots if roots <= MOST_ORDERED_TERMINALS else 0
    each, later = np.eye(ordered, count), np.triu(np.ones((ordered, roots)), 1)
    first = np.block(
        [
            [np.ones((1, count)), np.zeros((1, roots))],
            [np.zeros((1, count)), -np.ones((1, roots))],
            [-each, -later],
            [each, -np.eye(ordered, roots)],
        ]
    )
    last = [paths.links, sparse.csr_array(serving, (cuts.count, count)), paths.excuses[:, :roots]]
    no_links = sparse.csr_array((len(first), offers.count))
    rows = sparse.vstack([sparse.hstack([no_links, first]), sparse.hstack(last)])
    need = [floats([quota, -1]), -np.ones(ordered), np.zeros(ordered), paths.need * paths.certain]
    cost = np.concatenate([offers.cost, np.full(count, -reward), np.zeros(roots)])
    owner = np.append(np.arange(offers.count), np.full(count + roots, -1))
    once = np.ones(cost.size)
    return CutProgram(cost, sparse.csr_array(rows), np.concatenate(need), once, once > 0, owner)
