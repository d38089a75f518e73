"""Splits into three parts, whose needs add up to an odd number.

Each link between parts serves two of them, so half that sum must cross, rounded up. Plain cuts
allow a ring of 1.5 where every cut needs 3, and these rows do not.

    x(links between A, B and C) ≥ ⌈(need(A) + need(B) + need(C)) / 2⌉

Separation is heuristic: one sparse product finds the pairs of known cuts that overlap.
"""

import numpy as np
from scipy import sparse

from solvers.runtime.arrays import Floats, Ints, ints
from solvers.survivable.algorithms.bounds.cuts import NOTHING, Crossings, Cuts

# Rows kept for each cut. Empirical.
PARTNERS = 2
# Cuts with less slack are paired, and pairs that seem violated by more are kept. Empirical.
_TIGHT_SLACK, _LEAST_VIOLATION = 0.5, 0.05


def three_way_cuts(
    cuts: Cuts,
    crossing: Crossings,
    need: Ints,
    capacity: Floats,
    size: int,
    rng: np.random.Generator,
) -> Cuts:
    """Overlay the pairs of nearly tight cuts that share the most `capacity`, given per offer."""
    used = capacity[crossing.link] > 1e-6
    cut, link = crossing.cut[used], crossing.link[used]
    slack = np.bincount(cut, capacity[link], cuts.count) - need
    tight = (slack < _TIGHT_SLACK) & (need > 1) & (cuts.total(cuts.part > 1) == 0)
    entries = np.sqrt(capacity[link]) * tight[cut], (cut, link)
    across = sparse.csr_array(entries, shape=(cuts.count, capacity.size))
    across.eliminate_zeros()
    overlap = (across @ across.T).tocoo()
    one, other = overlap.coords
    # The third part needs at least the difference of the two needs, and at most the larger.
    third = np.maximum(need[one], need[other])
    third -= (need[one] + need[other] + third + 1) % 2
    crossed = need[one] + slack[one] + need[other] + slack[other] - overlap.data
    violation = (need[one] + need[other] + third + 1) / 2 - crossed
    # Two cuts that share nearly all their links leave no third part that needs anything.
    apart = crossed - overlap.data
    good = np.flatnonzero((violation > _LEAST_VIOLATION) & (apart > third - 1e-3) & (third > 1))
    good = good[np.lexsort((rng.random(good.size) * 0.05 - violation[good], one[good]))]
    good = good[np.arange(good.size) - np.searchsorted(one[good], one[good]) < PARTNERS]
    members = sparse.csr_array((cuts.part, (cuts.cut, cuts.node)), shape=(cuts.count, size))
    both = (members[one[good]] + 2 * members[other[good]]).tocoo()
    return _three_parts(good.size, ints(both.row), ints(both.col), ints(both.data), size)


def _three_parts(count: int, cut: Ints, node: Ints, atom: Ints, size: int) -> Cuts:
    """Number the atoms of two sets as parts. Of four atoms, the last two become one."""
    sizes = np.bincount(4 * cut + atom, minlength=4 * count).reshape(count, 4)
    sizes[:, 0] = size - sizes.sum(axis=1)
    part = np.minimum(np.cumsum(sizes > 0, axis=1) - 1, 2)[cut, atom]
    listed = part > 0
    return Cuts(
        np.zeros(count, np.int64), cut[listed], node[listed], part[listed], NOTHING, NOTHING
    )
