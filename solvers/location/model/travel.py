"""Distances from candidate sites to clients, piece by piece where a whole table would not fit."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from solvers.model.distances.arcs import CheapestArcs
from solvers.model.distances.direct import PointSet, between, is_point_set
from solvers.model.instance import Instance
from solvers.model.links import Network
from solvers.runtime.arrays import Floats, Ints, all_integral, ints

CELLS_AT_ONCE = 1_000_000
MAX_TABLE_CELLS = 30_000_000
CELLS_IN_CACHE = 16_000
CLIENTS_PER_PATCH = 128


class Tile(NamedTuple):
    """`distance[j, i]` leads from `sites[i]` to `clients[j]`."""

    clients: Ints
    sites: Ints
    distance: Floats


class Travel(ABC):
    """`sites` and `clients` hold nodes. Methods take and give positions in these two arrays."""

    # Whether every distance is known to be an integer.
    whole = False
    # An optimistic guess at the time that all shortest paths take, where costs are such.
    search_seconds = 0.0

    def __init__(self, instance: Instance, sites: Ints, clients: Ints) -> None:
        self.instance, self.sites, self.clients = instance, sites, clients
        self.every_site, self.every_client = np.arange(sites.size), np.arange(clients.size)

    @abstractmethod
    def block(self, sites: Ints, clients: Ints) -> Floats:
        """A new array with a row per client and a column per site; inf where there is no way."""

    def table(self) -> Floats:
        table = np.empty((self.clients.size, self.sites.size))
        for clients in _runs(self.every_client, self.sites.size):
            table[clients] = self.block(self.every_site, clients)
        return table

    def around(
        self, sites: Ints, depth: int, stop: Callable[[], bool] = lambda: False
    ) -> Iterator[Tile]:
        """Each client once, with at least its `depth` nearest of `sites`. `stop` ends it early."""
        for clients in _runs(self.every_client, sites.size):
            if stop():
                return
            yield Tile(clients, sites, self.block(sites, clients))

    def within(self, radius: Floats) -> Iterator[Tile]:
        """Each pair at most once, and every pair that is closer than its client's radius."""
        return self.around(self.every_site, self.sites.size)

    def nearest(self, sites: Ints) -> tuple[Ints, Floats]:
        """For each client the nearest of `sites`, and the distance, which may be inf."""
        site, distance = np.empty(self.clients.size, np.int64), np.empty(self.clients.size)
        for tile in self.around(sites, 1):
            column = tile.distance.argmin(axis=1)
            site[tile.clients] = tile.sites[column]
            distance[tile.clients] = tile.distance[np.arange(column.size), column]
        return site, distance

    def spacing(self, sites: Ints) -> Floats:
        """For each candidate, the distance from the nearest of `sites`."""
        return self._among_sites.nearest(sites)[1]

    @cached_property
    def _among_sites(self) -> "Travel":
        same = np.array_equal(self.sites, self.clients)
        return self if same else type(self)(self.instance, self.sites, self.sites)


class Tabulated(Travel):
    def __init__(self, instance: Instance, sites: Ints, clients: Ints, values: Floats) -> None:
        super().__init__(instance, sites, clients)
        self.values = values
        self.whole = all_integral(values)

    def block(self, sites: Ints, clients: Ints) -> Floats:
        if clients.size == self.clients.size and np.array_equal(clients, self.every_client):
            return self.values.take(sites, axis=1)
        return self.values[clients[:, None], sites]

    def spacing(self, sites: Ints) -> Floats:
        """A table has no distances between sites, so these are by way of a client."""
        client = self.values.argmin(axis=0)
        return self.values[client, self.every_site] + self.nearest(sites)[1][client]


class _Patch(NamedTuple):
    """Clients that lie close together, a central one, and its distance to the farthest."""

    clients: Ints
    centre: Ints
    spread: float
    parts: list["_Patch"]


class AcrossCountry(Travel):
    """A metric on coordinates. The triangle inequality rules out far sites for a whole patch."""

    def __init__(self, instance: Instance, sites: Ints, clients: Ints) -> None:
        super().__init__(instance, sites, clients)
        points = PointSet(instance)
        self._axes, self._measure = np.ascontiguousarray(points.coordinates.T), points.metric
        self.whole = points.integral
        # Rounding bends each of the distances in a chain by at most 1.
        self._slack = 0.0 if points.metric.rounding is None else 4.0

    def block(self, sites: Ints, clients: Ints) -> Floats:
        source, target = self.sites[sites], self.clients[clients]
        # With the axes outermost in memory, NumPy sums over them several times faster.
        here, there = self._axes.take(source, axis=1).T, self._axes.take(target, axis=1).T
        distance = np.empty((clients.size, sites.size))
        step = 1 + CELLS_IN_CACHE // max(sites.size, 1)
        for at in range(0, clients.size, step):
            distance[at : at + step] = self._measure(here[None], there[at : at + step, None])
        if self._measure.rounding == "next":  # It alone gives a site a distance from itself.
            distance[target[:, None] == source] = 0.0
        return distance

    def around(
        self, sites: Ints, depth: int, stop: Callable[[], bool] = lambda: False
    ) -> Iterator[Tile]:
        last = min(depth, sites.size) - 1
        tiles = self._near(sites, lambda patch, away: np.partition(away, last)[last] + patch.spread)
        return takewhile(lambda _: not stop(), tiles)

    def within(self, radius: Floats) -> Iterator[Tile]:
        return self._near(self.every_site, lambda patch, _: radius[patch.clients].max())

    def _near(self, sites: Ints, radius: Callable[[_Patch, Floats], float]) -> Iterator[Tile]:
        """`radius` says how far a patch's clients need to see, given its centre's distances."""
        pending = [(patch, sites) for patch in self._patches]
        while pending:
            patch, sites = pending.pop()
            away = self.block(sites, patch.centre)[0]
            sites = sites[away <= (radius(patch, away) + patch.spread) * (1 + 1e-7) + self._slack]
            if patch.parts and sites.size > 30:
                pending += [(part, sites) for part in patch.parts]
                continue
            for clients in _runs(patch.clients, sites.size):
                yield Tile(clients, sites, self.block(sites, clients))

    @cached_property
    def _patches(self) -> list[_Patch]:
        patches = self._divide(self.every_client, 16 * CLIENTS_PER_PATCH)
        for patch in patches:
            patch.parts.extend(self._divide(patch.clients, CLIENTS_PER_PATCH))
        return patches

    def _divide(self, clients: Ints, most: int) -> list[_Patch]:
        patches, pending = [], [clients]
        while pending:
            clients = pending.pop()
            own = self._axes.take(self.clients[clients], axis=1).T
            if clients.size > most:
                widest = np.ptp(own, axis=0).argmax()
                pending += np.array_split(clients[np.argsort(own[:, widest])], 2)
                continue
            centre = np.abs(own - own.mean(axis=0)).sum(axis=1).argmin()
            spread = float(self._measure(own, own[centre][None]).max())
            patches.append(_Patch(clients, clients[centre : centre + 1], spread, []))
        return patches


