"""Which sites cover which clients, for any radius up to the one that was listed."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.location.model.covering import Covering
from solvers.location.model.reach import just_beyond
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints, mask
from solvers.runtime.deadline import Deadline
from solvers.runtime.jit import kernel

# So many pairs are listed and sorted in about a second. Beyond it, a search works on a sample.
MOST_PAIRS = 6_000_000
_CLIENTS_PROBED = 32


class Incidence(NamedTuple):
    """Site i covers `client[first_client[i]:first_client[i + 1]]`, nearest first. `site` likewise.

    Kept sites are left out, and so are the clients that they cover.
    """

    first_client: Ints
    client: Ints
    first_site: Ints
    site: Ints

    def rows(self) -> sparse.csr_array:
        """A row for each client, and a column for each site."""
        shape = (self.first_site.size - 1, self.first_client.size - 1)
        return sparse.csr_array((np.ones(self.site.size), self.site, self.first_site), shape)


class Pairs(NamedTuple):
    """Sites and clients by position, closest first. `kept` is each client's way to a kept site."""

    site: Ints
    client: Ints
    distance: Floats
    kept: Floats
    sites: int

    def within(self, radius: float) -> Incidence:
        count = int(np.searchsorted(self.distance, radius, side="right"))
        return _grouped(self.site[:count], self.client[:count], self.kept > radius, self.sites)


def share_that_fits(model: Covering, radius: float) -> float:
    """The share of all pairs within the radius that can be listed."""
    travel = model.travel
    probed = np.unique(np.linspace(0, model.clients.size - 1, _CLIENTS_PROBED).astype(np.int64))
    if travel.sites.size * travel.clients.size <= MOST_PAIRS:
        return 1.0
    near = int(np.count_nonzero(travel.block(travel.every_site, probed) <= radius))
    return min(1.0, MOST_PAIRS * probed.size / (max(near, 1) * model.clients.size))


def list_pairs(
    model: Covering, radius: float, sites: Ints, clients: Ints, deadline: Deadline
) -> Pairs | None:
    """Those among these ascending positions that are at most `radius` apart, if time allows."""
    found = [(ints([]), ints([]), floats([]))]
    travel, kept = model.travel_among(sites, clients), model.depots.kept
    for tile in travel.within(np.full(clients.size, just_beyond(radius))):
        if deadline.expired():
            return None
        near = (tile.distance <= radius) & np.isfinite(tile.distance) & ~kept[sites[tile.sites]]
        row, column = np.nonzero(near)
        found.append((sites[tile.sites[column]], clients[tile.clients[row]], tile.distance[near]))
    site, client, distance = map(np.concatenate, zip(*found))
    order = np.argsort(distance)
    to_kept = np.full(model.clients.size, np.inf)
    if kept.any():
        to_kept = model.travel.nearest(np.flatnonzero(kept))[1]
    # A client that is not among the listed ones counts as covered.
    to_kept = np.where(mask(to_kept.size, clients), to_kept, -np.inf)
    return Pairs(ints(site[order]), ints(client[order]), distance[order], to_kept, kept.size)


@kernel
def _grouped(site: Ints, client: Ints, needed: Flags, sites: int) -> Incidence:
    first_client, first_site = np.zeros(sites + 1, np.int64), np.zeros(needed.size + 1, np.int64)
    for pair in range(site.size):
        first_client[site[pair] + 1] += needed[client[pair]]
        first_site[client[pair] + 1] += needed[client[pair]]
    for i in range(sites):
        first_client[i + 1] += first_client[i]
    for j in range(needed.size):
        first_site[j + 1] += first_site[j]
    clients, covering = np.empty(first_site[-1], np.int64), np.empty(first_site[-1], np.int64)
    of_site, of_client = first_client.copy(), first_site.copy()
    for pair in range(site.size):
        i, j = site[pair], client[pair]
        if needed[j]:
            clients[of_site[i]], covering[of_client[j]] = j, i
            of_site[i] += 1
            of_client[j] += 1
    return Incidence(first_client, clients, first_site, covering)
