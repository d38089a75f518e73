"""The models of the two packing problems. Neither uses the costs of the links."""

from dataclasses import dataclass

import numpy as np

from solvers.model.instance import Instance
from solvers.runtime.arrays import Flags, Ints


@dataclass(frozen=True, eq=False)
class Links:
    """Link i is row i of `instance.edges`."""

    instance: Instance
    size: int
    source: Ints
    target: Ints


@dataclass(frozen=True, eq=False)
class Pairs(Links):
    """Route as many rows of `ends` as possible, with at most `congestion` paths on a link.

    The last three settings are the crossbar's.
    """

    ends: Ints
    congestion: int
    clusters: int
    linkedness: float
    group_size: int


@dataclass(frozen=True, eq=False)
class ForestPacking(Links):
    """Pack forests that each connect every group. `group` is -1 at a site that is no terminal.

    Forests never share a link. Only with `share_sites` may they share other sites than terminals.
    """

    group: Ints
    share_sites: bool

    @property
    def terminal(self) -> Flags:
        return self.group >= 0

    @property
    def exclusive(self) -> Flags:
        """The sites that at most one forest may use."""
        return ~self.terminal & (not self.share_sites)

    @property
    def members(self) -> list[Ints]:
        order = np.argsort(self.group, kind="stable")[(self.group < 0).sum() :]
        return np.split(order, np.flatnonzero(np.diff(self.group[order])) + 1)
