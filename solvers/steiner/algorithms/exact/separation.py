"""Finding the directed cuts that a fractional solution violates, and those of a dual ascent.

Arc 2e runs from edge e's source to its target and arc 2e + 1 back. The nested and back cuts and
the creep flow are those of Koch and Martin, "Solving Steiner tree problems in graphs to
optimality" (1998). A call takes up to NESTED maximum flows for each sink.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.graph.flows import FlowNetwork, max_flow, residual_side
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel

# Smaller shortfalls gain too little to be worth a row.
VIOLATION = 1e-4
# Cuts per sink and round. More save rounds, but slow each solve.
NESTED = 3


class DirectedCuts(NamedTuple):
    """Entry i puts `arc[i]` in cut `cut[i]`. Cut c separates the root from `sink[c]`."""

    cut: Ints
    arc: Ints
    sink: Ints


@kernel
def violated_cuts(
    network: FlowNetwork,
    capacity: Floats,
    root: int,
    sinks: Ints,
    need: Floats,
    creep: float,
    most_entries: int,
    alarm: Alarm,
) -> DirectedCuts:
    """Cuts with less capacity than their sink needs, with at most `most_entries` entries in all.

    `creep` is added to every capacity, so that cuts with few arcs win. A cut that is found is
    filled up, so that later ones differ from it.
    """
    first, head, arcs, residual = network.first, network.head, network.arc, network.residual
    cut, arc, sink = (
        np.empty(most_entries, np.int64),
        np.empty(most_entries, np.int64),
        np.empty(most_entries, np.int64),
    )
    filled = np.zeros(capacity.size, np.bool_)
    cuts = entries = 0
    for t in sinks:
        if entries + capacity.size > most_entries or expired(alarm):
            break
        for a in range(capacity.size):
            residual[a] = 1.0 if filled[a] else capacity[a] + creep
        missing = need[t]
        for _ in range(NESTED):
            missing -= max_flow(network, root, t, missing)
            if missing < VIOLATION or entries + capacity.size > most_entries:
                break
            inside, before = residual_side(network, t, missing > 0), entries
            for v in range(inside.size):
                for at in range(first[v], first[v + 1] if inside[v] else 0):
                    if not inside[head[at]]:
                        cut[entries], arc[entries] = cuts, arcs[at] ^ 1
                        residual[arc[entries]] += 1.0
                        filled[arc[entries]] = True
                        entries += 1
            sink[cuts] = t
            cuts += 1
            if entries == before or cuts == most_entries:
                break
    return DirectedCuts(cut[:entries], arc[:entries], sink[:cuts])
