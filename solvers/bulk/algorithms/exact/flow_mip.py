"""Optimal designs by HiGHS. A power law is refined by chords until they meet it at the optimum.

The MIP is that of `formulation`. Chords lie below a concave cost, so each round gives a bound.
"""

import numpy as np

from solvers.bulk.algorithms.arc_paths import find_route, persistent
from solvers.bulk.algorithms.bounds.inequalities import CutSet, add_cuts
from solvers.bulk.algorithms.exact.formulation import (
    FlowFormulation,
    flows_per_demand,
    integral_flows,
)
from solvers.bulk.algorithms.reporting import Designs, reversed_where
from solvers.bulk.algorithms.task import Routes
from solvers.bulk.model.plans import chords
from solvers.bulk.model.traffic import Traffic
from solvers.errors import InfeasibleError
from solvers.runtime.arrays import Flags, Floats, Ints, floats
from solvers.runtime.deadline import Deadline

# On larger models HiGHS runs far past its time limit.
MOST_COLUMNS, MOST_INTEGER_COLUMNS = 200_000, 50_000
# Per link, between the least and the most load. Each round adds a corner at the current load.
FIRST_CHORDS = 3
# Less flow on an arc is taken for solver noise.
_LEAST_FLOW = 1e-4


def columns(traffic: Traffic) -> int:
    plans = FIRST_CHORDS + 1 if traffic.costs.weight.any() else traffic.costs.fixed.shape[1]
    return traffic.commodities.amount.size * flows_per_demand(traffic) * 2 * traffic.links * plans


def declines(traffic: Traffic) -> str | None:
    most = MOST_INTEGER_COLUMNS if integral_flows(traffic) else MOST_COLUMNS
    if columns(traffic) <= most:
        return None
    return f"Its model would need {columns(traffic):,} flow variables; {most:,} is the most."


class Plans:
    """The linear plans of each link: its own, or the chords between `corners` of a power law."""

    def __init__(self, designs: Designs) -> None:
        self._designs, traffic = designs, designs.traffic
        self.fixed, self.rate = traffic.costs.fixed, traffic.costs.rate
        self.corners: Floats | None = None
        if traffic.costs.weight.any():
            corners = np.geomspace(traffic.demands.amount.min(), traffic.total, FIRST_CHORDS + 1)
            self._set(np.tile(corners, (traffic.links, 1)))
            self.refine(designs.best)

    def refine(self, routes: Routes | None) -> bool:
        """Make the plans exact at the loads of these routes. Says whether that changed them."""
        if self.corners is None or routes is None:
            return False
        load = np.clip(self._designs.loads(routes), *self.corners[0, [0, -1]])[:, None]
        if np.isclose(self.corners, load, rtol=1e-12, atol=0).any(axis=1).all():
            return False
        self._set(np.hstack([self.corners, load]))
        return True

    def _set(self, corners: Floats) -> None:
        traffic = self._designs.traffic
        self.corners = np.sort(np.clip(corners, traffic.demands.amount.min(), traffic.total))
        self.fixed, self.rate = chords(traffic.costs, self.corners)

    def formulation(self) -> FlowFormulation:
        designs, plans = self._designs, (self.fixed, self.rate)
        traffic = designs.traffic
        return FlowFormulation(
            traffic, *plans, traffic.useful, designs.search.seed, designs.ceiling
        )


def prove_optimal(designs: Designs, cuts: list[CutSet], deadline: Deadline) -> None:
    plans = Plans(designs)
    while not (designs.search.proved() or deadline.expired()):
        if not plans.refine(_solve(designs, plans, cuts, deadline)):
            return


def overloaded(traffic: Traffic) -> InfeasibleError:
    return InfeasibleError(
        "The demands do not fit into the links for which no cable is on offer.",
        edges=np.flatnonzero(traffic.costs.capped),
    )


