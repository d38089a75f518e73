"""Batches of cuts: finding violated ones, and listing the links that cross them.

Separation takes one maximum flow for each of the `fans`, continued for each nested cut.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solvers.core.graph.csr import Graph, adjacency
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, Ints, ints
from solvers.runtime.deadline import Alarm, expired
from solvers.runtime.jit import kernel, widen
from solvers.survivable.algorithms.fans import Fans
from solvers.survivable.algorithms.local_flow import (
    LISTED,
    LocalFlow,
    reached,
    reset,
    send,
    send_above,
    touch,
)

REMOVED = -1
# One round of separation stops at about this many listed nodes.
MOST_ENTRIES = 2_000_000
# Flow goes first over the arcs that can carry this share of the need. Empirical.
NARROW = 0.005
NOTHING = np.empty(0, np.int64)


@dataclass(frozen=True)
class Cuts:
    """Cut i puts `node[j]` in `part[j]` for each j with `cut[j] == i`, and the rest in part 0.

    It assumes that the offers `taken[j]` with `taken_cut[j] == i` are bought in full. What `tag`
    means is up to the formulation. `cut` ascends.
    """

    tag: Ints
    cut: Ints
    node: Ints
    part: Ints
    taken_cut: Ints
    taken: Ints

    @classmethod
    def of_sets(cls, sets: Sequence[Ints], parts: Sequence[Ints] | None = None) -> "Cuts":
        cut = np.repeat(np.arange(len(sets)), [len(members) for members in sets])
        node = ints(np.concatenate([NOTHING, *sets]))
        part = np.ones_like(node) if parts is None else ints(np.concatenate([NOTHING, *parts]))
        return cls(np.zeros(len(sets), np.int64), ints(cut), node, part, NOTHING, NOTHING)

    @classmethod
    def of_nodes(cls, nodes: Ints) -> "Cuts":
        ones = np.ones(nodes.size, np.int64)
        return cls(0 * ones, np.arange(nodes.size), ints(nodes), ones, NOTHING, NOTHING)

    @classmethod
    def joined(cls, batches: Iterable["Cuts"]) -> "Cuts":
        columns, offset = [], 0
        for batch in (cls.of_nodes(NOTHING), *batches):
            moved = replace(batch, cut=batch.cut + offset, taken_cut=batch.taken_cut + offset)
            columns.append(vars(moved).values())
            offset += batch.count
        return cls(*map(np.concatenate, zip(*columns)))

    @property
    def count(self) -> int:
        return self.tag.size

    def select(self, kept: Ints) -> "Cuts":
        """`kept` ascends."""
        number = np.full(self.count, -1, np.int64)
        number[kept] = np.arange(kept.size)
        listed, assumed = number[self.cut] >= 0, number[self.taken_cut] >= 0
        return Cuts(
            self.tag[kept],
            number[self.cut[listed]],
            self.node[listed],
            self.part[listed],
            number[self.taken_cut[assumed]],
            self.taken[assumed],
        )

    def side(self, members: Flags) -> "Cuts":
        """The two-way cuts around these of the listed nodes."""
        cut, node = self.cut[members], self.node[members]
        return Cuts(self.tag, cut, node, np.ones_like(node), NOTHING, NOTHING)

    def total(self, values: Floats | Ints | Flags) -> Floats:
        """For each cut, the sum of `values`, which has one entry for each listed node."""
        return np.bincount(self.cut, values, self.count).astype(np.float64)

    def certificate(self, kind: str, dual: Floats, **more: Ints) -> Certificate:
        return Certificate(kind, {**vars(self), "dual": dual, **more})


class Crossings(NamedTuple):
    """Link `link[j]` crosses cut `cut[j]`; `outward[j]` if its source is in the higher part."""

    cut: Ints
    link: Ints
    outward: Ints

    def among(self, cut: Ints, link: Ints) -> Flags:
        """Which of these crossings are in the given list."""
        width = max(self.link.max(initial=0), link.max(initial=0)) + 1
        return np.isin(self.cut * width + self.link, cut * width + link)


class CrossingFinder:
    """Lists crossings in time proportional to the links at the listed nodes."""

    def __init__(self, size: int, source: Ints, target: Ints, links: Ints | None = None) -> None:
        links = np.arange(source.size) if links is None else links
        graph = adjacency(size, ints(source[links]), ints(target[links]))
        self._graph, self._source = graph._replace(edge=ints(links[graph.edge])), ints(source)

    def __call__(self, cuts: Cuts) -> Crossings:
        found = _crossings(self._graph, self._source, cuts.cut, cuts.node, cuts.part)
        return Crossings(*found.reshape(-1, 3).T)


@kernel
def _enlarged(values: Ints, needed: int) -> Ints:
    if needed <= values.size:
        return values
    larger = np.empty(2 * needed, np.int64)
    for at in range(values.size):
        larger[at] = values[at]
    return larger


@kernel
def _crossings(graph: Graph, source: Ints, cut: Ints, node: Ints, part: Ints) -> Ints:
    label = np.zeros(graph.first.size, np.int64)
    found = np.empty(64, np.int64)
    length = begin = 0
    while begin < cut.size:
        end, most = begin, length
        while end < cut.size and cut[end] == cut[begin]:
            label[node[end]] = part[end]
            most += 3 * (graph.first[node[end] + 1] - graph.first[node[end]])
            end += 1
        found = _enlarged(found, most)
        for at in range(begin, end):
            u = node[at]
            for arc in range(graph.first[u], graph.first[u + 1]):
                if REMOVED < label[graph.head[arc]] < label[u]:
                    link = graph.edge[arc]
                    found[length], found[length + 1] = cut[at], link
                    found[length + 2] = source[link] == u
                    length += 3
        for at in range(begin, end):
            label[node[at]] = 0
        begin = end
    return found[:length]


def violated_cuts(router: LocalFlow, fans: Fans, layers: int, alarm: Alarm) -> Cuts:
    """Cuts with less capacity than a fan needs, tagged with its start.

    For each fan, up to `layers` nested ones: each is widened so that the flow finds the next.
    """
    router.rank[router.exit :] = fans.rank
    cut, node, tag = _short_cuts(router, fans, layers, alarm).reshape(-1, 3).T
    tags = tag[np.flatnonzero(np.diff(cut, prepend=-1))]
    return _unsplit(router.exit, ints(tags), ints(cut), ints(node))


def reached_cut(router: LocalFlow) -> Cuts:
    """The cut at which the router's last flow fell short."""
    node = reached(router)
    return _unsplit(router.exit, np.zeros(1, np.int64), np.zeros_like(node), node)


