"""Lower bounds from a dual ascent, replayed on the original links.

A step names a centre and a radius. Let p(v) be v's distance to the centre in what is left of the
costs, capped at the radius. The step takes p(u) - p(v) from each arc u -> v where that is positive,
which the arc can afford. A path from the root to the centre so gives up at least p(root). Direct
any tree away from its root: it costs at least the sum of p(root) over the centres that it holds.

Steps come in rounds. Before each, all earlier steps are scaled by the factor `kept`, which gives
that part of the costs back.
"""

import heapq
from typing import NamedTuple

import numpy as np

from solvers.checking.bounds import EPSILON, ROUNDING, lower_bound
from solvers.checking.connectivity import components
from solvers.checking.reading import certificate_indices, certificate_numbers
from solvers.errors import CheckError
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, Ints, all_integral, mask
from solvers.runtime.jit import kernel
from solvers.steiner.checker import moats
from solvers.steiner.checker.arcs import Arcs
from solvers.steiner.model.data import Groups, Prizes

KIND = "dual-ascent"


class Replay(NamedTuple):
    """The sum of the radii, each arc's cost that is `left`, and how far each p falls short."""

    gain: float
    root: int
    left: Floats
    shortfall: Floats


def certify_tree(model: Groups, certificate: Certificate) -> float:
    """For a single group, any member of which may be the root."""
    if certificate.kind != KIND:
        return moats.certify_groups(model, certificate)
    network = model.network
    prize = np.where(mask(network.size, model.members), np.inf, 0.0)
    gain = replay_rooted(Arcs.of(network), prize, certificate).gain
    return lower_bound(gain, 0.0, all_integral(network.cost))


def certify_prizes(model: Prizes, certificate: Certificate) -> float:
    """A centre's radii stop at its prize, which pays for them if the tree leaves it out.

    With no root given, some optimal tree holds a node with a prize, and the worst one counts. Or
    the certificate takes a site for the root, and a tree without that site pays its prize. Every
    tree holds the required sites, so any of those may stand in for a given root.
    """
    if certificate.kind != KIND:
        return model.lost + moats.certify_prizes(model, certificate)
    size, root = model.network.size, model.root
    if root < 0 or model.required.size:
        taken = certificate_indices(certificate, "root", size + 1)
        if taken.size == 1 and (root < 0 or taken[0] in model.required):
            root = -1 if taken[0] == size else int(taken[0])
    prize = np.where(np.arange(size) == model.root, np.inf, model.prize)
    gain, _, _, shortfall = _replay(Arcs.of(model.network), prize, root, certificate)
    doubt = shortfall[model.prize > 0].max(initial=0.0) if root < 0 else 0.0
    if root != model.root:
        gain = min(gain, model.prize[root])
    return model.lost + lower_bound(gain, doubt, all_integral(model.network.cost, model.prize))


def certify_forest(model: Groups, certificate: Certificate) -> float:
    """Each group has a root, a share of the cost and a layer of steps, in one order.

    A tree whose first group is j costs at least the radii of layer j, less the shares of the later
    groups that it leaves out, since a group's radii stop at its share. So it costs at least its
    own groups' shares, plus the layer's radii less all shares from j on. Layer 0 has a tree.
    """
    if certificate.kind != "layered-ascent":
        return moats.certify_groups(model, certificate)
    network, linked = model.network, np.flatnonzero(np.diff(model.group) == 0)
    group = components(network.size, model.members[linked], model.members[linked + 1])
    roots = certificate_indices(certificate, "root", network.size)
    share = certificate_numbers(certificate, "share", roots.size)
    layers = _steps(certificate, "layer_end", network.size)
    if len(layers) != roots.size or np.unique(group[roots]).size != roots.size:
        raise CheckError("The certificate needs one layer for each root, and one root to a group.")
    if not mask(network.size, model.members)[roots].all():
        raise CheckError("The roots of the certificate must be terminals.")
    first, tail, _, cost, _, _ = Arcs.of(network)
    gain = loss = 0.0
    for at, (centre, radius) in enumerate(layers):
        budget = np.zeros(network.size)
        budget[group[roots[at:]]], budget[group[roots[at]]] = share[at:], np.inf
        unused = np.zeros(network.size)
        _take_steps(first, tail, cost.copy(), budget, group, roots[at], centre, radius, unused)
        grown = radius.sum() * (1 - EPSILON * radius.size)
        if at:
            loss += max(0.0, share[at:].sum() * (1 + ROUNDING) - grown)
        else:
            gain = grown
    return lower_bound(gain, loss, all_integral(network.cost))


