"""Bounds for depots with capacities: from budgets or prices, alone or at the leaves of a tree.

A tree's first m variables say which sites open. Where clients are served whole, variable
m + i n + j says that site i serves client j.
"""

import math
from functools import cached_property

import numpy as np

from solvers.checking import branch_tree
from solvers.checking.bounds import lower_bound
from solvers.checking.reading import certificate_numbers, require_kind
from solvers.errors import CheckError
from solvers.location.model.capacitated import LOAD_TOLERANCE, MAX_TREE_PAIRS, Capacitated
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, Ints, floats

_CELLS_AT_ONCE = 1_000_000


def certify(model: Capacitated, certificate: Certificate) -> float:
    require_kind(certificate, "priced-budgets", branch_tree.KIND)
    leaves, kept = _Leaves(model), model.depots.kept
    if certificate.kind != branch_tree.KIND:
        return leaves.bound(certificate, floats(kept), np.ones(kept.size))
    pairs = kept.size * model.clients.size
    if pairs > MAX_TREE_PAIRS:
        raise CheckError(f"A tree is checked for at most {MAX_TREE_PAIRS:,} pairs.")
    lower = np.r_[kept, np.zeros(pairs * model.single_source)]
    upper = np.ones(lower.size)
    bound = branch_tree.tree_bound(certificate, lower, upper, leaves.bound, leaves.fixing_bound)
    return math.inf if bound > model.dearest_plan else bound


class _Leaves:
    def __init__(self, model: Capacitated) -> None:
        self.model, self.sites = model, model.depots.sites.size
        self.most = model.spare + int(model.depots.kept.sum())
        self.fewest = model.fewest + int(model.depots.kept.sum())

    def bound(self, proof: Certificate, lower: Floats, upper: Floats) -> float:
        require_kind(proof, "priced-budgets", "prices")
        opened, allowed = lower[: self.sites] > 0, upper[: self.sites] > 0
        if proof.kind == "prices":
            return self._by_prices(proof, opened, allowed, lower, upper)
        return self._by_budgets(*self._income(proof, allowed), opened, allowed)

    def fixing_bound(
        self, proof: Certificate, lower: Floats, upper: Floats, fixed: Ints, value: Ints
    ) -> float:
        require_kind(proof, "priced-budgets")
        if fixed.max() >= self.sites:
            raise CheckError("Budgets can only fix sites.")
        paid, income = self._income(proof, upper[: self.sites] > 0)
        least = math.inf
        for site, stays_open in zip(fixed, value):
            opened, allowed = lower[: self.sites] > 0, upper[: self.sites] > 0
            opened[site] = allowed[site] = not stays_open
            least = min(least, self._by_budgets(paid, income, opened, allowed))
        return least

    def _impossible(self, opened: Flags, allowed: Flags) -> bool:
        model, spare = self.model, self.most - int(opened.sum())
        if spare < 0 or allowed.sum() < self.fewest:
            return True
        held = model.room[opened].sum() - np.sort(-model.room[allowed & ~opened])[:spare].sum()
        return bool(model.total_demand > held * (1 + 2 * LOAD_TOLERANCE))

    @cached_property
    def _costs(self) -> Floats:
        """A row per site."""
        model, travel = self.model, self.model.travel
        return model.costs(travel.every_site, travel.every_client, travel.table()).T.copy()

    def _income(self, proof: Certificate, allowed: Flags) -> tuple[float, Floats]:
        """The sum of the budgets, and the most that each site can earn from them.

        That is a charge for each unit of its capacity, at any price that the proof names, plus
        what the budgets leave after that charge and the cost of service.
        """
        model, count = self.model, self.sites
        budget = certificate_numbers(proof, "budget", model.clients.size)
        price = certificate_numbers(proof, "price", count)
        income = price * model.room
        if count * budget.size <= MAX_TREE_PAIRS:
            left = budget - self._costs[allowed] - price[allowed, None] * model.demand
            income[allowed] += np.maximum(left, 0.0).sum(axis=1)
            return math.fsum(budget.tolist()), income
        step = max(1, _CELLS_AT_ONCE // count)
        for clients, sites, distance in model.travel.around(np.arange(count), count):
            for at in range(0, clients.size, step):
                rows = clients[at : at + step]
                left = budget[rows, None] - model.costs(sites, rows, distance[at : at + step])
                left -= model.demand[rows, None] * price[sites]
                income[sites] += np.maximum(left, 0.0).sum(axis=0)
        return math.fsum(budget.tolist()), income

    def _by_budgets(self, paid: float, income: Floats, opened: Flags, allowed: Flags) -> float:
        """No plan costs less than the budgets, less the profit of the best choice of sites."""
        if self._impossible(opened, allowed):
            return math.inf
        opening, count = self.model.depots.opening, int(opened.sum())
        free = np.flatnonzero(allowed & ~opened)
        free = free[np.argsort((opening - income)[free])]
        wanted = max(int(np.count_nonzero(income[free] > opening[free])), self.fewest - count)
        chosen = np.append(np.flatnonzero(opened), free[: min(wanted, self.most - count)])
        gain, loss = paid + math.fsum(opening[chosen]), math.fsum(income[chosen])
        return lower_bound(gain, loss, self.model.integral_costs)

    def _by_prices(
        self, proof: Certificate, opened: Flags, allowed: Flags, lower: Floats, upper: Floats
    ) -> float:
        """Each client pays its least cost and price, and all capacity is refunded at its price."""
        if self._impossible(opened, allowed):
            return math.inf
        model = self.model
        usable = np.flatnonzero(opened if opened.sum() == self.most else allowed)
        price = certificate_numbers(proof, "price", usable.size)
        paid = self._costs[usable] + price[:, None] * model.demand
        if lower.size > self.sites:
            serves, may = (a[self.sites :].reshape(self.sites, -1)[usable] for a in (lower, upper))
            if (serves @ model.demand > model.room[usable] * (1 + 2 * LOAD_TOLERANCE)).any():
                return math.inf
            paid[may * np.where(serves.any(axis=0), serves, 1.0) == 0] = np.inf
        gain = math.fsum(paid.min(axis=0).tolist()) + math.fsum(model.depots.opening[opened])
        if math.isinf(gain):
            return gain
        return lower_bound(gain, math.fsum(price * model.room[usable]), model.integral_costs)
