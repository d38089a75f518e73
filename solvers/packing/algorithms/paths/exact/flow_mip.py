"""The integer program, with flows on only those arcs that a better routing could use.

Pairs with the same start s share an integer flow f_s, and binary x_i routes pair i:

    max Σ x_i  subject to  f_s carries x_i from s to the end of each of its pairs i,
    Σ_s (f_s,uv + f_s,vu) ≤ congestion for each link,  Σ x_i ≥ best known + 1

Arcs are ruled out by reduced cost, under the lengths of the best bound.
"""

import math

import numpy as np

from solvers.core.graph.shortest_paths import shortest_paths
from solvers.core.lp.highs import Program
from solvers.core.search.bounds import MIP_TOLERANCE, round_down
from solvers.packing.algorithms.paths.congestion_router import CongestionRouter
from solvers.packing.algorithms.paths.flow_decomposition import FlowPaths
from solvers.packing.model.data import Pairs
from solvers.runtime.arrays import Flags, Floats, Ints, ints
from solvers.runtime.deadline import Deadline

# Flow variables, before any are ruled out. The limit is empirical.
MOST_ARCS = 600_000
# The objective counts pairs, so any gap below 1 proves the optimum.
_PROVING_GAP = 0.99


def arc_count(model: Pairs) -> int:
    return 2 * model.source.size * np.unique(model.ends[:, 0]).size


def declines(model: Pairs) -> str | None:
    if (count := arc_count(model)) <= MOST_ARCS:
        return None
    return f"Its model would have {count:,} flow variables, and the limit is {MOST_ARCS:,}."


def solve_flows(router: CongestionRouter, deadline: Deadline) -> None:
    """Look for a better routing, with one integer flow for all the pairs that share a start."""
    search, best_known = router.search, len(router.best)
    if (useful := _useful_arcs(router, deadline)) is None:
        return
    flows = FlowModel(router, useful)
    flows.program.configure(mip_abs_gap=_PROVING_GAP)
    flows.program.add_rows(1, (0, flows.routed, 1.0), lower=best_known + 1)

    def prove(bound: float) -> None:
        """The program speaks only of routings that beat the one it started from."""
        if math.isfinite(bound):
            search.prove(max(best_known, round_down(-bound, 1, MIP_TOLERANCE)))

    outcome = flows.program.solve(deadline, on_solution=flows.offer, on_bound=prove)
    if outcome.values is not None:
        flows.offer(outcome.values)
    prove(0.0 if outcome.infeasible else outcome.bound)


def _arcs(model: Pairs) -> tuple[Ints, Ints, Ints]:
    """Every link forwards, then every link backwards: tails, heads and links."""
    link = np.tile(np.arange(model.source.size), 2)
    return np.append(model.source, model.target), np.append(model.target, model.source), link


def _useful_arcs(router: CongestionRouter, deadline: Deadline) -> Flags | None:
    """For each start, the arcs that a better routing could use. None if time runs out."""
    model, (tail, head, link) = router.model, _arcs(router.model)
    starts, origin = np.unique(model.ends[:, 0], return_inverse=True)
    # A better routing can waste only this much, measured in the lengths of the best bound.
    slack = router.bound - len(router.best) - 1 + 1e-6
    useful = np.zeros((starts.size, link.size), np.bool_)
    for pair, (start, end) in enumerate(model.ends):
        if deadline.expired():
            return None
        there, back = (
            shortest_paths(router.graph, router.lengths, ints([v])).distance for v in (start, end)
        )
        through = there[tail] + router.lengths[link] + back[head]
        fits = through <= min(there[end], 1.0) + slack
        useful[origin[pair]] |= fits & (head != start) & (tail != end) & (tail != head)
    return useful


class FlowModel:
    """The columns are `routed`, by pair, and `carried`, by start and then by `useful` arc."""

    def __init__(self, router: CongestionRouter, useful: Flags | None = None) -> None:
        self.router, model = router, router.model
        self._starts, self._origin = np.unique(model.ends[:, 0], return_inverse=True)
        origin, shape = self._origin, (self._starts.size, 2 * router.links)
        self._flow, arc = np.nonzero(np.ones(shape, np.bool_) if useful is None else useful)
        self._tail, self._head, self.link = (part[arc] for part in _arcs(model))
        self.program = program = Program(router.search.seed)
        self.routed = program.add_columns(-np.ones(origin.size), integer=True)
        most = np.minimum(np.bincount(origin), router.limit)[self._flow]
        self.carried = program.add_columns(np.zeros(arc.size), upper=most, integer=True)
        program.add_rows(
            self._starts.size * model.size,
            (self._flow * model.size + self._tail, self.carried, 1.0),
            (self._flow * model.size + self._head, self.carried, -1.0),
            (origin * model.size + model.ends[:, 0], self.routed, -1.0),
            (origin * model.size + model.ends[:, 1], self.routed, 1.0),
            lower=0,
            upper=0,
        )
        program.add_rows(router.links, (self.link, self.carried, 1.0), upper=router.limit)

    def offer(self, values: Floats) -> None:
        model = self.router.model
        units, chosen = ints(np.rint(values[self.carried])), values[self.routed] > 0.5
        paths: dict[int, Ints] = {}
        for own, start in enumerate(self._starts.tolist()):
            arcs = np.repeat(np.flatnonzero(self._flow == own), units[self._flow == own])
            reader = FlowPaths(self._tail[arcs], self._head[arcs], self.link[arcs])
            pairs = np.flatnonzero(chosen & (self._origin == own)).tolist()
            wanted = np.bincount(model.ends[pairs, 1], minlength=model.size)
            while pairs:
                end, links = reader.take(start, wanted)
                pairs.remove(pair := next(p for p in pairs if model.ends[p, 1] == end))
                paths[pair] = links
        routes = self.router.new_routes()
        routes.assign(paths)
        self.router.offer_routes(routes)
