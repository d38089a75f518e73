"""A tree with no root, as a series of rooted searches that each leave out the earlier roots."""

from collections.abc import Callable

import numpy as np

from solvers.core.search.portfolio import Effort, Portfolio
from solvers.runtime.arrays import Flags, Ints, mask
from solvers.steiner.algorithms.trees.bounds.certificates import bounds_by_root, with_hub
from solvers.steiner.algorithms.trees.bounds.dual_ascent import ascend, zero_dual
from solvers.steiner.algorithms.trees.incumbent import gap, value_step
from solvers.steiner.algorithms.trees.rooted import TreeSearch
from solvers.steiner.algorithms.trees.task import Task, Tree, new_task

# Each running search gets a fifth of the work of the one before it, since early roots are likelier.
WEIGHTS = 0.2 ** np.arange(4)


class UnrootedSearch:
    """Like TreeSearch. But `report` returns the best value known."""

    def __init__(
        self,
        task: Task,
        effort: Effort,
        value: float,
        hint: Ints,
        report: Callable[[Tree], float],
        proof_weight: float,
    ) -> None:
        self._task, self._effort, self._value, self._hint = task, effort, value, hint
        self._report, self._proof_weight, self._step = report, proof_weight, value_step(task)
        on_hint = mask(task.prize.size, np.append(task.source[hint], task.target[hint]))
        prized = np.flatnonzero(task.prize)
        # Leaving out the large prizes of a good tree soon makes all other roots hopeless.
        self._roots = prized[np.lexsort((-task.prize[prized], ~on_hint[prized]))]
        self._floor = np.zeros(task.prize.size)
        self._tried: Flags = np.zeros(task.prize.size, np.bool_)
        self._opened = 0
        self._searches: list[TreeSearch] = []
        self._portfolio = Portfolio(effort, WEIGHTS.size)

    def done(self) -> bool:
        return not self._searches and self._roots.size == 0

    def bound(self) -> float:
        waiting = self._floor[self._roots].min(initial=self._value)
        return float(min([waiting, *(search.bound() for search in self._searches)]))

    def step(self) -> None:
        """Advance one search. The turn after the last one's opens the next."""
        running = len(self._searches)
        active = np.arange(WEIGHTS.size) < running + (self._roots.size > 0)
        with self._portfolio.turn(WEIGHTS * active) as part:
            if part == running:
                self._open_next()
            else:
                self._searches[part].incumbent.value = self._value
                self._searches[part].step()
        unfinished = [search for search in self._searches if not search.done()]
        if len(unfinished) < running:
            self._portfolio.level()
        self._searches = unfinished

    def _open_next(self) -> None:
        original, effort = self._task, self._effort
        edges = np.flatnonzero(~(self._tried[original.source] | self._tried[original.target]))
        task = new_task(
            original.source[edges], original.target[edges], original.cost[edges], original.prize, -1
        )
        effort.charge(task)
        self._opened += 1
        if self._opened > 1 and self._opened.bit_count() <= 2:
            self._rule_out_roots(task)
        if self._roots.size == 0:
            return
        root, self._roots = int(self._roots[0]), self._roots[1:]
        self._tried[root] = True
        task = task._replace(prize=original.prize.copy(), root=root)
        task.prize[root] = np.inf
        if self._opened > 1:
            bound = ascend(task, zero_dual(task, root), effort).dual.bound
            if gap(self._value, self._step, bound) < 0:
                return

        def found(tree: Tree) -> None:
            self._hint = edges[tree.edges]
            self._value = self._report(tree._replace(edges=self._hint))

        hint = np.flatnonzero(mask(original.cost.size, self._hint)[edges])
        self._searches.append(
            TreeSearch(task, effort, self._value, hint, found, self._proof_weight)
        )

    def _rule_out_roots(self, task: Task) -> None:
        task = task._replace(prize=np.where(self._tried, 0.0, task.prize))
        forgone, prized = self._task.prize[self._tried].sum(), np.flatnonzero(task.prize)
        hubbed = with_hub(task, task.prize.max() * self._effort.rng.choice([2, 8, 32]))
        dual = ascend(hubbed, zero_dual(hubbed, hubbed.root), self._effort).dual
        self._floor[prized] = np.maximum(
            self._floor[prized], forgone + bounds_by_root(hubbed, dual)
        )
        hopeless = self._floor[self._roots] > gap(self._value, self._step, 0.0)
        self._tried[self._roots[hopeless]] = True
        self._roots = self._roots[~hopeless]
