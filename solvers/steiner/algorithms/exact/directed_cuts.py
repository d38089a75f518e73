"""Branch and cut on the directed cut relaxation, in layers that each hold one tree.

Koch and Martin, "Solving Steiner tree problems in graphs to optimality" (1998). In each layer, with
x on the arcs and y on the nodes, both from 0 to 1:

    minimise    cost·x − reward·y
    subject to  x(into v) = y(v)            for each node but the root
                x(out of v) ≥ y(v)          for each node that is no sink
                x(uv) + x(vu) ≤ y(v)        for each end of an edge, added when violated
                x(into S) ≥ y(t)            for each sink t in a set S without the root, likewise
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.core.graph.flows import flow_network
from solvers.core.lp.cutting_planes import (
    Ageing,
    BoundHistory,
    CutPool,
    CuttingPlanes,
    Optimum,
    Status,
)
from solvers.core.lp.highs import Outcome, Program
from solvers.core.search.branch_and_bound import Branch, BranchAndBound, Close, Node, Revisit
from solvers.core.search.portfolio import Effort, Weighted
from solvers.core.search.tree_record import Decision
from solvers.runtime.arrays import Flags, Floats, Ints, ints
from solvers.runtime.deadline import Deadline
from solvers.steiner.algorithms.exact.separation import VIOLATION, DirectedCuts, violated_cuts

# A step's pivots are limited, to keep it short. The limit triples whenever it is reached, since
# HiGHS perturbs the costs afresh at each restart and might never finish.
PIVOTS = 1500
DEVEX = 1
AGEING = Ageing(rounds=6)
# Tried first on every arc, so that cuts with few arcs win.
CREEP = 1e-6
# Arcs that separation looks at in one unit of work.
ARCS_PER_WORK = 5
# A node is split once so many rounds have closed less than this share of its gap. The root gets
# more, because its reduced costs shrink the graph.
STALL_ROUNDS, ROOT_STALL_ROUNDS, STALL_SHARE = 3, 24, 0.02


class _Listed(NamedTuple):
    """Cuts, or if `pair`, rows on the two arcs of an edge."""

    layer: int
    pair: bool
    cuts: DirectedCuts


class CutProgram(Program):
    """`arcs[j]` and `nodes[j]` are the columns of the tree that hangs from `roots[j]`.

    A node is entered as much as it is used, and a sink is reached as much as it is used. Callers
    add the rows and limits that say which sinks must be used. For a proof it `keeps_cuts`.
    """

    def __init__(
        self,
        network: Weighted,
        roots: Ints,
        sink: Flags,
        reward: Floats,
        effort: Effort,
        keeps_cuts: bool,
    ) -> None:
        super().__init__()
        self.configure(presolve="off", simplex_dual_edge_weight_strategy=DEVEX)
        self.roots, self._sink, self.effort = roots, sink, effort
        self._keeps_cuts = keeps_cuts
        self._tail = np.column_stack([network.source, network.target]).ravel()
        self._head = np.column_stack([network.target, network.source]).ravel()
        self._flows = flow_network(sink.size, network.source, network.target)
        cost = np.tile(np.repeat(network.cost, 2), (roots.size, 1))
        self.arcs = self.add_columns(cost, upper=self._head != roots[:, None], integer=True)
        self.nodes = self.add_columns(np.tile(-reward, (roots.size, 1)), integer=True)
        row = np.arange(self.nodes.size).reshape(self.nodes.shape)
        entered = np.arange(sink.size) != roots[:, None]
        use = (row, self.nodes, -1.0 * entered)
        self.add_rows(row.size, (row[:, self._head], self.arcs, 1), use, lower=0, upper=0)
        leaving = (row[:, self._tail], self.arcs, 1), (row, self.nodes, -1.0 * ~sink)
        self.add_rows(row.size, *leaving, lower=0)
        self._pool = CutPool(self, AGEING)
        self._pivots, self._listed = PIVOTS, list[_Listed]()
        self.interrupt_simplex_on(effort.deadline.alarm)

    @property
    def model_rows(self) -> int:
        return self._pool.first_row

    def add_cuts(self, layer: int, cuts: DirectedCuts) -> None:
        count = cuts.sink.size
        need = (np.arange(count), self.nodes[layer, cuts.sink], -1)
        self.add_rows(count, (cuts.cut, self.arcs[layer, cuts.arc], 1), need, lower=0)
        self._note(_Listed(layer, False, cuts))

    def describe_cuts(self, numbers: Ints) -> dict[str, Ints]:
        """For the checker. Cuts are numbered as they were added, and `numbers` ascend."""
        parts, start = [[ints([])] * 5], 0
        for layer, pair, (cut, arc, site) in self._listed:
            wanted = np.isin(start + np.arange(site.size), numbers)
            sizes, each = np.bincount(cut, minlength=site.size), np.ones(wanted.sum(), np.int64)
            parts.append([layer * each, pair * each, site[wanted], sizes[wanted], arc[wanted[cut]]])
            start += site.size
        names = "cut_layer", "cut_pair", "cut_site", "cut_size", "cut_arc"
        return {"root": self.roots, **dict(zip(names, map(np.concatenate, zip(*parts))))}

    def _note(self, listed: _Listed) -> None:
        self._pool.added(listed.cuts.sink.size)
        if self._keeps_cuts and listed.cuts.sink.size:
            # Separation hands over views of its whole workspace.
            self._listed.append(listed._replace(cuts=DirectedCuts(*map(ints, listed.cuts))))

    def relax(self, deadline: Deadline) -> Outcome:
        """A limited number of pivots, charged to the effort."""
        self.configure(simplex_iteration_limit=self._pivots)
        outcome = self.solve_relaxation(deadline)
        if not (outcome.optimal or outcome.infeasible):
            self._pivots = min(3 * self._pivots, 2**30)
        self.charge_solve()
        return outcome

    def charge_solve(self) -> None:
        size = self.row_count + self.column_count / 4 + self.entry_count / 20
        self.effort.spent += 3000 + size * (10 + self.pivots() / 12)

    def separate(self, values: Floats) -> bool:
        """Swap old slack cuts for violated ones, and say whether there were any."""
        self._pool.age(self._pool.activities() > VIOLATION)
        self._pool.purge()
        before = self._pool.count
        self._add_edge_rows(values)
        for creep in (CREEP, 0.0):
            for layer in np.flatnonzero((values[self.nodes] > VIOLATION).any(axis=1)).tolist():
                self._add_violated(layer, values, creep)
            if self._pool.count > before:
                return True
        return False

    def _add_edge_rows(self, values: Floats) -> None:
        """An edge is used no more than either of its ends."""
        both = self.arcs, self.arcs[:, np.arange(self._head.size) ^ 1]
        end = self.nodes[:, self._head]
        over = values[both[0]] + values[both[1]] > values[end] + VIOLATION
        for layer in np.flatnonzero(over.any(axis=1)).tolist():
            arc = np.flatnonzero(over[layer])
            row, arcs = np.arange(arc.size).repeat(2), np.column_stack([arc, arc ^ 1]).ravel()
            terms = (row[::2], end[layer, arc], 1), (row, self.arcs[layer, arcs], -1)
            self.add_rows(arc.size, *terms, lower=0)
            self._note(_Listed(layer, True, DirectedCuts(row, arcs, self._head[arc])))

    def _add_violated(self, layer: int, values: Floats, creep: float) -> None:
        need, root = values[self.nodes[layer]], int(self.roots[layer])
        sinks = self.effort.rng.permutation(np.flatnonzero(self._sink & (need > VIOLATION)))
        capacity, alarm = values[self.arcs[layer]].clip(0), self.effort.deadline.alarm
        most_entries = 4 * capacity.size + 20_000
        sinks = sinks[sinks != root]
        sinks = sinks[np.argsort(-need[sinks].round(6), kind="stable")]
        found = violated_cuts(self._flows, capacity, root, sinks, need, creep, most_entries, alarm)
        self.effort.spent += 1000 + capacity.size / 10 + found[1] / ARCS_PER_WORK
        self.add_cuts(layer, found[0])


class BranchAndCut(BranchAndBound[None], CuttingPlanes):
    """Depth first on the program's columns. A step is one round of pivots and cuts.

    `gap` says how far above a bound a better solution may be, and `offset` is the constant.
    `round_off` gets each solution of the relaxation. It must make the most of an integral one.
    `root` keeps the last bound and reduced costs from before any branching.
    """

    program: CutProgram

    def __init__(
        self,
        program: CutProgram,
        offset: float,
        first: Ints,
        gap: Callable[[float], float],
        round_off: Callable[[Floats], object],
    ) -> None:
        """Branches on the columns `first`, then on nodes, then on arcs."""
        super().__init__(None, 0.0, best_first=False)
        self.program, self._offset, self._gap, self._round_off = program, offset, gap, round_off
        self._tiers = first, program.nodes.ravel(), program.arcs.ravel()
        self.root: tuple[float, Floats] | None = None
        # Of the node in hand.
        self._decisions: tuple[Decision, ...] = ()
        self._history, self._bound, self._column = BoundHistory(), 0.0, -1
        self._least_closed = np.inf

    def bound(self) -> float:
        """It counts closed nodes too, since rounding may keep an integral one below its cost."""
        return min(super().bound(), self._least_closed)

    def process(self, node: Node[None]) -> Close | Revisit[None] | Branch[None]:
        self._impose(node.decisions)
        self._bound = node.bound
        status = self.round(self.program.effort.deadline)
        if status is Status.INFEASIBLE:
            return Close(np.inf)
        if self._gap(self._bound) >= 0:
            if status in (Status.EXTENDED, Status.INTERRUPTED):
                return Revisit(self._bound, None)
            if self._column >= 0:
                return Branch(self._bound, self._column, (None, None))
        self._least_closed = min(self._least_closed, self._bound)
        return Close(self._bound)

    def solve_lp(self, deadline: Deadline) -> Outcome:
        return self.program.relax(deadline)

    def evaluate(self, optimum: Optimum, deadline: Deadline) -> bool:
        bound = optimum.objective + self._offset
        self._bound = max(self._bound, bound)
        if not self._decisions:
            self.root = bound, self.program.reduced_costs()
        self._round_off(optimum.values)
        if self._gap(self._bound) < 0:
            return False
        self._history.append(bound)
        self._column = self._most_fractional(optimum.values)
        rounds = STALL_ROUNDS if self._decisions else ROOT_STALL_ROUNDS
        stalled = self._history.tailing_off(rounds, STALL_SHARE * self._gap(bound))
        return self._column < 0 or not stalled

    def separate(self, optimum: Optimum, deadline: Deadline) -> bool:
        return self.program.separate(optimum.values)

    def _impose(self, decisions: tuple[Decision, ...]) -> None:
        if decisions != self._decisions:
            self.program.set_limits(ints(sorted(column for column, _ in self._decisions)), 0, 1)
            columns, values = ints(sorted(decisions)).reshape(-1, 2).T
            self.program.set_limits(columns, values, values)
            self._decisions, self._history = decisions, BoundHistory()

    def _most_fractional(self, values: Floats) -> int:
        for columns in self._tiers:
            doubt = np.minimum(values[columns], 1 - values[columns])
            if doubt.max(initial=0) > 1e-6:
                return int(columns[doubt.argmax()])
        return -1
