"""Each client's nearest sites in order of cost: the form on which `auto` and `exact` work.

Every client also has a fallback, a cost that it may pay instead of using a listed site. That one
device stands for kept sites, for opening a site alone, for sites too far down to be listed, and
for being cut off. A fallback never overstates a cost, so bounds carry over to the instance.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.location.model.data import Service
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.jit import kernel

# Lists can be the bulk of a run's memory, so their indices are narrow.
Narrow = NDArray[np.int32]
# At 20 bytes an entry, lists stay under 800 MB.
MAX_ENTRIES = 40_000_000
# A list is long enough to hold 8 open sites on average, and 16 entries more. Empirical.
_DEPTH_PER_SPACING, _LEAST_DEPTH = 8, 16


class NeighbourLists(NamedTuple):
    """Row j of `site` and `cost` is client j's list, cheapest first.

    Each row ends in two or more entries of the fallback, whose site is `price.size`. Site i is
    listed by `client[first[i]:first[i + 1]]`, at the same slice of `rank`. At most `spare` open.
    """

    site: Narrow
    cost: Floats
    first: Ints
    client: Narrow
    rank: Narrow
    price: Floats
    spare: int


class Listing(NamedTuple):
    """Site i of `lists` is the model's `sites[i]`. Paying `cut_off` means not being served."""

    lists: NeighbourLists
    sites: Ints
    cut_off: float


def depth_for(sites: int, opened: int) -> int:
    """A list this long rarely lacks a client's two nearest open sites."""
    return min(_DEPTH_PER_SPACING * sites // max(opened, 1) + _LEAST_DEPTH, sites)


def list_sites(model: Service, sites: Ints, depth: int, deadline: Deadline) -> Listing | None:
    """Lists of up to `depth` of `sites`, which include the kept ones. None if time runs out."""
    travel, count = model.travel, model.clients.size
    depth = min(depth, sites.size)
    position = np.empty(travel.sites.size, np.int32)
    position[sites] = np.arange(sites.size)
    site, cost = np.empty((count, depth + 2), np.int32), np.empty((count, depth + 2))
    listed = 0
    for clients, near, distance in travel.around(sites, depth, deadline.expired):
        if near.size > 2 * depth:
            order = np.argpartition(distance, depth - 1)[:, :depth]
            ranks = np.take_along_axis(distance, order, 1).argsort()
            order = np.take_along_axis(order, ranks, 1)
        else:
            order = distance.argsort()
        _fill(site, cost, clients, position[near], distance, order, model.weight)
        listed += clients.size
    if listed < count:
        return None
    price, kept = model.depots.price[sites], model.depots.kept[sites]
    cut_off = np.inf
    if np.isinf(cost[:, depth - 1]).any():
        dearest = cost[:, :depth].max(axis=1, where=np.isfinite(cost[:, :depth]), initial=0.0)
        cut_off = 4 * float(dearest.sum() + price.sum()) or 1.0
    alone = price if model.k is None else np.where(kept, 0.0, np.inf)
    # Past a full list, an uncapped number of sites must not get a free ride on the last entry.
    last_counts = depth < sites.size or model.k is not None
    first, client, rank = _cut_at_fallbacks(site, cost, alone, last_counts, cut_off)
    return Listing(
        NeighbourLists(site, cost, first, client, rank, price, model.spare), sites, cut_off
    )


@kernel
def _fill(
    site: Narrow,
    cost: Floats,
    clients: Ints,
    near: Narrow,
    distance: Floats,
    order: Ints,
    weight: Floats,
) -> None:
    for row in range(clients.size):
        j = clients[row]
        for rank in range(site.shape[1] - 2):
            site[j, rank] = near[order[row, rank]]
            cost[j, rank] = weight[j] * distance[row, order[row, rank]]


@kernel
def _cut_at_fallbacks(
    site: Narrow, cost: Floats, alone: Floats, last_counts: bool, cut_off: float
) -> tuple[Ints, Narrow, Narrow]:
    """End each list at its fallback, and index the rest by site.

    `alone` is what a client must add to its travel to have a site whatever the others choose.
    """
    count, depth = site.shape[0], site.shape[1] - 2
    first = np.zeros(alone.size + 1, np.int64)
    for j in range(count):
        fallback = min(cut_off, cost[j, depth - 1]) if last_counts else cut_off
        length = 0
        while length < depth and cost[j, length] < fallback:
            fallback = min(fallback, cost[j, length] + alone[site[j, length]])
            if cost[j, length] == fallback:
                break
            first[site[j, length] + 1] += 1
            length += 1
        for rank in range(length, depth + 2):
            site[j, rank], cost[j, rank] = alone.size, fallback
    for i in range(alone.size):
        first[i + 1] += first[i]
    free = first.copy()
    client, place = np.empty(first[-1], np.int32), np.empty(first[-1], np.int32)
    for j in range(count):
        for rank in range(depth):
            i = site[j, rank]
            if i == alone.size:
                break
            client[free[i]], place[free[i]] = j, rank
            free[i] += 1
    return first, client, place
