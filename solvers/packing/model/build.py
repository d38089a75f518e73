"""From an instance and its settings to a model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from solvers.errors import InputError
from solvers.model.declared.columns import DEMAND_ENDS, Settings
from solvers.model.instance import Instance
from solvers.packing.model.data import ForestPacking, Pairs
from solvers.runtime.arrays import Ints, ints


def _links(instance: Instance) -> tuple[Instance, int, Ints, Ints]:
    return instance, instance.size, ints(instance.edges["source"]), ints(instance.edges["target"])


def _given_pairs(instance: Instance, parameters: Mapping[str, Any]) -> Ints:
    if parameters["pairs"] is not None or instance.demands.rows == 0:
        return ints([] if parameters["pairs"] is None else parameters["pairs"]).reshape(-1, 2)
    return instance.demands.ends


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


def group_columns(instance: Instance, settings: Settings) -> tuple[str, ...]:
    """The columns from which `steiner_packing` takes its groups."""
    if settings["pairs"] is not None or settings["terminals"]:
        return ()
    if settings["terminals"] is None and instance.flagged("terminal").size:
        return ("nodes.terminal",)
    return ("nodes.group",) if "group" in instance.nodes else DEMAND_ENDS


def _tied_by_column(instance: Instance) -> Ints:
    first: dict[object, int] = {}
    cells = enumerate(instance.nodes["group"].tolist())
    named = [(site, name) for site, name in cells if name == name and name not in (None, "")]
    return ints([(first.setdefault(name, site), site) for site, name in named]).reshape(-1, 2)
