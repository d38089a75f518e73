"""Turning budgets into what the checker expects."""

import numpy as np

from solvers.core.search.bounds import round_up
from solvers.location.algorithms.capacitated.bounds.lagrangian import Dual
from solvers.location.model.capacitated import Capacitated
from solvers.model.solution import Certificate
from solvers.runtime.search import Search


def certificate_of(dual: Dual) -> Certificate:
    return Certificate("priced-budgets", {"budget": dual.budget, "price": dual.earned.price})


def prove_dual(search: Search, model: Capacitated, dual: Dual) -> None:
    # Huge budgets cancel, and leave their rounding behind.
    bound = model.depots.base + dual.bound - 1e-12 * float(np.sum(dual.budget))
    search.prove(round_up(max(bound, 0.0), model.integral_costs), certificate_of(dual))
