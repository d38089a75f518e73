"""Cut-set and partition inequalities that a fractional choice of links and cables violates.

A partition inequality asks for as many open links between the parts as it takes to join the
demands. A cut-set inequality asks the cables across a cut to carry its traffic, strengthened by
mixed-integer rounding; under protection, also without any one link. Separation is heuristic: greedy
contractions, each in O(n (n + m)) time, and then local search that moves one site at a time.
Small networks have all their cuts tried.
"""

import numpy as np

from solvers.bulk.algorithms.bounds.inequalities import CutSet, mixed_integer_rounding
from solvers.bulk.algorithms.bounds.set_search import (
    Crossings,
    climb,
    contract_greedily,
    score_sets,
)
from solvers.bulk.algorithms.bounds.zero_half import zero_half_cuts
from solvers.bulk.model.traffic import Traffic
from solvers.core.graph.spanning import forest_in_order
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints

# A cut that is violated by less is not worth a row.
VIOLATION = 1e-3
# Empirical effort per round: contractions, sets that local search starts from, cable sizes tried
# as divisors, cut-sets returned, and sets that are remembered.
CONTRACTIONS, SEARCH_STARTS, MOST_DIVISORS, MOST_CUTS, MOST_KEPT = 12, 120, 6, 60, 500
# Up to here every set of sites is scored.
FEW_SITES = 10
# Inequalities with no more slack than this may be summed, and at most so many of them.
_NEARLY_TIGHT, _MOST_SUMMED = 0.35, 400


