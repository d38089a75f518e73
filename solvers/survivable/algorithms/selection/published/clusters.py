"""Korula's pruning of a dense block down to about q terminals.

"Approximation algorithms for network design and orienteering" (2010). Clusters merge in ⌈log₂ q⌉
tiers, and each merge takes one call of `good_cycle`.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.runtime.arrays import Ints, ints
from solvers.runtime.deadline import Deadline
from solvers.survivable.algorithms.selection.published.density import OutOfTimeError
from solvers.survivable.algorithms.selection.published.good_cycle import (
    Cycle,
    cycles_of,
    good_cycle,
)
from solvers.survivable.model.data import Offers


@dataclass(frozen=True, eq=False)
class Cluster:
    """Terminals and the 2-connected offers between them.

    `pieces` are the clusters that were merged along `cycle`, each with its position on it.
    """

    terminals: tuple[int, ...]
    offers: frozenset[int] = frozenset()
    pieces: tuple[tuple[int, "Cluster"], ...] = ()
    cycle: tuple[int, ...] = ()

    @property
    def weight(self) -> int:
        return len(self.terminals)


def cheap_run(
    offers: Offers, block: Ints, terminals: Ints, q: int, deadline: Deadline
) -> tuple[Ints, int, int] | None:
    """A chain of clusters with q to 2q terminals, and a terminal at each of its ends.

    Clusters of like weight are merged along cheap cycles, tier by tier, until one reaches q.
    """
    tiers, total = math.ceil(math.log2(q)), offers.cost @ block
    ceiling = 2 * tiers * total / terminals.size
    clusters = [Cluster((terminal,)) for terminal in terminals.tolist()]
    for tier in range(tiers):
        active = [c for c in clusters if 2**tier <= c.weight < min(2 ** (tier + 1), q)]
        while len(active) > 1 and total <= ceiling * sum(c.weight for c in active):
            merged = _merged(offers, block, active, [c for c in clusters if c.weight < q], deadline)
            gone = [piece for _, piece in merged.pieces]
            clusters = [merged, *(c for c in clusters if c not in gone)]
            active = [c for c in active if c not in gone]
    frozen = [c for c in clusters if c.weight >= q]
    if not frozen:
        return None
    best = min(frozen, key=lambda c: offers.cost[list(c.offers)].sum() / c.weight)
    return min(_runs(best, q), key=lambda run: offers.cost[run[0]].sum())


def _merged(
    offers: Offers, block: Ints, active: list[Cluster], light: list[Cluster], deadline: Deadline
) -> Cluster:
    """A cluster of several terminals stands in the cycle as a new node, joined to two of them."""
    several = [cluster for cluster in active if cluster.weight > 1]
    stand_ins = offers.size + np.arange(len(several))
    joined = ints([cluster.terminals[:2] for cluster in several]).ravel()
    wider = offers.extended(np.repeat(stand_ins, 2), joined, np.zeros(joined.size))
    node = {c: c.terminals[0] for c in active} | dict(zip(several, stand_ins.tolist()))
    weight = np.zeros(wider.size, np.int64)
    weight[list(node.values())] = [cluster.weight for cluster in node]
    found = good_cycle(wider, np.append(block, np.ones_like(joined)), weight, deadline)
    if found is None:
        raise OutOfTimeError
    cycle: Cycle = cycles_of(wider, found)[0]
    pieces = []
    for cluster in light:
        supplied = (cycle.walk[:-1] == node.get(cluster, -1)) | np.isin(
            cycle.offers, list(cluster.offers)
        )
        if supplied.any():
            pieces.append((int(supplied.argmax()), cluster))
    pieces.sort(key=lambda piece: piece[0])
    real = tuple(np.where(cycle.offers < offers.count, cycle.offers, -1).tolist())
    return Cluster(
        tuple(terminal for _, piece in pieces for terminal in piece.terminals),
        frozenset(real).union(*(piece.offers for _, piece in pieces)) - {-1},
        tuple(pieces),
        real,
    )


def _runs(cluster: Cluster, q: int) -> list[tuple[Ints, int, int]]:
    """From each piece, the shortest run along the cycle that holds q terminals."""
    length, runs = len(cluster.cycle), []
    twice = [*cluster.pieces, *((place + length, piece) for place, piece in cluster.pieces)]
    for first in range(len(cluster.pieces)):
        held = np.cumsum([piece.weight for _, piece in twice[first:]])
        run = twice[first : first + int(np.argmax(held >= q)) + 1]
        links = set((cluster.cycle * 2)[run[0][0] : run[-1][0]]).union(*(p.offers for _, p in run))
        runs.append((ints(sorted(links - {-1})), run[0][1].terminals[0], run[-1][1].terminals[-1]))
    return runs
