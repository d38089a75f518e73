"""What each published algorithm promises, and when it does not apply."""

import math

import numpy as np

from solvers.bulk.algorithms.published import inflated_greedy as greedy
from solvers.bulk.algorithms.published import k_steiner
from solvers.bulk.model.costs import RENT
from solvers.bulk.model.traffic import Traffic
from solvers.model.problem import Claim, Withdrawn, within

MOST_FLOW_VARIABLES = 60_000
_INSTALLED = "Links have installed capacity or no cable on offer, which the theorem leaves out."


def _irregular(traffic: Traffic) -> bool:
    return traffic.costs.cabled and bool(
        (traffic.costs.capped | traffic.costs.installed.any()).any()
    )


def _equal(traffic: Traffic) -> bool:
    return np.unique(traffic.demands.amount).size <= 1


def _in_expectation(factor: float, rest: str = "") -> Claim:
    shown = math.ceil(factor * 10) / 10
    return Claim(f"In expectation at most {shown:,.10g} times the optimum{rest}.")


def single_source_factor(pairs: int) -> float:
    return 1 + 2 * math.log(pairs) / pairs + 2 * math.log(pairs) ** 2


def inflated_claim(traffic: Traffic) -> Claim | Withdrawn:
    if _irregular(traffic):
        return Withdrawn(_INSTALLED)
    if traffic.constrained or traffic.skewed:
        return Withdrawn("The theorem leaves out limits, shared risks and unequal duplex traffic.")
    if traffic.k > 1 and (traffic.share_sites or traffic.demands.hub is None):
        return Withdrawn(
            "With protection, the theorem needs one sink and routes with no site in common."
        )
    sizes = np.unique(greedy.demand_classes(traffic.demands.amount)[0], return_counts=True)[1]
    doubling = (1 if _equal(traffic) else 2) * (2 if traffic.costs.cabled else 1)
    if traffic.k > 1:
        order = "2^O(√log h) times the optimum, for h terminals and fixed k"
    elif traffic.demands.hub is not None:
        return _in_expectation(doubling * sum(map(single_source_factor, sizes.tolist())))
    else:
        order = "exp(O(√(log n · log log n))) times the optimum, for n demands"
    classes = "" if _equal(traffic) else f", times the {sizes.size} classes of demand"
    return Claim(f"In expectation {order}{classes}.")


def rent_claim(traffic: Traffic) -> Claim | Withdrawn:
    costs, terminals = traffic.costs, traffic.pairs.amount.size
    if costs.setup.any() or costs.routing.any():
        return Withdrawn("Links have set-up or routing costs, which the theorem leaves out.")
    if np.unique(traffic.pairs.amount).size > 1:
        return Withdrawn("The terminals' demands differ.")
    if (costs.fixed[:, 1] < costs.rate[:, 0] * traffic.pairs.amount.max(initial=0)).any():
        return Withdrawn("Buying a link costs less than renting it to one terminal.")
    return _in_expectation(8 * traffic.k * (1 + sum(1 / i for i in range(1, terminals + 1))))


def halving_claim(traffic: Traffic) -> Claim | Withdrawn:
    if not _equal(traffic):
        return Withdrawn("The terminals' demands differ.")
    return Claim("O(log³ n) times the optimum, for n sites.")


def paths_claim(traffic: Traffic) -> Claim:
    return within(traffic.tree.quota if traffic.tree else 1)


def needs_rent(traffic: Traffic) -> str | None:
    return None if traffic.costs.kind == RENT else "It needs the rent-or-buy cost model."


def needs_catalogue(traffic: Traffic) -> str | None:
    if traffic.costs.catalogue is None:
        return "It needs one cable catalogue for all links."
    return None


def rounding_declines(traffic: Traffic) -> str | None:
    if _irregular(traffic):
        return "It cannot use installed capacity, or links with no cable on offer."
    size = 2 * traffic.demands.amount.size * k_steiner.linear_pieces(traffic)[0].size
    if size > MOST_FLOW_VARIABLES:
        return f"Its LP would need {size:,} flow variables; {MOST_FLOW_VARIABLES:,} is the most."
    return None
