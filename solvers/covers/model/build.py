"""From an instance and its settings to a model."""

from collections.abc import Mapping
from typing import Any

from solvers.covers.model.data import Bounded, MinMax, Partition
from solvers.errors import InputError
from solvers.model.instance import Instance
from solvers.model.links import Network
from solvers.model.sites import Sites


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
