"""What it takes to get from one site to another, over links, by a matrix or between points."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from solvers.model.distances import triangles
from solvers.model.distances.arcs import CheapestArcs
from solvers.model.distances.direct import PointSet, between
from solvers.model.instance import Instance
from solvers.model.links import Network
from solvers.runtime.arrays import Flags, Floats, Ints, all_integral, floats, mask

# Work on all pairs of points stops at this many sites.
DENSE_UP_TO = 3000
_BASES = ("depot", "base", "hq")


def bases(instance: Instance) -> Ints:
    """The sites that the file marks as a root, or else those that it calls a depot."""
    marked = instance.flagged("root")
    if marked.size == 0 and instance.labels.dtype == object:
        return np.flatnonzero([str(label).casefold() in _BASES for label in instance.labels])
    return marked


@dataclass(frozen=True, eq=False)
class Travel:
    """Legs between sites: the instance's costs times `pace`.

    On links a leg is a shortest path, and a route may pass a site again. Points and complete
    matrices have direct legs, and a route comes to each site once.
    """

    instance: Instance
    pace: float = 1.0

    @cached_property
    def closed(self) -> Flags:
        """The forbidden sites, which no leg enters or leaves."""
        return mask(self.instance.size, self.instance.flagged("forbidden"))

    @property
    def links(self) -> sparse.csr_array | None:
        """The cheapest link for each ordered pair, zeros included. None if legs are direct."""
        return None if self._arcs is None else self._arcs.graph

    @cached_property
    def point_set(self) -> PointSet:
        return PointSet(self.instance)

    @cached_property
    def _arcs(self) -> CheapestArcs | None:
        instance, matrix, size = self.instance, self.instance.matrix, self.instance.size
        if instance.edges.rows or (matrix is None and instance.metric is None):
            network = Network.of(instance)
            tail, head, link = network.arcs(one_way=instance.directed)
            cost = network.cost[link]
        elif matrix is None:
            return None
        else:
            given = np.isfinite(matrix.values) & (matrix.rows[:, None] != matrix.columns)
            if given.sum() == size * (size - 1):
                return None
            row, column = np.nonzero(given)
            tail, head, cost = matrix.rows[row], matrix.columns[column], matrix.values[given]
        usable = (tail != head) & ~self.closed[tail] & ~self.closed[head]
        return CheapestArcs(size, tail[usable], head[usable], cost[usable] * self.pace)

    @property
    def on_points(self) -> bool:
        return self.links is None and self.instance.matrix is None

    @cached_property
    def symmetric(self) -> bool:
        if self.links is not None:
            back = self.links.T.tocsr()
            parts = ("indptr", "indices", "data")
            return all(np.array_equal(getattr(self.links, p), getattr(back, p)) for p in parts)
        return self.on_points or np.array_equal(self._table, self._table.T)

    @cached_property
    def whole(self) -> bool:
        """Whether every leg is a whole number."""
        if not self.on_points:
            return all_integral(self._table if self.links is None else self.links.data)
        return self.point_set.integral and self.pace == 1

    @cached_property
    def not_metric(self) -> str | None:
        """Why a detour may beat a leg, as a sentence. None does where legs are shortest paths."""
        if self.links is not None:
            return None
        return triangles.not_metric(self.instance, lambda: self._table)

    @cached_property
    def _table(self) -> Floats:
        every = np.arange(self.instance.size)
        return self.legs(every, every)

    def steps(self, tails: ArrayLike, heads: ArrayLike) -> Floats:
        """The cost of going straight from each tail to its head, inf without a link."""
        tails, heads = np.asarray(tails), np.asarray(heads)
        if self._arcs is not None:
            cost = self._arcs.costs(tails, heads)
        else:
            direct = self.point_set.between if self.on_points else partial(between, self.instance)
            cost = direct(tails, heads) * self.pace
            if self.closed.any():
                cost = np.where(self.closed[tails] | self.closed[heads], np.inf, cost)
        return floats(np.where(tails == heads, 0.0, cost))

    def legs(self, tails: Ints, heads: Ints) -> Floats:
        """The leg from every tail to every head."""
        table = np.empty((tails.size, heads.size))
        batch = max(1, 200_000 // (heads.size if self.links is None else self.instance.size))
        for at in range(0, tails.size, batch):
            some = tails[at : at + batch]
            if self.links is None:
                table[at : at + batch] = self.steps(some[:, None], heads)
            else:
                table[at : at + batch] = dijkstra(self.links, indices=some)[:, heads]
        return table

    def distances(self, site: int, towards: bool = False) -> Floats:
        """At most the length of any route from `site` to each site, or `towards` it."""
        size = self.instance.size
        if self.links is not None:
            return floats(dijkstra(self.links.T if towards else self.links, indices=site))
        if self.on_points and self.point_set.metric.obeys_triangles:
            return self.steps(site, np.arange(size))
        if self.on_points and size > DENSE_UP_TO:
            # Rounding shortens no leg by as much as 1, and no leg is shorter than the closest pair.
            closest = float(self.closest[0].min()) / self.pace
            straight = np.maximum(self.steps(site, np.arange(size)) - self.pace, 0)
            return np.multiply(straight, closest / (closest + 1), out=straight, where=~self.closed)
        return self.earliest(site, towards=towards)[0]

    def earliest(
        self,
        site: int,
        towards: bool = False,
        hours: tuple[Floats, Floats, Floats] | None = None,
    ) -> tuple[Floats, Ints]:
        """Dijkstra over direct legs: arrivals and predecessors.

        With `hours`, which are opening, closing and service times, each site on the way is served.
        """
        size = self.instance.size
        opens, closes, service = hours or (np.zeros(size), np.full(size, np.inf), np.zeros(size))
        every, parent = np.arange(size), np.full(size, -1)
        arrival, waiting = np.full((2, size), np.inf)
        arrival[site] = waiting[site] = opens[site]
        while np.isfinite(waiting[u := int(waiting.argmin())]):
            waiting[u] = np.inf
            if size > DENSE_UP_TO and self.on_points:
                legs = self.steps(u, every)
            else:
                legs = self._table[:, u] if towards else self._table[u]
            through = np.maximum(arrival[u] + service[u] + legs, opens)
            better = np.flatnonzero((through < arrival) & (through <= closes))
            arrival[better], waiting[better], parent[better] = through[better], through[better], u
        return arrival, parent

    @cached_property
    def closest(self) -> tuple[Floats, Floats]:
        """For each site, the two steps that a route through it cannot beat; inf if there is none.

        With direct legs that cost the same both ways they lead to its two nearest sites.
        """
        size = self.instance.size
        if self.links is not None:
            links, (out, into) = self.links.tocoo(), np.full((2, size), np.inf)
            np.minimum.at(out, links.row, links.data)
            np.minimum.at(into, links.col, links.data)
            return out, into
        if self.on_points and size > 2:
            near = self.point_set.nearest(np.arange(size), 3)
            legs = np.sort(self.point_set.between(np.arange(size)[:, None], near)) * self.pace
            return legs[:, 1], legs[:, 2]
        table = np.where(np.eye(size, dtype=np.bool_), np.inf, self._table)
        if self.symmetric and size > 2:
            two = np.partition(table, 1, axis=1)
            return two[:, 0], two[:, 1]
        return table.min(axis=1), table.min(axis=0)
