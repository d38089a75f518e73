"""The model of a requirement that is a function of node sets, supplied by the caller."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from solvers.model.links import Network
from solvers.runtime.arrays import Ints, mask
from solvers.survivable.model.data import Offers

NodeSet = frozenset[int]
Kind = Literal["proper", "uncrossable", "weakly supermodular"]


@dataclass(frozen=True)
class CutFunction:
    """At least `need(S)` links must leave each set S.

    Given a design, `oracle` lists the minimal sets among those that lack the most links, and
    none if nothing is lacking. A proper function needs no oracle.
    """

    network: Network
    offers: Offers
    kind: Kind
    need: Callable[[NodeSet], int]
    oracle: Callable[[Ints], Iterable[NodeSet]] | None

    def lack(self, nodes: NodeSet, design: Ints) -> int:
        inside = mask(self.offers.size, list(nodes))
        return self.need(nodes) - int(
            np.dot(design, inside[self.offers.source] != inside[self.offers.target])
        )
