"""Moats that pay for the links' fixed costs, where there are too many pairs and links for tolls."""

import math

import numpy as np

from solvers.bulk.model.traffic import Traffic
from solvers.core.primal_dual.moats import grow_charged, grow_prized
from solvers.core.primal_dual.pruning import group_charges
from solvers.model.instance import Column
from solvers.runtime.arrays import Floats, Ints, floats, mask
from solvers.runtime.deadline import Deadline

TRIALS = 10


def moat_dual(
    traffic: Traffic, links: Ints, fixed: Floats, deadline: Deadline
) -> tuple[float, dict[str, Column]]:
    """What every design pays for these links at least, and the arrays that prove it."""
    graph = traffic.size, traffic.source[links], traffic.target[links], fixed
    if traffic.tree is None or not traffic.selective:
        ends = np.column_stack(traffic.pairs[:2]).ravel()
        moats = grow_charged(
            *graph,
            group_charges(traffic.size, ends, np.arange(ends.size) // 2),
            alarm=deadline.alarm,
        )
        return traffic.k * moats.dual.sum(), {"parent": moats.parent, "dual": moats.dual}
    # Each terminal may be left out for a forfeit. The bound is about concave in it, so climb.
    terminals = mask(traffic.size, traffic.demands.origin)
    spare = terminals.sum() - traffic.tree.quota
    best: tuple[float, dict[str, Column]] = -math.inf, {}
    anchor, step = float(fixed.mean()), 1.0
    for trial in range(TRIALS):
        forfeit = anchor * 2**step if trial else anchor
        moats = grow_prized(
            *graph, floats(forfeit * terminals), traffic.tree.root, alarm=deadline.alarm
        )
        if (gain := moats.dual.sum() - forfeit * spare) > best[0]:
            proof = {"parent": moats.parent, "dual": moats.dual, "forfeit": floats([forfeit])}
            best, anchor = (gain, proof), forfeit
        else:
            step *= -0.75
        if deadline.expired():
            break
    return best
