"""Cut formulations of requirement problems.

    min Σ c_e x_e  subject to  Σ_{e across S, not in A} min(u_e, Q) x_e ≥ Q,  0 ≤ x_e ≤ most_e

There is a row for each cut S and set A of offers taken in full, where u is capacity and Q is what S
needs beyond A. With unit capacities these are the cuts of Jain (2001); otherwise they are the
knapsack-cover rows in Korula (2010). Cuts are separated exactly by maximum flows, and the sets A
and the divisors heuristically.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from solvers.model.instance import Column
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints
from solvers.runtime.deadline import Deadline
from solvers.survivable.algorithms.bounds.cuts import (
    REMOVED,
    CrossingFinder,
    Crossings,
    Cuts,
    violated_cuts,
)
from solvers.survivable.algorithms.bounds.relaxation import VIOLATION, CutDual, Rows
from solvers.survivable.algorithms.fans import Fans, fans_of
from solvers.survivable.algorithms.local_flow import new_local_flow, set_capacities
from solvers.survivable.algorithms.requirements.bounds.multiway_cuts import MultiwaySeparator
from solvers.survivable.algorithms.requirements.bounds.three_way_cuts import three_way_cuts
from solvers.survivable.model.data import Requirements

# Nested cuts sought for each fan in a round. Empirical.
LAYERS = 3
# An offer is tried as taken once the LP buys this much of its last copy. Empirical.
COVER_THRESHOLDS = (0.9, 0.5, 0.1)
# Only the commonest capacities in use are tried for rounding.
MOST_DIVISORS = 4
# A cut within this factor of its need may be violated once strengthened. Empirical.
NEARLY_TIGHT = 1.5
# The same for the cuts that are overlaid into three-way cuts.
OVERLAY_REACH = 1.1


class CutFormulation:
    """One column for each offer. A cut's row asks for its need, less what is taken or built.

    Capacities are cut down to what the row lacks, which makes it a knapsack-cover row. A tag
    above 1 is a divisor by which the row is rounded. `strengthen` looks for such rows.
    """

    kind = "cuts"

    def __init__(
        self, model: Requirements, rng: np.random.Generator, strengthen: bool = True
    ) -> None:
        offers = model.offers
        self.model, self.offers, self._rng = model, offers, rng
        self.cost, self.upper, self.owner = (
            offers.cost,
            floats(offers.most),
            np.arange(offers.count),
        )
        self.integral = np.ones(offers.count, np.bool_)
        self.always = Rows(sparse.csr_array((0, offers.count)), np.empty(0))
        self._strengthen = strengthen and offers.capacity.max(initial=1) > 1
        self._rounding = strengthen and model.failing == "links" and model.measure == "paths"
        self._pairs = CrossingFinder(offers.size, model.pairs[:, 0], model.pairs[:, 1])
        self._all = CrossingFinder(offers.size, offers.source, offers.target)
        self._fans = [fans_of(model, rng) for _ in range(2)]
        self._round = 0
        self.use(np.arange(offers.count))

    def use(self, active: Ints) -> None:
        offers, self._active = self.offers, active
        self._some = CrossingFinder(offers.size, offers.source, offers.target, active)
        ends = offers.source[active], offers.target[active]
        self._router = new_local_flow(offers.size, *ends, self.model.failing != "links")

    def first_cuts(self) -> Cuts:
        return Cuts.of_nodes(self.model.terminals)

    def amounts(self, values: Floats) -> Floats:
        """How much of each offer a point buys."""
        return np.maximum(values[: self.offers.count], self.offers.built)

    def waste(self, dual: CutDual) -> Floats:
        """By how much each offer would raise the bound."""
        return dual.reduced[: self.offers.count]

    def seeded(self, cuts: Cuts) -> Cuts:
        """The first cuts of the program, given promising sets of nodes."""
        return cuts

    def stated(self) -> dict[str, Column]:
        return {}

    def certificate(self, dual: CutDual) -> Certificate:
        return dual.cuts.certificate(self.kind, dual.values, **self.stated())

    def needs(self, cuts: Cuts) -> Ints:
        model, need = self.model, np.zeros(cuts.count, np.int64)
        if model.split_need.size:
            np.maximum.at(need, cuts.cut, cuts.part)
            return np.concatenate([[0, model.need.max(initial=0)], model.split_need])[need]
        removed = ints(cuts.total(cuts.part == REMOVED))
        if model.failing == "any-sites":
            return model.highest - removed
        if cuts.part.max(initial=1) == 1:
            return self._separated_need(cuts) - removed
        three_way = cuts.total(cuts.part > 1) > 0
        sides = (cuts.part > 0, cuts.part == 1, cuts.part == 2)
        needs = np.array([self._separated_need(cuts.side(members)) for members in sides])
        return np.where(three_way, ((needs * (needs > 1)).sum(axis=0) + 1) // 2, needs[0])

    def combine(self, pool: Cuts, values: Floats, deadline: Deadline) -> Cuts:
        model = self.model
        if not self._rounding or not np.any((model.need > 1) & (model.need % 2 == 1)):
            return Cuts.joined([])
        capacity = self._lasting(values) * self.offers.capacity
        set_capacities(self._router, capacity[self._active])
        fans = fans_of(model, self._rng)
        fresh = self._short(
            fans._replace(need=fans.need * (fans.need > 1)), deadline, 1, OVERLAY_REACH
        )
        cuts = Cuts.joined([pool, fresh])
        return three_way_cuts(
            cuts, self._some(cuts), self.needs(cuts), capacity, self.offers.size, self._rng
        )

    def _lasting(self, values: Floats) -> Floats:
        """What can serve the cuts that need more than one path."""
        return self.amounts(values)

    def _separated_need(self, cuts: Cuts) -> Ints:
        separated, need = self._pairs(cuts), np.zeros(cuts.count, np.int64)
        np.maximum.at(need, separated.cut, self.model.need[separated.link])
        return need

    def rows(self, cuts: Cuts, all_offers: bool = False) -> Rows:
        crossing = (self._all if all_offers else self._some)(cuts)
        taken = crossing.among(cuts.taken_cut, cuts.taken)
        weight, lower = self._knapsack(crossing, self.needs(cuts), taken, cuts.tag)
        entries = floats(weight), (crossing.cut, crossing.link)
        matrix = sparse.csr_array(entries, shape=(cuts.count, self.cost.size))
        matrix.eliminate_zeros()
        return Rows(matrix, floats(lower))

    def separate(self, values: Floats, deadline: Deadline, creep: float = 0.0) -> Cuts:
        capacity = ((self.amounts(values) + creep) * self.offers.capacity)[self._active]
        set_capacities(self._router, capacity)
        layers = 1 if creep else LAYERS
        found = [self._short(self._next_fans(), deadline, layers)]
        if self._strengthen:
            found.append(self._short(self._next_fans(), deadline, 1, NEARLY_TIGHT))
        if self.model.split_need.size:
            splitter = MultiwaySeparator(self.model, self._rng, self._active)
            found.append(splitter.violated(capacity, deadline))
        cuts = Cuts.joined(found)
        return self.strengthened(cuts, values, COVER_THRESHOLDS) if self._strengthen else cuts

    def strengthened(self, cuts: Cuts, values: Floats, thresholds: tuple[float, ...]) -> Cuts:
        """Each cut in its most violated form, taking the offers bought to beyond a threshold."""
        offers, crossing, need = self.offers, self._some(cuts), self.needs(cuts)
        bought = values[crossing.link]
        sizes = offers.capacity[(values > 0) & (offers.capacity > 1)]
        distinct, frequency = np.unique(sizes, return_counts=True)
        divisors = distinct[np.argsort(-frequency, kind="stable")[:MOST_DIVISORS]]
        worst, tag = np.full(cuts.count, -np.inf), np.zeros(cuts.count, np.int64)
        chosen = np.zeros(crossing.cut.size, np.bool_)
        for threshold in (np.inf, *thresholds):
            taken = bought >= offers.most[crossing.link] - 1 + threshold
            for divisor in (0, *divisors):
                weight, lower = self._knapsack(crossing, need, taken, np.full(cuts.count, divisor))
                gap = lower - np.bincount(crossing.cut, weight * bought, cuts.count)
                violation = gap / np.maximum(lower, 1)
                better = violation > worst + VIOLATION
                worst[better], tag[better] = violation[better], divisor
                chosen = np.where(better[crossing.cut], taken, chosen)
        return replace(cuts, tag=tag, taken_cut=crossing.cut[chosen], taken=crossing.link[chosen])

    def _knapsack(
        self, crossing: Crossings, need: Ints, taken: Flags, tag: Ints
    ) -> tuple[Ints, Ints]:
        """The weight of each crossing, and what each row asks for."""
        offers, cut, offer = self.offers, crossing.cut, crossing.link
        taken = taken | offers.built[offer]
        held = np.bincount(cut, offers.capacity[offer] * offers.most[offer] * taken, need.size)
        lacking, divisor = ints(np.maximum(need - held, 0)), np.maximum(tag, 1)
        steps, rest = np.divmod(lacking - 1, divisor)
        full, partial = np.divmod(np.minimum(offers.capacity[offer], lacking[cut]), divisor[cut])
        weight = full * (rest[cut] + 1) + np.minimum(partial, rest[cut] + 1)
        return weight * ~taken, (steps + 1) * (rest + 1)

    def _next_fans(self) -> Fans:
        """Another order finds other cuts."""
        self._round += 1
        return self._fans[self._round % 2]

    def _short(self, fans: Fans, deadline: Deadline, layers: int, reach: float = 1.0) -> Cuts:
        need = fans.need * reach - np.minimum(fans.need * VIOLATION, 0.5)
        cuts = violated_cuts(self._router, fans._replace(need=floats(need)), layers, deadline.alarm)
        return replace(cuts, tag=np.zeros_like(cuts.tag))