def _solve(designs: Designs, plans: Plans, cuts: list[CutSet], deadline: Deadline) -> Routes | None:
    """The model's optimal routes, if it was solved."""
    model = plans.formulation()
    add_cuts(model.program, cuts, model.capacity_columns())
    outcome = model.program.solve(
        deadline,
        None if designs.search.solution is None else _start(designs, model, plans),
        lambda values: designs.offer(routes_of(designs, model, values)),
        designs.prove,
    )
    if outcome.infeasible and designs.search.solution is None:
        raise overloaded(designs.traffic)
    routes = None if outcome.values is None else routes_of(designs, model, outcome.values)
    designs.offer(routes)
    if np.isfinite(outcome.bound):
        designs.prove(outcome.bound)
    return routes if outcome.optimal else None


def _flows_of(traffic: Traffic) -> tuple[Ints, Flags]:
    """Each demand's flow in the model, and whether that runs the other way."""
    origin = traffic.demands.origin
    own = traffic.pair_of_demand if traffic.merges_pairs else np.arange(origin.size)
    return own, traffic.commodities.origin[own] != origin


def routes_of(designs: Designs, model: FlowFormulation, values: Floats) -> Routes:
    """In an optimal flow of one unit, every path costs the same."""
    flow, served = values[model.flow].sum(axis=(1, 3)), values[model.served] > 0.5
    router, found = persistent(designs.router, designs.search.deadline.alarm), []
    for demand, (own, backwards) in enumerate(zip(*_flows_of(designs.traffic))):
        carried = flow[own][np.arange(flow.shape[1]) ^ int(backwards)]
        price = np.where(carried > _LEAST_FLOW, 1 / np.maximum(carried, _LEAST_FLOW) ** 2, np.inf)
        if not served[own]:
            found.append(router.found[:0])
        elif designs.traffic.tree is not None:
            found.append(_follow(designs.traffic, demand, carried))
        else:
            count = find_route(designs.task, router, floats(price), demand)
            found.append(router.found[: max(count, 0)].copy())
    return Routes.of(found)


def _follow(traffic: Traffic, demand: int, carried: Floats) -> Ints:
    """In a tree one arc leaves each site. A route that is too long after all is dropped."""
    rules, arcs = traffic.tree, np.flatnonzero(carried > 0.5)
    assert rules is not None
    onward, site, route = dict(zip(traffic.tails[arcs], arcs)), traffic.demands.origin[demand], []
    while site in onward:
        route.append(onward.pop(site))
        site = traffic.tails[route[-1] ^ 1]
    found = np.array(route, np.int64)
    return (
        found if site == rules.root and rules.length[found >> 1].sum() <= rules.reach else found[:0]
    )


def _start(designs: Designs, model: FlowFormulation, plans: Plans) -> Floats:
    assert designs.best is not None
    traffic, (own, backwards) = designs.traffic, _flows_of(designs.traffic)
    representatives = np.unique(own, return_index=True)[1]
    routes = reversed_where(designs.best, backwards).only(representatives)
    load = routes.peak_loads(designs.task._replace(amount=model.demands.amount[own]))
    arcs, flow = routes.arcs(), own[routes.owners()]
    begun = np.cumsum(traffic.tails[arcs] == model.demands.origin[flow]) - 1
    route = begun % flows_per_demand(traffic)
    plan = (plans.fixed + plans.rate * load[:, None]).argmin(axis=1)
    values = np.zeros(model.program.column_count)
    values[model.flow[flow, route, arcs, plan[arcs >> 1]]] = 1
    values[model.opened[model.way[arcs], plan[arcs >> 1]]] = values[model.served[flow]] = 1
    if traffic.rules is not None and model.sides.size:
        first = values[model.flow[:, 0]].reshape(len(model.sides), traffic.links, -1).sum(axis=2)
        values[model.sides] = (traffic.rules.risks.members(traffic.links) @ first.T).T > 0
    if traffic.skewed:
        values[model.peak[np.arange(traffic.links), plan]] = load / model.unit
    if model.cables.size:
        values[model.cables] = designs.cables(load)
    return values
