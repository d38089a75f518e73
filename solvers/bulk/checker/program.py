"""The integer program that a search tree is about, stated from the instance.

Its columns are, in order: the plans bought on each way; each flow's use of each arc under each
plan; whether each demand is served; which of its routes may use each risk group; each link's peak
load under each plan, for unequal duplex traffic; and the cables. Some optimal design meets every
row, and costs at least the objective. The certificate only chooses among such programs.
"""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from solvers.bulk.checker.cuts import capacity_rows, link_rows
from solvers.bulk.model.plans import chords
from solvers.bulk.model.traffic import Traffic
from solvers.checking.integer_program import IntegerProgram
from solvers.checking.reading import certificate_indices, certificate_numbers
from solvers.errors import CheckError
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, Ints, floats

_MOST_COLUMNS = 5_000_000


class _Rows(NamedTuple):
    matrix: sparse.sparray
    lower: ArrayLike = -np.inf
    upper: ArrayLike = np.inf


def tree_bound(traffic: Traffic, certificate: Certificate) -> float:
    if traffic.total == 0:
        return 0.0
    program = _program(traffic, *_plans(traffic, certificate)).stated(certificate)
    bound = program.certify(certificate, traffic.integral_costs)
    if np.isinf(bound):
        raise CheckError("The instance has no solution, so there is nothing to bound.")
    return max(bound, 0.0)


# A run's trees are checked again and again as they grow, so the last model is kept.
_LAST: deque["_FlowProgram"] = deque(maxlen=1)


def _program(traffic: Traffic, fixed: Floats, rate: Floats) -> "_FlowProgram":
    for last in tuple(_LAST):
        if last.traffic is traffic and np.array_equal([last.fixed, last.rate], [fixed, rate]):
            return last
    _LAST.append(program := _FlowProgram(traffic, fixed, rate))
    return program


def _stacked(blocks: list[_Rows]) -> _Rows:
    lower, upper = (
        np.concatenate([np.broadcast_to(b[side], b.matrix.shape[0]) for b in blocks])
        for side in (1, 2)
    )
    return _Rows(sparse.vstack([block.matrix for block in blocks], format="csr"), lower, upper)


def _plans(traffic: Traffic, certificate: Certificate) -> tuple[Floats, Floats]:
    costs = traffic.costs
    if not costs.weight.any():
        return costs.fixed, costs.rate
    each = np.size(certificate.arrays.get("corners", ())) // traffic.links
    corners = certificate_numbers(certificate, "corners", traffic.links * max(each, 2))
    corners = np.sort(corners.reshape(traffic.links, -1))
    corners[:, 0], corners[:, -1] = 0, np.inf
    return chords(costs, np.clip(corners, traffic.demands.amount.min(), traffic.total))


def _grouping(group: Ints, groups: int) -> sparse.csr_array:
    """The matrix that sums items by their group."""
    shape = groups, group.size
    return sparse.csr_array((np.ones(group.size), (group.ravel(), np.arange(group.size))), shape)


def _times(factor: ArrayLike, matrix: sparse.sparray) -> sparse.csr_array:
    return sparse.csr_array(sparse.diags_array(floats(factor).ravel()) @ matrix)


