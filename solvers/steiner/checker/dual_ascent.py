"""Lower bounds from a dual ascent, replayed on the original links.

A step names a centre and a radius. Let p(v) be v's distance to the centre in what is left of the
costs, capped at the radius. The step takes p(u) - p(v) from each arc u -> v where that is positive,
which the arc can afford. A path from the root to the centre so gives up at least p(root). Direct
any tree away from its root: it costs at least the sum of p(root) over the centres that it holds.

Steps come in rounds. Before each, all earlier steps are scaled by the factor `kept`, which gives
that part of the costs back.
"""

import heapq

import numpy as np

from solvers.checking.bounds import ROUNDING, lower_bound
from solvers.checking.connectivity import components
from solvers.checking.reading import certificate_indices, certificate_numbers
from solvers.errors import CheckError
from solvers.model.links import Network
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, Ints, all_integral, ints, mask
from solvers.runtime.jit import kernel
from solvers.steiner.checker import moats
from solvers.steiner.model.data import Groups, Prizes

KIND = "dual-ascent"


def certify_tree(model: Groups, certificate: Certificate) -> float:
    """For a single group, any member of which may be the root."""
    if certificate.kind != KIND:
        return moats.certify_groups(model, certificate)
    network = model.network
    root = certificate_indices(certificate, "root", network.size)
    terminal = mask(network.size, model.members)
    if root.size != 1 or not terminal[root[0]] or model.group[-1] > 0:
        raise CheckError("The root of the certificate must be a terminal of the only group.")
    gain, _ = _replay(network, np.where(terminal, np.inf, 0.0), int(root[0]), certificate)
    return lower_bound(gain, 0.0, all_integral(network.cost))


def certify_prizes(model: Prizes, certificate: Certificate) -> float:
    """A centre's radii stop at its prize, which pays for them if the tree leaves it out.

    With no root given, some optimal tree holds a node with a prize, and the worst one counts.
    """
    if certificate.kind != KIND:
        return model.lost + moats.certify_prizes(model, certificate)
    gain, shortfall = _replay(model.network, model.prize, model.root, certificate)
    doubt = shortfall[model.prize > 0].max(initial=0.0) if model.root < 0 else 0.0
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
    first, tail, cost = _arcs_into(network)
    gain = loss = 0.0
    for at, (centre, radius) in enumerate(layers):
        budget = np.zeros(network.size)
        budget[group[roots[at:]]], budget[group[roots[at]]] = share[at:], np.inf
        unused = np.zeros(network.size)
        _take_steps(first, tail, cost.copy(), budget, group, roots[at], centre, radius, unused)
        if at:
            loss += max(0.0, share[at:].sum() * (1 + ROUNDING) - radius.sum())
        else:
            gain = radius.sum()
    return lower_bound(gain, loss, all_integral(network.cost))


def _replay(
    network: Network, prize: Floats, root: int, certificate: Certificate
) -> tuple[float, Floats]:
    """The sum of the radii, and for each node by how much its p falls short of that in all."""
    rounds = _steps(certificate, "round_end", network.size)
    kept = certificate_numbers(certificate, "kept", len(rounds)).clip(max=1)
    first, tail, cost = _arcs_into(network)
    left, budget, shortfall, gain = cost.copy(), prize.copy(), np.zeros(network.size), 0.0
    finite, own = prize < np.inf, np.arange(network.size)
    for (centre, radius), factor in zip(rounds, kept):
        left += (1 - factor) * (cost - left)
        budget[finite] += (1 - factor) * (prize[finite] - budget[finite])
        shortfall *= factor
        _take_steps(first, tail, left, budget, own, root, centre, radius, shortfall)
        gain = factor * gain + float(radius.sum())
    return gain, shortfall


def _steps(certificate: Certificate, ends_name: str, size: int) -> list[tuple[Ints, Floats]]:
    centre = certificate_indices(certificate, "centre", size)
    radius = certificate_numbers(certificate, "radius", centre.size)
    ends = certificate_indices(certificate, ends_name, centre.size + 1)
    return [(centre[a:b], radius[a:b].copy()) for a, b in zip(np.append(0, ends), ends)]


def _arcs_into(network: Network) -> tuple[Ints, Ints, Floats]:
    """The arcs into v are those from `first[v]` to `first[v + 1]`, with their tails and costs."""
    into = network.arcs().tail
    order = np.argsort(into)
    first = ints(np.append(0, np.cumsum(np.bincount(into, minlength=network.size))))
    return first, np.roll(into, network.cost.size)[order], np.tile(network.cost, 2)[order]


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
