"""Branch and cut for forests, with one layer for each node that may be the first of its tree.

The model is that of Schmidt, Zey and Margot, "Stronger MIP formulations for the Steiner forest
problem" (2021), with rows on charges in place of groups for point-to-point connection. To the
rows of `directed_cuts` it adds: a node lies in at most one layer, and a terminal in exactly one;
a group shares its layers, or a layer's charges sum to 0; a layer is used no more than its root.
"""

from collections.abc import Callable

import numpy as np

from solvers.core.graph.csr import adjacency
from solvers.core.search.portfolio import Effort
from solvers.runtime.arrays import Floats, Ints, mask
from solvers.steiner.algorithms.exact.directed_cuts import BranchAndCut, CutProgram
from solvers.steiner.algorithms.forests.balance import Balance
from solvers.steiner.algorithms.forests.bounds.layered_ascent import widest_first


def arc_columns(balance: Balance, ceiling: float) -> int:
    layers = balance.group.max() + 1 if balance.group[0] >= 0 else balance.terminals.size // 2
    return int(2 * layers * np.count_nonzero(balance.cost <= ceiling))


def forest_cutting(
    balance: Balance,
    ceiling: float,
    effort: Effort,
    gap: Callable[[float], float],
    round_off: Callable[[Floats], object],
) -> BranchAndCut:
    """`round_off` gets how much of each edge the relaxation uses."""
    program = forest_program(balance, ceiling, effort, keeps_cuts=False)

    def shares(values: Floats) -> None:
        share = np.zeros(balance.cost.size)
        share[balance.cost <= ceiling] = values[program.arcs].sum(axis=0).reshape(-1, 2).sum(axis=1)
        round_off(share)

    return BranchAndCut(program, 0.0, root_columns(program), gap, shares)


def root_columns(program: CutProgram) -> Ints:
    return program.nodes[np.arange(program.roots.size), program.roots]


def forest_program(
    balance: Balance, ceiling: float, effort: Effort, keeps_cuts: bool = True
) -> CutProgram:
    """Without the edges that cost more than `ceiling`, the cost of a known forest."""
    cheap = balance.cost <= ceiling
    source, target, cost = balance.source[cheap], balance.target[cheap], balance.cost[cheap]
    graph = adjacency(balance.charge.size, source, target)
    balance = balance._replace(graph=graph, source=source, target=target, cost=cost)
    terminals, size = balance.terminals, balance.charge.size
    grouped = balance.group[0] >= 0
    roots = widest_first(balance, effort) if grouped else np.flatnonzero(balance.charge > 0)
    program = CutProgram(balance, roots, mask(size, terminals), np.zeros(size), effort, keeps_cuts)
    nodes, layer = program.nodes, np.arange(roots.size)
    program.add_rows(size, (np.arange(size), nodes, 1), lower=mask(size, terminals), upper=1)
    program.set_limits(nodes[:, roots][layer[:, None] > layer], 0, 0)
    if grouped:
        fellows = terminals[np.unique(balance.group, return_index=True)[1]][balance.group]
        _compare(program, nodes[:, terminals], nodes[:, fellows], upper=0)
    else:
        charges = (layer[:, None], nodes[:, terminals], balance.charge[terminals])
        program.add_rows(roots.size, charges, lower=0, upper=0)
    _compare(program, nodes[layer, roots][:, None], nodes[:, terminals], upper=np.inf)
    return program


def _compare(program: CutProgram, one: Ints, other: Ints, upper: float) -> None:
    """Rows that keep `one` less `other` between 0 and `upper`."""
    row = np.arange(other.size).reshape(other.shape)
    program.add_rows(row.size, (row, one, 1), (row, other, -1), lower=0, upper=upper)
