"""The models of tree covers and of partitions by size."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from solvers.model.links import Network
from solvers.model.sites import Sites
from solvers.runtime.arrays import all_integral
from solvers.runtime.tolerance import LARGEST_WHOLE

Shape = Literal["tree", "path", "cycle"]


@dataclass(frozen=True)
class MinMax:
    network: Network
    k: int


@dataclass(frozen=True)
class Bounded:
    network: Network
    budget: float

    @property
    def limit(self) -> float:
        """The budget, with room for the rounding error of a sum that meets it exactly."""
        return self.budget * (1 + self.rounding)

    @cached_property
    def rounding(self) -> float:
        """The share by which a sum of costs may be off."""
        return 0.0 if all_integral(self.network.cost) and self.budget < LARGEST_WHOLE else 1e-12


@dataclass(frozen=True)
class Partition:
    """Pieces of exactly k sites if `exact`, or else of at least k.

    A leg joins two sites of a piece. If `routed`, it follows a route through the network.
    """

    sites: Sites
    k: int
    shape: Shape
    exact: bool
    routed: bool

    @property
    def crossings(self) -> int:
        """How often a piece that leaves a set of sites crosses its border, at least."""
        return 2 if self.shape == "cycle" else 1

    @property
    def not_metric(self) -> str | None:
        """Routes obey the triangle inequality, and trees of any size take no shortcuts."""
        shortcuts = self.exact or self.shape != "tree"
        return self.sites.not_metric if shortcuts and not self.routed else None
