"""A path for each pair, and the kernels that reroute and evict them.

Rip-up and reroute: each pair in turn gives up its path and takes a cheapest one, by one Dijkstra
search under costs that rise with the overload.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.graph.csr import Graph, adjacency
from solvers.core.structures.heap import Heap, clear, new_heap, pop, push
from solvers.model.solution import Certificate, Solution
from solvers.packing.model.data import Pairs
from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import leaf_kernel
from solvers.runtime.search import Search

# Room for this many links in all paths. A path is never held to fewer than `_LEAST_HOPS`.
_STORED_LINKS, _LEAST_HOPS = 50_000_000, 200


class PairPaths(NamedTuple):
    """Pair p takes the links `path[p, :hops[p]]`, from its start. With no hops it is unrouted."""

    path: Ints
    hops: Ints
    load: Ints

    def links(self, pair: int) -> Ints:
        return self.path[pair, : self.hops[pair]].copy()

    def paths(self) -> dict[int, Ints]:
        return {pair: self.links(pair) for pair in np.flatnonzero(self.hops).tolist()}

    def assign(self, paths: dict[int, Ints]) -> None:
        self.hops[:], self.load[:] = 0, 0
        for pair, links in paths.items():
            self.path[pair, : links.size], self.hops[pair] = links, links.size
            self.load[links] += 1

    def copy_from(self, other: "PairPaths") -> None:
        longest = other.hops.max()
        self.path[:, :longest] = other.path[:, :longest]
        self.hops[:], self.load[:] = other.hops, other.load


class _Scratch(NamedTuple):
    """An entry of the first three holds for the search numbered in `seen`; `seen[-1]` counts."""

    distance: Floats
    parent: Ints
    via: Ints
    seen: Ints
    heap: Heap


class CongestionRouter:
    """Routes pairs on one network, and reports what it finds."""

    def __init__(self, model: Pairs, search: Search) -> None:
        self.model, self.search, size = model, search, model.size
        self.graph = adjacency(size, model.source, model.target)
        self.pairs, self.links = np.arange(len(model.ends)), model.source.size
        self.limit = min(model.congestion, self.pairs.size)
        self.best: dict[int, Ints] = {}
        # The lengths of the best bound so far, and that bound before rounding.
        self.lengths, self.bound = np.zeros(self.links), np.inf
        parent, via = np.zeros((2, size), np.int64)
        seen = np.zeros(size + 1, np.int64)
        self._scratch = _Scratch(np.zeros(size), parent, via, seen, new_heap(size))
        self._blocked = np.full(self.links, np.inf)
        self.offer({})
        self.prove(self.lengths, float(self.pairs.size))

    def new_routes(self) -> PairPaths:
        width = min(self.model.size, max(_LEAST_HOPS, _STORED_LINKS // self.pairs.size))
        path = np.zeros((self.pairs.size, width), np.int64)
        return PairPaths(path, np.zeros(self.pairs.size, np.int64), np.zeros(self.links, np.int64))

    def reroute(
        self, routes: PairPaths, pairs: Ints, base: Floats, step: Floats, most: float = np.inf
    ) -> Floats:
        """Give each pair in turn its cheapest path, if one costs less than `most`.

        A link costs `base`, plus `step` for each path that it would carry beyond the limit.
        Returns each pair's cost: inf without a path, and 0 if the time ran out first.
        """
        cost, alarm = np.zeros(pairs.size), self.search.deadline.alarm
        network = self.graph, self.model.ends, self.limit, self._scratch
        _reroute(*network, routes, ints(pairs), floats(base), floats(step), most, cost, alarm)
        return cost

    def fill(self, routes: PairPaths, pairs: Ints, base: Floats) -> Floats:
        """Route those of `pairs` that have no path, over links with room."""
        return self.reroute(routes, pairs[routes.hops[pairs] == 0], base, self._blocked)

    def salvage(self, routes: PairPaths, spare: PairPaths, order: Ints, base: Floats) -> None:
        """On `spare`, evict the paths over most overloaded links, refill in `order`, and report."""
        spare.copy_from(routes)
        _evict(spare, self.limit, self.search.rng.permutation(self.pairs))
        self.fill(spare, order, base)
        self.offer_routes(spare)

    def measure(self, routes: PairPaths, lengths: Floats) -> Floats:
        """Put each pair on its shortest path, and report the bound that the lengths give."""
        distance = self.reroute(routes, self.pairs, lengths, 0 * lengths, 1.0)
        self.prove(
            lengths, self.model.congestion * lengths.sum() + np.maximum(1 - distance, 0).sum()
        )
        return distance

    def prove_by_volume(self) -> Floats:
        """The best bound from one length on all links. Returns each pair's fewest links."""
        ones = np.ones(self.links)
        hops = self.reroute(self.new_routes(), self.pairs, ones, 0 * ones)
        joined, capacity = np.sort(hops[np.isfinite(hops)]), self.model.congestion * self.links
        too_long = joined[joined.cumsum() > capacity]
        length = 1 / too_long[0] if too_long.size else 0.0
        self.prove(ones * length, capacity * length + np.maximum(1 - length * joined, 0).sum())
        return hops

    def prove(self, lengths: Floats, bound: float) -> None:
        if bound < self.bound:
            self.lengths, self.bound = lengths, bound
            # The checker rounds lengths up, which adds a little.
            rounded = np.floor(
                bound + 1e-9 * (1 + self.model.congestion * np.count_nonzero(lengths))
            )
            self.search.prove(rounded, Certificate("path-lengths", {"length": lengths}))

    def offer(self, paths: dict[int, Ints]) -> None:
        if len(paths) <= self.search.objective:
            return
        self.best, pairs, sites = paths, sorted(paths), []
        for pair in pairs:
            walk = [int(self.model.ends[pair, 0])]
            for ends in (self.model.source[paths[pair]] + self.model.target[paths[pair]]).tolist():
                walk.append(ends - walk[-1])
            sites.append(ints(walk))
        links = np.concatenate([ints([]), *(paths[pair] for pair in pairs)])
        extras = {"pair": ints(pairs), "links": links}
        solution = Solution(edges=np.unique(links), paths=tuple(sites), extras=extras)
        self.search.offer(solution, len(pairs))

    def offer_routes(self, routes: PairPaths) -> None:
        """Report routes that fit, after taking out any detours that they have no need of."""
        if np.count_nonzero(routes.hops) > self.search.objective:
            self.reroute(routes, np.flatnonzero(routes.hops), np.ones(self.links), self._blocked)
            self.offer(routes.paths())


