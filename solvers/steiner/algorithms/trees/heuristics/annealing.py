"""Leaving local optima: local search under costs that are perturbed afresh for every sweep.

The noise is log-normal with mean 1, and plays the part of a temperature. A sweep is one round of
local search, in O(m log n) time.
"""

import numpy as np

from solvers.core.search.portfolio import Effort, Weighted
from solvers.runtime.arrays import Floats
from solvers.steiner.algorithms.trees.heuristics.local_search import improve
from solvers.steiner.algorithms.trees.task import Task, Tree, inside_of, pruned_spanning_tree


def perturbed_costs(network: Weighted, noise: float, effort: Effort) -> Floats:
    """Noise by node, not by edge, makes whole junctions cheap or dear."""
    factor = np.exp(noise * (effort.rng.standard_normal(network.graph.first.size) - noise / 2))
    return network.cost * (factor[network.source] + factor[network.target]) / 2


def anneal(task: Task, tree: Tree, noises: Floats, effort: Effort) -> Tree:
    """One sweep per noise level. Returns the best tree that they pass, at true costs."""
    inside, best = inside_of(task, tree), None
    for noise in noises:
        if effort.expired():
            break
        noisy = task._replace(cost=perturbed_costs(task, noise, effort))
        inside = inside_of(
            task, improve(noisy, pruned_spanning_tree(noisy, inside), effort, rounds=1)
        )
        current = pruned_spanning_tree(task, inside)
        effort.charge(task, 1.5)
        if best is None or current.value <= best.value:
            best = current
    return best or tree
