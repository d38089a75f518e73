"""The pairs and stars of three terminals from which terminal backup chooses.

A Voronoi diagram of the terminals gives each one's nearest other, in O(m log n) time. Pairs and
stars are then read from the nodes at which two or three of the terminals' balls overlap.
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from solvers.core.graph.bounded_dijkstra import Balls, grow_balls, routes_to
from solvers.core.graph.csr import adjacency
from solvers.core.graph.preorder import tree_numbers
from solvers.core.graph.shortest_paths import shortest_paths
from solvers.core.graph.spanning import spanning_forest
from solvers.matching.algorithms.reporting import prove_prices
from solvers.matching.model.pairs import Terminals
from solvers.matching.model.reductions import cheapest_at
from solvers.model.solution import Solution
from solvers.runtime.arrays import Floats, Ints, ints, mask
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search

# Memory limits, on the nodes listed in all balls and on the stars. Past them the bound weakens.
MOST_ENTRIES = 8_000_000
MOST_STARS = 2_000_000
# Listing and sorting cannot be interrupted, so a list is cut to what the time left allows.
_LISTED_PER_SECOND = 400_000
# Around a hub each route searches the whole network, so the clock is read between batches.
_ROUTED_AT_ONCE = 200


@dataclass(frozen=True)
class Stars:
    """Groups of terminals, by their position in the list, each joined through its centre."""

    members: Ints
    cost: Floats
    centre: Ints

    def __add__(self, more: "Stars") -> "Stars":
        """Both lists, keeping the cheapest way to join each group."""
        members = np.vstack([self.members, more.members])
        cost, centre = np.append(self.cost, more.cost), np.append(self.centre, more.centre)
        order = np.lexsort((cost, *members.T))
        first = order[np.diff(members[order], axis=0, prepend=-2).any(axis=1)]
        return Stars(members[first], cost[first], centre[first])


def pairs_as_stars(a: Ints, b: Ints, cost: Floats, centre: Ints) -> Stars:
    members = np.column_stack([np.minimum(a, b), np.maximum(a, b), np.full(a.size, -1)])
    return Stars(members, cost, centre)


class TerminalRegions:
    """The network as the terminals see it. Making one reports a first answer and bound."""

    def __init__(self, model: Terminals, search: Search) -> None:
        self.network, self.terminals, self.search = model.network, model.terminals, search
        network, count = model.network, model.terminals.size
        self.graph = adjacency(network.size, network.source, network.target)
        self.regions = regions = shortest_paths(self.graph, network.cost, model.terminals)
        position = np.full(network.size + 1, -1)
        position[model.terminals] = np.arange(count)
        a, b = position[regions.origin[network.source]], position[regions.origin[network.target]]
        cost = regions.distance[network.source] + network.cost + regions.distance[network.target]
        self.border = border = cheapest_at(count, a, b, cost)
        self.nearest = pairs_as_stars(a[border], b[border], cost[border], network.source[border])
        prove_prices(search, self.nearest.cost / 2)

    def prove_spokes(self) -> None:
        """A terminal's moat may fill its cheapest link, or half of one to another terminal."""
        network, terminal = self.network, mask(self.network.size, self.terminals)
        tail, head, link = network.arcs()
        share = np.where(tail == head, np.inf, network.cost[link] / (1 + terminal[head]))
        radius = np.full(network.size, np.inf)
        np.minimum.at(radius, tail, share)
        prove_prices(self.search, radius[self.terminals])

    def offer_nearest(self) -> None:
        """Join each terminal to the nearest other one."""
        links = [self.border]
        ends = np.append(self.network.source[self.border], self.network.target[self.border])
        while (ends := np.unique(ends[self.regions.parent[ends] >= 0])).size:
            links.append(self.regions.edge[ends])
            ends = self.regions.parent[ends]
        self._offer_links(np.concatenate(links))

    def offer(self, stars: Stars, rows: Ints) -> None:
        """Once time has run out, it gives up unless there is no answer yet."""
        members, search, links = stars.members[rows], self.search, [ints([])]
        star, ends = rows[np.nonzero(members >= 0)[0]], self.terminals[members[members >= 0]]
        for at in range(0, star.size, _ROUTED_AT_ONCE):
            if at and search.solution is not None and search.deadline.expired():
                return
            own, goals = star[at : at + _ROUTED_AT_ONCE], ends[at : at + _ROUTED_AT_ONCE]
            centres, cost = stars.centre[own], self.network.cost
            links.append(routes_to(self.graph, cost, centres, None, goals, stars.cost[own]).edge)
        self._offer_links(np.concatenate(links))

    def _offer_links(self, links: Ints) -> None:
        network = self.network
        size, source, target = network.size, network.source, network.target
        links = np.sort(spanning_forest(size, source, target, network.cost, np.unique(links)))
        tree = tree_numbers(size, source[links], target[links])
        ordered = self.terminals[np.argsort(tree[self.terminals], kind="stable")]
        groups = np.split(ordered, np.flatnonzero(np.diff(tree[ordered])) + 1) if links.size else []
        self.search.offer(Solution(edges=links, groups=tuple(groups)), network.cost[links].sum())