@leaf_kernel
def _rip_up(routes: PairPaths, pair: int) -> None:
    for at in range(routes.hops[pair]):
        routes.load[routes.path[pair, at]] -= 1
    routes.hops[pair] = 0


@leaf_kernel
def _reroute(
    graph: Graph,
    ends: Ints,
    limit: int,
    scratch: _Scratch,
    routes: PairPaths,
    pairs: Ints,
    base: Floats,
    step: Floats,
    most: float,
    cost: Floats,
    alarm: Alarm,
) -> None:
    """Each search runs from the pair's end, so that the way back lists the path in order."""
    distance, parent, via, seen, heap = scratch
    for turn in range(pairs.size):
        if expired(alarm):
            return
        pair = pairs[turn]
        _rip_up(routes, pair)
        start, u = ends[pair, 0], ends[pair, 1]
        seen[-1] += 1
        distance[u], parent[u], seen[u], reach = 0.0, -1, seen[-1], most
        clear(heap)
        while u != start:
            for arc in range(graph.first[u], graph.first[u + 1]):
                v, e = graph.head[arc], graph.edge[arc]
                through = distance[u] + base[e]
                if routes.load[e] >= limit:
                    through += step[e] * (routes.load[e] + 1 - limit)
                if through < reach and (seen[v] != seen[-1] or through < distance[v]):
                    distance[v], parent[v], via[v], seen[v] = through, u, e, seen[-1]
                    push(heap, v, through)
                    if v == start:
                        reach = through
            if heap.length[0] == 0:
                break
            u = pop(heap)
        cost[turn] = distance[u] if u == start else np.inf
        while cost[turn] < np.inf and parent[u] >= 0:
            if routes.hops[pair] == routes.path.shape[1]:
                _rip_up(routes, pair)
                break
            routes.path[pair, routes.hops[pair]] = via[u]
            routes.hops[pair] += 1
            routes.load[via[u]] += 1
            u = parent[u]


@leaf_kernel
def _evict(routes: PairPaths, limit: int, order: Ints) -> None:
    """Counts of overloaded links only fall, so each round may take all paths at the top count."""
    top = routes.path.shape[1] + 1
    while top:
        highest = 0
        for pair in order:
            crossed = 0
            for at in range(routes.hops[pair]):
                crossed += routes.load[routes.path[pair, at]] > limit
            if crossed >= top:
                _rip_up(routes, pair)
            else:
                highest = max(highest, crossed)
        top = highest
