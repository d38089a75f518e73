"""The directed cut model, in layers that each hold one tree, and a depth-first search over it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.core.graph.flows import flow_network
from solvers.core.lp.highs import Program
from solvers.runtime.arrays import Flags, Floats, Ints, all_integral, floats, ints
from solvers.steiner.algorithms.effort import Effort, Weighted
from solvers.steiner.algorithms.exact.separation import VIOLATION, DirectedCuts, violated_cuts

# A step's pivots are limited, to keep it short. The limit triples whenever it is reached, since
# HiGHS perturbs the costs afresh at each restart and might never finish.
PIVOTS = 1500
DEVEX = 1
# A cut that has been slack in this many solves is dropped.
OLD_AGE = 6


class CutProgram(Program):
    """`arcs[j]` and `nodes[j]` are the columns of the tree that hangs from `roots[j]`.

    A node is entered as much as it is used, and a sink is reached as much as it is used. Callers
    add the rows and limits that say which sinks must be used.
    """

    def __init__(
        self, network: Weighted, roots: Ints, sink: Flags, reward: Floats, effort: Effort
    ) -> None:
        super().__init__()
        self.configure(presolve="off", simplex_dual_edge_weight_strategy=DEVEX)
        alarm = effort.deadline.alarm
        self._roots, self._sink, self._effort = roots, sink, effort
        self._tail = np.column_stack([network.source, network.target]).ravel()
        self._head = np.column_stack([network.target, network.source]).ravel()
        self._flows = flow_network(sink.size, network.source, network.target)
        cost = np.tile(np.repeat(network.cost, 2), (roots.size, 1))
        self.arcs = self.add_columns(cost, upper=self._head != roots[:, None])
        self.nodes = self.add_columns(np.tile(-reward, (roots.size, 1)))
        row = np.arange(self.nodes.size).reshape(self.nodes.shape)
        entered = np.arange(sink.size) != roots[:, None]
        use = (row, self.nodes, -1.0 * entered)
        self.add_rows(row.size, (row[:, self._head], self.arcs, 1), use, lower=0, upper=0)
        leaving = (row[:, self._tail], self.arcs, 1), (row, self.nodes, -1.0 * ~sink)
        self.add_rows(row.size, *leaving, lower=0)
        self._age = np.empty(0, np.int64)
        self._pivots, self._whole = PIVOTS, all_integral(network.cost, reward)
        self.highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(bool(alarm[0])))

    def add_cuts(self, layer: int, cuts: DirectedCuts) -> None:
        count = cuts.sink.size
        need = (np.arange(count), self.nodes[layer, cuts.sink], -1)
        self.add_rows(count, (cuts.cut, self.arcs[layer, cuts.arc], 1), need, lower=0)
        self._age = np.append(self._age, np.zeros(count, np.int64))

    def relax(self) -> tuple[float, Floats | None]:
        """The bound and values. Without values the bound is inf, or -inf if more pivots are due."""
        self.configure(simplex_iteration_limit=self._pivots)
        outcome = self.solve_relaxation(self._effort.deadline)
        if not (outcome.optimal or outcome.infeasible):
            self._pivots = min(3 * self._pivots, 2**30)
        highs = self.highs
        size = highs.getNumRow() + highs.getNumCol() / 4 + highs.getNumNz() / 20
        self._effort.spent += 3000 + size * (
            10 + max(0, highs.getInfo().simplex_iteration_count) / 12
        )
        # HiGHS's tolerances may overstate a bound a little, which must not get it rounded up.
        bound = outcome.bound - 1e-6 * self._scale_costs() * self._whole
        return np.inf if outcome.infeasible else bound, outcome.values

    def reduced_costs(self) -> Floats:
        """Of the last solve, until rows or limits change."""
        return floats(self.highs.getSolution().col_dual) * self._scale_costs()

    def separate(self, values: Floats) -> bool:
        """Swap old slack cuts for violated ones, and say whether there were any."""
        fixed = self.highs.getNumRow() - self._age.size
        slack = floats(self.highs.getSolution().row_value)[fixed:] > VIOLATION
        self._age = np.where(slack, self._age + 1, 0)
        if np.count_nonzero(old := self._age >= OLD_AGE) > 0.1 * old.size:
            self.delete_rows(fixed + np.flatnonzero(old))
            self._age = self._age[~old]
        before = self._age.size
        self._add_edge_rows(values)
        for creep in (1e-6, 0.0):
            for layer in np.flatnonzero((values[self.nodes] > VIOLATION).any(axis=1)).tolist():
                self._add_violated(layer, values, creep)
            if self._age.size > before:
                return True
        return False

    def _add_edge_rows(self, values: Floats) -> None:
        """An edge is used no more than either of its ends."""
        both = self.arcs, self.arcs[:, np.arange(self._head.size) ^ 1]
        end = self.nodes[:, self._head]
        over = values[both[0]] + values[both[1]] > values[end] + VIOLATION
        row = np.arange(np.count_nonzero(over))
        terms = (row, end[over], 1), (row, both[0][over], -1), (row, both[1][over], -1)
        self.add_rows(row.size, *terms, lower=0)
        self._age = np.append(self._age, np.zeros(row.size, np.int64))

    def _add_violated(self, layer: int, values: Floats, creep: float) -> None:
        need, root = values[self.nodes[layer]], int(self._roots[layer])
        sinks = self._effort.rng.permutation(np.flatnonzero(self._sink & (need > VIOLATION)))
        capacity, alarm = values[self.arcs[layer]].clip(0), self._effort.deadline.alarm
        room = 4 * capacity.size + 20_000
        sinks = sinks[sinks != root]
        cuts = violated_cuts(self._flows, capacity, root, sinks, need, creep, room, alarm)
        self._effort.spent += 1000 + sinks.size * capacity.size * (0.5 if creep else 0.1)
        self.add_cuts(layer, cuts)


class Choice(NamedTuple):
    """Columns fixed on the way to a node of the search."""

    columns: tuple[int, ...]
    values: tuple[float, ...]
    bound: float


class BranchAndCut:
    """`room` says how far above a bound a better solution may be, and `offset` is the constant.

    `round_off` gets each solution of the relaxation. It must make the most of an integral one.
    """

    def __init__(
        self,
        program: CutProgram,
        offset: float,
        first: Ints,
        room: Callable[[float], float],
        round_off: Callable[[Floats], object],
    ) -> None:
        """Branches on the columns `first`, then on nodes, then on arcs."""
        self._program, self._offset, self._room, self._round_off = program, offset, room, round_off
        self._tiers = first, program.nodes.ravel(), program.arcs.ravel()
        self.open = [Choice((), (), 0.0)]
        self._applied = self.open[0]
        self._history: list[float] = []
        self.root: tuple[float, Floats] | None = None

    def bound(self) -> float:
        return min((choice.bound for choice in self.open), default=np.inf)

    def step(self) -> None:
        """One round of pivots and cuts. `root` keeps the top's last bound and reduced costs."""
        program, choice = self._program, self.open[-1]
        self._apply(choice)
        bound, values = program.relax()
        bound += self._offset
        self.open[-1] = choice = choice._replace(bound=max(choice.bound, bound))
        if values is not None:
            if not choice.columns:
                self.root = bound, program.reduced_costs()
            self._round_off(values)
        if self._room(choice.bound) < 0:
            self.open.pop()
        elif values is not None:
            self._history.append(bound)
            column = self._most_fractional(values)
            if (column >= 0 and self._stalled(choice)) or not program.separate(values):
                self.open.pop()
                for value in (0.0, 1.0) if column >= 0 else ():
                    columns = (*choice.columns, column)
                    self.open.append(Choice(columns, (*choice.values, value), choice.bound))

    def _apply(self, choice: Choice) -> None:
        if choice[:2] != self._applied[:2]:
            self._program.set_limits(ints(sorted(self._applied.columns)), 0, 1)
            order = np.argsort(choice.columns)
            values = floats(choice.values)[order]
            self._program.set_limits(ints(choice.columns)[order], values, values)
            self._applied, self._history = choice, []

    def _stalled(self, choice: Choice) -> bool:
        rounds = 4 if choice.columns else 25
        recent = self._history[-rounds:]
        return len(recent) == rounds and recent[-1] - recent[0] < 0.02 * self._room(recent[-1])

    def _most_fractional(self, values: Floats) -> int:
        for columns in self._tiers:
            doubt = np.minimum(values[columns], 1 - values[columns])
            if doubt.max(initial=0) > 1e-6:
                return int(columns[doubt.argmax()])
        return -1