class CutSetSeparator:
    def __init__(self, traffic: Traffic, rng: np.random.Generator) -> None:
        self._traffic, self._rng, self._links = traffic, rng, np.flatnonzero(traffic.useful)
        self._ends = traffic.source[self._links], traffic.target[self._links]
        (origin, destination, amount), size = traffic.demands, traffic.size
        between = np.zeros((size, size))
        np.add.at(between, (origin, destination), amount)
        self._between = between + between.T
        self._surplus = floats(np.bincount(origin, traffic.skew, size))
        self._surplus -= np.bincount(destination, traffic.skew, size)
        ties = forest_in_order(size, ints(origin), ints(destination), np.arange(amount.size))
        self._ties = origin[ties], destination[ties]
        capacity = traffic.costs.capacity[self._links]
        self._sizes, self._size_of = np.unique(capacity, return_inverse=True)
        self._promising = np.eye(size, dtype=np.bool_)
        if size <= FEW_SITES:
            self._promising = np.arange(1, 2 ** (size - 1))[:, None] >> np.arange(size) & 1 > 0
        self._known: dict[tuple[bytes, float, int], CutSet] = {}

    def violated(
        self,
        opened: Floats,
        cables: Floats,
        load: Floats,
        present: list[CutSet],
        thorough: bool = True,
    ) -> list[CutSet]:
        """`present` are the cuts of the LP. Unless `thorough`, only known sets are tried."""
        crossings, point = self._crossings(opened, cables), np.append(opened, cables)
        cuts: list[CutSet] = []
        sets = self._promising
        if thorough:
            cuts, found = self._partitions(crossings, load[self._links])
            sets = self._improved(crossings, found) if self._traffic.size > FEW_SITES else sets
        shortfall, score, omitted = score_sets(crossings, sets)
        best = np.argsort(-score.max(axis=1))[: MOST_CUTS if thorough else MOST_CUTS // 6]
        for at, kind in zip(best, score[best].argmax(axis=1)):
            if shortfall[at, kind] > VIOLATION:
                cuts.append(self._inequality(sets[at], crossings, kind, omitted[at, kind]))
        if thorough and len(cuts) < MOST_CUTS // 2:
            at, kind = np.nonzero((shortfall > -_NEARLY_TIGHT) & (shortfall <= VIOLATION))
            order = np.argsort(-np.round(score[at, kind], 6), kind="stable")[:_MOST_SUMMED]
            tight = [
                self._inequality(sets[i], crossings, j, omitted[i, j])
                for i, j in zip(at[order], kind[order])
            ]
            cuts += zero_half_cuts(list(dict.fromkeys(present + tight)), point, self._rng)
        return list({cut.row.tobytes(): cut for cut in cuts}.values())

    def _crossings(self, opened: Floats, cables: Floats) -> Crossings:
        traffic, links = self._traffic, self._links
        laid = np.zeros((links.size, self._sizes.size))
        np.add.at(laid, (np.arange(links.size)[:, None], self._size_of), cables[links])
        mass = laid.sum(axis=0) * self._sizes
        divisors = self._sizes[np.argsort(-mass, kind="stable")[:MOST_DIVISORS]]
        return Crossings(
            *self._ends,
            self._between,
            self._surplus,
            floats(opened[links]),
            floats(laid[:, mass > 1e-9]),
            floats(self._sizes[mass > 1e-9]),
            floats(traffic.costs.installed[links]),
            floats(divisors[divisors > 0]),
            traffic.overload * traffic.links,
            traffic.k,
        )

    def _partitions(self, crossings: Crossings, load: Floats) -> tuple[list[CutSet], Flags]:
        """Violated partition inequalities, and the sets met on the way."""
        capacity = crossings.laid @ crossings.sizes + crossings.installed
        guides = crossings.opened, capacity - load + 0.05 * capacity, capacity
        cuts, sets = [], []
        for contraction in range(CONTRACTIONS):
            noise = self._rng.uniform(1, 1.01 + contraction / 4, load.size)
            weight = floats((guides[contraction % 3] + 1e-9) * noise)
            parts, newest, shortfall, ranks = contract_greedily(crossings, weight, *self._ties)
            sets.append(parts == newest[:, None])
            for step in np.argsort(-shortfall / np.sqrt(ranks + 1))[:3]:
                if shortfall[step] > VIOLATION:
                    cuts.append(self._partition_inequality(parts[step], ranks[step]))
        return cuts, np.vstack(sets)

    def _improved(self, crossings: Crossings, found: Flags) -> Flags:
        """The sets that local search reaches from the best known ones, and those themselves."""
        sets = _distinct(np.vstack([self._promising, found]))
        order = np.argsort(-score_sets(crossings, sets)[1].max(axis=1))
        starts = self._rng.permutation(order[: 3 * SEARCH_STARTS])[:SEARCH_STARTS]
        kinds = self._rng.integers(1 + crossings.divisors.size, size=starts.size)
        sets = _distinct(np.vstack([sets, climb(crossings, sets[starts], kinds)]))
        order = np.argsort(-score_sets(crossings, sets)[1].max(axis=1))[:MOST_KEPT]
        singles = np.eye(self._traffic.size, dtype=np.bool_)
        self._promising = _distinct(np.vstack([singles, sets[order]]))
        return self._promising

    def _across(self, part: Ints) -> Flags:
        return (part[self._traffic.source] != part[self._traffic.target]) & self._traffic.useful

    def _partition_inequality(self, part: Ints, rank: int) -> CutSet:
        row = np.append(self._across(part), np.zeros(self._traffic.costs.price.size))
        return CutSet(part, 0.0, floats(row), float(rank))

    def _inequality(self, inside: Flags, crossings: Crossings, kind: int, omitted: int) -> CutSet:
        """`kind` is a column of the scores: 0 counts links, and the rest follow the divisors."""
        divisor = float(crossings.divisors[kind - 1]) if kind else 0.0
        key = inside.tobytes(), divisor, int(self._links[omitted]) if omitted >= 0 else -1
        if key not in self._known:
            if len(self._known) > 10 * _MOST_SUMMED:
                self._known.clear()
            self._known[key] = self._cut_set_inequality(inside, *key[1:])
        return self._known[key]

    def _cut_set_inequality(self, inside: Flags, divisor: float, omitted: int) -> CutSet:
        traffic, part = self._traffic, ints(inside)
        if divisor == 0:
            return self._partition_inequality(part, traffic.k)
        across = self._across(part) & (np.arange(traffic.links) != omitted)
        sent = self._between[inside][:, ~inside].sum() + abs(self._surplus[inside].sum())
        need = (traffic.k - (omitted >= 0)) * sent
        need -= traffic.costs.installed[across].sum() + traffic.overload * traffic.links
        capacity = traffic.costs.capacity * across[:, None]
        row, demand = mixed_integer_rounding(capacity, need, divisor)
        return CutSet(
            part, divisor, np.append(np.zeros(traffic.links), row), float(demand), omitted
        )


def _distinct(sets: Flags) -> Flags:
    """A set and its complement are one cut."""
    sets = sets ^ sets[:, :1]
    packed = np.ascontiguousarray(np.packbits(sets, axis=1))
    return sets[np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True)[1]]
