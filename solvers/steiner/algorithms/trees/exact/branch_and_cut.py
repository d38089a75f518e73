"""Branch and cut for one reduced instance: `directed_cuts` with one layer, terminals at 1."""

import numpy as np

from solvers.core.search.portfolio import Effort
from solvers.core.search.tree_record import TreeRecord
from solvers.runtime.arrays import Floats, ints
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
from solvers.steiner.algorithms.trees.task import on_edges, terminals_of

# Roots differ in their bound, and an ascent costs far less than the pivots that it saves.
STARTING_ASCENTS = 4


class TreeCutting(BranchAndCut):
    """Starts from the cuts of the best of a few dual ascents."""

    def __init__(
        self,
        reduced: ReducedInstance,
        incumbent: Incumbent,
        effort: Effort,
        record: TreeRecord | None = None,
    ) -> None:
        task, terminals = reduced.task, terminals_of(reduced.task)
        self._reduced, self._incumbent, self._effort = reduced, incumbent, effort
        roots = effort.rng.permutation(terminals)[:STARTING_ASCENTS]
        ascents = (ascend(task, zero_dual(task, root), effort) for root in roots)
        ascent = max(ascents, key=lambda ascent: ascent.dual.bound)
        self._root_node = ascent.dual.root
        reward = np.where(task.prize < np.inf, task.prize, 0.0)
        program = CutProgram(task, ints([self._root_node]), task.prize > 0, reward, effort)
        program.set_limits(program.nodes[0, terminals], 1, 1)
        cut, slot, sink = raised_cuts(task, ascent)
        # The arc of each adjacency slot, which points into the slot's node.
        self._arc = 2 * task.graph.edge + (task.graph.head != task.source[task.graph.edge])
        program.add_cuts(0, DirectedCuts(cut, self._arc[slot], sink))
        super().__init__(
            program, reduced.offset + reward.sum(), ints([]), incumbent.gap, self._offer, record
        )

    def reduced(self) -> ReducedInstance:
        """The instance without what the reduced costs at the top of the search rule out."""
        if self.root is None:
            return self._reduced
        bound, reduced = self.root
        program, task = self.program, self._reduced.task
        costs = reduced[program.arcs[0, self._arc]].clip(0)
        dual = Dual(self._root_node, bound, costs, (-reduced[program.nodes[0]]).clip(0))
        gap = self._incumbent.gap(bound) + 1e-9 * bound
        return reduce_by_bound(
            self._reduced, dual, gap, edge_reduced_costs(task, dual, self._effort)
        )

    def _offer(self, values: Floats) -> None:
        reduced, share = self._reduced, values[self.program.arcs[0]].reshape(-1, 2).sum(axis=1)
        self._incumbent.offer(reduced, on_edges(reduced.task, np.flatnonzero(share > 0.5)))
        self._incumbent.offer(reduced, follow_shares(reduced.task, share, self._effort))
