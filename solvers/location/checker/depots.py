"""What all the problems check: the open sites, and who is served by which."""

import numpy as np

from solvers.checking.reading import indices
from solvers.errors import CheckError
from solvers.location.model.data import Depots
from solvers.location.model.travel import Travel
from solvers.model.instance import Instance
from solvers.model.naming import listed
from solvers.model.solution import Solution
from solvers.runtime.arrays import Flags, Floats, Ints, ints, mask


def opened_depots(instance: Instance, depots: Depots, solution: Solution) -> Flags:
    """Per candidate, whether it is open."""
    opened = indices(solution.facilities, instance.size, "open sites", distinct=True)
    if (barred := opened[~mask(instance.size, depots.sites)[opened]]).size:
        raise CheckError(f"These sites may not open: {listed(instance, barred)}.")
    is_open = mask(instance.size, opened)[depots.sites]
    if (shut := depots.sites[depots.kept & ~is_open]).size:
        raise CheckError(f"These sites must be open: {listed(instance, shut)}.")
    return is_open


def assigned_distances(travel: Travel, opened: Ints, clients: Ints, site: Ints) -> Floats:
    """From each of these clients' sites, all by position. Most are the nearest open one."""
    if clients.size == 0:
        return np.empty(0)
    nearest, distance = travel.nearest(opened)
    nearest, distance = nearest[clients], distance[clients]
    for other in np.unique(site[site != nearest]):
        own = np.flatnonzero((site == other) & (site != nearest))
        distance[own] = travel.block(ints([other]), clients[own])[:, 0]
    return distance


def serving_sites(instance: Instance, clients: Ints, opened: Ints, solution: Solution) -> Ints:
    """For each of the ascending `clients`, the open node that the solution assigns it to."""
    pairs = indices(solution.assignment, instance.size, "assigned sites")
    pairs = pairs if pairs.size else pairs.reshape(0, 2)
    if pairs.shape != (clients.size, 2) or not np.array_equal(np.sort(pairs[:, 0]), clients):
        raise CheckError("Every client must be assigned exactly once.")
    serving = pairs[np.argsort(pairs[:, 0]), 1]
    if (stranded := clients[~mask(instance.size, opened)[serving]]).size:
        raise CheckError(
            f"These clients are assigned to closed sites: {listed(instance, stranded)}."
        )
    return serving
