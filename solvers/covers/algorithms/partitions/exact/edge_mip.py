"""A MIP for partitions with one variable per pair of sites, whose rows are added as needed.

It minimises the cost of the legs taken. Each site has a leg, or two on a cycle, and at most two
unless it is on a tree. Trees and paths take at least n − ⌊n/k⌋ legs, and exact ones just so many.

For a set S of sites: if its size is unfit, a leg leaves it, or two for cycles. For trees and paths
also, the legs within S leave it in enough pieces, and the legs that touch S number at least |S|
less the pieces that fit into it.
"""

import math

import numpy as np

from solvers.core.lp.cutting_planes import BoundHistory, CuttingPlanes, Optimum
from solvers.core.lp.highs import Program
from solvers.core.lp.lazy_rows import LazyRows
from solvers.core.lp.proof_tree import ProofTree
from solvers.core.search.bounds import MIP_TOLERANCE, round_up
from solvers.covers.algorithms.partitions.reporting import PartitionContext
from solvers.runtime.arrays import Floats, Ints, all_integral, ints
from solvers.runtime.deadline import Deadline

# Cutting the relaxation stops when this many rounds have raised it by less than this share.
_STALL_ROUNDS, _STALL_GAIN = 4, 1e-3
# A proof for the checker is given up after so many nodes.
MOST_PROOF_NODES = 2_000


