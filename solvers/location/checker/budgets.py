"""Bounds on facility location and k-median from one budget per client.

Any budgets give a bound: their sum, less the surplus of the sites that must open and of those that
profit most. A site's surplus is what the budgets leave after travel to it, less its opening cost.
In a tree the variables are the sites that may open, and every proof is a list of budgets.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.checking import branch_tree
from solvers.checking.bounds import lower_bound
from solvers.checking.reading import certificate_numbers, require_kind
from solvers.location.model.data import Service
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, Ints, floats

# The costs that are kept between the leaves of a tree, in 64 MB.
MAX_KEPT_CELLS = 8_000_000


class _Terms(NamedTuple):
    """`last_in` is the surplus lost by making room for a site, and `first_out` the next best."""

    gain: float
    loss: float
    surplus: Floats
    last_in: float
    first_out: float


def certify(model: Service, certificate: Certificate) -> float:
    require_kind(certificate, "budgets", branch_tree.KIND)
    lower, upper = floats(model.depots.kept), np.ones(model.depots.sites.size)
    budgets = _Budgets(model, many=certificate.kind == branch_tree.KIND)
    if certificate.kind == "budgets":
        return budgets.leaf_bound(certificate, lower, upper)
    return branch_tree.tree_bound(
        certificate, lower, upper, budgets.leaf_bound, budgets.fixing_bound
    )


class _Budgets:
    def __init__(self, model: Service, many: bool) -> None:
        self._model, self._many = model, many
        self._row = np.full(model.depots.sites.size, -1)
        self._cost = np.empty((0, model.clients.size))

    def leaf_bound(self, proof: Certificate, lower: Floats, upper: Floats) -> float:
        if (terms := self._terms(proof, lower, upper)) is None:
            return math.inf
        return lower_bound(terms.gain, terms.loss, self._model.integral_costs)

    def fixing_bound(
        self, proof: Certificate, lower: Floats, upper: Floats, fixed: Ints, value: Ints
    ) -> float:
        if (terms := self._terms(proof, lower, upper)) is None:
            return math.inf
        surplus = terms.surplus[fixed]
        rises = np.where(value == 1, surplus - terms.first_out, terms.last_in - surplus)
        if math.isinf(rise := max(float(rises.min()), 0.0)):
            return rise
        return lower_bound(terms.gain + rise, terms.loss, self._model.integral_costs)

    def _terms(self, proof: Certificate, lower: Floats, upper: Floats) -> _Terms | None:
        """None if more sites must open than may."""
        require_kind(proof, "budgets")
        model, opening = self._model, self._model.depots.opening
        budget = certificate_numbers(proof, "budget", model.clients.size)
        opened, allowed = lower == 1, upper == 1
        spare = model.spare - np.count_nonzero(opened & ~model.depots.kept)
        if spare < 0:
            return None
        income = self._income(budget, allowed)
        surplus = income - opening
        ranked = np.append(-np.sort(-surplus[allowed & ~opened].clip(0)), np.zeros(spare + 1))
        gain = budget.sum() + opening[opened].sum()
        loss = ranked[:spare].sum() + income[opened].sum()
        return _Terms(gain, loss, surplus, ranked[spare - 1] if spare else math.inf, ranked[spare])

    def _income(self, budget: Floats, allowed: Flags) -> Floats:
        travel, weight = self._model.travel, self._model.weight
        income, needed = np.zeros(allowed.size), np.flatnonzero(allowed)
        if not self._many or needed.size * budget.size > MAX_KEPT_CELLS:
            # A quotient that was rounded down must not hide a site.
            for clients, sites, distance in travel.within(budget / weight * (1 + 1e-15)):
                left = budget[clients, None] - weight[clients, None] * distance
                income[sites] += np.maximum(left, 0.0).sum(axis=0)
            return income
        if (self._row[needed] < 0).any():
            self._cost = np.ascontiguousarray(travel.block(needed, travel.every_client).T) * weight
            self._row[:], self._row[needed] = -1, np.arange(needed.size)
        left = self._cost[self._row[needed]]
        np.subtract(budget, left, out=left)
        income[needed] = np.maximum(left, 0.0, out=left).sum(axis=1)
        return income
