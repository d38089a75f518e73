"""Lines as straight segments between numbered places, which can be cut, merged and bridged."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from netwright.formats.maps.ground import Ground
from solvers.runtime.arrays import Flags, Floats, Ints, floats, mask

# In metres. Nearer cuts are one place.
_SAME_CUT = 1e-3
_BY_SEGMENT = ("start", "stop", "tail", "head", "run", "row", "gap")


def components(size: int, tail: Ints, head: Ints, strong: bool = False) -> Ints:
    arcs = coo_array((np.ones(tail.size, np.bool_), (tail, head)), (size, size))
    return connected_components(arcs, strong, "strong")[1].astype(np.int64)


def feet(points: Floats, start: Floats, stop: Floats) -> tuple[Floats, Floats]:
    """How far along each segment its point is nearest, from 0 to 1, and how near."""
    along, to = stop - start, points - start
    squared = (along * along).sum(axis=1)
    share = np.clip((to * along).sum(axis=1) / np.where(squared > 0, squared, 1), 0, 1)
    return share, np.hypot(*(to - share[:, None] * along).T)


class Links(NamedTuple):
    """Stretches of line between stops. `bends` are the positions within the links `bent`."""

    tail: Ints
    head: Ints
    row: Ints
    gap: Flags
    metres: Floats
    bent: Ints
    bends: Floats


@dataclass(eq=False)
class Segments:
    """Those of one `run`, an unbroken line, follow each other. `row` is that of its feature.

    A `gap` is no part of its feature, but continues it. `alias` has what each of the first places
    is called after merging.
    """

    ground: Ground
    start: Floats
    stop: Floats
    tail: Ints
    head: Ints
    run: Ints
    row: Ints
    gap: Flags
    places: int
    alias: Ints

    def flat(self) -> tuple[Floats, Floats]:
        return self.ground.flat(self.start), self.ground.flat(self.stop)

    def drawn(self) -> Flags:
        """Those that have a position, and do not leap across the edge of the map."""
        leap = np.inf if self.ground.model == "plane" else 180
        return np.abs(self.start[:, 0] - self.stop[:, 0]) < leap

    def shapes(self, chosen: Ints) -> Any:
        import shapely

        flat = (self.ground.flat(tips[chosen]) for tips in (self.start, self.stop))
        return shapely.linestrings(np.stack(list(flat), axis=1))

    def flat_lengths(self) -> Floats:
        start, stop = self.flat()
        return np.where(self.drawn(), np.hypot(*(stop - start).T), 0)

    def positions(self) -> Floats:
        """Of each place, as its first segment has it."""
        found = np.full((self.places, 2), np.nan)
        ends = np.column_stack([self.tail, self.head]).ravel()
        tips = np.stack([self.start, self.stop], axis=1).reshape(-1, 2)
        known = np.flatnonzero(~np.isnan(tips[:, 0]))[::-1]
        found[ends[known]] = tips[known]
        return found

    def pieces(self) -> Ints:
        """For each segment, its connected piece. The longest is 0."""
        piece = components(self.places, self.tail, self.head)[self.tail]
        piece = np.unique(piece, return_inverse=True)[1]
        order = np.argsort(-np.bincount(piece, self.flat_lengths()), kind="stable")
        return np.argsort(order)[piece]

    def run_starts(self) -> Flags:
        return np.diff(self.run, prepend=-1) != 0

    def run_stops(self) -> Flags:
        return np.diff(self.run, append=-1) != 0

    def degrees(self) -> Ints:
        return np.bincount(np.concatenate([self.tail, self.head]), minlength=self.places)

    def cut(self, segments: Ints, shares: Floats) -> Ints:
        """The place that far along each segment. It is an end if that is as good."""
        lengths = self.flat_lengths()[segments]
        offsets = shares * lengths
        places = np.where(shares < 0.5, self.tail[segments], self.head[segments])
        inner = np.flatnonzero((offsets > _SAME_CUT) & (lengths - offsets > _SAME_CUT))
        inner = inner[np.lexsort((offsets[inner], segments[inner]))]
        new = np.diff(segments[inner], prepend=-1) != 0
        new |= np.diff(offsets[inner], prepend=0) > _SAME_CUT
        places[inner] = self.places + np.cumsum(new) - 1
        cuts = inner[new]
        owner, share = segments[cuts], shares[cuts, None]
        at = self.start[owner] * (1 - share) + self.stop[owner] * share
        copies = np.repeat(
            np.arange(self.run.size), 1 + np.bincount(owner, minlength=self.run.size)
        )
        for name in _BY_SEGMENT:
            setattr(self, name, getattr(self, name)[copies])
        before = owner + np.arange(cuts.size)
        self.head[before] = self.tail[before + 1] = places[cuts]
        self.stop[before] = self.start[before + 1] = at
        self.places += cuts.size
        return places

    def merge(self, one: Ints, other: Ints) -> Ints:
        """Make each pair one place. Returns what every place is now called."""
        called = components(self.places, one, other)
        self.tail, self.head, self.alias = called[self.tail], called[self.head], called[self.alias]
        return called

    def bridge(self, tail: Ints, head: Ints, rows: Ints) -> None:
        at, runs = self.positions(), self.run.max() + 1 + np.arange(tail.size)
        added = (at[tail], at[head], tail, head, runs, rows, np.ones(tail.size, np.bool_))
        for name, values in zip(_BY_SEGMENT, added):
            setattr(self, name, np.concatenate([getattr(self, name), values]))

    def links(self, stops: Ints, keep_loops: bool) -> Links:
        """Cut where lines meet and at the `stops`. A loop is kept by cutting it in two."""
        stopping = (self.degrees() != 2) | mask(self.places, stops)
        first = np.flatnonzero(self.run_starts() | stopping[self.tail])
        after = np.append(first[1:], self.run.size)
        if keep_loops:
            loops = (self.tail[first] == self.head[after - 1]) & (after - first > 1)
            first = np.sort(np.concatenate([first, (first + after)[loops] // 2]))
            after = np.append(first[1:], self.run.size)
        link = np.repeat(np.arange(first.size), after - first)
        metres = floats(np.bincount(link, self.ground.metres(self.start, self.stop)))
        # The parts of a line with named ends need not touch, so both sides of a bend may count.
        sides = np.stack([self.start, self.stop], axis=1)
        inner = np.ones((link.size, 2), np.bool_)
        inner[:-1, 1] = (self.stop[:-1] != self.start[1:]).any(axis=1)
        inner[first, 0] = inner[after - 1, 1] = False
        ends = self.tail[first], self.head[after - 1]
        bent = link[np.nonzero(inner)[0]]
        return Links(*ends, self.row[first], self.gap[first], metres, bent, sides[inner])
