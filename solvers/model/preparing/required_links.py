"""Required links, for any problem whose objective adds up the costs of its links.

The problem is solved with those links free. Their cost is then added to every objective and
bound, and those that the design did not use are added to it. A factor's guarantee survives.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.errors import CheckError
from solvers.model.instance import Instance
from solvers.model.solution import Certificate, Solution, Verdict
from solvers.runtime.arrays import Ints, ints
from solvers.runtime.search import Search

Check = Callable[[Any, Solution], Verdict]
Certify = Callable[[Any, Certificate], float]
Run = Callable[[Any, Search], None]

_UNUSED = "unused_required_links"


class RequiredLinks:
    """Wraps the checker and the algorithms of a model in which these links cost nothing."""

    def __init__(self, instance: Instance, links: Ints) -> None:
        self.links, self.price = links, math.fsum(instance.edges["cost"][links])

    def in_check(self, check: Check) -> Check:
        def paying(model: Any, solution: Solution) -> Verdict:
            verdict = check(model, _without_unused(solution, self.links))
            rest = verdict.breakdown or {"Other links": verdict.objective}
            objective, parts = (
                verdict.objective + self.price,
                {"Required links": self.price, **rest},
            )
            return replace(verdict, objective=objective, breakdown=parts, edge_values={})

        return paying

    def in_bound(self, certify: Certify) -> Certify:
        return lambda model, certificate: certify(model, certificate) + self.price

    def in_run(self, run: Run) -> Run:
        return lambda model, search: run(model, _FreeSearch(search, self.links, self.price))


class _FreeSearch(Search):
    """What the algorithm sees. It passes each report on, with the required links added."""

    def __init__(self, outer: Search, required: Ints, price: float) -> None:
        super().__init__("min", outer.seed, outer.deadline)
        self._outer, self._required, self._price = outer, required, price
        self.notes = outer.notes

    def offer(self, solution: Solution, objective: float, tie_break: float = 0.0) -> bool:
        if not super().offer(solution, objective, tie_break):
            return False
        whole = _with_unused(solution, self._required)
        self._outer.offer(whole, objective + self._price, tie_break)
        if objective == 0:
            self._outer.prove(self._price)
        return True

    def prove(self, bound: float, certificate: Certificate | None = None) -> None:
        super().prove(bound, certificate)
        self._outer.prove(bound + self._price, certificate)

    def withdraw_guarantee(self, reason: str) -> None:
        super().withdraw_guarantee(reason)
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
    if np.unique(solution.edges).size < solution.edges.size:
        raise CheckError("One of the links is listed twice.")
    used = ~np.isin(solution.edges, unused)
    if any(len(column) != used.size for column in solution.edge_values.values()):
        raise CheckError("The solution needs one value for each link.")
    values = {name: column[used] for name, column in solution.edge_values.items()}
    edges = solution.edges[used]
    return replace(solution, edges=edges, ends=None, edge_values=values, extras=extras)
