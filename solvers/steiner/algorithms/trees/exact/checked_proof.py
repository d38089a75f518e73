"""Proving a known optimum again, on the original links, so that the checker can follow.

Dual ascents rule out most links by their reduced costs. What is left goes to dynamic programming
if that is quick. Otherwise branching on vertices, with more ascents, races branch and cut.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.search.bounds import round_up
from solvers.core.search.branch_and_bound import Branch, BranchAndBound, Close, Node, Revisit
from solvers.core.search.portfolio import Effort
from solvers.core.search.tree_record import MOST_NUMBERS, ROOT, TOO_LARGE, Decision, TreeRecord
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.runtime.search import Search
from solvers.steiner.algorithms.exact.cut_proof import SUBSETS_GRANT, CutProof, last_work
from solvers.steiner.algorithms.trees.bounds.certificates import AscentRounds
from solvers.steiner.algorithms.trees.exact.branch_and_cut import tree_program
from solvers.steiner.algorithms.trees.exact.dreyfus_wagner import work_for
from solvers.steiner.algorithms.trees.exact.reductions import edge_reduced_costs
from solvers.steiner.algorithms.trees.heuristics.local_search import follow_dual
from solvers.steiner.algorithms.trees.incumbent import gap, value_step
from solvers.steiner.algorithms.trees.task import Task, new_task, terminals_of

# A node is bounded again while that leaves less than this share of its edges. The root may fail
# so many times, and each failure gives its next ascent more rounds.
SHRUNK, ROOT_PATIENCE, ROUNDS_PER_FAILURE = 0.9, 4, 3
ASCENT_NOISE = 0.3
# The work of the first turn, and that of branch and cut against branching.
FIRST_TURN, CUTTING_WEIGHT = 1e6, 3


def prove_again(task: Task, search: Search, effort: Effort) -> None:
    """The best design must be optimal."""
    target, step = search.objective, value_step(task)
    shared = {"ceiling": floats([target])}
    task = task._replace(prize=np.where(task.prize > target, np.inf, task.prize))
    whole = _Part(np.flatnonzero(task.cost <= target), task.prize)
    affordable, last = effort.spent + SUBSETS_GRANT, last_work(effort)
    if terminals_of(task).size == 0:
        if _subsets_work(task, whole) <= affordable:
            search.prove(target, Certificate("subsets", shared))
        return
    branching = AscentTree(task, whole, target, effort)

    def report(record: TreeRecord, bound: float) -> None:
        if (certificate := record.certificate(shared)) is None:
            search.note(TOO_LARGE)
        else:  # The ceiling is all that the certificate claims.
            search.prove(round_up(min(bound, branching.least_fixing, target), step), certificate)

    def report_at_root(bound: float, proof: Certificate) -> None:
        record = TreeRecord()
        record.nodes[ROOT].fixings = branching.tree.nodes[ROOT].fixings
        record.raise_bound(ROOT, bound, proof)
        report(record, bound)

    while branching.at_root() and not effort.expired():
        branching.step()
    core = branching.core
    if not branching.exhausted() and _subsets_work(task, core) <= affordable:
        report_at_root(target, Certificate("subsets"))
    turn, cutting = FIRST_TURN, None
    while not (search.certified_optimal() or effort.expired()) and effort.spent < last:
        until = effort.spent + turn
        while branching.can_go_on() and effort.spent < until and not effort.expired():
            branching.step()
        if branching.exhausted():
            report(branching.tree, branching.least_leaf)
            return
        if cutting is None:
            program, offset = tree_program(core.of(task), effort)
            cutting = CutProof(program, target, step, offset, ints([]))
        if cutting.advance(effort.spent + CUTTING_WEIGHT * turn):
            bound, proof = cutting.result()
            if proof is not None and not cutting.too_large():
                report_at_root(bound, proof)
                return
            if not branching.can_go_on():
                search.note(TOO_LARGE)
                return
        turn *= 1.5


class _Part(NamedTuple):
    """The edges that are left, and the prizes. A vertex that is branched in has the prize inf."""

    edges: Ints
    prize: Floats

    def of(self, task: Task) -> Task:
        edges = self.edges
        root = int(self.prize.argmax())
        return new_task(task.source[edges], task.target[edges], task.cost[edges], self.prize, root)


def _subsets_work(task: Task, part: _Part) -> float:
    size = np.union1d(task.source[part.edges], task.target[part.edges]).size
    prized = int(np.count_nonzero(part.prize))
    return work_for(prized - 1, size + prized, part.edges.size)


class AscentTree(BranchAndBound[_Part]):
    """Variables are the vertices, and after them the edges. `core` is what the root left."""

    def __init__(self, task: Task, whole: _Part, target: float, effort: Effort) -> None:
        self.tree, self.core = TreeRecord(), whole
        super().__init__(whole, -math.inf, best_first=False, record=self.tree)
        self._task, self._effort = task, effort
        self._limit = gap(target, value_step(task), 0.0)
        self._target, self._failures, self._numbers = target, 0, 0
        self.least_leaf = self.least_fixing = math.inf

    def can_go_on(self) -> bool:
        return not self.exhausted() and self._numbers < MOST_NUMBERS

    def process(self, node: Node[_Part]) -> Close | Revisit[_Part] | Branch[_Part] | None:
        part, effort, at_root = node.state, self._effort, not node.decisions
        task = part.of(self._task)
        root = effort.rng.choice(terminals_of(task))
        rounds = AscentRounds.first(task, root, effort, ASCENT_NOISE)
        for _ in range(ROUNDS_PER_FAILURE * self._failures):
            if rounds.dual.bound <= self._limit:
                rounds = rounds.extended(task, effort)
        dual, proof = rounds.dual, rounds.certificate(longest=self._target)
        self._numbers += 2 * proof.arrays["centre"].size + 20
        if dual.bound > self._limit:
            return self._close(dual.bound, proof)
        if effort.expired():
            return None
        surcharge = edge_reduced_costs(task, dual, effort)
        keep = dual.bound + surcharge <= self._limit
        if not keep.all():
            fixed = (part.prize.size + part.edges[~keep]).tolist()
            self.tree.fix(node.number, tuple(Decision(edge, 0) for edge in fixed), proof)
            self.least_fixing = min(self.least_fixing, dual.bound + surcharge[~keep].min())
            self._numbers += 2 * len(fixed)
        smaller = _Part(part.edges[keep], part.prize)
        self.core = smaller if at_root else self.core
        self._failures = 0 if smaller.edges.size < SHRUNK * keep.size else self._failures + 1
        if self._failures < (ROOT_PATIENCE if at_root else 1):
            return Revisit(-math.inf, smaller)
        self._failures = 0
        ends, size = np.array([task.source, task.target]), part.prize.size
        degree = np.bincount(ends[:, keep].ravel(), minlength=size)
        tree = follow_dual(task, dual, surcharge, effort)
        score = np.bincount(ends[:, tree.edges].ravel(), minlength=size) + degree / (degree + 1)
        score[np.isinf(part.prize) | (degree == 0)] = 0
        if not score.any():
            return self._close(dual.bound, proof)
        vertex, prize = int(score.argmax()), part.prize.copy()
        prize[vertex] = np.inf
        without = _Part(part.edges[keep & (ends != vertex).all(axis=0)], part.prize)
        effort.charge(task, 3)
        return Branch(-math.inf, vertex, (without, _Part(smaller.edges, prize)))

    def _close(self, bound: float, proof: Certificate) -> Close:
        self._failures, self.least_leaf = 0, min(self.least_leaf, bound)
        return Close(bound, proof)