class _FlowProgram:
    """The attributes that are named after columns are matrices, which pick those columns out."""

    def __init__(self, traffic: Traffic, fixed: Floats, rate: Floats) -> None:
        self.traffic, self.demands, self.fixed, self.rate = (
            traffic,
            traffic.commodities,
            fixed,
            rate,
        )
        self.count, self.plans = self.demands.amount.size, self.fixed.shape[1]
        self.routes = traffic.k if traffic.constrained else 1
        self.ways = traffic.links * (1 + traffic.arborescent)
        self.groups = len(traffic.rules.risks.names) if traffic.rules else 0
        shape = self.count, self.routes, 2 * traffic.links, self.plans
        sizes = [self.ways * self.plans, int(np.prod(shape)), self.count, self.count * self.groups]
        sizes += [self.rate.size * traffic.skewed, traffic.costs.price.size]
        if sum(sizes) > _MOST_COLUMNS:
            raise CheckError("The instance is too large for a search tree to bound it.")
        every, ends = sparse.eye_array(sum(sizes), format="csr"), np.cumsum(sizes)
        self.opened, self.flow, self.served, self.sides, self.peak, self.cables = (
            every[end - size : end] for size, end in zip(sizes, ends)
        )
        self.demand, self.route, self.arc, self.plan = np.indices(shape).reshape(4, -1)
        self.link, self.own = self.arc >> 1, self.demand * self.routes + self.route
        self.unit = 2.0 ** np.frexp(self.demands.amount.mean())[1]
        self._model = _stacked([*self._routing(), *self._rules(), *self._loads()])
        self._least = self.served.sum(axis=0) * (not traffic.selective)
        self._limits, self._whole = self._most(), self.peak.sum(axis=0) == 0
        self._used = self._summed(
            self.demand * traffic.links + self.link, self.count * traffic.links
        )
        self._equipment = sparse.vstack([self._in_use(), self.cables], format="csr")

    def stated(self, certificate: Certificate) -> IntegerProgram:
        rows = _stacked([self._model, *self._cuts(certificate)])
        return IntegerProgram(
            self._costs(certificate), *rows, self._least, self._limits, self._whole
        )

    def _costs(self, certificate: Certificate) -> Floats:
        """Lower costs only weaken the bound, so any ceiling on them will do."""
        traffic, costs, amount = self.traffic, self.traffic.costs, self.demands.amount
        given = min(np.size(certificate.arrays.get("ceiling", ())), 1)
        ceiling = certificate_numbers(certificate, "ceiling", given).min(initial=np.inf)
        once = np.repeat(self.fixed + costs.setup[:, None], self.ways // traffic.links, axis=0)
        rate = self.rate + costs.routing[:, None]
        total = np.minimum(once, ceiling).ravel() @ self.opened
        total += np.minimum(costs.price, ceiling).ravel() @ self.cables
        if traffic.skewed:
            return total + np.minimum(rate, ceiling / amount.min()).ravel() * self.unit @ self.peak
        paid = amount[self.demand] * rate[self.link, self.plan]
        return total + np.minimum(paid, ceiling) @ self.flow

    def _most(self) -> Floats:
        traffic, (origin, destination, _) = self.traffic, self.demands
        allowed = traffic.useful[self.link] & (traffic.tails[self.arc] != destination[self.demand])
        allowed &= traffic.tails[self.arc ^ 1] != origin[self.demand]
        if traffic.tree is not None:
            allowed &= traffic.tree.link_priority[self.link] <= traffic.tree.priority[self.demand]
        usable = np.repeat(traffic.useful, self.opened.shape[0] // traffic.links)
        most = floats(usable) @ self.opened + floats(allowed) @ self.flow
        most += self.served.sum(axis=0) + self.sides.sum(axis=0)
        most += self.peak.sum(axis=0) * traffic.total / self.unit
        return most + traffic.most_cables.ravel() @ self.cables

    def _summed(self, row: Ints, rows: int, factor: ArrayLike = 1.0) -> sparse.csr_array:
        """Each flow column, times its factor, in its row."""
        return _grouping(row, rows) @ _times(np.broadcast_to(factor, row.shape), self.flow)

    def _routing(self) -> Iterator[_Rows]:
        traffic, size, (origin, destination, _) = self.traffic, self.traffic.size, self.demands
        tail, head = traffic.tails[self.arc], traffic.tails[self.arc ^ 1]
        flows = np.arange(self.count * self.routes)
        rows, owner = flows.size * size, flows // self.routes
        net = self._summed(self.own * size + tail, rows) - self._summed(
            self.own * size + head, rows
        )
        start, end = (_grouping(flows * size + at[owner], rows) for at in (origin, destination))
        yield _Rows(net - traffic.k // self.routes * (start - end) @ self.served[owner], 0, 0)
        if traffic.k > 1 and not traffic.share_sites:
            most = np.where(np.arange(size) == destination[:, None], traffic.k, 1).ravel()
            yield _Rows(self._summed(self.demand * size + head, most.size), upper=most)
        way, bought = self.arc if traffic.arborescent else self.link, self.opened.shape[0]
        used = self._summed(
            self.demand * bought + way * self.plans + self.plan, self.count * bought
        )
        yield _Rows(used - self.opened[np.tile(np.arange(bought), self.count)], upper=0)
        if traffic.arborescent:
            leaving = _grouping(np.repeat(traffic.tails, self.plans), size) @ self.opened
            yield _Rows(leaving, upper=np.arange(size) != destination[0])
        elif self.plans > 1:
            yield _Rows(self._in_use(), upper=1)

    def _in_use(self) -> sparse.csr_array:
        links = self.traffic.links
        return (
            _grouping(np.arange(links).repeat(self.opened.shape[0] // links), links) @ self.opened
        )

    def _rules(self) -> Iterator[_Rows]:
        traffic, tree, rules = self.traffic, self.traffic.tree, self.traffic.rules
        if tree is not None:
            yield _Rows(_grouping(np.zeros(self.count, np.int64), 1) @ self.served, tree.quota)
            if np.isfinite(tree.limit):
                yield self._within(tree.length, np.full(self.count, tree.limit))
        if rules is None:
            return
        if traffic.limited:
            yield self._within(np.ones(traffic.links), rules.limits[:, 0])
            yield self._within(rules.length, rules.limits[:, 1])
        if self.groups:
            each = np.arange(self.count)[:, None]
            used = self._summed(self.own * traffic.links + self.link, 2 * each.size * traffic.links)
            first = (2 * each * traffic.links + rules.risks.link).ravel()
            side = self.sides[(each * self.groups + rules.risks.group).ravel()]
            yield _Rows(used[first] - side, upper=0)
            yield _Rows(used[first + traffic.links] + side, upper=1)

    def _within(self, length: Floats, limit: Floats) -> _Rows:
        """Lengths as shares of the limit, with the allowance that solutions have."""
        own, most = length[self.link], limit[self.demand]
        share = np.divide(own, most, out=2.0 * (own > most), where=own < 2 * most)
        owner = np.arange(self.count).repeat(self.routes)
        return _Rows(self._summed(self.own, owner.size, share) - self.served[owner], upper=3e-12)

    def _loads(self) -> Iterator[_Rows]:
        traffic, costs, links = self.traffic, self.traffic.costs, self.traffic.links
        of_link = _grouping(np.arange(links).repeat(costs.price.shape[1]), links)
        room = of_link @ _times(np.minimum(costs.capacity, traffic.total), self.cables)
        room += _times(np.minimum(costs.installed, traffic.total), self._in_use())
        for direction in range(1 + traffic.skewed):
            load = self.demands.amount[self.demand]
            if traffic.skewed:
                load = load + np.where(self.arc & 1 == direction, 1, -1) * traffic.skew[self.demand]
                under = self._summed(self.link * self.plans + self.plan, self.rate.size, load)
                yield _Rows(under / self.unit - self.peak, upper=0)
            if costs.cabled:
                excess = self._summed(self.link, links, load) - room
                yield _Rows(excess / self.unit, upper=traffic.leeway / self.unit)
        if costs.cabled:
            bare = _times(costs.installed == 0, self._in_use())
            yield _Rows(bare - of_link @ self.cables, upper=0)

    def _cuts(self, certificate: Certificate) -> Iterator[_Rows]:
        traffic = self.traffic
        if not traffic.costs.cabled:
            return
        rows, demands = capacity_rows(traffic, certificate)
        per_cable, per_use, needs = link_rows(traffic, certificate)
        on_sets = rows @ self._equipment
        every = sparse.vstack(
            [on_sets, per_cable @ self.cables - per_use @ self._used], format="csr"
        )
        chosen = certificate_indices(certificate, "cut", every.shape[0])
        least = np.append(demands, needs)[chosen]
        # Coefficients were rounded to doubles, and may fall short by as much.
        yield _Rows(every[chosen], least - 1e-14 * np.append(demands, per_use.sum(axis=1))[chosen])
