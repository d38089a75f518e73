"""What each published algorithm promises, and when it does not apply."""

import math
from collections.abc import Callable
from typing import TypeVar

from solvers.location.algorithms.facilities.published import (
    li_svensson,
    lp_rounding,
)
from solvers.location.model.data import Routing, Service
from solvers.model.declared.declarations import if_metric
from solvers.model.problem import Claim, Guarantee

Model = TypeVar("Model", Service, Routing)
MAX_DENSE_CELLS = 4_000_000
MAX_LP_CELLS = 1_000_000
MAX_SITES_FOR_MOATS = 1000


def at_most_cells(cells: int) -> Callable[[Service], str | None]:
    def declines(service: Service) -> str | None:
        needed = service.depots.sites.size * service.clients.size
        if needed <= cells:
            return None
        return (
            f"It works on all {needed:,} pairs of site and client, about {needed * 4e-5:,.0f} MB, "
            f"and takes at most {cells:,}. The automatic algorithm needs no such table."
        )

    return declines


def on_metric_costs(
    statement: str, claim: Callable[[Model], Claim] | None = None
) -> Guarantee[Model]:
    """Without `claim`, the statement is claimed as it stands."""
    on = if_metric(claim or (lambda _: Claim(statement)))
    return Guarantee(statement, on, "Distances obey the triangle inequality, which is tested.")


def for_byrka(service: Service) -> Claim:
    gamma = lp_rounding.gamma_of(service)
    if gamma >= lp_rounding.GAMMA_0:
        connection = 1 + 2 * math.exp(-gamma)
    else:
        connection = (math.exp(-1) + math.exp(-gamma)) / (1 - 1 / gamma)
    return Claim(
        f"In expectation at most {_upwards(gamma)} times the LP's opening cost plus "
        f"{_upwards(connection)} times its connection cost."
    )


def for_pseudo(service: Service) -> Claim:
    factor = _upwards(li_svensson.FACTOR + li_svensson.epsilon_of(service))
    return Claim(
        f"Bicriteria: in expectation at most {factor} times the optimum for k = {service.k}, "
        "while it may open more than k sites."
    )


def _upwards(factor: float) -> str:
    return f"{math.ceil(round(factor * 1000, 6)) / 1000:g}"


BY_LI: Guarantee[Service] = on_metric_costs("In expectation at most 1.488 times the optimum.")


def at_most_sites(most: int) -> Callable[[Routing], str | None]:
    reason = f"It works on all pairs of sites, and takes at most {most:,} sites."
    return lambda posed: reason if posed.instance.size > most else None