def _unsplit(exit: int, tag: Ints, cut: Ints, node: Ints) -> Cuts:
    """A site that a flow entered but could not leave is one that the cut removes."""
    left = node >= exit
    if exit:
        key = cut * exit + node % exit
        kept = left | ~np.isin(key, key[left])
        cut, node, left = cut[kept], node[kept] % exit, left[kept]
    return Cuts(tag, cut, node, ints(np.where(left, 1, REMOVED)), NOTHING, NOTHING)


@kernel
def _short_cuts(router: LocalFlow, fans: Fans, layers: int, alarm: Alarm) -> Ints:
    found = np.empty(64, np.int64)
    inside = np.full(router.rank.size, -1, np.int64)
    length = count = 0
    for j in range(fans.need.size):
        if length > 3 * MOST_ENTRIES or expired(alarm):
            break
        reset(router, fans.start[j])
        lacking = fans.need[j]
        for _ in range(layers):
            # Shortest paths would otherwise fill the narrowest arcs first, one at a time.
            narrow = fans.need[j] * NARROW
            lacking -= send_above(router, fans.hub[j], fans.low[j], fans.high[j], lacking, narrow)
            lacking -= send(router, fans.hub[j], fans.low[j], fans.high[j], lacking)
            if lacking <= 1e-9:
                break
            listed = router.counts[LISTED]
            found = _enlarged(found, length + 3 * listed)
            for at in range(listed):
                inside[router.queue[at]] = count
                found[length], found[length + 1] = count, router.queue[at]
                found[length + 2] = fans.start[j]
                length += 3
            widened = False
            for at in range(listed):
                for arc in range(
                    router.first[router.queue[at]], router.first[router.queue[at] + 1]
                ):
                    if router.link[arc] >= 0 and inside[router.head[arc]] != count:
                        touch(router, arc)
                        router.residual[arc] += fans.need[j]
                        widened = True
            count += 1
            if not widened:
                break
    reset(router, widen(0))
    return found[:length]
