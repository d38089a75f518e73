"""The Lagrangian bound that the checker recomputes.

The relaxed constraints tie each pair's route to the links that are open. Their multipliers, one per
pair and link, are the certificate's tolls. The problem then falls into a cheapest route for each
pair, and a most profitable load for each link.

Tolls rise by the volume algorithm (Barahona and Anbil, 2000), at one route search per pair and
step. Where a toll for every pair and link would not converge, dual ascent or moats pay for
the links' fixed parts.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from solvers.bulk.algorithms.arc_paths import find_route, route_each
from solvers.bulk.algorithms.bounds.dual_ascent import MOST_POTENTIALS, ascend_duals
from solvers.bulk.algorithms.bounds.moats import moat_dual
from solvers.bulk.algorithms.reporting import Designs
from solvers.bulk.algorithms.single_paths import ArcPathSearch
from solvers.bulk.algorithms.tariff import best_rates, link_costs
from solvers.bulk.algorithms.task import TrafficArrays, both_ways, task_of
from solvers.bulk.model.costs import Costs
from solvers.model.instance import Column
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.deadline import Alarm, Deadline, expired
from solvers.runtime.jit import kernel

# A step holds several arrays of this many floats.
MOST_TOLLS = 3_000_000
# With more tolls than this, they may not converge in time.
MANY_TOLLS = 200_000
# The share of each sum that rounding may have added. It exceeds what the checker takes off.
_ROUNDING = 3e-13


@dataclass(frozen=True)
class _Tuning:
    """All of these values are empirical. None affects correctness."""

    # The step is a share of the gap. Averaging is a new subgradient's weight in the direction.
    first_step: float = 0.3
    first_averaging: float = 0.2
    # After a gain whose subgradient agrees with the direction.
    step_growth: float = 1.1
    largest_step: float = 2.0
    # After each run of this many steps without a gain, both shrink.
    patience: int = 14
    step_decay: float = 0.66
    averaging_decay: float = 0.85
    least_averaging: float = 0.01
    # Below this, the ascent counts as converged.
    final_step: float = 2e-4
    # The gap is at most the bound plus a share of the cost, and at least a smaller share.
    gap_cap: float = 0.1
    least_gap: float = 1e-3
    # How a toll's step grows with its link's relative cost.
    cost_floor: float = 0.01
    cost_exponent: float = 0.75


_TUNING = _Tuning()


class Prices(NamedTuple):
    """A rate per link. The arrays in `proof` show that a design also pays `gain`."""

    rate: Floats
    gain: float = 0.0
    proof: Mapping[str, Column] = MappingProxyType({})


class LinkSubproblems(NamedTuple):
    """A link's cost net of its rate, as `base + slope·x + weight·x^exponent` and
    the cheapest offer: `fixed`, and `beyond` for each unit that is not `included`."""

    base: Floats
    slope: Floats
    weight: Floats
    fixed: Floats
    included: Floats
    beyond: Floats
    exponent: float
    least: float
    most: float


class LagrangianRelaxation:
    def __init__(self, designs: Designs) -> None:
        self.designs, self.traffic = designs, designs.traffic
        self.task = task_of(self.traffic, self.traffic.pairs)
        self._copies = 1 + self.traffic.arborescent
        self._shape = (self.task.amount.size, self.traffic.links * self._copies)
        tolls = self._shape[0] * max(self._shape[1], self.traffic.size)
        self.fits, self.is_large = tolls <= MOST_TOLLS, tolls > MANY_TOLLS
        potentials, directed = self._shape[0] * self.traffic.size, self.traffic.arborescent
        self.fits_dual_ascent = potentials <= MOST_POTENTIALS and not directed
        costs = self.traffic.costs
        # Tolls only add to the rate, and a cable with room to spare costs nothing more to use.
        self._prices = Prices(costs.routing if costs.cabled else self.least_slopes())
        self._links = self._link_subproblems(self._prices)
        self._toll: Floats | None = None
        self._direction: Floats = np.empty(0)
        self._value, self._step_size, self._averaging, self._failures = (
            -np.inf,
            _TUNING.first_step,
            _TUNING.first_averaging,
            0,
        )

    @property
    def converged(self) -> bool:
        return not self.fits or self._step_size < _TUNING.final_step

    def bound_by_zero(self) -> None:
        self.designs.prove(0.0, self._certificate(Prices(np.zeros(self.traffic.links))))

    def bound_by_averages(self, deadline: Deadline) -> None:
        """Charge each link's average cost at full load."""
        traffic, rate = self.traffic, self.least_slopes()
        if not traffic.costs.cabled:
            rate = (
                link_costs(self.designs.tariff, np.full(rate.size, traffic.total)) / traffic.total
            )
        self.bound_without_tolls(Prices(rate), deadline)

    def rates_beside_fixed_parts(self, share: float = 0.5) -> Floats:
        """Each link's slope between the least and the most load.

        With cables it is the highest that leaves that share of the cheapest cable as a fixed part.
        """
        traffic, costs, least = self.traffic, self.traffic.costs, self.traffic.demands.amount.min()
        if costs.cabled:
            cheapest = np.where(costs.capacity > 0, costs.price, np.inf).min(axis=1, keepdims=True)
            rest = replace(costs, price=costs.price - share * np.nan_to_num(cheapest, posinf=0.0))
            return self._affordable(costs.routing + best_rates(rest) * (costs.installed == 0))
        if traffic.total <= least:
            return self._affordable(self.least_slopes())
        loads = (np.full(traffic.links, load) for load in (least, traffic.total))
        low, high = (link_costs(self.designs.tariff, load) for load in loads)
        return self._affordable(np.maximum(high - low, 0) / (traffic.total - least))

    def bound_by_dual_ascent(self, rate: Floats, deadline: Deadline) -> None:
        """Tolls pay for what the rate leaves of each link's cost."""
        profit = self._profits(self._link_subproblems(Prices(rate)))
        fixed = np.clip(-profit, 0, self.designs.ceiling)
        if (found := ascend_duals(self.task, rate, fixed, deadline)) is None:
            return
        earned = floats(np.bincount(found.link, found.toll, rate.size))
        value = self._bound(Prices(rate), self.traffic.k * found.paid, profit + earned, earned)
        tolls = {"pair": found.pair, "arc": 2 * found.link, "toll": found.toll}
        self.designs.prove(value, Certificate("prices", {"rate": rate, **tolls}))

    def bound_by_moats(self, deadline: Deadline, rate: Floats) -> None:
        """Moats pay for what the rate leaves of each link's cost."""
        traffic = self.traffic
        fixed = np.maximum(-self._profits(self._link_subproblems(Prices(rate)))[:: self._copies], 0)
        links = np.flatnonzero(traffic.useful & np.isfinite(fixed))
        gain, proof = moat_dual(traffic, links, fixed[links], deadline)
        self.bound_without_tolls(Prices(rate, gain, proof), deadline)

    def bound_without_tolls(self, prices: Prices, deadline: Deadline) -> None:
        """This prices one shortest path per route, even where they must be disjoint or short."""
        prices = prices._replace(rate=self._affordable(prices.rate))
        task, price = self.task._replace(k=1, limit=np.inf), both_ways(prices.rate)
        if (routes := route_each(task, self.designs.router, price, deadline.alarm)) is not None:
            paid = routes.prices(price) * task.amount * self.traffic.k
            profit = self._profits(self._link_subproblems(prices))
            value = self._bound(prices, paid[self._served(paid)].sum(), profit, 0.0)
            self.designs.prove(value, self._certificate(prices))

    def _affordable(self, rate: Floats) -> Floats:
        """A prohibitive rate proves no more than a high one, and its rounding error is large."""
        return np.minimum(rate, self.designs.ceiling / self.traffic.demands.amount.min())

    def _bound(self, prices: Prices, paid: float, profit: Floats, tolls: Floats | float) -> float:
        """What is paid less the profits, and less the error of subtracting large sums."""
        error = _ROUNDING * (np.repeat(prices.rate, self._copies) * self.traffic.total + tolls)
        profit = profit + error
        gain, loss = paid + prices.gain, profit[self._earning(profit)].sum()
        return float(gain - loss - _ROUNDING * (gain + loss))

    def ascend(self, steps: int, deadline: Deadline) -> None:
        designs, before = self.designs, self._value
        if self._toll is None:
            self._toll = np.zeros(self._shape)
            self._prices = Prices(self._affordable(self._prices.rate))
            self._links = self._link_subproblems(self._prices)
        scale = self._scale()
        for _ in range(steps):
            if self.converged or self._value >= designs.cost * (1 - 1e-10):
                break
            toll = self._toll
            if self._direction.size:
                move = self._direction * scale
                move[(toll == 0) & (move < 0)] = 0
                squared_norm = float(np.vdot(move, self._direction))
                if squared_norm < 1e-300:
                    self._step_size = 0.0
                    break
                gap = min(designs.cost - self._value, self._value + _TUNING.gap_cap * designs.cost)
                move *= self._step_size * max(gap, _TUNING.least_gap * designs.cost) / squared_norm
                toll = np.clip(np.add(move, toll, out=move), 0, designs.cost, out=move)
            if not self._step_to(toll, deadline):
                break
        if self._value > before:
            self._report()

    def _step_to(self, toll: Floats, deadline: Deadline) -> bool:
        subgradient = np.zeros(self._shape)
        profit = _solve_links(self._links, self.task.amount, toll, self._copies, subgradient)
        earning = self._earning(profit)
        subgradient *= earning
        paid, used = self._solve_routes(toll, np.empty((0, 0)), deadline)
        if paid is None:
            return False
        served = self._served(paid)
        used[~served] = 0
        subgradient += used
        value = self._bound(self._prices, paid[served].sum(), profit, toll.sum(axis=0))
        if not self._direction.size:
            self._direction = subgradient
        elif value > self._value:
            self._failures = 0
            if np.vdot(subgradient, self._direction) >= 0:
                self._step_size = min(self._step_size * _TUNING.step_growth, _TUNING.largest_step)
        else:
            self._failures += 1
            if self._failures % _TUNING.patience == 0:
                self._step_size *= _TUNING.step_decay
                self._averaging = max(
                    self._averaging * _TUNING.averaging_decay, _TUNING.least_averaging
                )
        self._direction += self._averaging * (subgradient - self._direction)
        if value > self._value:
            self._toll, self._value = toll, value
        return True

    def _solve_routes(
        self, toll: Floats, potential: Floats, deadline: Deadline
    ) -> tuple[Floats | None, Floats]:
        used, router = np.zeros(self._shape), self.designs.router
        paid = buy_routes(
            self.task, router, self._prices.rate, toll, used, potential, deadline.alarm
        )
        rules = self.traffic.tree
        reachable = self.task.depth[self.task.origin] <= self.task.limit
        # Under a limit, a search that finds no route has run out of labels.
        if rules and rules.measure == "depth" and np.isinf(paid[reachable]).any():
            self._step_size *= deadline.expired()
            return None, used
        return (None if deadline.expired() else paid), used

    def _report(self) -> None:
        assert self._toll is not None
        prices = self._prices
        if self.traffic.k > 1:
            potential = np.zeros((self._shape[0], 2 * self.traffic.size))
            self._solve_routes(self._toll, potential, Deadline())
            proof = {"potential": potential.reshape(-1, 2, self.traffic.size)}
            prices = prices._replace(proof=proof)
        self.designs.prove(self._value, self._certificate(prices, self._toll))

    def _certificate(self, prices: Prices, toll: Floats | None = None) -> Certificate:
        toll = np.zeros((0, 0)) if toll is None else toll
        pair, way = np.nonzero(toll)
        tolls = {"pair": ints(pair), "arc": ints(way * 2 // self._copies), "toll": toll[pair, way]}
        return Certificate("prices", {"rate": prices.rate, **tolls, **prices.proof})

    def _scale(self) -> Floats:
        """Tolls move faster on dear links and for large demands."""
        cost = np.minimum(self.designs.unit_costs(), self.designs.cost)
        size = self.task.amount / self.task.amount.mean()
        relative = np.repeat(cost / (cost.mean() or 1.0), self._copies)
        return np.outer(np.sqrt(size), (relative + _TUNING.cost_floor) ** _TUNING.cost_exponent)

    def _served(self, paid: Floats) -> np.ndarray:
        served, rules = np.zeros(paid.size, np.bool_), self.traffic.tree
        served[np.argsort(paid, kind="stable")[: rules.quota if rules else None]] = True
        return served

    def _earning(self, profit: Floats) -> np.ndarray:
        """The ways that open."""
        earning = (profit > 0) & np.repeat(self.traffic.useful, self._copies)
        if self.traffic.arborescent:
            tails = self.traffic.tails
            ways = np.flatnonzero(earning & (tails != self.task.destination[0]))
            ways = ways[np.argsort(-profit[ways], kind="stable")]
            earning[:] = False
            earning[ways[np.unique(tails[ways], return_index=True)[1]]] = True
        return earning

    def _profits(self, links: LinkSubproblems) -> Floats:
        none = np.zeros((0, self._shape[1]))
        return _solve_links(links, np.zeros(0), none, self._copies, none)

    def least_slopes(self) -> Floats:
        costs, total = self.traffic.costs, self.traffic.total or 1.0
        curve = costs.weight * costs.exponent * total ** (costs.exponent - 1)
        cables = best_rates(costs) * (costs.installed < total / 2)
        return costs.routing + costs.rate.min(axis=1) + curve + cables

    def _link_subproblems(self, prices: Prices) -> LinkSubproblems:
        costs, amount = self.traffic.costs, self.traffic.demands.amount
        fixed, included, beyond = _offers(costs)
        return LinkSubproblems(
            floats(costs.setup),
            costs.routing - prices.rate,
            floats(costs.weight),
            floats(fixed),
            floats(included),
            floats(beyond),
            float(costs.exponent),
            float(amount.min(initial=np.inf)),
            self.traffic.total,
        )


def _offers(costs: Costs) -> tuple[Floats, Floats, Floats]:
    """With cables: the installed capacity alone, or each cable as the largest on the link."""
    if not costs.cabled:
        return costs.fixed, np.zeros(costs.fixed.shape), costs.rate
    capacity = np.column_stack([np.zeros(costs.setup.size), costs.capacity])
    sold = capacity > 0
    fixed = np.where(sold, np.column_stack([capacity[:, 0], costs.price]), np.inf)
    rate = fixed / np.where(sold, capacity, 1.0)
    smaller = capacity[:, None, :] <= capacity[:, :, None]
    beyond = np.where(smaller, rate[:, None, :], np.inf).min(axis=2)
    fixed[costs.installed > 0, 0] = 0.0
    return fixed, capacity + costs.installed[:, None], beyond


@kernel
def buy_routes(
    task: TrafficArrays,
    router: ArcPathSearch,
    rate: Floats,
    toll: Floats,
    used: Floats,
    potential: Floats,
    alarm: Alarm,
) -> Floats:
    """What each pair pays for its cheapest route. Fills `used`, and `potential` if it has rows."""
    paid, price = np.full(task.amount.size, np.inf), np.full(task.tails.size, np.inf)
    shift = int(toll.shape[1] < task.tails.size)
    for pair in range(paid.size):
        if expired(alarm):
            break
        for arc in task.arc:
            price[arc] = rate[arc >> 1] * task.amount[pair] + toll[pair, arc >> shift]
        count = find_route(task, router, price, pair)
        if count >= 0:
            paid[pair] = 0.0
        for at in range(count):
            paid[pair] += price[router.found[at]]
            used[pair, router.found[at] >> shift] = 1.0
        own = router.split.scratch.potential
        for half in range(potential.shape[1]):  # Sites that are not split have one for both.
            potential[pair, half] = own[half % own.size]
    return paid


@kernel
def _solve_links(
    links: LinkSubproblems, amount: Floats, toll: Floats, copies: int, subgradient: Floats
) -> Floats:
    """Each way's best profit if it opens. Takes each pair's share of it off `subgradient`."""
    profit = np.empty(toll.shape[1])
    buyers, worth = np.empty(amount.size, np.int64), np.empty(amount.size)
    for way in range(profit.size):
        count, others = 0, 0.0
        for pair in range(amount.size):
            if toll[pair, way] > 0:
                buyers[count], worth[count] = pair, toll[pair, way] / amount[pair]
                count += 1
            else:
                others += amount[pair]
        _sort_descending(worth, buyers, count)
        profit[way], load = _best_load(links, way // copies, amount, buyers, worth, count)
        if profit[way] > 0:
            for pair in buyers[:count]:
                subgradient[pair, way] = -min(max(load / amount[pair], 0.0), 1.0)
                load -= amount[pair]
            for pair in range(amount.size * (load > 0)):
                if toll[pair, way] == 0:
                    subgradient[pair, way] = -min(load / others, 1.0)
    return profit


@kernel
def _best_load(
    links: LinkSubproblems, e: int, amount: Floats, buyers: Ints, worth: Floats, count: int
) -> tuple[float, float]:
    """Under one offer, profit is convex between the loads at which a buyer or the offer ends."""
    best, best_load = -np.inf, 0.0
    for offer in range(links.fixed.shape[1]):
        included, filled, earned = links.included[e, offer], 0.0, 0.0
        for at in range((count + 1) * (links.fixed[e, offer] < np.inf)):
            end = filled + amount[buyers[at]] if at < count else np.inf
            each = worth[at] if at < count else 0.0
            low, high = max(filled, links.least), min(end, links.most)
            for load in (low, high, included):
                if low <= load <= high and (load != filled or load == links.least):
                    cost = links.base[e] + links.slope[e] * load + links.fixed[e, offer]
                    if load > included:
                        cost += links.beyond[e, offer] * (load - included)
                    if links.weight[e] > 0:
                        cost += links.weight[e] * load**links.exponent
                    gained = earned + each * (load - filled) - cost
                    if gained > best:
                        best, best_load = gained, load
            if end >= links.most:
                break
            earned, filled = earned + each * (end - filled), end
    return best, best_load


@kernel
def _sort_descending(key: Floats, item: Ints, count: int) -> None:
    """Shellsort, which compiles far faster than NumPy's sorts do."""
    gap = count
    while gap > 1:
        gap = max(gap * 5 // 11, 1)
        for at in range(gap, count):
            own_key, own_item, hole = key[at], item[at], at
            while hole >= gap and key[hole - gap] < own_key:
                key[hole], item[hole] = key[hole - gap], item[hole - gap]
                hole -= gap
            key[hole], item[hole] = own_key, own_item
