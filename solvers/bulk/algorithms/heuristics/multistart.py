"""Runs of the annealing search, each from its own start, with more work for the best of them.

The race is successive halving: Jamieson and Talwalkar, "Non-stochastic best arm identification and
hyperparameter optimization" (2016).
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.bulk.algorithms.arc_paths import route_each
from solvers.bulk.algorithms.heuristics.aggregation import AggregatedTraffic
from solvers.bulk.algorithms.heuristics.annealing import BEST, SEARCHES, anneal, state_of
from solvers.bulk.algorithms.published.inflated_greedy import route_in_turn
from solvers.bulk.algorithms.reporting import NO_ALARM, Designs
from solvers.bulk.algorithms.tariff import (
    PER_UNIT,
    Tariff,
    best_rates,
    concave_surrogate,
    link_costs,
    tariff_of,
)
from solvers.bulk.algorithms.task import Routes
from solvers.core.search.annealing import geometric_cooling
from solvers.core.search.random_streams import stream_from
from solvers.runtime.arrays import floats
from solvers.runtime.deadline import Deadline

# A run cools in so many stages, and in more where searches times links would exceed the second.
STAGES, STAGE_WORK = 24, 200_000


class Schedule(NamedTuple):
    """How a run starts. All three figures fall as it cools.

    `temperature` is a share of the cost of an average link or cable. With cables, `thrift`
    charges that share of the price of capacity for using it, which keeps capacity free, and
    `ramp` lets a cable that is barely used cost less, which leads the search to empty it.
    """

    temperature: float
    thrift: float = 0.0
    ramp: float = 0.0
    firm: bool = False
    cooling: float = 0.05


# Networks with many cables per link want thrift; sparse ones, with one each, a firm first cable.
FOR_CABLES = (
    Schedule(0.1, 1.5, 0.8),
    Schedule(0.1, 0.15, 0.5, firm=True),
    Schedule(0.25, 0.7, 0.6),
    Schedule(0.03, 0.15, 0.6),
    Schedule(0.2, 0.6, 0.4, firm=True),
    Schedule(0.04, 1.2, 0.6),
)
FOR_CONCAVE = tuple(map(Schedule, (0.1, 0.4, 0.03, 0.2, 0.8, 0.06)))
DESCENT = Schedule(0.003, 0.3, 0.2)
# Several starts pay only if there is time for this many searches per demand.
RACE_FROM = 400


class Multistart:
    def __init__(self, designs: Designs) -> None:
        self.designs, self.core = designs, AggregatedTraffic(designs.traffic)
        self.task, traffic = self.core.task, designs.traffic
        self._rng, self._rates = designs.search.rng, best_rates(traffic.costs)
        self._surrogate = tariff_of(concave_surrogate(traffic.costs), traffic.total)[0]
        self._eligible = np.arange(self.task.amount.size)
        if traffic.selective:
            task = self.task._replace(limit=np.inf)
            routes = route_each(task, designs.router, np.zeros(task.tails.size), NO_ALARM)
            assert routes is not None
            near = task.depth[task.origin] <= self.task.limit
            self._eligible = np.flatnonzero((routes.size > 0) & near)
        self._keep_tree = traffic.tree is not None and traffic.costs.cabled
        self.has_choices = self.task.amount.size > 0
        self._pass_seconds = math.inf

    def begin(self, deadline: Deadline) -> None:
        """One greedy pass and a short descent."""
        with deadline.share(0.5) as phase:
            routes = self.fresh_start(phase, 0.8)
            self._pass_seconds = phase.elapsed()
        if routes is not None:
            self.offer(routes)
        if (routes := self.incumbent()) is not None:
            with deadline.share(0.05) as phase:
                self.run(routes, 20 * self.task.amount.size + 300, DESCENT, phase)

    def race(self, effort: int, deadline: Deadline) -> None:
        """Each schedule runs from a start of its own, and the best go on for longer.

        The first runs take `effort` searches per demand, unless time is shorter.
        """
        searches = effort * self.task.amount.size
        if deadline.remaining() < RACE_FROM * self._pass_seconds:
            if (routes := self.incumbent() or self.fresh_start(deadline, 0.8)) is not None:
                self.run(routes, searches, DESCENT, deadline)
            return
        schedules = FOR_CABLES if self.designs.traffic.costs.cabled else FOR_CONCAVE
        field: list[tuple[Routes | None, Schedule]] = [(None, schedule) for schedule in schedules]
        # Shares of the time, in units of one first run.
        legs = ((len(schedules), 1), (2, 3), (1, 6))
        left = sum(runners * length for runners, length in legs)
        for runners, length in legs:
            finishers = []
            for routes, schedule in field[:runners]:
                with deadline.share(length / left) as phase:
                    start = routes or self.fresh_start(phase, self._rng.uniform(0, 1.2))
                    if (start := start or self.incumbent()) is not None:
                        finishers.append(
                            (self.run(start, searches * length, schedule, phase), schedule)
                        )
                left -= length
                if self.designs.search.finished():
                    return
            finishers.sort(key=lambda finisher: self.cost(finisher[0]))
            field = [
                (routes, own._replace(temperature=own.temperature * 0.6))
                for routes, own in finishers
            ]

    def incumbent(self) -> Routes | None:
        return None if self.designs.best is None else self.core.contract(self.designs.best)

    def fresh_start(self, deadline: Deadline, power: float) -> Routes | None:
        """Greedy routes in a random order. With a power of 1, amounts are fully inflated."""
        task, designs, rules = self.task, self.designs, self.designs.traffic.tree
        order = self._rng.permutation(self._eligible)[: rules.quota if rules else None]
        inflation = (order.size / np.arange(1, order.size + 1)) ** power
        amount = task.amount[order] * inflation
        routes = route_in_turn(task, designs.router, self._surrogate, order, amount, deadline.alarm)
        if routes is None or np.count_nonzero(routes.size) < order.size:
            return None
        return designs.as_tree(routes) if self._keep_tree else routes

    def cost(self, routes: Routes) -> float:
        load = routes.peak_loads(self.task)
        return float(link_costs(self.designs.tariff, load).sum())

    def run(self, routes: Routes, searches: int, schedule: Schedule, deadline: Deadline) -> Routes:
        """The best routes met in that many searches. It cools faster if time is running out."""
        designs, task = self.designs, self.task
        best, least, reported = routes, self.cost(routes), deadline.elapsed()
        unit, begun, allowed = self._unit(routes), deadline.elapsed(), deadline.remaining()
        done, stage = 0, math.ceil(searches / STAGES)
        # A stage must be short enough for the clock to drive the cooling.
        stage = min(stage, max(self.task.amount.size, STAGE_WORK // task.links.size))
        while done < searches and not deadline.expired() and not designs.search.proved():
            progress = max(done / searches, (deadline.elapsed() - begun) / allowed)
            state = state_of(task, routes, self._eligible, self._keep_tree, stream_from(self._rng))
            state.figures[BEST] = least
            found = Routes(routes.start.copy(), routes.size.copy(), state.routes.pool)
            temperature = geometric_cooling(unit * schedule.temperature, schedule.cooling, progress)
            tariffs = self._guide(schedule, progress), designs.tariff
            anneal(task, designs.router, *tariffs, state, found, stage, temperature, deadline.alarm)
            routes, done = state.routes, done + state.counters[SEARCHES]
            if state.figures[BEST] < least:
                best, least = Routes.packed(found.size, found.arcs()), state.figures[BEST]
                if deadline.elapsed() > reported + 1:
                    self.offer(best)
                    reported = deadline.elapsed()
        self.offer(best)
        return best

    def offer(self, routes: Routes) -> None:
        self.designs.offer(self.core.expand(routes))

    def _guide(self, schedule: Schedule, progress: float) -> Tariff:
        tariff = self.designs.tariff
        if not tariff.cabled:
            return tariff
        terms = floats(tariff.terms)
        terms[:, PER_UNIT] += self._rates * schedule.thrift * 0.3**progress
        ramp = schedule.ramp * max(0.0, 1 - progress / 0.85)
        return tariff._replace(terms=terms, ramp=ramp, firm=schedule.firm)

    def _unit(self, routes: Routes) -> float:
        """The typical cost of what one move can save: a link, or one of its cables."""
        designs = self.designs
        load = routes.loads(self.task.amount, self.task.link_priority.size)
        alone = np.minimum(load, self.task.amount.mean())
        cost = link_costs(designs.tariff, alone)[load > 0]
        cost = cost[cost < designs.tariff.penalty]
        return float(cost.mean()) if cost.size else 0.0
