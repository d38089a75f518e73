"""The models of the two packing problems. Neither uses the costs of the links."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from solvers.errors import InputError
from solvers.model.instance import Instance
from solvers.runtime.arrays import Flags, Ints, ints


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


def _links(instance: Instance) -> tuple[Instance, int, Ints, Ints]:
    return instance, instance.size, ints(instance.edges["source"]), ints(instance.edges["target"])


def _given_pairs(instance: Instance, parameters: Mapping[str, Any]) -> Ints:
    if parameters["pairs"] is not None or instance.demands.rows == 0:
        return ints([] if parameters["pairs"] is None else parameters["pairs"]).reshape(-1, 2)
    return ints(np.column_stack([instance.demands["source"], instance.demands["target"]]))


def disjoint_paths(instance: Instance, parameters: Mapping[str, Any]) -> Pairs:
    ends = _given_pairs(instance, parameters)
    if ends.size == 0:
        raise InputError("Set pairs, such as A:B,C:D, or add a table of demands.")
    for row in np.flatnonzero(ends[:, 0] == ends[:, 1])[:1]:
        raise InputError(f"Pair {row + 1} starts and ends at {instance.label(ends[row, 0])}.")
    usual = {"crossbar_clusters": 2, "crossbar_linkedness": 0.25, "crossbar_group": 2}
    crossbar: list[Any] = [
        value if parameters[name] is None else parameters[name] for name, value in usual.items()
    ]
    return Pairs(*_links(instance), ends, parameters["congestion"], *crossbar)


def steiner_packing(instance: Instance, parameters: Mapping[str, Any]) -> ForestPacking:
    """Pairs that were set come first, then terminals, then a group column, then the demands."""
    terminals = parameters["terminals"]
    if parameters["pairs"] is None and terminals is not None and terminals.size:
        tied = np.column_stack([terminals[:-1], terminals[1:]])
    elif parameters["pairs"] is None and "group" in instance.nodes:
        tied = _tied_by_column(instance)
    else:
        tied = _given_pairs(instance, parameters)
    ties = sparse.coo_array((np.ones(len(tied)), tied.T), shape=(instance.size, instance.size))
    part = connected_components(ties, directed=False)[1]
    terminal = np.bincount(part)[part] > 1
    if not terminal.any():
        raise InputError(
            "Choose at least two terminals for trees. For forests, set pairs such as A:B,C:D, or "
            "give the sites a group column."
        )
    group = np.full(instance.size, -1)
    group[terminal] = np.unique(part[terminal], return_inverse=True)[1]
    return ForestPacking(*_links(instance), group, parameters["disjoint"] == "links")


def _tied_by_column(instance: Instance) -> Ints:
    first: dict[object, int] = {}
    cells = enumerate(instance.nodes["group"].tolist())
    named = [(site, name) for site, name in cells if name == name and name not in (None, "")]
    return ints([(first.setdefault(name, site), site) for site, name in named]).reshape(-1, 2)
