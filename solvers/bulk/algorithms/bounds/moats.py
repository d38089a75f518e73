"""Moats that pay for the links' fixed costs, where there are too many pairs and links for tolls.

This is the dual of a Steiner forest on the fixed costs (Williamson, 1993), times the number of
disjoint routes. With a quota it is the prize-collecting dual, under a common penalty that is
searched for. Each growth takes time near-linear in the links.
"""

import math

import numpy as np

from solvers.bulk.model.traffic import Traffic
from solvers.core.primal_dual.moats import grow_charged, grow_prized
from solvers.core.primal_dual.pruning import group_charges
from solvers.model.instance import Column
from solvers.runtime.arrays import Floats, Ints, floats, mask
from solvers.runtime.deadline import Deadline

# Penalties tried. Empirical: any of them gives a valid bound.
TRIALS = 10
# After a worse penalty the search turns back, with a shorter step. Empirical.
_REVERSAL = -0.75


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
            step *= _REVERSAL
        if deadline.expired():
            break
    return best