class AlongLinks(Travel):
    """Shortest paths, searched from whichever side is smaller."""

    def __init__(self, instance: Instance, sites: Ints, clients: Ints) -> None:
        super().__init__(instance, sites, clients)
        network = Network.of(instance)
        tail, head, link = network.arcs(one_way=instance.directed)
        self._out = CheapestArcs(network.size, tail, head, network.cost[link]).graph
        self._back = self._out.T.tocsr()
        self.whole = all_integral(network.cost)
        self.steps_per_search = 10 * network.size + self._out.nnz
        self.search_seconds = 3e-9 * min(sites.size, clients.size) * self.steps_per_search

    def block(self, sites: Ints, clients: Ints) -> Floats:
        distance = np.empty((clients.size, sites.size))
        source, target = self.sites[sites], self.clients[clients]
        if sites.size <= clients.size:
            for run in _runs(np.arange(sites.size), self.steps_per_search // 10):
                distance[:, run] = dijkstra(self._out, indices=source[run])[:, target].T
        else:
            for run in _runs(np.arange(clients.size), self.steps_per_search // 10):
                distance[run] = dijkstra(self._back, indices=target[run])[:, source]
        return distance

    def table(self) -> Floats:
        return self.block(self.every_site, self.every_client)

    def around(
        self, sites: Ints, depth: int, stop: Callable[[], bool] = lambda: False
    ) -> Iterator[Tile]:
        count = self.clients.size
        if sites.size >= count or sites.size * count > MAX_TABLE_CELLS:
            for clients in _runs(self.every_client, self.steps_per_search // 10):
                if stop():
                    return
                yield Tile(clients, sites, self.block(sites, clients))
            return
        table = np.empty((count, sites.size))
        for run in _runs(np.arange(sites.size), self.steps_per_search // 10):
            if stop():
                return
            table[:, run] = self.block(sites[run], self.every_client)
        for clients in _runs(self.every_client, sites.size):
            yield Tile(clients, sites, table[clients])

    def within(self, radius: Floats) -> Iterator[Tile]:
        clients = np.flatnonzero(radius > self.nearest(self.every_site)[1])
        if clients.size <= self.sites.size:
            for run in _runs(clients[np.argsort(radius[clients])], self.instance.size):
                found = dijkstra(self._back, indices=self.clients[run], limit=radius[run].max())
                yield Tile(run, self.every_site, found[:, self.sites])
            return
        for run in _runs(self.every_site, self.instance.size):
            found = dijkstra(self._out, indices=self.sites[run], limit=radius.max())
            yield Tile(clients, run, found[:, self.clients[clients]].T)

    def nearest(self, sites: Ints) -> tuple[Ints, Floats]:
        distance, _, origin = dijkstra(
            self._out, indices=self.sites[sites], min_only=True, return_predecessors=True
        )
        position = np.full(self.instance.size, sites[0])
        position[self.sites[sites]] = sites
        return position[origin[self.clients].clip(0)], distance[self.clients]


def travel_between(instance: Instance, sites: Ints, clients: Ints) -> Travel:
    """Costs by the instance's links, or else its matrix, or else its metric.

    They are tabulated at once where that takes a fraction of a second.
    """
    travel: Travel
    if instance.edges.rows == 0 and instance.matrix is not None:
        values = between(instance, sites[None, :], clients[:, None])
        values[np.isinf(values) & (sites == clients[:, None])] = 0.0
        return Tabulated(instance, sites, clients, values)
    if is_point_set(instance):
        travel = AcrossCountry(instance, sites, clients)
    else:
        travel = AlongLinks(instance, sites, clients)
    if sites.size * clients.size <= CELLS_AT_ONCE and travel.search_seconds <= 0.3:
        return Tabulated(instance, sites, clients, travel.table())
    return travel


def _runs(items: Ints, width: int) -> Iterator[Ints]:
    """Consecutive parts of `items` that, at `width` cells each, fit a working array."""
    step = max(1, CELLS_AT_ONCE // max(width, 1))
    return (ints(items[at : at + step]) for at in range(0, items.size, step))