class LegProgram(CuttingPlanes, LazyRows):
    def __init__(self, context: PartitionContext, table: Floats) -> None:
        self.context, self.model = context, context.model
        model, size = context.model, context.size
        self.source, self.target = np.nonzero(np.triu(np.isfinite(table), 1))
        # A leg that cannot beat the best partition need not cost more than twice that.
        self.cost = np.minimum(table[self.source, self.target], 2 * context.search.objective)
        self.program = Program(context.search.seed)
        twice = model.shape == "cycle" and model.k == 2
        self.leg = self.program.add_columns(self.cost, upper=1 + twice, integer=True)
        degree = (self.source, self.leg, 1), (self.target, self.leg, 1)
        most = math.inf if model.shape == "tree" else 2
        self.program.add_rows(size, *degree, lower=model.crossings, upper=most)
        if model.shape != "cycle":
            count = size - size // model.k
            self.program.add_rows(
                1, (0, self.leg, 1), lower=count, upper=count if model.exact else size
            )
        self._model_rows = self.program.row_count
        # For each cut, the number of its rule and then a flag for each site of its set.
        self._cuts: list[Ints] = []

    def solve(self, deadline: Deadline) -> None:
        self._history = BoundHistory()
        self.converge(deadline)
        self.solve_with_lazy_rows(deadline)
        # The checker knows no rows against long cycles.
        checkable = len(self._cuts) == self.program.row_count - self._model_rows
        if self.proved() and checkable and not self.context.search.certified_optimal():
            self._prove_again()

    def _prove_again(self) -> None:
        search = self.context.search
        tree = ProofTree(
            self.program,
            lambda: search.objective,
            float(self.model.sites.integral_costs),
            separate=lambda values, _deadline: self._cut_sets(values),
            model_rows=self._model_rows,
        )

        def described(numbers: Ints) -> dict[str, Ints]:
            cuts = ints([self._cuts[at] for at in numbers]).reshape(-1, 1 + self.context.size)
            return {"cut_rule": ints(cuts[:, 0]), "cut_inside": cuts[:, 1:].ravel()}

        if tree.run(search.deadline, MOST_PROOF_NODES) or tree.too_large():
            tree.report(search, described)

    def evaluate(self, optimum: Optimum, deadline: Deadline) -> bool:
        self.prove(optimum.objective)
        self._history.append(optimum.objective)
        return not (self.proved() or self._history.tailing_off(_STALL_ROUNDS, relative=_STALL_GAIN))

    def separate(self, optimum: Optimum, deadline: Deadline) -> bool:
        return self._cut(optimum.values)

    def cutoff(self) -> float:
        return self.context.search.objective

    def cut_off(self, point: Floats, deadline: Deadline) -> bool:
        if not (violated := self._cut(point := np.rint(point))):
            self._offer(np.repeat(self.leg, ints(point)))
        return violated

    def prove(self, bound: float) -> None:
        bound = round_up(bound, self.model.sites.integral_costs, MIP_TOLERANCE)
        self.context.search.prove(bound)

    def proved(self) -> bool:
        return self.context.search.proved()

    def _offer(self, legs: Ints) -> None:
        source, target = self.source[legs], self.target[legs]
        if self.model.shape == "path":  # Closing each path makes it a cycle to walk.
            order, _ = self.context.tours(source, target)
            ends = order[np.bincount(np.append(source, target))[order] == 1]
            source, target = np.append(source, ends[::2]), np.append(target, ends[1::2])
        tours = self.context.tours if self.model.shape == "tree" else self.context.cycles
        self.context.offer(tours(source, target))

    def _cut(self, values: Floats) -> bool:
        """Add violated rows, and say whether there were any. An integer point gets none only if
        it is a partition.
        """
        added = self._cut_sets(values)
        if self.model.exact and self.model.shape == "cycle" and not added and all_integral(values):
            added = self._cut_long_cycles(np.flatnonzero(values))
        return added

    def _cut_sets(self, values: Floats) -> bool:
        model, k = self.model, self.model.k
        between = np.zeros((self.context.size,) * 2)
        between[self.source, self.target] = between[self.target, self.source] = values
        count, added = np.arange(1, self.context.size + 1), False
        unfit = count % k > 0 if model.exact else count < k
        for thrift in (0.0,) if model.shape == "cycle" else (0.0, 0.5, 1.0):
            order, within, leaving = _grow_sets(between, thrift)
            rows = [(0, 1, model.crossings * unfit)]
            if model.shape != "cycle":
                pieces = -(-count // k) if model.exact else 1
                rows += [(-1, 0, pieces - count), (1, 1, count - count // k)]
            for rule, (inner, outer, least) in enumerate(rows):
                short = least - inner * within - outer * leaving
                sets = np.argsort(order, axis=1) <= (short / np.sqrt(count)).argmax(axis=1)[:, None]
                for inside in np.unique(sets[short.max(axis=1) > 1e-3], axis=0):
                    ends = inside[self.source].astype(np.int64) + inside[self.target]
                    weight = np.array([0, outer, inner])[ends]
                    term = 0, self.leg[weight != 0], weight[weight != 0]
                    self.program.add_rows(1, term, lower=least[inside.sum() - 1])
                    self._cuts.append(np.append(rule, inside))
                    added = True
        return added

    def _cut_long_cycles(self, used: Ints) -> bool:
        """No k legs in a row may be taken from a cycle of more than k sites."""
        tours, k = self.context.cycles(self.source[used], self.target[used]), self.model.k
        column = np.zeros((self.context.size,) * 2, np.int64)
        column[self.source, self.target] = column[self.target, self.source] = self.leg
        long = [
            legs
            for legs in np.split(column[tuple(tours.legs.T)], tours.limits[1:-1])
            if legs.size > k
        ]
        for legs in long:
            row = np.arange(legs.size)[:, None]
            self.program.add_rows(
                legs.size, (row, legs[(row + np.arange(k)) % legs.size], 1), upper=k - 1
            )
        return bool(long)


def _grow_sets(between: Floats, thrift: float) -> tuple[Ints, Floats, Floats]:
    """From each site, keep adding the one most strongly tied to the set, less `thrift` times its
    degree. Returns the orders, and the value within and leaving each of their prefixes.
    """
    size, degree = len(between), between.sum(axis=1)
    starts = joined = np.arange(size)
    order, gain = np.empty((size, size), np.int64), np.empty((size, size))
    tie = np.zeros((size, size))
    for step in range(size):
        order[:, step], gain[:, step] = joined, tie[starts, joined]
        tie += between[joined]
        tie[starts, joined] = -np.inf
        joined = (tie - thrift * degree + 1e-6 * (tie > 0)).argmax(axis=1)
    within = np.cumsum(gain, axis=1)
    return order, within, np.cumsum(degree[order], axis=1) - 2 * within
