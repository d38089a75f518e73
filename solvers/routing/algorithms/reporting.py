"""From routes over places to solutions, and from least costs to bounds."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from solvers.core.search.bounds import round_up
from solvers.model.caveat import Caveat
from solvers.model.solution import Certificate, Solution
from solvers.routing.algorithms.routes import path_of, route_length
from solvers.routing.model.data import Fleet
from solvers.routing.model.reasons import OTHER_QUESTION, Route, why_missed
from solvers.runtime.arrays import Ints, ints, mask
from solvers.runtime.search import Search

_MOST_EXPLAINED = 8


class Score(NamedTuple):
    """Less is better. `missing` counts required stops, and prizes count negative in `cost`."""

    missing: float
    cost: float
    length: float


class Incumbent:
    """The best routes so far. They are offered once they serve every required stop."""

    def __init__(self, fleet: Fleet, search: Search) -> None:
        self.fleet, self.search = fleet, search
        self.routes: list[Route] = []
        self.score = Score(math.inf, math.inf, math.inf)
        self._paths: dict[tuple[int, int], list[int]] = {}

    @property
    def complete(self) -> bool:
        return self.score.missing == 0

    @property
    def cost(self) -> float:
        return self.score.cost if self.complete else math.inf

    def consider(self, routes: Sequence[Route]) -> bool:
        """Say whether these routes are the best so far. Any that break a limit are refused."""
        places = self.fleet.places
        if any(math.isinf(route_length(places, group, stops)) for group, stops in routes):
            return False
        paths = [path_of(places, *route) for route in routes]
        legs = [leg for path in paths for leg in places.legs[path[:-1], path[1:]].tolist()]
        return self.take(routes, math.fsum(legs))

    def take(self, routes: Sequence[Route], length: float) -> bool:
        """The same, for routes that are known to keep their limits."""
        fleet, served = self.fleet, _served(routes)
        cost = fleet.rate * length + fleet.fixed * len(routes)
        if fleet.goal == "prize":
            cost = 0.0 - math.fsum(fleet.stops.prize[served].tolist())
            if math.isclose(cost, self.score.cost, rel_tol=1e-13):
                cost = self.score.cost  # 0.1 + 0.2 ties with 0.3, so the travel decides.
        score = Score(fleet.stops.required.sum() - fleet.stops.required[served].sum(), cost, length)
        if score >= self.score:
            return False
        self.routes, self.score = sorted(routes, key=lambda route: (route[0], route[1][0])), score
        if self.complete:
            self.search.offer(self._solution(), self._as_objective(cost), length)
        return True

    def prove(self, least: float, certificate: Certificate | None) -> None:
        """`least` bounds the cost from below."""
        prizes = self.fleet.stops.prize
        if self.fleet.goal == "prize" and -least < prizes[prizes > 0].min(initial=math.inf):
            least = max(least, 0.0)  # Less than the smallest prize is none.
        self.search.prove(self._as_objective(round_up(least, self.fleet.step)), certificate)

    def _as_objective(self, cost: float) -> float:
        return 0.0 - cost if self.fleet.goal == "prize" else cost

    def left_out(self) -> Ints:
        fleet = self.fleet
        return np.flatnonzero(fleet.stops.required & ~mask(fleet.size, _served(self.routes)))

    def shortfall(self) -> str:
        """Which required stops the best routes miss, and why."""
        fleet, missed = self.fleet, self.left_out()
        shown = missed[:_MOST_EXPLAINED]
        names = map(fleet.instance.label, fleet.stops.site[shown])
        by_reason: dict[str, list[str]] = {}
        for name, reason in zip(names, why_missed(fleet, self.routes, shown)):
            by_reason.setdefault(reason, []).append(name)
        said = [f"The fullest routes that were found leave out {missed.size:,} of them."]
        said += [f"{', '.join(own)}: {why[0].lower()}{why[1:]}" for why, own in by_reason.items()]
        if missed.size > shown.size:
            said.append(f"The other {missed.size - shown.size:,} are not named here.")
        return " ".join(said + [OTHER_QUESTION] * (fleet.goal == "cost"))

    def explain_failure(self) -> None:
        if not self.complete and math.isfinite(self.score.missing):
            opening = "No routes were found that serve every required stop, though some may exist."
            self.search.note(Caveat(f"{opening} {self.shortfall()}"))

    def _solution(self) -> Solution:
        fleet, groups = self.fleet, self.fleet.groups
        walks, calls = [], []
        for number, (group, stops) in enumerate(self.routes):
            sites = [int(groups.start[group]), *fleet.stops.site[stops].tolist()]
            walk = sites[:1]
            for u, v in pairwise([*sites, int(groups.end[group])]):
                walk += self._path(u, v)
                calls.append((number, len(walk) - 1))
            calls.pop()
            walks.append(ints(walk))
        extras = {}
        if fleet.travel.links is not None:
            extras["stops"] = ints(calls).reshape(-1, 2)
        if groups.kind.any():
            extras["kinds"] = groups.kind[ints([group for group, _ in self.routes])]
        nodes = fleet.stops.site[np.sort(_served(self.routes))]
        return Solution(nodes=nodes, routes=tuple(walks), extras=extras)

    def _path(self, u: int, v: int) -> list[int]:
        """The sites after u, up to v."""
        links = self.fleet.travel.links
        if links is None:
            return [v]
        if (u, v) not in self._paths:
            before = dijkstra(links, indices=u, return_predecessors=True, limit=self._leg(u, v))[1]
            path = [v]
            while before[path[-1]] != u:
                path.append(int(before[path[-1]]))
            self._paths[u, v] = path[::-1]
        return self._paths[u, v]

    def _leg(self, u: int, v: int) -> float:
        """A search for the path need go no farther."""
        if "places" not in vars(self.fleet):
            return math.inf
        sites = self.fleet.sites
        return float(self.fleet.places.legs[(sites == u).argmax(), (sites == v).argmax()])


def _served(routes: Sequence[Route]) -> Ints:
    return np.concatenate([ints([]), *(stops for _, stops in routes)])
