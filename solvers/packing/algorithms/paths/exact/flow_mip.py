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
from solvers.runtime.arrays import Floats, Ints, ints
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
    model, search, best_known = router.model, router.search, len(router.best)
    starts, origin = np.unique(model.ends[:, 0], return_inverse=True)
    link = np.tile(np.flatnonzero(model.source != model.target), 2)
    forward = np.arange(link.size) < link.size // 2
    tail = np.where(forward, model.source[link], model.target[link])
    head = model.source[link] + model.target[link] - tail
    # A better routing can waste only this much, measured in the lengths of the best bound.
    slack = router.bound - best_known - 1 + 1e-6
    useful = np.zeros((starts.size, link.size), np.bool_)
    for pair, (start, end) in enumerate(model.ends):
        if deadline.expired():
            return
        there, back = (
            shortest_paths(router.graph, router.lengths, ints([v])).distance for v in (start, end)
        )
        through = there[tail] + router.lengths[link] + back[head]
        fits = through <= min(there[end], 1.0) + slack
        useful[origin[pair]] |= fits & (head != start) & (tail != end)
    flow, arc = np.nonzero(useful)
    program = Program(search.seed)
    program.configure(mip_abs_gap=_PROVING_GAP)
    routed = program.add_columns(-np.ones(origin.size), integer=True)
    most = np.minimum(np.bincount(origin), router.limit)
    carried = program.add_columns(np.zeros(arc.size), upper=most[flow], integer=True)
    program.add_rows(
        starts.size * model.size,
        (flow * model.size + tail[arc], carried, 1.0),
        (flow * model.size + head[arc], carried, -1.0),
        (origin * model.size + model.ends[:, 0], routed, -1.0),
        (origin * model.size + model.ends[:, 1], routed, 1.0),
        lower=0,
        upper=0,
    )
    program.add_rows(router.links, (link[arc], carried, 1.0), upper=router.limit)
    program.add_rows(1, (0, routed, 1.0), lower=best_known + 1)

    def offer(values: Floats) -> None:
        units, chosen = ints(np.rint(values[carried])), values[routed] > 0.5
        paths: dict[int, Ints] = {}
        for own, start in enumerate(starts.tolist()):
            arcs = np.repeat(arc[flow == own], units[flow == own])
            reader = FlowPaths(tail[arcs], head[arcs], link[arcs])
            pairs = np.flatnonzero(chosen & (origin == own)).tolist()
            wanted = np.bincount(model.ends[pairs, 1], minlength=model.size)
            while pairs:
                end, links = reader.take(start, wanted)
                pairs.remove(pair := next(p for p in pairs if model.ends[p, 1] == end))
                paths[pair] = links
        routes = router.new_routes()
        routes.assign(paths)
        router.offer_routes(routes)

    def prove(bound: float) -> None:
        if math.isfinite(bound):
            search.prove(max(len(router.best), round_down(-bound, 1, MIP_TOLERANCE)))

    outcome = program.solve(deadline, on_solution=offer, on_bound=prove)
    if outcome.values is not None:
        offer(outcome.values)
    prove(0.0 if outcome.infeasible else outcome.bound)
