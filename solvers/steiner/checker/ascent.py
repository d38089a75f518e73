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

from solvers.arrays import Floats, Ints, ints, mask, whole
from solvers.checking.bounds import lower_bound
from solvers.checking.reading import certificate_indices, certificate_numbers
from solvers.errors import CheckError
from solvers.jit import kernel
from solvers.links import Network
from solvers.solution import Certificate
from solvers.steiner.checker import moats
from solvers.steiner.model import Groups, Prizes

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
    return lower_bound(gain, 0.0, whole(network.cost))


def certify_prizes(model: Prizes, certificate: Certificate) -> float:
    """A centre's radii stop at its prize, which pays for them if the tree leaves it out.

    With no root given, some optimal tree holds a node with a prize, and the worst one counts.
    """
    if certificate.kind != KIND:
        return moats.certify_prizes(model, certificate)
    gain, shortfall = _replay(model.network, model.prize, model.root, certificate)
    doubt = shortfall[model.prize > 0].max(initial=0.0) if model.root < 0 else 0.0
    return lower_bound(gain, doubt, whole(model.network.cost, model.prize))


def _replay(
    network: Network, prize: Floats, root: int, certificate: Certificate
) -> tuple[float, Floats]:
    """The sum of the radii, and for each node by how much its p falls short of that in all."""
    centre = certificate_indices(certificate, "centre", network.size)
    radius = certificate_numbers(certificate, "radius", centre.size)
    ends = certificate_indices(certificate, "round_end", centre.size + 1)
    kept = certificate_numbers(certificate, "kept", ends.size).clip(max=1)
    into = np.concatenate([network.source, network.target])
    order = np.argsort(into)
    first = ints(np.append(0, np.cumsum(np.bincount(into, minlength=network.size))))
    tail, cost = np.roll(into, network.cost.size)[order], np.tile(network.cost, 2)[order]
    left, budget, shortfall, gain = cost.copy(), prize.copy(), np.zeros(network.size), 0.0
    finite = prize < np.inf
    for begin, end, factor in zip(np.append(0, ends), ends, kept):
        left += (1 - factor) * (cost - left)
        budget[finite] += (1 - factor) * (prize[finite] - budget[finite])
        shortfall *= factor
        radii = radius[begin:end].copy()
        _take_steps(first, tail, left, budget, root, centre[begin:end], radii, shortfall)
        gain = factor * gain + float(radii.sum())
    return gain, shortfall


@kernel
def _take_steps(
    first: Ints,
    tail: Ints,
    left: Floats,
    budget: Floats,
    root: int,
    centre: Ints,
    radius: Floats,
    shortfall: Floats,
) -> None:
    """Each radius is cut down to its centre's budget and to the distance of the root."""
    distance = np.full(budget.size, np.inf)
    for step in range(centre.size):
        reach = min(radius[step], budget[centre[step]])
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
        budget[centre[step]] -= reach
