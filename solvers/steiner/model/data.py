"""The models behind the six problems of this family."""

from dataclasses import dataclass

import numpy as np

from solvers.model.links import Network
from solvers.runtime.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Groups:
    """Connect the members of each group. `members[i]` is in `group[i]`, and `group` ascends."""

    network: Network
    members: Ints
    group: Ints

    @property
    def terminals(self) -> Ints:
        return np.unique(self.members)


@dataclass(frozen=True)
class PathEnds(Groups):
    """Lead from the first member to the second, and along `one_way` links only forwards."""

    one_way: Flags


@dataclass(frozen=True)
class Prizes:
    """Pay for a tree and for the prizes that it leaves out. `root` is -1 if there is none.

    Forbidden sites have no links and no `prize` here. `lost` is the sum of their prizes.
    A required site's prize is infinite, and where there is one, there is a root.
    """

    network: Network
    prize: Floats
    root: int
    lost: float = 0.0

    @property
    def required(self) -> Ints:
        return np.flatnonzero(np.isinf(self.prize))


@dataclass(frozen=True)
class Charges:
    """Balance every component. `charge` is 1 at a source and -1 at a destination."""

    network: Network
    charge: Ints
