"""Parity cuts: a border that is full, but for one place that no path can fill.

A path crosses the border of a set an odd number of times just if the set separates its pair. The
sets that may break this in a fractional routing are those of a Gomory–Hu tree, by the slack of the
links and the doubt about the pairs: Letchford, Reinelt and Theis, "Odd minimum cut sets and
b-matchings revisited" (2008). That takes one maximum flow per site.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.graph.cut_tree import cut_tree_sides
from solvers.packing.model.data import Pairs
from solvers.runtime.arrays import Floats, Ints

# Cuts that are broken by less gain too little. Empirical.
_LEAST_VIOLATION = 0.05


class ParityCut(NamedTuple):
    """The load on `border`, plus the `counted` pairs, less the `others`, is at most `most`."""

    inside: Ints
    border: Ints
    counted: Ints
    others: Ints
    most: int


def violated_parity_cuts(model: Pairs, limit: int, load: Floats, routed: Floats) -> list[ParityCut]:
    slack, doubt = np.maximum(limit - load, 0), np.clip(np.minimum(routed, 1 - routed), 0, 1)
    first, second = model.ends.T
    ends = np.append(model.source, first), np.append(model.target, second)
    sets = np.vstack(
        [cut_tree_sides(model.size, *ends, np.append(slack, doubt)), np.eye(model.size) > 0]
    )
    cuts = []
    for inside in np.unique(sets ^ sets[:, :1], axis=0):
        border = np.flatnonzero(inside[model.source] != inside[model.target])
        apart = np.flatnonzero(inside[first] != inside[second])
        counted, room = routed[apart] > 0.5, slack[border].sum() + doubt[apart].sum()
        if (limit * border.size + counted.sum()) % 2 == 0:
            if apart.size == 0:
                continue
            counted[flipped := doubt[apart].argmax()] ^= True
            room += 1 - 2 * doubt[apart[flipped]]
        if room < 1 - _LEAST_VIOLATION:
            most = limit * border.size + int(counted.sum()) - 1
            cuts.append(
                ParityCut(np.flatnonzero(inside), border, apart[counted], apart[~counted], most)
            )
    return cuts
