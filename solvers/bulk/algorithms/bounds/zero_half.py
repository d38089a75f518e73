"""Halved sums of inequalities, rounded up. They include those of three-way partitions.

Such a sum is violated if its demand is odd, while its rows are nearly tight and its odd columns
nearly 0. Gaussian elimination modulo 2 looks for that: Koster, Zymolka and Kutschka, "Algorithms to
separate {0, 1/2}-Chvátal-Gomory cuts" (2009).
"""

import numpy as np

from solvers.bulk.algorithms.bounds.inequalities import CutSet, rounded_sum
from solvers.runtime.arrays import Floats

# Empirical: eliminations with different pivots, sums tried, cuts returned, and summands of one.
_TRIALS, _MOST_TRIED, _MOST_CUTS, _MOST_SUMMANDS = 2, 60, 30, 25
_VIOLATION = 0.02


def zero_half_cuts(cuts: list[CutSet], point: Floats, rng: np.random.Generator) -> list[CutSet]:
    support = np.flatnonzero(point > 1e-6)
    if not cuts or support.size == 0:
        return []
    rows, value = np.ceil(np.array([cut.row[support] for cut in cuts]) - 1e-6), point[support]
    demand = np.array([cut.demand for cut in cuts])
    slack = np.maximum(rows @ value - demand, 0)
    sizes = np.array([np.count_nonzero(cut.row) for cut in cuts])
    near = np.flatnonzero(slack < 0.9)
    parity = np.column_stack([rows, demand])[near] % 2 > 0
    found: dict[tuple[int, ...], float] = {}
    for _ in range(_TRIALS):
        rank = slack[near] + 1e-4 * sizes[near] * rng.uniform(1, 3, near.size)
        order = np.argsort(rank)
        for members, loss in _odd_sums(parity[order], slack[near[order]], value, rng):
            found[tuple(sorted(near[order][members].tolist()))] = loss + 0.01 * members.size
    tried = sorted(found, key=found.__getitem__)[:_MOST_TRIED]
    sums = [rounded_sum([cuts[at] for at in members], 2.0) for members in tried]
    short = np.array([cut.demand - cut.row @ point for cut in sums])
    depth = short / np.array([np.linalg.norm(cut.row) or 1.0 for cut in sums])
    return [sums[at] for at in np.argsort(-depth)[:_MOST_CUTS] if short[at] > _VIOLATION]


def _odd_sums(
    parity: np.ndarray, slack: Floats, value: Floats, rng: np.random.Generator
) -> list[tuple[np.ndarray, float]]:
    """Sets of rows with an odd demand, and their slack plus the values of their odd columns."""
    count, width = slack.size, value.size
    packed = np.packbits(np.hstack([parity, np.eye(count, dtype=np.bool_)]), axis=1)
    free, found = np.ones(count, np.bool_), []
    columns = np.argsort(-value * rng.uniform(1, 1.5, width)).tolist()
    for step, column in enumerate(columns, 1):
        odd = np.flatnonzero(packed[:, column >> 3] & (128 >> (column & 7)))
        if (pivots := odd[free[odd]]).size:
            free[pivots[0]] = False
            packed[pivots[1:]] ^= packed[pivots[0]]
        if step % (width // 3 + 1) == 0 or step == width:
            bits = np.unpackbits(packed, axis=1, count=width + 1 + count)
            bits = bits[bits[:, width] > 0]
            members = bits[:, width + 1 :]
            loss = bits[:, :width] @ value + members @ slack
            good = (loss < 1 - 2 * _VIOLATION) & (members.sum(axis=1) <= _MOST_SUMMANDS)
            found += [
                (np.flatnonzero(own), float(at)) for own, at in zip(members[good], loss[good])
            ]
    return found
