"""Branch and bound on vertices, with dual ascent and reductions at every node.

After Pajor, Uchoa and Werneck, "A robust and scalable algorithm for the Steiner problem in graphs"
(2018). It looks only for trees that beat the incumbent, so a reduction may lose that one.
A step costs one dual ascent and a few shortest-path searches; the tree may be exponential.
"""

import numpy as np

from solvers.core.search.branch_and_bound import Branch, BranchAndBound, Close, Node, Revisit
from solvers.core.search.portfolio import Effort
from solvers.runtime.arrays import Flags, Floats, ints
from solvers.steiner.algorithms.trees.bounds.dual_ascent import ascend, zero_dual
from solvers.steiner.algorithms.trees.exact.dreyfus_wagner import (
    DreyfusWagner,
    subset_sums,
    work_for,
)
from solvers.steiner.algorithms.trees.exact.reductions import (
    edge_reduced_costs,
    reduce_by_bound,
    reduce_by_distance,
)
from solvers.steiner.algorithms.trees.heuristics.local_search import follow_dual, improve
from solvers.steiner.algorithms.trees.incumbent import Incumbent
from solvers.steiner.algorithms.trees.reduced_instance import ReducedInstance
from solvers.steiner.algorithms.trees.task import Task, Tree, on_edges, terminals_of

# Dynamic programming takes over where it costs less than this many passes over the graph.
PASSES_FOR_SUBSETS = 60
# A node is bounded again while that leaves less than this share of its edges.
SHRUNK = 0.9
# The root may fail to shrink so many times, since what it removes is gone from the whole tree.
ROOT_PATIENCE = 3
# Each ascent breaks ties differently, and so removes other edges.
ASCENT_NOISE = 0.3
# Local search runs at every node down to this depth, and below only on trees that are close.
ALWAYS_IMPROVED_DEPTH = 3


class VertexBranching(BranchAndBound[ReducedInstance]):
    """Depth first, so that memory stays small.

    A decision's variable is a vertex of the reduced instance that was split.
    """

    def __init__(
        self,
        reduced: ReducedInstance,
        incumbent: Incumbent,
        effort: Effort,
        patience: int = ROOT_PATIENCE,
    ) -> None:
        super().__init__(reduced, reduced.offset, best_first=False)
        self.incumbent, self.effort, self._patience = incumbent, effort, patience
        self._failures = 0

    def edges_held(self) -> int:
        return sum(node.state.task.cost.size for node in self.open_nodes())

    def process(
        self, node: Node[ReducedInstance]
    ) -> Close | Revisit[ReducedInstance] | Branch[ReducedInstance]:
        """Bound and shrink the node once. Split it when that has stopped working."""
        reduced, incumbent, effort, depth = (
            node.state,
            self.incumbent,
            self.effort,
            len(node.decisions),
        )
        task, known = reduced.task, max(node.bound, reduced.offset)
        if incumbent.gap(known) < 0:
            return self._close(known)
        if self._solve_small(reduced):
            return self._close(incumbent.value)
        terminals = terminals_of(task)
        start = zero_dual(task, terminals[effort.rng.integers(terminals.size)])
        dual = ascend(task, start, effort, noise=ASCENT_NOISE).dual
        bound = reduced.offset + dual.bound
        if incumbent.gap(bound) < 0:
            return self._close(bound)
        surcharge = None if effort.expired() else edge_reduced_costs(task, dual, effort)
        if surcharge is None or effort.expired():
            return Revisit(bound, reduced)
        tree = follow_dual(task, dual, surcharge, effort)
        close = tree.value + reduced.offset < 2 * incumbent.value - max(node.bound, bound)
        if depth <= ALWAYS_IMPROVED_DEPTH or close:
            tree = improve(task, tree, effort, rounds=1 if depth else 100)
        incumbent.offer(reduced, tree)
        smaller = reduce_by_bound(reduced, dual, incumbent.gap(bound), surcharge)
        shrunk = smaller.task.cost.size < SHRUNK * task.cost.size
        self._failures = 0 if shrunk else self._failures + 1
        if self._failures < (1 if depth else self._patience):
            if smaller is not reduced:
                smaller = reduce_by_distance(smaller, effort, worthwhile=0.1)
            return Revisit(bound, smaller)
        self._failures = 0
        return self._split(
            reduced, tree, surcharge <= incumbent.gap(bound), dual.reduced_prize, bound
        )

    def _close(self, bound: float) -> Close:
        self._failures = 0
        return Close(bound)

    def _split(
        self, reduced: ReducedInstance, tree: Tree, keep: Flags, reduced_prize: Floats, bound: float
    ) -> Branch[ReducedInstance]:
        """On the busiest optional vertex of a good tree: it is left out, or it is a terminal."""
        task = reduced.task
        size = task.prize.size
        ends = np.array([task.source, task.target])
        degree = np.bincount(ends[:, keep].ravel(), minlength=size)
        score = np.bincount(ends[:, tree.edges].ravel(), minlength=size) + degree / (degree + 1)
        score[task.prize == np.inf] = -1
        vertex = int(score.argmax())
        prize = np.where(reduced_prize > self.incumbent.gap(bound), np.inf, task.prize)
        without = reduced.restrict(keep & (ends != vertex).all(axis=0), prize=prize)
        prize[vertex] = np.inf
        self.effort.charge(task, 3)
        return Branch(bound, vertex, (without, reduced.restrict(keep, prize=prize)))

    def _solve_small(self, reduced: ReducedInstance) -> bool:
        task = reduced.task
        if np.all(task.prize == np.inf):
            self.incumbent.offer(reduced, on_edges(task, np.arange(task.cost.size)))
            return True
        passes = subsets_work(task) / (task.prize.size + task.cost.size / 4)
        return passes < PASSES_FOR_SUBSETS and solve_by_subsets(
            reduced, self.incumbent, self.effort
        )


def subsets_work(task: Task) -> float:
    return work_for(int(np.count_nonzero(task.prize)) - 1, task.prize.size, task.cost.size)


def solve_by_subsets(reduced: ReducedInstance, incumbent: Incumbent, effort: Effort) -> bool:
    """Offer the instance's best tree, unless time runs out."""
    task = reduced.task
    others = ints(np.setdiff1d(np.flatnonzero(task.prize), task.root))
    trees = DreyfusWagner(task.graph, task.cost, others, effort.deadline.alarm)
    effort.spent += subsets_work(task)
    if trees.complete:
        value = trees.table[:, task.root] + subset_sums(task.prize[others])[::-1]
        incumbent.offer(reduced, on_edges(task, trees.edges(int(value.argmin()), task.root)))
    return trees.complete
