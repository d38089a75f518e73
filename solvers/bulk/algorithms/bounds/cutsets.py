"""Cut-set and partition inequalities that a fractional choice of links and cables violates.

A partition inequality asks for as many open links between the parts as it takes to join the
demands. A cut-set inequality asks the cables across a cut to carry its traffic, strengthened by
mixed-integer rounding. Separation is heuristic: greedy contractions, each in O(n (n + m)) time, and
then local search that moves one site at a time.
"""

from typing import NamedTuple

import numpy as np

from solvers.bulk.model.costs import OVERLOAD
from solvers.bulk.model.traffic import Traffic
from solvers.core.graph.spanning import forest_in_order, unite
from solvers.core.lp.highs import Program
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints
from solvers.runtime.jit import kernel

# A cut that is violated by less is not worth a row.
VIOLATION = 1e-3
# Empirical effort per round: contractions, sets moved from in a step of local search, its steps,
# cable sizes tried as divisors, and cut-sets returned.
CONTRACTIONS, SEARCH_STARTS, SEARCH_STEPS, MOST_DIVISORS, MOST_CUTS = 12, 24, 3, 6, 60
# The score of a set that needs nothing. It is negative, so such a set never becomes a cut.
_NO_CUT = -9


class CutSet(NamedTuple):
    """`row`, over the links in use and then the cables, sums to `demand` or more.

    `part` numbers each site's part. With a `divisor` of 0 the cut counts the links that must
    join the parts. Otherwise it counts their capacity in whole multiples of the divisor.
    """

    part: Ints
    divisor: float
    row: Floats
    demand: float


def add_cuts(program: Program, cuts: list[CutSet], columns: Ints) -> Ints:
    """`columns` are the program's for the links in use, and then for the cables."""
    rows = np.array([cut.row for cut in cuts]).reshape(len(cuts), columns.size)
    row, column = np.nonzero(rows)
    term = row, columns[column], rows[row, column]
    return program.add_rows(len(cuts), term, lower=[cut.demand for cut in cuts])


class CutSetSeparator:
    def __init__(self, traffic: Traffic, rng: np.random.Generator) -> None:
        self._traffic, self._rng, self._links = traffic, rng, np.flatnonzero(traffic.useful)
        self._ends = traffic.source[self._links], traffic.target[self._links]
        origin, destination, amount = traffic.pairs
        self._between = np.zeros((traffic.size, traffic.size))
        self._between[origin, destination] = self._between[destination, origin] = amount * traffic.k
        ties = forest_in_order(
            traffic.size, ints(origin), ints(destination), np.arange(amount.size)
        )
        self._ties = origin[ties], destination[ties]
        capacity = traffic.costs.capacity[self._links]
        self._sizes, self._size_of = np.unique(capacity, return_inverse=True)
        self._promising = np.eye(traffic.size, dtype=np.bool_)

    def violated(self, opened: Floats, cables: Floats, load: Floats) -> list[CutSet]:
        links, costs = self._links, self._traffic.costs
        laid = np.zeros((links.size, self._sizes.size))
        np.add.at(laid, (np.arange(links.size)[:, None], self._size_of), cables[links])
        capacity = laid @ self._sizes + costs.installed[links]
        guides = opened[links], capacity - load[links] + 0.05 * capacity, capacity
        cuts, sets = [], [self._promising]
        for contraction in range(CONTRACTIONS):
            weight = (guides[contraction % 3] + 1e-9) * self._rng.uniform(
                1, 1.01 + contraction / 4, links.size
            )
            parts, newest, shortfall, ranks = _contract_greedily(
                self._traffic.size, *self._ends, floats(weight), opened[links], *self._ties
            )
            sets.append(parts == newest[:, None])
            for step in np.argsort(-shortfall / np.sqrt(ranks + 1))[:3]:
                if shortfall[step] > VIOLATION:
                    cuts.append(self._partition_inequality(parts[step], ranks[step]))
        cuts += self._cut_sets(np.vstack(sets), opened[links], laid)
        return list({cut.row.tobytes(): cut for cut in cuts}.values())

    def _cut_sets(self, sets: Flags, opened: Floats, laid: Floats) -> list[CutSet]:
        """Score the sets, and climb from the best by moving one site at a time."""
        mass = laid.sum(axis=0) * (self._sizes > 0)
        divisors = self._sizes[np.argsort(-mass * self._sizes)[: min(MOST_DIVISORS, mass.size)]]
        divisors = np.append(0.0, divisors[divisors > 0])
        size, scored = self._traffic.size, []
        for _ in range(SEARCH_STEPS):
            scores = self._scores(sets, opened, laid, divisors)
            best = np.argsort(-scores.max(axis=1))[: 6 * MOST_CUTS]
            scored.append((sets[best], scores[best]))
            starts = sets[self._rng.choice(best[: 4 * SEARCH_STARTS], SEARCH_STARTS)]
            sets = (starts[:, None, :] ^ np.eye(size, dtype=np.bool_)).reshape(-1, size)
        sets, scores = (np.vstack(column) for column in zip(*scored))
        distinct = np.unique(np.packbits(sets ^ sets[:, :1], axis=1), axis=0, return_index=True)[1]
        order = distinct[np.argsort(-scores[distinct].max(axis=1))]
        self._promising = np.vstack([np.eye(size, dtype=np.bool_), sets[order]])
        cuts = []
        for at in order[:MOST_CUTS][scores[order[:MOST_CUTS]].max(axis=1) > VIOLATION]:
            part, divisor = ints(sets[at]), divisors[scores[at].argmax()]
            cuts.append(
                self._cut_set_inequality(part, divisor)
                if divisor
                else self._partition_inequality(part, 1)
            )
        return cuts

    def _scores(self, sets: Flags, opened: Floats, laid: Floats, divisors: Floats) -> Floats:
        """Each set's violation under each divisor, discounted for the number of its links."""
        across, need, traffic = self._crossing(sets)
        used = laid.any(axis=0)
        counts, scores = (
            across @ laid[:, used],
            [np.where(traffic > 0, 1 - across @ opened, _NO_CUT)],
        )
        for divisor in divisors[1:]:
            coefficient, demand = _mixed_integer_rounding(self._sizes[used], need[:, None], divisor)
            scores.append(
                np.where(need > 0, demand[:, 0] - (coefficient * counts).sum(axis=1), _NO_CUT)
            )
        return np.column_stack(scores) / np.sqrt(across.sum(axis=1) + 1)[:, None]

    def _crossing(self, sets: Flags) -> tuple[Floats, Floats, Floats]:
        """For each set: the links that leave it, the capacity to add to them, and its traffic."""
        model, inside = self._traffic, floats(sets)
        across = floats(sets[:, self._ends[0]] ^ sets[:, self._ends[1]])
        traffic = ((inside @ self._between) * (1 - inside)).sum(axis=1)
        spare = across @ model.costs.installed[self._links] + OVERLOAD * model.total * model.links
        return across, traffic - spare, traffic

    def _across(self, part: Ints) -> Flags:
        return (part[self._traffic.source] != part[self._traffic.target]) & self._traffic.useful

    def _partition_inequality(self, part: Ints, rank: int) -> CutSet:
        row = np.append(self._across(part), np.zeros(self._traffic.costs.price.size))
        return CutSet(part, 0.0, floats(row), float(rank))

    def _cut_set_inequality(self, part: Ints, divisor: float) -> CutSet:
        need = self._crossing(part[None, :] > 0)[1]
        coefficient, demand = _mixed_integer_rounding(self._traffic.costs.capacity, need, divisor)
        row = np.append(np.zeros(self._traffic.links), coefficient * self._across(part)[:, None])
        return CutSet(part, divisor, row, float(demand[0]))


