"""Requirements as fans: each node needs paths only to the nodes that come before it.

If the earlier nodes are connected well enough to the hub, then a node with that many paths to
them is too. In random order most of these flows are short.

So all requirements are checked with fewer than n flows, or n + k²/2 for k-vertex connectivity.
"""

from typing import NamedTuple

import numpy as np

from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.survivable.model.data import Requirements


class Fans(NamedTuple):
    """Fan j sends `need[j]` from `start[j]` to `hub[j]`, and to ranks from `low[j]` to `high[j]`.

    `rank` is per node, and goes into the router. `high` is exclusive; a `hub` of -1 is none.
    """

    start: Ints
    hub: Ints
    low: Ints
    high: Ints
    need: Floats
    rank: Ints


def fans_of(model: Requirements, rng: np.random.Generator) -> Fans:
    size = model.offers.size
    if model.failing == "any-sites":
        return _among_all(rng.permutation(size), model.highest)
    start, hub = _between_leaders(size, model.pairs).T
    order = np.lexsort((rng.random(start.size), -model.need, hub))
    return fans_to_hubs(size, start[order], hub[order], model.need[order])


def fans_to_hubs(size: int, start: Ints, hub: Ints, need: Ints | Floats) -> Fans:
    """`hub` ascends, `need` descends for each hub, and no node starts twice."""
    position, rank = np.arange(start.size), np.full(size, -1, np.int64)
    rank[start] = position
    return Fans(
        ints(start), ints(hub), ints(np.searchsorted(hub, hub)), position, floats(need), rank
    )


def fans_among(size: int, nodes: Ints, need: float) -> Fans:
    """The same need between all of `nodes`. The first is the hub."""
    others = nodes.size - 1
    return fans_to_hubs(size, nodes[1:], np.full(others, nodes[0]), np.full(others, need))


def _between_leaders(size: int, pairs: Ints) -> Ints:
    """An equivalent forest in which groups meet at their leaders, so that hubs are few."""
    leader, members = list(range(size)), [1] * size
    joined = []
    for start, hub in pairs.tolist():
        while leader[start] != start:
            start = leader[start]
        while leader[hub] != hub:
            hub = leader[hub]
        if members[start] > members[hub]:
            start, hub = hub, start
        leader[start] = hub
        members[hub] += members[start]
        joined.append((start, hub))
    return ints(joined).reshape(-1, 2)


def _among_all(order: Ints, k: int) -> Fans:
    """Even's test: k paths between any two of the first k nodes, and a fan from each other."""
    later, earlier = np.tril_indices(k, -1)
    rest = np.arange(k, order.size)
    start = order[np.concatenate([later, rest])]
    hub = np.concatenate([order[earlier], np.full(rest.size, -1)])
    high = np.concatenate([np.zeros_like(later), rest])
    need = np.full(start.size, float(k))
    return Fans(
        ints(start), ints(hub), np.zeros_like(start), ints(high), need, ints(np.argsort(order))
    )


def node_needs(model: Requirements) -> Floats:
    """The capacity that each node needs on its own links."""
    need = np.zeros(model.offers.size)
    np.maximum.at(need, model.pairs, model.need[:, None])
    return need
