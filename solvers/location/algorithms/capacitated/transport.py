"""The transportation problem for many clients and few sites, by successive shortest paths.

Each site has a price per unit, and each client buys where cost and price together are least. A path
leads from a site with too much load to one with too little, and each of its arcs hands over the
client that loses least by it. See Tokuyama and Nakano, "Efficient algorithms for the Hitchcock
transportation problem" (1995). Unused capacity is one more client, which costs nothing anywhere.
So any prices will do as a start, and good ones leave few paths to find.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.runtime.arrays import Flags, Floats, Ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel, leaf_kernel, widen

# A share of a load that is only rounding.
CRUMB = 1e-13


class Flow(NamedTuple):
    """Shipments by row and column of the costs. `total` is inf if none were found."""

    total: float
    client: Ints
    site: Ints
    amount: Floats
    price: Floats
    work: int


class _Network(NamedTuple):
    """Site a sends `sent[a, t]` to `member[a, t]`. Its arcs are computed once it is `ready`."""

    cost: Floats
    size: Floats
    member: NDArray[np.int32]
    sent: Floats
    served: Ints
    excess: Floats
    arc: Floats
    via: Ints
    ready: Flags
    stale: Ints


class _Paths(NamedTuple):
    distance: Floats
    previous: Ints
    handed: Ints
    settled: Flags


@kernel
def transport(
    cost: Floats, size: Floats, capacity: Floats, start: Floats, cutoff: float, alarm: Alarm
) -> Flow:
    """`cost[j, a]` is for all of `size[j]`. It gives up once it cannot get below `cutoff`."""
    clients, sites = cost.shape
    price, work = start.copy(), clients * sites
    network = _Network(
        cost,
        size,
        np.empty((sites, clients + 1), np.int32),
        np.empty((sites, clients + 1)),
        np.zeros(sites, np.int64),
        np.empty(sites),
        np.empty((sites, sites)),
        np.empty((sites, sites), np.int64),
        np.zeros(sites, np.bool_),
        np.empty(sites, np.int64),
    )
    paths = _Paths(
        np.empty(sites),
        np.empty(sites, np.int64),
        np.empty(sites, np.int64),
        np.empty(sites, np.bool_),
    )
    bound = _buy_cheapest(network, capacity, price)
    for source in range(sites):
        while network.excess[source] > CRUMB * capacity[source] and bound < cutoff:
            target = _nearest_with_room(network, paths, capacity, price, source)
            if target < 0:
                break
            for a in range(sites):
                if paths.settled[a]:
                    rise = paths.distance[target] - paths.distance[a]
                    price[a] += rise
                    bound += rise * network.excess[a]
                    work += 2 * sites
            work += _hand_over(network, paths, source, target)
            if expired(alarm):
                bound = np.inf
    return _shipments(network, price, bound < cutoff, work)


@leaf_kernel
def _buy_cheapest(network: _Network, capacity: Floats, price: Floats) -> float:
    """Returns the bound that the prices give, or inf if the capacity is short."""
    cost, size, excess = network.cost, network.size, network.excess
    clients, sites = cost.shape
    bound = held = needed = 0.0
    lowest = widen(0)
    for a in range(sites):
        excess[a] = -capacity[a]
        bound, held = bound - price[a] * capacity[a], held + capacity[a]
        lowest = a if price[a] < price[lowest] else lowest
    for j in range(clients):
        best, least = widen(0), np.inf
        for a in range(sites):
            paid = cost[j, a] + price[a] * size[j]
            if paid < least:
                best, least = a, paid
        _add(network, best, j, size[j])
        bound, needed = bound + least, needed + size[j]
    if needed > held * (1 + 10 * CRUMB):
        return np.inf
    unused = max(held - needed, 0.0)
    bound += unused * price[lowest]
    for a in range(sites):
        filled = min(unused, -excess[a])
        if price[a] == price[lowest] and filled > 0:
            _add(network, a, clients, filled)
            unused -= filled
    if unused > CRUMB * held:
        _send(network, lowest, clients, unused)
    return bound


@leaf_kernel
def _add(network: _Network, a: int, j: int, amount: float) -> None:
    at = network.served[a]
    network.member[a, at], network.sent[a, at] = j, amount
    network.served[a] += 1
    network.excess[a] += amount


@leaf_kernel
def _slot(network: _Network, a: int, j: int) -> int:
    for at in range(network.served[a]):
        if network.member[a, at] == j:
            return at
    return -1


@leaf_kernel
def _offer_arcs(network: _Network, a: int, j: int, targets: int) -> None:
    """Lower the arcs from `a` to the first so many `stale` sites, by way of client j."""
    unused = j == network.size.size
    if not unused and network.size[j] == 0:
        return
    for at in range(targets):
        b = network.stale[at]
        loss = 0.0 if unused else (network.cost[j, b] - network.cost[j, a]) / network.size[j]
        if loss < network.arc[a, b]:
            network.arc[a, b], network.via[a, b] = loss, j


@leaf_kernel
def _renew_arcs(network: _Network, a: int, gone: int) -> int:
    """Those that went by way of the client that is `gone`, or all of them. Returns the work."""
    targets = widen(0)
    for b in range(network.served.size):
        if not network.ready[a] or network.via[a, b] == gone:
            network.arc[a, b], network.via[a, b] = np.inf, -1
            network.stale[targets] = b
            targets += 1
    network.ready[a] = True
    for at in range(network.served[a]):
        _offer_arcs(network, a, widen(network.member[a, at]), targets)
    return network.served[a] * (2 + targets)


@leaf_kernel
def _send(network: _Network, a: int, j: int, amount: float) -> None:
    at = _slot(network, a, j)
    if at >= 0:
        network.sent[a, at] += amount
        network.excess[a] += amount
        return
    _add(network, a, j, amount)
    if network.ready[a]:
        for b in range(network.served.size):
            network.stale[b] = b
        _offer_arcs(network, a, j, network.served.size)


@leaf_kernel
def _nearest_with_room(
    network: _Network, paths: _Paths, capacity: Floats, price: Floats, source: int
) -> int:
    distance, previous, handed, settled = paths
    for b in range(price.size):
        distance[b], settled[b] = np.inf, False
    a, distance[source] = source, 0.0
    while a >= 0 and network.excess[a] >= -CRUMB * capacity[a]:
        settled[a] = True
        if not network.ready[a]:
            _renew_arcs(network, a, a)
        following, least = widen(-1), np.inf
        for b in range(price.size):
            if settled[b]:
                continue
            length = distance[a] + max(network.arc[a, b] + price[b] - price[a], 0.0)
            if length < distance[b]:
                distance[b], previous[b], handed[b] = length, a, network.via[a, b]
            if distance[b] < least or (distance[b] == least < np.inf and network.excess[b] < 0):
                following, least = b, distance[b]
        a = following
    return a


@leaf_kernel
def _hand_over(network: _Network, paths: _Paths, source: int, target: int) -> int:
    amount, b, work = min(network.excess[source], -network.excess[target]), target, 0
    while b != source:
        # A client that is handed on twice in a row goes straight, so a crumb of it limits nothing.
        while paths.previous[b] != source and paths.handed[paths.previous[b]] == paths.handed[b]:
            paths.previous[b] = paths.previous[paths.previous[b]]
        a = paths.previous[b]
        amount, b = min(amount, network.sent[a, _slot(network, a, paths.handed[b])]), a
    b = target
    while b != source:
        a, j = paths.previous[b], paths.handed[b]
        at = _slot(network, a, j)
        whole = amount >= network.sent[a, at] * (1 - CRUMB)
        moved = network.sent[a, at] if whole else amount
        network.sent[a, at] -= moved
        network.excess[a] -= moved
        if whole:
            network.served[a] -= 1
            last = network.served[a]
            network.member[a, at] = network.member[a, last]
            network.sent[a, at] = network.sent[a, last]
            work += _renew_arcs(network, a, j)
        _send(network, b, j, moved)
        b, work = a, work + network.served[a] + network.served.size
    return work


@kernel
def _shipments(network: _Network, price: Floats, solved: bool, work: int) -> Flow:
    room, lowest = 0, np.inf
    for a in range(price.size):
        room, lowest = room + network.served[a] * solved, min(lowest, price[a])
    client, site, amount = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room)
    total, count = 0.0 if solved else np.inf, 0
    for a in range(price.size):
        price[a] -= lowest
        for at in range(network.served[a] * solved):
            j, sent = network.member[a, at], network.sent[a, at]
            if j < network.size.size and sent >= CRUMB * network.size[j]:
                client[count], site[count], amount[count] = j, a, sent
                total += network.cost[j, a] * share_of(sent, network.size[j])
                count += 1
    return Flow(total, client[:count], site[:count], amount[:count], price, work)


@leaf_kernel
def share_of(amount: float, size: float) -> float:
    """A client without demand is served whole, by a shipment of nothing."""
    return amount / size if size > 0 else 1.0
