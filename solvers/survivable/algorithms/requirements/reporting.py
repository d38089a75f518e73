"""Turning designs into the solutions that the checker expects, and duals into bounds."""

import numpy as np

from solvers.core.search.bounds import round_up
from solvers.model.solution import Solution
from solvers.runtime.arrays import Ints, ints
from solvers.runtime.search import Search
from solvers.survivable.algorithms.bounds.relaxation import CutDual, cost_step
from solvers.survivable.algorithms.requirements.bounds.cut_formulation import CutFormulation
from solvers.survivable.model.data import Offers, Requirements


def design_solution(offers: Offers, listed: Ints, served: Ints) -> Solution:
    """`listed` is a design, or the part of one that the solution shows."""
    copies = ints(np.bincount(offers.row, listed))
    rows = np.flatnonzero(copies)
    values = {"copies": copies[rows]} if copies.max(initial=0) > 1 else {}
    return Solution(edges=rows, edge_values=values, nodes=served)


def offer_design(search: Search, model: Requirements, design: Ints | None) -> bool:
    if design is None or (cost := model.offers.cost_of(design)) >= search.objective:
        return False
    listed = design - model.offers.given * (model.measure == "reinforcement")
    served = np.arange(model.offers.size) if model.split_need.size else model.terminals
    return search.offer(design_solution(model.offers, listed, served), cost)


def prove_dual(search: Search, formulation: CutFormulation, dual: CutDual) -> None:
    bound = round_up(max(dual.bound, 0.0), cost_step(formulation.offers))
    search.prove(bound, formulation.certificate(dual))
