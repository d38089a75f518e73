"""The bound for cables: an LP over paths and fractional cables, tightened by cuts.

Paths, cuts and the rows that tie a pair's flow to a link's use are all added as they are needed.
Whenever it stops, its duals are prices for the Lagrangian bound. With y for opening a link, n for
its cables and f for each pair's share on a path:

    minimise    setup·y + price·n + the routing cost of f
    subject to  the f of a pair sum to 1
                load(f) ≤ installed × y + capacity·n      on each link
                y ≤ the sum of n                          on a link with nothing installed
                a pair's f over a link ≤ y                the ties
                rounded cut-set inequalities on y and n

See Bienstock, Chopra, Günlük and Tsai, "Minimum cost capacity installation for multicommodity
network flows" (1998).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.bulk.algorithms.bounds.cutsets import CutSetSeparator
from solvers.bulk.algorithms.bounds.inequalities import CutSet, add_cuts, described
from solvers.bulk.algorithms.bounds.lagrangian import LagrangianRelaxation, buy_routes
from solvers.bulk.algorithms.heuristics.aggregation import AggregatedTraffic
from solvers.bulk.algorithms.reporting import NO_ALARM, Designs
from solvers.bulk.algorithms.task import task_of
from solvers.bulk.model.traffic import Demands, Traffic
from solvers.core.lp.column_generation import PricedProgram
from solvers.core.lp.cutting_planes import BoundHistory, CuttingPlanes, Optimum
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.deadline import Deadline

# Flows and ties are dense tables of pairs by links.
MOST_SITES, MOST_PAIR_LINKS = 400, 1_500_000
# Per round. A few large pairs force a link open, and the others' rows would stay slack.
TIES_PER_LINK = 3
# Rounds without this much relative gain that end the search for cuts.
STALLED_GAIN, STALLED_ROUNDS = 1e-4, 6
# While new paths would save more than the first share, the LP's duals are erratic. A bound is then
# also tried at the second share of the way to them from the best so far. Empirical.
SMOOTHED_FROM, SMOOTHING = 0.003, 0.25


class _Duals(NamedTuple):
    """They prove `base`, plus what the pairs pay for their cheapest paths."""

    rate: Floats
    toll: Floats
    weight: dict[CutSet, float]
    base: float

    def towards(self, other: "_Duals", step: float) -> "_Duals":
        """The links' part of the bound is concave, so the mixed `base` does not overstate it."""
        kept = 1 - step
        weight = {cut: kept * own for cut, own in self.weight.items() if own > 0}
        for cut, own in other.weight.items():
            weight[cut] = weight.get(cut, 0.0) + step * own
        rate, toll = kept * self.rate + step * other.rate, kept * self.toll + step * other.toll
        return _Duals(rate, toll, weight, kept * self.base + step * other.base)


def has_cuts(traffic: Traffic) -> bool:
    return traffic.costs.cabled and traffic.tree is None and traffic.size <= MOST_SITES


def applies(traffic: Traffic, core: AggregatedTraffic) -> bool:
    if not has_cuts(traffic):
        return False
    pairs = np.unique(_pair_keys(traffic, core)).size
    return pairs * traffic.links <= MOST_PAIR_LINKS


def _pair_keys(traffic: Traffic, core: AggregatedTraffic) -> Ints:
    """Disjoint routes need potentials, so each of those pairs runs as the checker's does."""
    origin, destination = core.task.origin, core.task.destination
    if core.whole:
        origin, destination = (end[traffic.pair_of_demand] for end in traffic.pairs[:2])
    return origin * traffic.size + destination


