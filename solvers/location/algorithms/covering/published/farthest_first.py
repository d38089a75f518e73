"""Farthest-first traversal: serve the client that is worst off, k times.

Gonzalez, "Clustering to minimize the maximum intercluster distance" (1985). Where a client is no
candidate, its nearest one opens, as in Hochbaum and Shmoys, "A unified approach to approximation
algorithms for bottleneck problems" (1986). The k + 1 clients so picked give the bound: some site
must serve two of them. It takes 2k sweeps over the sites or the clients.
"""

import numpy as np

from solvers.location.algorithms.covering.reporting import offer_cover, prove_radius
from solvers.location.model.covering import Covering
from solvers.runtime.arrays import floats, ints
from solvers.runtime.search import Search


def run(model: Covering, search: Search) -> None:
    travel, kept = model.travel, np.flatnonzero(model.depots.kept)
    home, least = travel.nearest(travel.every_site)
    # Even with every site open, one client is this far from its nearest.
    alone = np.zeros(model.clients.size)
    alone[least.argmax()] = (model.k or 0) + 1
    prove_radius(search, alone, float(least.max()))
    to_kept = travel.nearest(kept)[1] if kept.size else np.full(least.size, np.inf)
    away, picked, sites = to_kept.copy(), list[int](), list[int]()
    # For each site, its distances to the nearest two of the picked clients.
    nearest_two = np.full((2, travel.sites.size), np.inf)
    while len(picked) <= model.spare:
        client = int(away.argmax())
        if away[client] <= least.max():
            break
        if search.deadline.expired() and sites and np.isfinite(away[client]):
            search.withdraw_guarantee("The time ran out before k sites were chosen.")
            break
        picked.append(client)
        row = travel.block(travel.every_site, ints([client]))
        nearest_two = np.sort(np.vstack([nearest_two, row]), axis=0)[:2]
        if len(sites) < model.spare:
            sites.append(int(home[client]))
            away = np.minimum(away, travel.block(ints(sites[-1:]), travel.every_client)[:, 0])
    offer_cover(search, model, ints(sites))
    radius = min(nearest_two[1].min(), to_kept[picked].min(initial=np.inf))
    if len(picked) > model.spare and np.isfinite(radius):
        prove_radius(search, floats(np.bincount(picked, minlength=least.size)), float(radius))
