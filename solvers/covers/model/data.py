"""The models of tree covers and of partitions by size."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from solvers.errors import InputError
from solvers.model.instance import Instance
from solvers.model.links import Network
from solvers.model.sites import Sites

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
        return self.budget * (1 + 1e-12)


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


def min_max(instance: Instance, parameters: Mapping[str, Any]) -> MinMax:
    return MinMax(Network.of(instance), min(parameters["k"], instance.size))


def bounded(instance: Instance, parameters: Mapping[str, Any]) -> Bounded:
    return Bounded(Network.of(instance), parameters["budget"])


def exact_partition(instance: Instance, parameters: Mapping[str, Any]) -> Partition:
    size, k = instance.size, parameters["k"]
    if size % k:
        fitting = sorted((d for d in range(2, size + 1) if size % d == 0), key=lambda d: abs(d - k))
        hint = f" Sizes that do: {', '.join(map(str, sorted(fitting[:4])))}." if fitting else ""
        raise InputError(
            f"k: groups of exactly {k} do not divide the {size:,} sites.{hint} "
            "min-size-partition allows larger groups."
        )
    return _partition(instance, parameters, exact=True)


def min_size_partition(instance: Instance, parameters: Mapping[str, Any]) -> Partition:
    return _partition(instance, parameters, exact=False)


def _partition(instance: Instance, parameters: Mapping[str, Any], exact: bool) -> Partition:
    sites = Sites.of(instance, parameters["metric"])
    all_pairs = instance.size * (instance.size - 1) // 2
    full_matrix = instance.matrix is not None and instance.edges.rows == all_pairs
    routed = sites.network is not None and not full_matrix
    return Partition(sites, parameters["k"], parameters["shape"], exact, routed)