def _mixed_integer_rounding(
    capacity: Floats, need: Floats, divisor: float
) -> tuple[Floats, Floats]:
    """Mixed-integer rounding of "these capacities cover the need": coefficients, and demand."""
    demand = np.ceil(need / divisor)
    integral_part, fraction = np.divmod(capacity / divisor, 1)
    return np.minimum(
        integral_part + np.minimum(fraction / (need / divisor - demand + 1), 1), demand
    ), demand


@kernel
def _contract_greedily(
    size: int,
    source: Ints,
    target: Ints,
    weight: Floats,
    opened: Floats,
    one: Ints,
    other: Ints,
) -> tuple[Ints, Ints, Floats, Ints]:
    """Merge the two parts with the most weight between them, again and again.

    For each partition on the way: its parts, the newest part, how many open links it lacks, and
    how many it needs to join each site of `one` to its partner in `other`.
    """
    parts, newest = np.empty((size, size), np.int64), np.zeros(size, np.int64)
    shortfall, ranks = np.zeros(size), np.zeros(size, np.int64)
    part, leader, between = np.arange(size), np.arange(size), np.zeros((size, size))
    for step in range(size):
        for v in range(size):
            parts[step, v], leader[v] = part[v], v
        for tie in range(one.size):
            ranks[step] += unite(leader, part[one[tie]], part[other[tie]])
        shortfall[step], most, kept, merged = ranks[step], 0.0, 0, 0
        for e in range(source.size):
            a, b = min(part[source[e]], part[target[e]]), max(part[source[e]], part[target[e]])
            if a != b:
                shortfall[step] -= opened[e]
                between[a, b] += weight[e]
                if between[a, b] > most:
                    most, kept, merged = between[a, b], a, b
        for e in range(source.size):
            between[part[source[e]], part[target[e]]] = 0.0
            between[part[target[e]], part[source[e]]] = 0.0
        for v in range(size):
            if part[v] == merged:
                part[v] = kept
        newest[min(step + 1, size - 1)] = kept
    return parts, newest, shortfall, ranks
