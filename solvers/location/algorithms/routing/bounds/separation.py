"""Finding the inequalities of the route model that a fractional solution violates.

A set of sites is left by two legs or holds the depot of a longer route, unless one site of it, its
anchor, is on its own. A set too small for a route is left by two legs in any case. And routes leave
a set an even number of times, so an odd number of legs, the teeth of a blossom, cannot be all.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from solvers.core.graph.separation import VIOLATION, violated_minimum_cuts
from solvers.location.model.data import Routing
from solvers.runtime.arrays import Flags, Floats, Ints, ints

# Larger sets that are too small for a route are left to the minimum cuts and to branching.
GROWTH_STEPS = 12


class RouteCut(NamedTuple):
    """`teeth` has a row (u, v) with u < v for each tooth, and none unless this is a blossom."""

    inside: Flags
    anchor: int
    teeth: Ints = np.empty((0, 2), np.int64)

    def key(self) -> bytes:
        return self.inside.tobytes() + self.teeth.tobytes()


def violated(
    model: Routing, uses: sparse.csr_array, opens: Floats, alone: Floats
) -> list[RouteCut]:
    """`uses` is symmetric. `opens` and `alone` have a value for each depot."""
    part = connected_components(uses)[1]
    small = [part == number for number in np.flatnonzero(np.bincount(part) < model.fewest)]
    legs, blossoms = sparse.triu(uses).tocoo(), []
    if model.fewest > 2:  # Otherwise a leg may be used twice, and neither kind applies.
        small += _small_sets(uses.toarray(), model.fewest)
        blossoms = _blossoms(legs)
    cuts = [RouteCut(inside, int(inside.argmax())) for inside in small]
    return cuts + blossoms + _short_of_depots(legs, model.depots.sites, opens, alone)


def _short_of_depots(
    legs: sparse.coo_array, sites: Ints, opens: Floats, alone: Floats
) -> list[RouteCut]:
    """Minimum cuts between each site and an extra node behind the depots."""
    size = legs.shape[0]
    source, target = np.r_[legs.row, sites], np.r_[legs.col, np.full(sites.size, size)]
    capacity, need = np.r_[legs.data, 2 * opens.clip(0)], 2 - 2 * np.bincount(sites, alone, size)
    cuts = violated_minimum_cuts(source, target, capacity, size, np.append(need, 0), thorough=False)
    return [
        RouteCut(inside[:-1], site) for inside, site in zip(cuts.smallest, cuts.anchor.tolist())
    ]


def _small_sets(uses: Floats, fewest: int) -> list[Flags]:
    """Grow a set from each site by its strongest ties, while it is too small for a route."""
    rows, found = np.arange(len(uses)), []
    inside, ties, leaving = np.eye(rows.size, dtype=np.bool_), uses.copy(), np.full(rows.size, 2.0)
    for _ in range(min(fewest - 2, GROWTH_STEPS)):
        site = np.where(inside, -1.0, ties).argmax(axis=1)
        leaving += 2 - 2 * ties[rows, site]
        inside[rows, site] = True
        ties += uses[site]
        found += list(inside[leaving < 2 - VIOLATION])
    return found


def _blossoms(legs: sparse.coo_array) -> list[RouteCut]:
    """Try the components of the legs that are far from integral, for a few meanings of far."""
    doubt, found = np.minimum(legs.data, 1 - legs.data), []
    for least in (VIOLATION, 0.15, 0.3):
        open_legs = (legs.row[doubt > least], legs.col[doubt > least])
        joined = sparse.coo_array((doubt[doubt > least], open_legs), shape=legs.shape)
        part = connected_components(joined, directed=False)[1]
        for number in np.flatnonzero(np.bincount(part) > 2):
            inside = part == number
            leaving = inside[legs.row] != inside[legs.col]
            teeth = leaving & (legs.data > 0.5)
            if np.count_nonzero(teeth) % 2 and doubt[leaving].sum() < 1 - 100 * VIOLATION:
                ends = ints(np.column_stack([legs.row[teeth], legs.col[teeth]]))
                found.append(RouteCut(inside, int(inside.argmax()), ends))
    return found
