"""Whole-number maximum flows for the checker."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.runtime.arrays import Ints, ints
from solvers.runtime.jit import kernel


class Shortfall(NamedTuple):
    """Only `value` gets from `start` to `end`: through `sites`, and the links leaving `side`."""

    start: int
    end: int
    value: int
    need: int
    side: Ints
    sites: Ints


class Flows:
    """Undirected links. With `site_disjoint`, node v is entered at v and left at size + v."""

    def __init__(
        self, size: int, source: Ints, target: Ints, capacity: Ints, site_disjoint: bool = False
    ) -> None:
        self.size, self._exit = size, size * site_disjoint
        through = np.arange(self._exit)
        tail = np.concatenate([source + self._exit, target + self._exit, through])
        head = np.concatenate([target, source, through + self._exit])
        room = np.concatenate([capacity, capacity, np.ones_like(through)])
        owner = np.concatenate([tail, head])
        self._nodes = size + self._exit
        first = np.append(0, np.cumsum(np.bincount(owner, minlength=self._nodes)))
        # Arc a and arc a + len(tail) are each other's reverse.
        self._arrays = (
            ints(first),
            ints(np.argsort(owner, kind="stable")),
            ints(np.concatenate([head, tail])),
            ints(np.concatenate([room, np.zeros_like(room)])),
            np.zeros(owner.size, np.int64),
            np.full(self._nodes, -1, np.int64),
            np.zeros(self._nodes, np.int64),
        )

    def between(self, starts: Ints, ends: Ints, limit: int) -> int:
        """The capacity between two sets of nodes, up to `limit`."""
        proven = np.arange(self._nodes + 1)
        proven[ends] = self._nodes
        return _send(self._arrays, ints(starts), proven, self._nodes, limit)[0]

    def shortfalls(self, pairs: Ints, need: Ints) -> Iterator[Shortfall]:
        """The pairs that lack their need, which must descend.

        A node that has been proved connected to the end is as good as the end, so most flows
        stay local. When sites fail, this holds for one path each and for a common end only.
        """
        proven, starts = np.arange(self._nodes), np.zeros(1, np.int64)
        for (start, end), limit in zip(pairs.tolist(), need.tolist()):
            starts[0] = start + self._exit
            value, reached = _send(self._arrays, starts, proven, end, limit)
            if value < limit:
                side = reached[reached >= self._exit] - self._exit
                sites = np.setdiff1d(reached[reached < self._exit], side)
                yield Shortfall(start, end, value, limit, side, sites)


@kernel
def _send(
    arrays: tuple[Ints, Ints, Ints, Ints, Ints, Ints, Ints],
    starts: Ints,
    proven: Ints,
    end: int,
    limit: int,
) -> tuple[int, Ints]:
    """Augment along shortest paths into the class of `end`, which a successful start joins.

    `proven` holds the classes as parent pointers. Returns the value and the last nodes reached.
    """
    first, leaving, head, room, flow, entry, queue = arrays
    half = head.size // 2
    while proven[end] != end:
        end = proven[end]
    changed = [0 for _ in range(0)]
    value = listed = 0
    while value < limit:
        visited, listed, sink = 0, starts.size, -1
        for at in range(listed):
            queue[at], entry[starts[at]] = starts[at], head.size
        while visited < listed:
            u = owner = queue[visited]
            visited += 1
            while proven[owner] != owner:
                proven[owner] = proven[proven[owner]]
                owner = proven[owner]
            if owner == end:
                sink = u
                break
            for at in range(first[u], first[u + 1]):
                arc = leaving[at]
                if entry[head[arc]] < 0 and flow[arc] < room[arc]:
                    queue[listed], entry[head[arc]] = head[arc], arc
                    listed += 1
        if sink >= 0:
            amount, path = limit - value, len(changed)
            while entry[sink] < head.size:
                changed.append(entry[sink])
                amount = min(amount, room[entry[sink]] - flow[entry[sink]])
                sink = head[(entry[sink] + half) % head.size]
            for at in range(path, len(changed)):
                flow[changed[at]] += amount
                flow[(changed[at] + half) % head.size] -= amount
            value += amount
        for at in range(listed):
            entry[queue[at]] = -1
        if sink < 0:
            break
    for arc in changed:
        flow[arc] = flow[(arc + half) % head.size] = 0
    if value == limit:
        owner = starts[0]
        while proven[owner] != owner:
            owner = proven[owner]
        proven[owner] = end
    return value, queue[:listed].copy()