def replay_rooted(arcs: Arcs, prize: Floats, certificate: Certificate) -> Replay:
    """An infinite prize marks a terminal, and any terminal may be the root."""
    root = certificate_indices(certificate, "root", prize.size)
    if root.size != 1 or prize[root[0]] < np.inf:
        raise CheckError("The root of the certificate must be a terminal.")
    return _replay(arcs, prize, int(root[0]), certificate)


def _replay(arcs: Arcs, prize: Floats, root: int, certificate: Certificate) -> Replay:
    rounds = _steps(certificate, "round_end", prize.size)
    kept = certificate_numbers(certificate, "kept", len(rounds)).clip(max=1)
    first, tail, _, cost, _, _ = arcs
    left, budget, shortfall, gain = cost.copy(), prize.copy(), np.zeros(prize.size), 0.0
    finite, own = prize < np.inf, np.arange(prize.size)
    for (centre, radius), factor in zip(rounds, kept):
        left += (1 - factor) * (cost - left)
        budget[finite] += (1 - factor) * (prize[finite] - budget[finite])
        shortfall *= factor
        _take_steps(first, tail, left, budget, own, root, centre, radius, shortfall)
        gain = factor * gain + float(radius.sum())
    # Each step may take a rounding less from an arc or a prize than it adds to the gain.
    safe = 1 - EPSILON * sum(centre.size + 1 for centre, _ in rounds)
    return Replay(gain * safe, root, left * safe, shortfall)


def _steps(certificate: Certificate, ends_name: str, size: int) -> list[tuple[Ints, Floats]]:
    centre = certificate_indices(certificate, "centre", size)
    radius = certificate_numbers(certificate, "radius", centre.size)
    ends = certificate_indices(certificate, ends_name, centre.size + 1)
    return [(centre[a:b], radius[a:b].copy()) for a, b in zip(np.append(0, ends), ends)]


@kernel
def _take_steps(
    first: Ints,
    tail: Ints,
    left: Floats,
    budget: Floats,
    payer: Ints,
    root: int,
    centre: Ints,
    radius: Floats,
    shortfall: Floats,
) -> None:
    """Each radius is cut down to its payer's budget and to the distance of the root."""
    distance = np.full(budget.size, np.inf)
    for step in range(centre.size):
        reach = min(radius[step], budget[payer[centre[step]]])
        distance[centre[step]] = 0.0
        queue, labelled, level = [(0.0, centre[step])], [centre[step]], [centre[step]][:0]
        while queue or level:
            if level:  # Arcs with nothing left are the most common, and need no heap.
                v = level.pop()
            else:
                queued_at, v = heapq.heappop(queue)
                if queued_at > distance[v]:
                    continue
            if v == root:
                reach = min(reach, distance[v])
                break
            for arc in range(first[v], first[v + 1]):
                u, through = tail[arc], distance[v] + left[arc]
                if through < min(reach, distance[u]):
                    if distance[u] == np.inf:
                        labelled.append(u)
                    distance[u] = through
                    if through == distance[v]:
                        level.append(u)
                    else:
                        heapq.heappush(queue, (through, u))
        for v in labelled:
            if distance[v] < reach:
                shortfall[v] += reach - distance[v]
                for arc in range(first[v], first[v + 1]):
                    taken = min(distance[tail[arc]], reach) - distance[v]
                    if taken > 0:
                        left[arc] = max(0.0, left[arc] - taken)
        for v in labelled:
            distance[v] = np.inf
        radius[step] = reach
        budget[payer[centre[step]]] -= reach
