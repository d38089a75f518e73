"""Required links, for any problem whose objective adds up the costs of its links.

The problem is solved with those links free. Their cost is then added to every objective and
bound, and those that the design did not use are added to it. A factor's guarantee survives.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from solvers.errors import CheckError
from solvers.model.instance import Instance, Table
from solvers.model.links import amounts
from solvers.model.solution import Certificate, Solution, Verdict
from solvers.runtime.arrays import Ints, ints
from solvers.runtime.search import Search

if TYPE_CHECKING:
    from solvers.model.problem import Problem

_UNUSED = "unused_required_links"


def made_free(instance: Instance, required: Ints) -> Instance:
    cost = amounts(instance, "edges", "cost")
    cost[required] = 0
    return replace(instance, edges=Table(instance.edges, cost=cost))


def paying_for(problem: "Problem[Any]", instance: Instance, required: Ints) -> "Problem[Any]":
    """The problem as it stands on a model of `made_free(instance, required)`."""
    price = math.fsum(instance.edges["cost"][required])

    def check(model: Any, solution: Solution) -> Verdict:
        verdict = problem.check(model, _without_unused(solution, required))
        rest = verdict.breakdown or {"Other links": verdict.objective}
        parts = {"Required links": price, **rest}
        return replace(
            verdict, objective=verdict.objective + price, breakdown=parts, edge_values={}
        )

    def paying(run: Callable[[Any, Search], None]) -> Callable[[Any, Search], None]:
        return lambda model, search: run(model, _FreeSearch(search, required, price))

    return replace(
        problem,
        check=check,
        certify=lambda model, certificate: problem.certify(model, certificate) + price,
        algorithms=tuple(replace(a, run=paying(a.run)) for a in problem.algorithms),
    )


class _FreeSearch(Search):
    """What the algorithm sees. It passes each report on, with the required links added."""

    def __init__(self, outer: Search, required: Ints, price: float) -> None:
        super().__init__("min", outer.seed, outer.deadline)
        self._outer, self._required, self._price = outer, required, price
        self.notes = outer.notes

    def offer(self, solution: Solution, objective: float) -> bool:
        if not super().offer(solution, objective):
            return False
        self._outer.offer(_with_unused(solution, self._required), objective + self._price)
        if objective == 0:
            self._outer.prove(self._price)
        return True

    def prove(self, bound: float, certificate: Certificate | None = None) -> None:
        super().prove(bound, certificate)
        self._outer.prove(bound + self._price, certificate)

    def withdraw_guarantee(self, reason: str) -> None:
        self._outer.withdraw_guarantee(reason)


def _with_unused(solution: Solution, required: Ints) -> Solution:
    used = ints(() if solution.edges is None else solution.edges)
    unused = np.setdiff1d(required, used)
    values = {
        name: np.concatenate([column, np.full(unused.size, name == "copies", column.dtype)])
        for name, column in solution.edge_values.items()
    }
    extras = {**solution.extras, _UNUSED: unused}
    return replace(
        solution, edges=np.concatenate([used, unused]), edge_values=values, extras=extras
    )


def _without_unused(solution: Solution, required: Ints) -> Solution:
    extras = dict(solution.extras)
    unused = np.asarray(extras.pop(_UNUSED, ()))
    if solution.edges is None or not np.isin(required, solution.edges).all():
        raise CheckError("The solution lacks a required link.")
    if not np.isin(unused, required).all():
        raise CheckError("A link that is listed as required is not.")
    used = ~np.isin(solution.edges, unused)
    values = {name: column[used] for name, column in solution.edge_values.items()}
    edges = solution.edges[used]
    return replace(solution, edges=edges, ends=None, edge_values=values, extras=extras)
