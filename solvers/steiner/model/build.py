"""From an instance and its settings to a model."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solvers.errors import InputError
from solvers.model.instance import Instance
from solvers.model.links import Network, amounts
from solvers.model.preparing.adapters import FORWARD_ONLY
from solvers.runtime.arrays import Ints, ints
from solvers.steiner.model.data import Charges, Groups, PathEnds, Prizes


def _one_group(instance: Instance, members: Ints) -> Groups:
    return Groups(Network.of(instance), members, np.zeros(members.size, np.int64))


def steiner_tree(instance: Instance, parameters: Mapping[str, Any]) -> Groups:
    if parameters["terminals"].size == 0:
        raise InputError("Choose at least one terminal.")
    return _one_group(instance, parameters["terminals"])


def spanning_tree(instance: Instance, _parameters: Mapping[str, Any]) -> Groups:
    return _one_group(instance, np.arange(instance.size))


def path_ends(instance: Instance, parameters: Mapping[str, Any]) -> Ints:
    ends = [parameters["source"], parameters["target"]]
    if ends == [None, None]:
        ends = instance.flagged("terminal").tolist()
    if len(ends) != 2 or None in ends:
        raise InputError("Set source and target: the two ends of the route.")
    return ints(ends)


def shortest_path(instance: Instance, parameters: Mapping[str, Any]) -> PathEnds:
    ends = path_ends(instance, parameters)
    one_way = amounts(instance, "edges", FORWARD_ONLY, blank=0.0) > 0
    return PathEnds(Network.of(instance), ends, ints([0, 0]), one_way)


def steiner_forest(instance: Instance, parameters: Mapping[str, Any]) -> Groups:
    pairs = parameters["pairs"]
    if pairs is None and instance.demands.rows:
        pairs = instance.demands.ends
    if pairs is None or pairs.size == 0:
        raise InputError("Set pairs, such as A:B,C:D, or add a table of demands.")
    return Groups(Network.of(instance), ints(pairs.ravel()), np.arange(pairs.size) // 2)


def prize_collecting(instance: Instance, parameters: Mapping[str, Any]) -> Prizes:
    root = -1 if parameters["root"] is None else parameters["root"]
    prize, closed = amounts(instance, "nodes", "prize", blank=0.0), instance.flagged("forbidden")
    lost, prize[closed] = float(prize[closed].sum()), 0.0
    if closed.size == instance.size:
        raise InputError("Every site is forbidden, and a tree needs at least one.")
    required = instance.flagged("required")
    prize[required] = np.inf
    if required.size and root < 0:
        root = int(required[0])
    if closed.size and root < 0 and not prize.any():  # Any allowed site alone is optimal.
        root = int(np.setdiff1d(np.arange(instance.size), closed)[0])
    return Prizes(Network.of(instance), prize, root, lost)


def point_to_point(instance: Instance, parameters: Mapping[str, Any]) -> Charges:
    sources, destinations = parameters["sources"], parameters["destinations"]
    if sources.size != destinations.size or sources.size == 0:
        raise InputError(
            "Choose as many destinations as sources, and at least one. "
            f"There are {sources.size} sources and {destinations.size} destinations."
        )
    charge = np.zeros(instance.size, np.int64)
    charge[sources] += 1
    charge[destinations] -= 1
    return Charges(Network.of(instance), charge)
