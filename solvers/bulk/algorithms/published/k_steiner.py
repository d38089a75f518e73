"""Buy-at-bulk k-Steiner trees from shallow-light ones: serve half of what is left in each round.

Khani (2011), after Hajiaghayi, Kortsarz and Salavatipour, "Approximating buy-at-bulk and
shallow-light k-Steiner trees" (2009). O(log³ n) for equal demands.

For each guess of the optimum, which doubles, it runs `shallow_light` up to ⌊log₂ k⌋ + 1 times.
"""

import math
from dataclasses import replace

import numpy as np

from solvers.bulk.algorithms.exact.formulation import FlowFormulation
from solvers.bulk.algorithms.published.shallow_light import ShallowLightRounding
from solvers.bulk.algorithms.reporting import Designs
from solvers.bulk.algorithms.tariff import concave_surrogate
from solvers.bulk.algorithms.task import Routes
from solvers.bulk.model.costs import linear_costs
from solvers.bulk.model.traffic import Demands, Traffic
from solvers.runtime.arrays import Floats, Ints, ints, mask
from solvers.runtime.search import Search


def linear_pieces(traffic: Traffic) -> tuple[Floats, Floats, float]:
    """A fixed and a per-unit cost per link and line, and how far the best may exceed the truth."""
    costs = concave_surrogate(traffic.costs)
    fixed, rate, excess = costs.fixed, costs.rate, 2.0 if traffic.costs.cabled else 1.0
    if costs.weight.any() and traffic.total:
        least = traffic.demands.amount.min()
        loads = least * 2.0 ** np.arange(math.ceil(math.log2(traffic.total / least)) + 1)
        fixed = np.outer(costs.weight, loads**costs.exponent)
        rate, excess = fixed / loads, 3.0
    return fixed + costs.setup[:, None], rate + costs.routing[:, None], excess


def run(designs: Designs) -> None:
    traffic, search = designs.traffic, designs.search
    assert traffic.tree is not None
    fixed, rate, excess = linear_pieces(traffic)
    link = np.repeat(np.arange(traffic.links), fixed.shape[1])
    length = rate.ravel() * traffic.demands.amount.mean()
    parallel = replace(
        traffic,
        source=traffic.source[link],
        target=traffic.target[link],
        costs=linear_costs(fixed.ravel(), rate.ravel()),
        tree=replace(traffic.tree, length=length, link_priority=np.zeros(link.size)),
    )
    none = parallel.costs.fixed
    model = FlowFormulation(parallel, none, none, parallel.useful, search.seed)
    guess = model.program.solve_relaxation(search.deadline).bound
    if not math.isfinite(guess):
        return
    designs.prove(guess / excess * (1 - 1e-9))
    figures = np.append(fixed, length)
    while (found := _serve(parallel, max(guess, 0.0), search)) is None:
        if search.deadline.expired():
            return
        guess = 2 * max(guess, 0.0) or figures[figures > 0].min()
    bought, served = found
    shortest = np.full(traffic.links, np.inf)
    np.minimum.at(shortest, link[bought], length[bought])
    routes = designs.route_over(mask(traffic.links, link[bought]), shortest)
    designs.offer(routes.only(served), as_given=True)


def _serve(parallel: Traffic, guess: float, search: Search) -> tuple[Ints, Ints] | None:
    """The lines bought and the demands served, or None if the optimum exceeds the guess."""
    rules, costs = parallel.tree, parallel.costs
    assert rules is not None
    waiting, bought, needed = np.arange(rules.priority.size), [], rules.quota
    everyone = waiting
    while needed:
        half = replace(
            parallel,
            costs=linear_costs(costs.setup, np.zeros(costs.setup.size)),
            demands=Demands._make(column[waiting] for column in parallel.demands),
            tree=replace(
                rules,
                measure="depth",
                quota=math.ceil(needed / 2),
                limit=2 * guess / needed,
                priority=np.zeros(waiting.size),
            ),
        )
        routes: Routes | None
        routes, bound = ShallowLightRounding(Designs(half, search)).run()
        if routes is None or bound > guess * (1 + 1e-9):
            return None
        bought.append(routes.arcs() >> 1)
        waiting, needed = waiting[routes.size == 0], needed // 2
    return ints(np.concatenate(bought)), np.setdiff1d(everyone, waiting)
