"""The path LP, by column generation. Its duals are the lengths that bound the optimum.

    max Σ x_P  subject to  Σ_{P ∋ e} x_P ≤ congestion,  Σ_{P of pair i} x_P ≤ 1,  x ≥ 0

Pricing takes one Dijkstra search per pair. Any lengths l ≥ 0 give the bound congestion · Σ l_e +
Σ_i max(0, 1 − distance_i), so every round yields one.
"""

import math

import numpy as np
from scipy import sparse

from solvers.core.lp.column_generation import PricedProgram
from solvers.packing.algorithms.paths.congestion_router import CongestionRouter
from solvers.runtime.arrays import Floats, Ints, ints
from solvers.runtime.deadline import Deadline

# Lengths are tried this far towards the best so far, which steadies them (Wentges, 1997).
_SMOOTHING = 0.8
# After a round that finds no path, so that the third such round prices the true duals.
_SMOOTHING_DROP = 0.4


class PathPool:
    """Distinct paths. Their matrix has a row for each link, then one for each pair."""

    def __init__(self, router: CongestionRouter) -> None:
        self.router = router
        self.paths: list[tuple[int, Ints]] = []
        self._known: set[tuple[int, bytes]] = set()

    def add(self, paths: dict[int, Ints]) -> int:
        before = len(self.paths)
        for pair, links in paths.items():
            if (key := (pair, links.tobytes())) not in self._known:
                self._known.add(key)
                self.paths.append((pair, links))
        return len(self.paths) - before

    def matrix(self, first: int = 0) -> sparse.csc_array:
        router = self.router
        rows = [np.append(links, router.links + pair) for pair, links in self.paths[first:]]
        starts = np.cumsum([0, *map(len, rows)])
        entries = np.ones(starts[-1]), np.concatenate([ints([]), *rows]), starts
        return sparse.csc_array(entries, shape=(router.links + router.pairs.size, len(rows)))

    def limits(self) -> Floats:
        router = self.router
        return np.append(np.full(router.links, router.limit), np.ones(router.pairs.size))


def relax(router: CongestionRouter, pool: PathPool, deadline: Deadline, fully: bool) -> Floats:
    """The flow on each path of the pool. Unless `fully`, stop once the rounded bound is final."""
    program, routes = PricedProgram(router.search.seed), router.new_routes()
    program.add_columns([0.0])
    program.add_rows(pool.limits().size, (ints([]), ints([]), 0.0), upper=pool.limits())
    flow, added, smoothing = np.zeros(0), 0, _SMOOTHING
    # Prefers short paths where lengths tie, at next to no cost to the bound.
    tie_break = 1e-5 / (router.model.congestion * router.links + 1)
    while True:
        program.add_entries(-np.ones(len(pool.paths) - added), math.inf, pool.matrix(added))
        added, outcome = len(pool.paths), program.solve_relaxation(deadline)
        if outcome.values is None or outcome.duals is None:
            return flow
        flow, dual = outcome.values[1:], np.maximum(-outcome.duals, 0.0)
        lengths, pair_dual = dual[: router.links] + tie_break, dual[router.links :]
        while len(pool.paths) == added:
            final = math.floor(router.bound + 1e-4) <= flow.sum() + 1e-6
            if router.bound - flow.sum() < 1e-4 or (final and not fully):
                return flow
            router.measure(routes, smoothing * router.lengths + (1 - smoothing) * lengths)
            paths = routes.paths().items()
            found = pool.add({p: e for p, e in paths if lengths[e].sum() + pair_dual[p] < 1 - 1e-7})
            if deadline.expired() or not (found or smoothing):
                return flow
            smoothing = _SMOOTHING if found else max(0.0, smoothing - _SMOOTHING_DROP)
