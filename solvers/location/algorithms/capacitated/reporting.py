"""Turning budgets into what the checker expects."""

from typing import TypeVar

from solvers.core.search.bounds import round_up
from solvers.location.algorithms.capacitated.bounds.lagrangian import Dual
from solvers.location.model.capacitated import Capacitated
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats
from solvers.runtime.search import Search

Size = TypeVar("Size", float, Floats)
# Twice what the checker takes off for rounding, so that it confirms every bound.
_ROUNDING = 2e-13


def doubt_of(size: Size) -> Size:
    """How far a sum may be off, if its terms add up to `size` without their signs."""
    return _ROUNDING * size


def safe_bound(model: Capacitated, dual: Dual) -> float:
    terms = dual.budget.sum() + (model.depots.opening + dual.earned.income)[dual.chosen].sum()
    return max(model.depots.base + dual.bound - doubt_of(float(terms)), 0.0)


def certificate_of(dual: Dual) -> Certificate:
    return Certificate("priced-budgets", {"budget": dual.budget, "price": dual.earned.price})


def prove_dual(search: Search, model: Capacitated, dual: Dual) -> None:
    search.prove(round_up(safe_bound(model, dual), model.integral_costs), certificate_of(dual))
