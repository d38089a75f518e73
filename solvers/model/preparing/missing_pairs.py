"""What a question on many points does about the pairs that are no candidate links.

A problem may name pairs that are sure to hold an optimal design. They join the candidates, and all
claims then hold for the whole instance. Otherwise only the designs are passed on.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.errors import CheckError, InfeasibleError
from solvers.model.distances import sufficient
from solvers.model.distances.direct import PointSet
from solvers.model.instance import Instance
from solvers.model.solution import Certificate, Solution
from solvers.runtime.arrays import Ints
from solvers.runtime.search import Search
from solvers.runtime.tolerance import Sense

# All pairs of more sites would slow the search for designs too much.
FEW_SITES = 120
NO_GUARANTEE = "The theorem compares with the best design on the candidate links only."
_ADVICE = "To ask about all pairs, give the distances as a matrix."


@dataclass(frozen=True)
class OpenPoints:
    """The `sites` of a point set that may have links. Pairs are positions among them."""

    instance: Instance
    sites: Ints
    values: Mapping[str, Any]

    @property
    def points(self) -> PointSet:
        return PointSet(self.instance, self.sites)

    def positions(self, sites: Ints) -> Ints:
        return np.searchsorted(self.sites, sites)


PairRule = Callable[[OpenPoints], Ints | None]


@dataclass(frozen=True)
class NeededPairs:
    """`rule` gives pairs that hold an optimal design, or None if it cannot on these points.

    With `only_for`, they need only make certificates of those kinds hold for all pairs.
    """

    rule: PairRule = lambda _: None
    only_for: tuple[str, ...] = ()


def spanning_tree(open_points: OpenPoints) -> Ints:
    return sufficient.spanning_pairs(open_points.points)


def all_of_few(open_points: OpenPoints) -> Ints | None:
    return sufficient.pairs_among(np.arange(open_points.sites.size), FEW_SITES**2 // 2)


def neighbours(count: int) -> PairRule:
    return lambda open_points: sufficient.nearest_pairs(open_points.points, count)


class DesignsOnly:
    """Wraps a checker and algorithms, so that only bounds of the `kept` kinds reach the result.

    `obstacle` says why the candidates allow no design, if they do not.
    """

    def __init__(self, sense: Sense, kept: tuple[str, ...], obstacle: str | None) -> None:
        self._sense, self._kept, self._obstacle = sense, kept, obstacle

    def in_bound(
        self, certify: Callable[[Any, Certificate], float]
    ) -> Callable[[Any, Certificate], float]:
        def for_all_pairs(model: Any, certificate: Certificate) -> float:
            if certificate.kind not in self._kept:
                raise CheckError("The certificate covers only the candidate links.")
            return certify(model, certificate)

        return for_all_pairs

    def in_declines(self, declines: Callable[[Any], str | None]) -> Callable[[Any], str | None]:
        return lambda model: None if self._obstacle else declines(model)

    def in_run(self, run: Callable[[Any, Search], None]) -> Callable[[Any, Search], None]:
        def among_candidates(model: Any, search: Search) -> None:
            own, obstacle = _CandidateSearch(self._sense, search, self._kept), self._obstacle
            try:
                if obstacle is None:
                    run(model, own)
            except InfeasibleError as error:
                obstacle = str(error)
            if obstacle is not None:
                search.note(f"The candidate links allow no design, though others may. {obstacle}")
                search.note(_ADVICE)
            elif np.isfinite(own.bound) and own.bound != search.bound:
                found = "this design is the best" if own.proved() else f"the bound is {own.bound:g}"
                search.note(f"On the candidate links {found}, but others may do better. {_ADVICE}")

        return among_candidates


class _CandidateSearch(Search):
    """What the algorithm sees. It still stops at a proof among the candidates."""

    def __init__(self, sense: Sense, outer: Search, kept: tuple[str, ...]) -> None:
        super().__init__(sense, outer.seed, outer.deadline)
        self._outer, self._kept = outer, kept
        self.notes = outer.notes

    def offer(self, solution: Solution, objective: float, tie_break: float = 0.0) -> bool:
        self._outer.offer(solution, objective, tie_break)
        return super().offer(solution, objective, tie_break)

    def prove(self, bound: float, certificate: Certificate | None = None) -> None:
        super().prove(bound, certificate)
        if certificate is not None and certificate.kind in self._kept:
            self._outer.prove(bound, certificate)

    def certified_optimal(self) -> bool:
        """So that no time goes into a certificate that would not be passed on."""
        return self.proved()

    def withdraw_guarantee(self, reason: str) -> None:
        super().withdraw_guarantee(reason)
        self._outer.withdraw_guarantee(reason)
