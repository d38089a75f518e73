"""Turning designs of selection problems into solutions, and duals into bounds."""

from dataclasses import replace

import numpy as np

from solvers.runtime.arrays import Ints, ints
from solvers.runtime.search import Search
from solvers.survivable.algorithms.bounds.relaxation import CutDual
from solvers.survivable.algorithms.requirements.reporting import design_solution
from solvers.survivable.algorithms.selection.bounds.selection_formulation import (
    SelectionFormulation,
)
from solvers.survivable.algorithms.selection.published.good_cycle import cycles_of, good_cycle
from solvers.survivable.model.data import Selection


def served_by(model: Selection, design: Ints) -> Ints:
    """The terminals on a design, all of whose nodes are protected."""
    bought = design > 0
    nodes = np.union1d(model.offers.source[bought], model.offers.target[bought])
    return nodes[model.terminal[nodes]]


def offer_selection(search: Search, model: Selection, design: Ints, stretch: float = 1.0) -> bool:
    """Report a design if it meets the quota, and `stretch` times the budget."""
    served, cost = served_by(model, design), model.offers.cost_of(design)
    if model.goal == "count":
        if 0 < served.size < model.quota or cost > stretch * model.spendable:
            return False
    elif served.size < model.quota:
        return False
    walk = None
    if model.cycle:
        if cost / served.size >= search.objective:
            return False
        cycle = good_cycle(model.offers, design, ints(model.terminal), search.deadline)
        if cycle is None:
            return False
        design, walk = cycle, cycles_of(model.offers, cycle)[0].walk
        served, cost = served_by(model, design), model.offers.cost_of(design)
    listed = np.append(served, [model.root] * model.root_counts)
    solution = replace(design_solution(model.offers, design, ints(listed)), walk=walk)
    objective = {"cost": cost, "count": served.size, "density": cost / max(served.size, 1)}
    return search.offer(solution, objective[model.goal])


def prove_selection(search: Search, formulation: SelectionFormulation, dual: CutDual) -> None:
    model, least = formulation.model, formulation.least_costs(dual)
    counts = formulation.quota + np.arange(least.size)
    if model.goal == "count":
        below = formulation.quota - 1 if formulation.quota > model.quota else 0
        bound = counts[least <= model.spendable].max(initial=below)
    else:
        bound = least[0] if model.goal == "cost" else (least / counts).min()
    search.prove(bound, formulation.certificate(dual))