class TerminalBalls:
    """The balls around the terminals. `complete` is false if they were too large to list."""

    def __init__(self, terminal_regions: TerminalRegions, deadline: Deadline) -> None:
        self.reach, self.radius = terminal_regions, terminal_regions.nearest.cost
        self._deadline = deadline
        batches: list[Balls] = []
        for batch in grow_balls(
            terminal_regions.graph,
            terminal_regions.network.cost,
            terminal_regions.terminals,
            self.radius,
        ):
            batches.append(batch)
            if sum(b.node.size for b in batches) > self._room(MOST_ENTRIES):
                break
        self.owner, self.node, self.distance = map(np.concatenate, list(zip(*batches))[:3])
        self.inner = np.flatnonzero(self.distance < self.radius[self.owner])
        self.complete = self.owner[-1] == self.radius.size - 1

    def _room(self, most: int) -> float:
        return min(most, _LISTED_PER_SECOND * self._deadline.remaining())

    def pairs(self) -> Stars:
        """Two balls overlap at a node that is inside one, and inside or next to the other."""
        inner = self.inner[np.argsort(self.node[self.inner], kind="stable")]
        first = np.searchsorted(self.node[inner], np.arange(self.reach.network.size + 1))
        count = np.diff(first)[self.node]
        if count.sum() > self._room(2 * MOST_ENTRIES):
            count, self.complete = np.minimum(count, 2), False
        a = np.repeat(np.arange(count.size), count)
        b = inner[first[self.node[a]] + np.arange(a.size) - (np.cumsum(count) - count)[a]]
        u, v, cost = self.owner[a], self.owner[b], self.distance[a] + self.distance[b]
        useful = (u != v) & (cost < self.radius[u] + self.radius[v])
        return self.reach.nearest + pairs_as_stars(
            u[useful], v[useful], cost[useful], self.node[a[useful]]
        )

    def triples(self, prices: Floats) -> tuple[Stars, float]:
        """The stars that can matter, and the least reduced cost of any that found no room."""
        reduced = self.distance - prices[self.owner]
        inner = self.inner[np.lexsort((reduced[self.inner], self.node[self.inner]))]
        _, first, count = np.unique(self.node[inner], return_index=True, return_counts=True)
        most = int(count.max(initial=3))
        room = self._room(MOST_STARS)
        while most > 3 and (np.minimum(count[count > 2], most) ** 3.0).sum() > 6 * room:
            most = most * 3 // 4
        crowded = first[count > most, None] + ints([0, 1, most])
        unlisted = reduced[inner[crowded]].sum(axis=1).min(initial=math.inf)
        count = np.minimum(count, most)
        places = [
            (first[count == legs, None, None] + ints(list(combinations(range(legs), 3)))).ravel()
            for legs in np.unique(count[count > 2])
        ]
        legs = inner[np.concatenate([ints([]), *places]).reshape(-1, 3)]
        members = np.sort(self.owner[legs], axis=1)
        return Stars(members, self.distance[legs].sum(axis=1), self.node[legs[:, 0]]), unlisted
