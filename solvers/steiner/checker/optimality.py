"""Proofs of optimality for trees and forests, on the original links and with no reduction.

Such a certificate names a `ceiling` and proves no more than that. So a link that costs more may be
left out, and a site whose prize is more is a terminal.

For trees, the variables of the search tree are the sites and then the links. It covers the trees
whose leaves all have a prize. A leaf is bounded by a dual ascent, by subsets, or by a search tree
of its own on directed cuts. Links are fixed to 0 by what an ascent leaves of the costs.
"""

import math

import numpy as np

from solvers.checking import branch_tree
from solvers.checking.bounds import lower_bound
from solvers.checking.connectivity import components
from solvers.checking.reading import certificate_numbers, require_kind
from solvers.errors import CheckError
from solvers.model.links import Network
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, Ints, all_integral, floats, mask
from solvers.steiner.checker import directed_cuts, dual_ascent, moats, subsets
from solvers.steiner.checker.arcs import Arcs, spread
from solvers.steiner.model.data import Charges, Groups, Prizes

_KINDS = branch_tree.KIND, subsets.KIND


def certify_tree(model: Groups, certificate: Certificate) -> float:
    if certificate.kind not in _KINDS:
        return dual_ascent.certify_tree(model, certificate)
    prize = np.where(mask(model.network.size, model.members), np.inf, 0.0)
    return _tree_bound(model.network, prize, certificate)


def certify_prizes(model: Prizes, certificate: Certificate) -> float:
    if certificate.kind not in _KINDS:
        return dual_ascent.certify_prizes(model, certificate)
    prize = np.where(np.arange(model.prize.size) == model.root, np.inf, model.prize)
    return model.lost + _tree_bound(model.network, prize, certificate)


def certify_forest(model: Groups, certificate: Certificate) -> float:
    if certificate.kind not in _KINDS:
        return dual_ascent.certify_forest(model, certificate)
    linked = np.flatnonzero(np.diff(model.group) == 0)
    group = components(model.network.size, model.members[linked], model.members[linked + 1])
    terminals = np.flatnonzero(np.bincount(group)[group] > 1)
    return _forest_bound(model.network, terminals, group[terminals], None, certificate)


def certify_charges(model: Charges, certificate: Certificate) -> float:
    if certificate.kind not in _KINDS:
        return moats.certify_charges(model, certificate)
    terminals = np.flatnonzero(model.charge)
    return _forest_bound(model.network, terminals, None, model.charge[terminals], certificate)


def _forest_bound(
    network: Network, terminals: Ints, group: Ints | None, charge: Ints | None, proof: Certificate
) -> float:
    ceiling = float(certificate_numbers(proof, "ceiling", 1)[0])
    links = network.cost <= ceiling
    if proof.kind == subsets.KIND:
        bound = subsets.best_forest(Arcs.of(network).among(links), terminals, group, charge)
    else:
        bound = directed_cuts.forest_bound(network, links, terminals, group, charge, proof)
    return _rounded(min(bound, ceiling), all_integral(network.cost))


def _tree_bound(network: Network, prize: Floats, certificate: Certificate) -> float:
    ceiling = float(certificate_numbers(certificate, "ceiling", 1)[0])
    parts = _Parts(network, np.where(prize > ceiling, np.inf, prize))
    lower = np.append(np.isinf(parts.prize), np.zeros(network.cost.size))
    upper = floats(np.append(np.ones(network.size), network.cost <= ceiling))
    if certificate.kind == subsets.KIND:
        bound = parts.leaf_bound(certificate, lower, upper)
    else:
        bound = branch_tree.tree_bound(
            certificate, lower, upper, parts.leaf_bound, parts.fixing_bound
        )
    return _rounded(min(bound, ceiling), all_integral(network.cost, prize))


def _rounded(bound: float, integral: bool) -> float:
    return lower_bound(max(bound, 0.0), 0.0, integral)


class _Parts:
    """Bounds on the trees within some limits on sites and links."""

    def __init__(self, network: Network, prize: Floats) -> None:
        self.network, self.prize, self._arcs = network, prize, Arcs.of(network)

    def leaf_bound(self, proof: Certificate, lower: Floats, upper: Floats) -> float:
        require_kind(proof, dual_ascent.KIND, *_KINDS)
        links, prize = self._within(lower, upper)
        if proof.kind == branch_tree.KIND:
            return directed_cuts.tree_bound(self.network, links, prize, proof)
        if proof.kind == subsets.KIND:
            return subsets.best_tree(self._arcs.among(links), prize)
        return dual_ascent.replay_rooted(self._arcs.among(links), prize, proof).gain

    def fixing_bound(
        self, proof: Certificate, lower: Floats, upper: Floats, fixed: Ints, value: Ints
    ) -> float:
        """A tree that has a link also has a path from the root over it to a prize."""
        require_kind(proof, dual_ascent.KIND)
        size = self.network.size
        if value.any() or fixed.min() < size:
            raise CheckError("A dual ascent can only rule links out.")
        links, prize = self._within(lower, upper)
        arcs = self._arcs.among(links)
        gain, root, left, _ = dual_ascent.replay_rooted(arcs, prize, proof)
        left[arcs.head == root] = np.inf
        down = np.where(np.arange(size) == root, 0.0, np.inf)
        onward = np.where(prize > 0, 0.0, np.inf)
        spread(arcs.first, arcs.tail, left[arcs.back], down)
        spread(arcs.first, arcs.tail, left, onward)
        ruled_out = mask(links.size, fixed - size)[arcs.link]
        through = down[arcs.tail] + left + onward[arcs.head]
        return gain + float(through[ruled_out].min(initial=math.inf))

    def _within(self, lower: Floats, upper: Floats) -> tuple[Flags, Floats]:
        network, size = self.network, self.network.size
        allowed = upper[:size] > 0
        links = (upper[size:] > 0) & allowed[network.source] & allowed[network.target]
        return links, np.where(lower[:size] > 0, np.inf, self.prize)
