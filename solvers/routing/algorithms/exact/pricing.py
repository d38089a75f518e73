"""Routes that would improve the master, and the Lagrangian bound that exact pricing proves."""

import math
from typing import NamedTuple

import numpy as np

from solvers.model.solution import Certificate
from solvers.routing.algorithms.bounds.legs import cheapest_vehicles
from solvers.routing.algorithms.exact.labelling import Moves, label_routes, new_labels, stops_of
from solvers.routing.algorithms.exact.master import Master, Path, Prices
from solvers.routing.algorithms.heuristics.annealing import nearest_stops
from solvers.routing.model.data import Fleet
from solvers.runtime.arrays import Flags, Floats, floats, ints
from solvers.runtime.deadline import Deadline

# Legs from each stop, and whether dominance heeds memory and every limit. The last level is exact.
LEVELS = ((10, False, False), (12, True, False), (math.inf, True, True))
EXACT = len(LEVELS) - 1
_REMEMBERED, _ELEMENTARY_UP_TO = 7, 10
# Twice what the checker allows for each operation.
_ROUNDING = 2.0**-51


class Priced(NamedTuple):
    """`finished` is false if time or labels ran out. Only exact pricing has a `proof`."""

    paths: list[Path]
    finished: bool
    bound: float = -math.inf
    proof: Certificate | None = None


class Pricer:
    def __init__(self, fleet: Fleet, watched: Flags) -> None:
        self.fleet, self.watched = fleet, watched
        width = fleet.size - 1 if fleet.size <= _ELEMENTARY_UP_TO else _REMEMBERED
        self.near = ints(nearest_stops(fleet.places, width + 1)[:, 1:])
        self.labels = new_labels(fleet.size, width)

    def price(self, master: Master, prices: Prices, level: int, deadline: Deadline) -> Priced:
        fleet, places, size = self.fleet, self.fleet.places, self.fleet.size
        error = _ROUNDING * (size + master.active.size + prices.pair.size + 8)
        cost = master.reduced_legs(prices, error)
        legs, memory, limits = LEVELS[level]
        allowed = np.isfinite(cost[:, :size])
        if legs < size - 1:
            among = cost[:size, :size]
            few = among <= np.partition(among, int(legs), axis=1)[:, [int(legs)]]
            few |= among <= np.partition(among, int(legs) // 2, axis=0)[int(legs) // 2]
            allowed[:size] &= few
        paths, cheapest, finished = [], [], True
        for group, possible in enumerate(fleet.reach.possible):
            tail, head = np.nonzero(allowed & possible)
            first = ints(np.searchsorted(tail, np.arange(len(cost) + 1)))
            latest, homeward = (
                floats(fleet.reach.latest[group]),
                floats(fleet.reach.homeward[group]),
            )
            moves = Moves(cost, first, ints(head), latest, homeward, self.near, self.watched)
            finished &= label_routes(
                places, group, moves, self.labels, memory, limits, deadline.alarm
            )
            cheapest.append(self.labels.finish.min())
            paths += self._best_paths(group, prices.vehicle[group])
        if level < EXACT or not finished:
            return Priced(paths, finished)
        return Priced(paths, True, *self._bound(master, prices, floats(cheapest), error))

    def _best_paths(self, group: int, threshold: float) -> list[Path]:
        """The best for each first stop and for each last one, which makes them differ."""
        size, finish = self.fleet.size, self.labels.finish
        every = np.arange(size)
        ends = np.union1d(
            every * size + finish.argmin(axis=1), finish.argmin(axis=0) * size + every
        )
        ends = ends[finish.flat[ends] < threshold]
        ends = ends[np.argsort(finish.flat[ends], kind="stable")[: 10 + size // 2]]
        start, end = size + group, size + self.fleet.groups.start.size + group
        return [
            (start, *own, end) for own in stops_of(self.labels, self.labels.finisher.flat[ends])
        ]

    def _bound(
        self, master: Master, prices: Prices, cheapest: Floats, error: float
    ) -> tuple[float, Certificate]:
        rules, available = master.rules, self.fleet.groups.available
        _, charge, worth = master.cuts.prices(master.active, prices.cut)
        visit = prices.stop + charge - master.prize
        visit -= error * charge + 2 * _ROUNDING * (np.abs(prices.stop) + master.prize)
        terms = [worth, *prices.pair, *np.minimum(visit * rules.lower, visit * rules.upper)]
        terms.append(cheapest_vehicles(cheapest, available, rules.fewest, rules.most))
        bound = math.fsum(terms)
        bound -= 4 * _ROUNDING * sum(map(abs, terms)) if bound < math.inf else 0.0
        arrays = {"price": prices.stop, "watched": ints(self.watched)}
        arrays |= {"cut": master.active[prices.cut > 0], "cut_dual": prices.cut[prices.cut > 0]}
        arrays |= {"pair": rules.pairs, "pair_dual": prices.pair}
        return bound, Certificate("fleet-routes", arrays)
