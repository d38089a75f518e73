"""Sets of stops that routes must enter: often enough for their load, and whenever they serve one.

Laporte, Nobert and Desrochers, "Optimal routing under capacity and distance restrictions" (1985).
Capacity cuts are found by growing a set from each stop, in O(n²) time for each.
"""

import math
from collections.abc import Sequence

import numpy as np

from solvers.core.graph.separation import violated_minimum_cuts
from solvers.model.instance import Column
from solvers.routing.model.data import Places
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints
from solvers.runtime.jit import kernel

_VIOLATION = 0.02
_MOST_SEEDS = 120
# The checker's figure is a little higher, so it never asks for fewer routes than we do.
_SHADED = 1 - 1e-9


class Cuts:
    """Every cut found so far, by number. One with an `anchor` has a `need` of 0."""

    def __init__(self, places: Places, rng: np.random.Generator) -> None:
        self.places, self.rng = places, rng
        self.inside: Flags = np.zeros((0, len(places.legs)), np.bool_)
        self.anchor, self.need = ints([]), floats([])
        self._load = (places.demand * places.required) / (places.capacity.max() or 1.0)
        self._numbers: dict[tuple[bytes, int], int] = {}

    def add(self, sets: Flags, anchors: Ints) -> Ints:
        """The numbers of these sets of stops. One with a required stop needs no anchor."""
        sets = np.pad(sets, ((0, 0), (0, self.inside.shape[1] - sets.shape[1])))
        required = np.count_nonzero(sets & self.places.required, axis=1) > 0
        anchors = np.where(required, -1, anchors)
        known, numbers, fresh = self._numbers, [], []
        for at, key in enumerate(zip(map(bytes, np.packbits(sets, axis=1)), anchors.tolist())):
            if key not in known:
                known[key] = len(known)
                fresh.append(at)
            numbers.append(known[key])
        need = np.maximum(np.ceil(sets[fresh] @ self._load * _SHADED), required[fresh])
        self.inside = np.vstack([self.inside, sets[fresh]])
        self.anchor, self.need = np.append(self.anchor, anchors[fresh]), np.append(self.need, need)
        return np.unique(ints(numbers))

    def violated(self, tail: Ints, head: Ints, flow: Floats, visits: Floats, most: int) -> Ints:
        """The numbers of up to so many cuts that this flow between places breaks."""
        size = self.places.stops
        used = flow > 1e-6
        tail, head, flow = np.minimum(tail[used], size), np.minimum(head[used], size), flow[used]
        between = np.zeros((size + 1, size + 1))
        np.add.at(between, (tail, head), flow / 2)
        between += between.T
        sets, anchors = np.zeros((0, size), np.bool_), ints([])
        if self._load.sum() > 1:
            seeds = ints(self.rng.permutation(size)[:_MOST_SEEDS])
            sets = _grown(between, floats(self._load[:size]), seeds, self.rng.random(size))
            anchors = np.full(len(sets), -1)
        if len(sets) < most / 4:
            found = violated_minimum_cuts(tail, head, flow / 2, size, np.append(visits, 0), False)
            sets = np.vstack([sets, found.smallest[:, :size]])
            anchors = np.append(anchors, found.anchor)
        numbers = self.add(sets, anchors)
        inside, anchor = self.inside[numbers], self.anchor[numbers]
        entering = (inside[:, tail] != inside[:, head]) @ flow / 2
        short = np.where(anchor < 0, self.need[numbers], visits[anchor]) - entering
        chosen: list[int] = []
        for at in np.argsort(-short / np.sqrt(np.sqrt(inside.sum(axis=1))), kind="stable").tolist():
            # Cuts that are nearly alike would only slow the LP.
            differing = (inside[chosen] != inside[at]).sum(axis=1)
            if short[at] > _VIOLATION and (differing > 0.15 * inside[at].sum()).all():
                chosen.append(at)
            if len(chosen) == most:
                break
        return numbers[chosen]

    def prices(self, numbers: Ints, dual: Floats) -> tuple[Floats, Floats, float]:
        """What these cuts pay each leg, what they charge each visit, and what they are worth."""
        numbers, dual = numbers[dual > 0], dual[dual > 0]
        inside, anchor = self.inside[numbers], self.anchor[numbers]
        leaving = (inside.T * (dual / 2)) @ floats(~inside)
        charge = floats(np.bincount(anchor[anchor >= 0], dual[anchor >= 0], self.places.stops))
        return leaving + leaving.T, charge, math.fsum((dual * self.need[numbers]).tolist())

    def arrays(self, numbers: Sequence[int] | Ints) -> dict[str, Column]:
        inside = self.inside[ints(numbers)]
        return {
            "cut_size": ints(inside.sum(axis=1)),
            "cut_member": ints(np.nonzero(inside)[1]),
            "cut_anchor": self.anchor[ints(numbers)],
        }


@kernel
def _grown(between: Floats, load: Floats, seeds: Ints, noise: Floats) -> Flags:
    """From each seed, add the stop that is most strongly tied, and keep the two worst sets."""
    size = load.size
    sets, found = np.zeros((2 * seeds.size, size), np.bool_), 0
    degree, tied, order = np.zeros(size), np.empty(size), np.empty(size, np.int64)
    for stop in range(size):
        for other in range(size + 1):
            degree[stop] += between[stop, other]
    for turn, stop in enumerate(seeds):
        tied[:] = 0.0
        entering = total = 0.0
        worst, worst_size, first_size = _VIOLATION, 0, 0
        for count in range(size):
            entering, total = entering + degree[stop] - 2 * tied[stop], total + load[stop]
            order[count], tied[stop] = stop, -np.inf
            if np.ceil(total * _SHADED) - entering > worst:
                worst, worst_size = np.ceil(total * _SHADED) - entering + 1e-6, count + 1
                first_size = first_size or worst_size
            following, strongest = -1, -np.inf
            for other in range(size):
                tied[other] += between[stop, other]
                pull = tied[other] + (0.5 * load[other] if turn % 2 else 0.0) + 1e-3 * noise[other]
                if tied[other] > 0 and pull > strongest:
                    following, strongest = other, pull
            if following < 0:
                break
            stop = following
        for own in (worst_size, first_size if first_size < worst_size else 0):
            for at in range(own):
                sets[found, order[at]] = True
            found += own > 0
    return sets[:found]
