"""Branch and cut for one reduced instance: `directed_cuts` with one layer, terminals at 1."""

import math

import numpy as np

from solvers.core.search.portfolio import Effort
from solvers.runtime.arrays import Floats, Ints, ints
from solvers.steiner.algorithms.exact.directed_cuts import BranchAndCut, CutProgram
from solvers.steiner.algorithms.exact.separation import DirectedCuts
from solvers.steiner.algorithms.trees.bounds.dual_ascent import (
    Dual,
    ascend,
    raised_cuts,
    zero_dual,
)
from solvers.steiner.algorithms.trees.exact.reductions import edge_reduced_costs, reduce_by_bound
from solvers.steiner.algorithms.trees.heuristics.local_search import follow_shares
from solvers.steiner.algorithms.trees.incumbent import Incumbent
from solvers.steiner.algorithms.trees.reduced_instance import ReducedInstance
from solvers.steiner.algorithms.trees.task import Task, on_edges, terminals_of

# Roots differ in their bound, and an ascent costs far less than the pivots that it saves.
STARTING_ASCENTS = 4


def tree_program(task: Task, effort: Effort, keeps_cuts: bool = True) -> tuple[CutProgram, float]:
    """With the cuts of the best of a few dual ascents, and the constant of its objective."""
    terminals = terminals_of(task)
    roots = effort.rng.permutation(terminals)[:STARTING_ASCENTS]
    ascents = (ascend(task, zero_dual(task, root), effort) for root in roots)
    ascent = max(ascents, key=lambda ascent: ascent.dual.bound)
    reward = np.where(task.prize < np.inf, task.prize, 0.0)
    program = CutProgram(task, ints([ascent.dual.root]), task.prize > 0, reward, effort, keeps_cuts)
    program.set_limits(program.nodes[0, terminals], 1, 1)
    cut, slot, sink = raised_cuts(task, ascent)
    program.add_cuts(0, DirectedCuts(cut, _slot_arcs(task)[slot], sink))
    return program, math.fsum(reward)


def _slot_arcs(task: Task) -> Ints:
    """The arc of each adjacency slot, which points into the slot's node."""
    return 2 * task.graph.edge + (task.graph.head != task.source[task.graph.edge])


class TreeCutting(BranchAndCut):
    def __init__(self, reduced: ReducedInstance, incumbent: Incumbent, effort: Effort) -> None:
        self._reduced, self._incumbent, self._effort = reduced, incumbent, effort
        program, offset = tree_program(reduced.task, effort, keeps_cuts=False)
        super().__init__(program, reduced.offset + offset, ints([]), incumbent.gap, self._offer)

    def reduced(self) -> ReducedInstance:
        """The instance without what the reduced costs at the top of the search rule out."""
        if self.root is None:
            return self._reduced
        bound, reduced = self.root
        program, task = self.program, self._reduced.task
        costs = reduced[program.arcs[0, _slot_arcs(task)]].clip(0)
        dual = Dual(int(program.roots[0]), bound, costs, (-reduced[program.nodes[0]]).clip(0))
        gap = self._incumbent.gap(bound) + 1e-9 * bound
        return reduce_by_bound(
            self._reduced, dual, gap, edge_reduced_costs(task, dual, self._effort)
        )

    def _offer(self, values: Floats) -> None:
        reduced, share = self._reduced, values[self.program.arcs[0]].reshape(-1, 2).sum(axis=1)
        self._incumbent.offer(reduced, on_edges(reduced.task, np.flatnonzero(share > 0.5)))
        self._incumbent.offer(reduced, follow_shares(reduced.task, share, self._effort))
