"""Optimal designs by HiGHS. A power law is refined by chords until they meet it at the optimum.

The MIP is that of `formulation`. Chords lie below a concave cost, so each round gives a bound.
"""

import numpy as np

from solvers.bulk.algorithms.arc_paths import find_route
from solvers.bulk.algorithms.bounds.cutsets import CutSet, add_cuts
from solvers.bulk.algorithms.exact.formulation import FlowFormulation, commodities, integral_flows
from solvers.bulk.algorithms.reporting import Designs, reversed_where
from solvers.bulk.algorithms.task import Routes
from solvers.bulk.model.traffic import Traffic
from solvers.errors import InfeasibleError
from solvers.runtime.arrays import Floats, Ints, floats
from solvers.runtime.deadline import Deadline

# On larger models HiGHS runs far past its time limit.
MOST_COLUMNS, MOST_INTEGER_COLUMNS = 200_000, 50_000
# Per link, between the least and the most load. Each round adds a corner at the current load.
FIRST_CHORDS = 3
# Less flow on an arc is taken for solver noise.
_LEAST_FLOW = 1e-4


def columns(traffic: Traffic) -> int:
    plans = FIRST_CHORDS + 1 if traffic.costs.weight.any() else traffic.costs.fixed.shape[1]
    return commodities(traffic).amount.size * 2 * traffic.links * plans


def declines(traffic: Traffic) -> str | None:
    most = MOST_INTEGER_COLUMNS if integral_flows(traffic) else MOST_COLUMNS
    if columns(traffic) <= most:
        return None
    return f"Its model would need {columns(traffic):,} flow variables; {most:,} is the most."


def prove_optimal(designs: Designs, cuts: list[CutSet], deadline: Deadline) -> None:
    traffic, costs = designs.traffic, designs.traffic.costs
    if not costs.weight.any():
        _solve(designs, costs.fixed, costs.rate, cuts, deadline)
        return
    least = traffic.demands.amount.min()
    corners = np.tile(np.geomspace(least, traffic.total, FIRST_CHORDS + 1), (traffic.links, 1))
    routes = designs.best
    while not (designs.search.proved() or deadline.expired()):
        if routes is not None:
            load = np.clip(designs.loads(routes), least, traffic.total)[:, None]
            known = np.isclose(corners, load, rtol=1e-9, atol=0).any(axis=1)
            if known.all() and corners.shape[1] > FIRST_CHORDS + 1:
                return
            corners = np.sort(np.hstack([corners, load]), axis=1)
        routes = _solve(designs, *_chords(traffic, corners), cuts, deadline)
        if routes is None:
            return


def _chords(traffic: Traffic, corners: Floats) -> tuple[Floats, Floats]:
    """Lines that lie below the power law between their corners. A repeated corner has a tangent."""
    power, weight = traffic.costs.exponent, traffic.costs.weight[:, None]
    low, high = corners[:, :-1], corners[:, 1:]
    apart = high > low * (1 + 1e-9)
    chord = (high**power - low**power) / np.where(apart, high - low, 1.0)
    rate = np.where(apart, chord, power * low ** (power - 1))
    return weight * np.maximum(low**power - rate * low, 0.0), weight * rate


def _solve(
    designs: Designs, fixed: Floats, rate: Floats, cuts: list[CutSet], deadline: Deadline
) -> Routes | None:
    """The model's optimal routes, if it was solved."""
    if deadline.expired():
        return None
    model = FlowFormulation(
        designs.traffic, fixed, rate, designs.traffic.useful, designs.search.seed
    )
    add_cuts(model.program, cuts, np.append(model.opened, model.cables))
    outcome = model.program.solve(
        deadline,
        None if designs.search.solution is None else _start(designs, model, fixed, rate),
        lambda values: designs.offer(_routes(designs, model, values)),
        lambda bound: designs.prove(min(bound, designs.cost)),
    )
    if outcome.infeasible and designs.search.solution is None:
        raise InfeasibleError(
            "The demands do not fit into the links for which no cable is on offer.",
            edges=np.flatnonzero(designs.traffic.costs.capped),
        )
    routes = None if outcome.values is None else _routes(designs, model, outcome.values)
    designs.offer(routes)
    if np.isfinite(outcome.bound):
        # HiGHS sums with its own tolerances.
        met = outcome.optimal and outcome.bound >= designs.cost * (1 - 1e-7)
        designs.search.prove(designs.cost) if met else designs.prove(outcome.bound)
    return routes if outcome.optimal else None


def _flows_of(traffic: Traffic) -> tuple[Ints, np.ndarray]:
    """Each demand's flow in the model, and whether that runs the other way."""
    origin = traffic.demands.origin
    own = np.arange(origin.size) if traffic.costs.cabled else traffic.pair_of_demand
    return own, commodities(traffic).origin[own] != origin


def _routes(designs: Designs, model: FlowFormulation, values: Floats) -> Routes:
    """In an optimal flow of one unit, every path costs the same."""
    flow, served = values[model.flow].sum(axis=2), values[model.served] > 0.5
    task, found = designs.task, []
    for demand, (own, backwards) in enumerate(zip(*_flows_of(designs.traffic))):
        carried = flow[own][np.arange(flow.shape[1]) ^ int(backwards)]
        price = floats(
            np.where(carried > _LEAST_FLOW, 1 / np.maximum(carried, _LEAST_FLOW) ** 2, np.inf)
        )
        count = find_route(task, designs.router, price, demand) if served[own] else 0
        found.append(designs.router.found[: max(count, 0)].copy())
    return Routes.of(found)


def _start(designs: Designs, model: FlowFormulation, fixed: Floats, rate: Floats) -> Floats:
    assert designs.best is not None
    own, backwards = _flows_of(designs.traffic)
    representatives = np.unique(own, return_index=True)[1]
    routes = reversed_where(designs.best, backwards).only(representatives)
    load = routes.loads(model.demands.amount[own], designs.traffic.links)
    arcs, flow = routes.arcs(), own[routes.owners()]
    plan = (fixed + rate * load[:, None]).argmin(axis=1)[arcs >> 1]
    values = np.zeros(model.program.column_count)
    values[model.flow[flow, arcs, plan]] = values[model.opened[model.way[arcs], plan]] = 1
    values[model.served[flow]] = 1
    if model.cables.size:
        values[model.cables] = designs.cables(load)
    return values