class CapacityProgram(CuttingPlanes):
    program: PricedProgram

    def __init__(
        self, designs: Designs, core: AggregatedTraffic, relaxation: LagrangianRelaxation
    ) -> None:
        self._designs, self._relaxation, traffic = designs, relaxation, designs.traffic
        self._traffic, costs = traffic, traffic.costs
        keys = _pair_keys(traffic, core)
        keys, pair = np.unique(keys, return_inverse=True)
        pairs = Demands(
            keys // traffic.size, keys % traffic.size, floats(np.bincount(pair, core.task.amount))
        )
        kept = np.isin(np.arange(traffic.links), core.task.links)
        self._task, self._forced = task_of(traffic, pairs, kept), core.forced
        # Each of the model's pairs pays its share of the toll of the pair that it was folded into.
        own = np.append(pair, -1)[
            core.bundle[np.unique(traffic.pair_of_demand, return_index=True)[1]]
        ]
        rows = np.flatnonzero(own >= 0)
        shares = traffic.pairs.amount[rows] / pairs.amount[own[rows]]
        self._share = sparse.csr_array((shares, (rows, own[rows])), (own.size, keys.size))
        self._separator = CutSetSeparator(traffic, designs.search.rng)
        self.program = program = PricedProgram(designs.search.seed)
        useful, links = traffic.useful, np.arange(traffic.links)
        ceiling = designs.ceiling
        self._routing = np.minimum(costs.routing, ceiling / traffic.demands.amount.min())
        self._opened = program.add_columns(np.minimum(costs.setup, ceiling), upper=useful)
        sold = (costs.capacity > 0) & useful[:, None]
        self._cables = program.add_columns(
            np.minimum(costs.price, ceiling), upper=sold * (traffic.most_cables + 1)
        )
        self._unit = traffic.total / max(keys.size, 1)
        # Overloading keeps the LP feasible until enough paths are known.
        overload = program.add_columns(
            costs.capped * min(designs.tariff.penalty, 100 * ceiling),
            upper=np.where(costs.capped, math.inf, 0),
        )
        program.add_rows(
            links.size,
            (links[:, None], self._cables, np.minimum(costs.capacity, traffic.total) / self._unit),
            (links, self._opened, np.minimum(costs.installed, traffic.total) / self._unit),
            (links, overload, 1),
            lower=core.forced / self._unit,
        )
        bare = (links, self._opened, -floats(costs.installed == 0))
        program.add_rows(links.size, (links[:, None], self._cables, 1), bare, lower=0)
        self._routed = program.add_rows(keys.size, (ints([]), ints([]), 0), lower=1)
        self._first_path = program.column_count
        self._path_pair, self._path_links = ints([]), sparse.csr_array((0, traffic.links))
        self._tie = np.full((keys.size, traffic.links), -1)
        self._cuts: list[CutSet] = []
        self._cut_rows, self._best = ints([]), -math.inf
        self._centre: _Duals | None = None
        self._potential = np.zeros((keys.size, 2 * traffic.size * (traffic.k > 1)))

    def tighten(self, deadline: Deadline) -> list[CutSet]:
        """Report bounds until they stall. Returns the cuts that are left in the LP."""
        self._history = BoundHistory()
        paid, used = self._cheapest_paths(
            self._relaxation.least_slopes(), np.zeros(self._tie.shape)
        )
        self._add_paths(used, np.flatnonzero(paid < math.inf))
        if not self._designs.search.proved():
            self.converge(deadline)
        return self._cuts

    def evaluate(self, optimum: Optimum, deadline: Deadline) -> bool:
        """The bound needs each pair's cheapest path, so the paths are added here."""
        traffic, duals = self._traffic, np.maximum(optimum.duals, 0)
        self._flow = self._flows(optimum.values)
        rate = self._routing + duals[: traffic.links] / self._unit
        toll = np.where(self._tie >= 0, duals[self._tie], 0.0)
        worth, weight = duals[self._routed], dict(zip(self._cuts, duals[self._cut_rows].tolist()))
        base = optimum.objective + float(self._routing @ self._forced) - worth.sum()
        now, centre = _Duals(rate, toll, weight, base), self._centre
        paid, used = self._bound_by(now)
        saving = float(np.maximum(worth - paid, 0).sum())
        value = base + worth.sum() - saving
        if centre is not None and saving > SMOOTHED_FROM * abs(value):
            self._bound_by(centre.towards(now, SMOOTHING))
        self._add_paths(used, np.flatnonzero(paid < worth * (1 - 1e-9)))
        self._history.append(max([value, *self._history[-1:]]))
        self._paths_pay, least = saving > 1e-9 * abs(value), STALLED_GAIN * abs(value)
        stalled = saving <= least and self._history.tailing_off(STALLED_ROUNDS, least)
        return not (stalled or self._designs.search.proved())

    def separate(self, optimum: Optimum, deadline: Deadline) -> bool:
        values, flow = optimum.values, self._flow
        self._drop_slack_rows(values, flow)
        return self._add_cuts(values, flow) + self._add_ties(values, flow) > 0

    def price(self, optimum: Optimum, cut: bool, deadline: Deadline) -> bool:
        return self._paths_pay

    def _flows(self, values: Floats) -> Floats:
        """The share of each pair's traffic on each link."""
        paths = np.arange(self._path_pair.size)
        shape = (self._tie.shape[0], paths.size)
        shares = sparse.csr_array((values[self._first_path :], (self._path_pair, paths)), shape)
        return (shares @ self._path_links).toarray()

    def _cheapest_paths(self, rate: Floats, toll: Floats) -> tuple[Floats, Floats]:
        """What each pair pays, and the links that it uses."""
        task, used = self._task, np.zeros(toll.shape)
        paid = buy_routes(task, self._designs.router, rate, toll, used, self._potential, NO_ALARM)
        return paid, used

    def _bound_by(self, duals: _Duals) -> tuple[Floats, Floats]:
        """The cheapest paths at these duals. Their bound is reported if it is the best."""
        paid, used = self._cheapest_paths(duals.rate, duals.toll)
        value = duals.base + paid.sum() - 1e-9 * (abs(duals.base) + paid.sum())
        if value > self._best:
            self._best, self._centre = value, duals
            self._report(value, duals)
        return paid, used

    def _add_paths(self, used: Floats, pairs: Ints) -> None:
        task = self._task
        path, link = np.nonzero(used[pairs])
        tie = self._tie[pairs[path], link]
        rows = np.concatenate([link, self._routed[pairs], tie[tie >= 0]])
        columns = np.concatenate([path, np.arange(pairs.size), path[tie >= 0]])
        values = [
            -task.amount[pairs[path]] / self._unit,
            np.ones(pairs.size),
            -np.ones((tie >= 0).sum()),
        ]
        shape = self.program.row_count, pairs.size
        cost = used[pairs] @ self._routing * task.amount[pairs]
        entries = sparse.csc_array((np.concatenate(values), (rows, columns)), shape)
        self.program.add_entries(cost, math.inf, entries)
        self._path_pair = np.append(self._path_pair, pairs)
        self._path_links = sparse.vstack([self._path_links, sparse.csr_array(used[pairs])])

    def _add_cuts(self, values: Floats, flow: Floats) -> int:
        load = self._task.amount @ flow + self._forced
        point = values[self._opened], values[self._cables], load
        cuts = self._separator.violated(*point, self._cuts)
        added = add_cuts(self.program, cuts, np.append(self._opened, self._cables))
        self._cuts, self._cut_rows = self._cuts + cuts, np.append(self._cut_rows, added)
        return len(cuts)

    def _add_ties(self, values: Floats, flow: Floats) -> int:
        """A link is open at least as far as any pair uses it. Large pairs go first."""
        excess = flow - values[self._opened]
        pair, link = np.nonzero(excess > 0.02)
        order = np.lexsort([-(excess[pair, link] * np.sqrt(self._task.amount[pair])), link])
        pair, link = pair[order], link[order]
        chosen = np.arange(link.size) - np.searchsorted(link, link) < TIES_PER_LINK
        pair, link = pair[chosen], link[chosen]
        rows = np.full(self._tie.shape, -1)
        rows[pair, link] = np.arange(pair.size)
        path, step = self._path_links.nonzero()
        row = rows[self._path_pair[path], step]
        self._tie[pair, link] = self.program.add_rows(
            pair.size,
            (np.arange(pair.size), self._opened[link], 1),
            (row[row >= 0], self._first_path + path[row >= 0], -1),
            lower=0,
        )
        return pair.size

    def _drop_slack_rows(self, values: Floats, flow: Floats) -> None:
        chosen = values[: self._opened.size + self._cables.size]
        slack = np.array([cut.row @ chosen > cut.demand + 0.1 for cut in self._cuts], np.bool_)
        loose = (self._tie >= 0) & (values[self._opened] > flow + 0.1)
        dropped = np.sort(np.append(self._cut_rows[slack], self._tie[loose]))
        self.program.delete_rows(dropped)
        self._cuts = [cut for cut, gone in zip(self._cuts, slack) if not gone]
        self._cut_rows, self._tie[loose] = self._cut_rows[~slack], -1
        for rows in (self._cut_rows, self._tie):
            rows -= np.searchsorted(dropped, rows)

    def _report(self, value: float, duals: _Duals) -> None:
        if value <= self._designs.search.certified:
            return
        rate, toll, cuts = duals.rate, duals.toll, [c for c, own in duals.weight.items() if own > 0]
        weight = floats([duals.weight[cut] for cut in cuts])
        tolls = (self._share @ sparse.csr_array(toll)).sorted_indices().tocoo()
        arrays, place = described(cuts)
        arrays |= {
            "rate": rate,
            "pair": ints(tolls.row),
            "arc": 2 * ints(tolls.col),
            "toll": tolls.data,
            "weight": floats(np.bincount(place, weight, arrays["divisor"].size)),
        }
        if self._traffic.k > 1:
            arrays["potential"] = self._potential.reshape(-1, 2, self._traffic.size).copy()
        self._designs.prove(value, Certificate("prices", arrays))
