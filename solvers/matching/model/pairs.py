"""The models of perfect matchings, T-joins and terminal backup."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.errors import InputError
from solvers.model.instance import Instance, Table
from solvers.model.links import Network
from solvers.model.sites import Sites
from solvers.runtime.arrays import Ints, ints

# Terminals times sites, up to which a search tree for terminal backup is made and checked.
MOST_DISTANCES = 4_000_000


@dataclass(frozen=True)
class Pairing:
    """Pair up all of `sites`, whose nodes and links are the instance's `nodes` and `links`."""

    instance: Instance
    sites: Sites
    nodes: Ints
    links: Ints

    @property
    def not_metric(self) -> str | None:
        return self.sites.not_metric

    @property
    def left_out(self) -> Ints:
        return np.setdiff1d(np.arange(self.instance.size), self.nodes)


@dataclass(frozen=True)
class Terminals:
    network: Network
    terminals: Ints


def perfect_matching(instance: Instance, parameters: Mapping[str, Any]) -> Pairing:
    sites = Sites.of(instance, parameters["metric"])
    nodes, links = np.arange(instance.size), np.arange(instance.edges.rows)
    if instance.size % 2 == 0:
        return Pairing(instance, sites, nodes, links)
    if instance.size == 1:
        raise InputError("A matching needs at least two sites, and there is one.")
    last = _last_site(instance)
    if parameters["odd"] != "drop-last":
        raise InputError(
            f"There are {instance.size:,} sites, and an odd number cannot all be paired. "
            f"Remove one, or set odd=drop-last to leave out {instance.label(last)}."
        )
    nodes = np.delete(nodes, last)
    columns = instance.nodes.take(nodes) if instance.nodes else Table()
    rest = Instance(instance.labels[nodes], columns, metric=sites.instance.metric)
    if (network := sites.network) is not None:
        links = np.flatnonzero((network.source != last) & (network.target != last))
        source, target = (
            np.searchsorted(nodes, e[links]) for e in (network.source, network.target)
        )
        network = Network(rest, rest.size, source, target, network.cost[links])
    return Pairing(instance, Sites(rest, network), nodes, links)


def _last_site(instance: Instance) -> int:
    """Last by x and then y, as in Williamson's study; without coordinates, last in the file."""
    points = instance.coordinates
    if points is None or np.isnan(points).any():
        return instance.size - 1
    return int(np.lexsort(points.T[::-1])[-1])


def last_site_columns(instance: Instance, settings: Mapping[str, Any]) -> tuple[str, ...]:
    if instance.size % 2 == 0 or settings["odd"] != "drop-last":
        return ()
    return ("nodes.lon", "nodes.lat") if instance.geographic else ("nodes.x", "nodes.y")


def t_join(instance: Instance, parameters: Mapping[str, Any]) -> Terminals:
    network, terminals = Network.of(instance), parameters["terminals"]
    if terminals is None:
        degree = np.bincount(network.arcs().tail, minlength=network.size)
        terminals = np.flatnonzero(degree % 2)
    if terminals.size % 2:
        raise InputError(
            f"A T-join needs an even number of terminals, and there are {terminals.size:,}."
        )
    return Terminals(network, ints(terminals))


def edge_cover(instance: Instance, _parameters: Mapping[str, Any]) -> Network:
    return Network.of(instance)


def terminal_backup(instance: Instance, parameters: Mapping[str, Any]) -> Terminals:
    return Terminals(Network.of(instance), ints(parameters["terminals"]))
