"""Relinking two plans: take from the other each region in which it does better.

The sites in which two plans differ fall into regions that share no client. Each region can be
swapped on its own, so two plans that are good in different places give one that is good in both.

Regions are the connected components of the sites that exchange clients, so for m sites and n
clients one relinking takes O(n + m log m) time.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from solvers.location.algorithms.facilities.neighbour_lists import NeighbourLists
from solvers.runtime.arrays import Flags, Floats, Ints


class AssignedPlan(NamedTuple):
    """The open sites, and each client's site and cost."""

    chosen: Flags
    site: Ints
    cost: Floats

    @classmethod
    def of(cls, lists: NeighbourLists, chosen: Flags, rank: Ints) -> "AssignedPlan":
        clients = np.arange(rank.size)
        return cls(chosen, lists.site[clients, rank].astype(np.int64), lists.cost[clients, rank])


def relink(lists: NeighbourLists, base: AssignedPlan, other: AssignedPlan) -> Flags | None:
    """`base` with the regions that `other` serves more cheaply, or None if there is none."""
    opened_change = np.append(other.chosen.astype(np.int64) - base.chosen, 0)
    loses, gains = opened_change[base.site] < 0, opened_change[other.site] > 0
    both = loses & gains
    ties = (np.ones(np.count_nonzero(both)), (base.site[both], other.site[both]))
    count, region = connected_components(
        sparse.coo_array(ties, (opened_change.size,) * 2), directed=False
    )
    moved = loses | gains
    client_region = region[np.where(loses, base.site, other.site)[moved]]
    change = np.bincount(region[:-1], opened_change[:-1] * lists.price, count)
    change += np.bincount(client_region, (other.cost - base.cost)[moved], count)
    growth = np.bincount(region, opened_change, count)
    taken = change < -1e-12 * base.cost.sum()
    if growth[taken].sum() > lists.spare - np.count_nonzero(base.chosen):
        # With no room to spare, a region that gains a site needs one that gives a site up.
        taken &= growth == 0
        by_change = np.argsort(change)
        for more, fewer in zip(*(by_change[growth[by_change] == step] for step in (1, -1))):
            taken[[more, fewer]] = change[more] + change[fewer] < 0
    return np.where(taken[region[:-1]], other.chosen, base.chosen) if taken.any() else None
