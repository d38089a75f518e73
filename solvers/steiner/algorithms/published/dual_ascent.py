"""Dual ascent as an algorithm of its own, and as the verified bound of the others.

Wong, "A dual ascent approach for Steiner tree problems on a directed graph" (1984). Each of at
most m raises scans one cut, so an ascent takes O(m²) time at worst, and far less as a rule.
"""

import numpy as np

from solvers.core.search.bounds import round_up
from solvers.core.search.portfolio import Effort
from solvers.runtime.arrays import Ints
from solvers.runtime.search import Search
from solvers.steiner.algorithms.reporting import offer_tree
from solvers.steiner.algorithms.trees.bounds.certificates import (
    AscentRounds,
    bounds_by_root,
    with_hub,
)
from solvers.steiner.algorithms.trees.exact.reductions import edge_reduced_costs
from solvers.steiner.algorithms.trees.heuristics.local_search import follow_dual
from solvers.steiner.algorithms.trees.incumbent import value_step
from solvers.steiner.algorithms.trees.task import Task, on_edges, task_of, terminals_of
from solvers.steiner.model.data import Groups, Prizes

# Roots differ in their bound, so a few are tried before the best is refined.
FRESH_STARTS = 4
# The checker replays every round, and late ones gain little.
MOST_ROUNDS, MOST_STALE_ROUNDS = 60, 12


def run(model: Groups | Prizes, search: Search) -> None:
    """One ascent, then shortest paths and a pruned spanning tree on what it has paid for."""
    effort, task = Effort(search.deadline, search.rng), task_of(model)
    if task.root < 0 and not task.prize.any():
        task = task_of(model, 0)
    elif task.root < 0:
        bounder = Bounder(task, search, effort)
        bounder.step()
        task = task_of(model, bounder.likeliest_root())
    rounds = AscentRounds.first(task, task.root, effort)
    if isinstance(model, Groups) or model.root >= 0:
        search.prove(round_up(max(rounds.dual.bound, 0.0), value_step(task)), rounds.certificate())
    surcharge = edge_reduced_costs(task, rounds.dual, effort)
    offer_tree(search, model, follow_dual(task, rounds.dual, surcharge, effort))
    paid_for = on_edges(task, np.flatnonzero(surcharge <= 1e-9 * rounds.dual.bound))
    if paid_for.value < np.inf:
        offer_tree(search, model, paid_for)


class Bounder:
    """A few ascents from different roots, or with different tolls; then rounds on the best."""

    def __init__(self, task: Task, search: Search, effort: Effort) -> None:
        self._search, self._effort = search, effort
        self._task = task
        self._step = value_step(self._task)
        self._best: tuple[Task, AscentRounds] | None = None
        self._bound, self._steps, self._stale = -np.inf, 0, 0
        self.spent = 0.0

    def done(self) -> bool:
        met = self._search.certified_optimal()
        return met or self._steps >= MOST_ROUNDS or self._stale >= MOST_STALE_ROUNDS

    def step(self) -> None:
        effort, before = self._effort, self._effort.spent
        if self._best is not None and self._steps >= FRESH_STARTS:
            task, rounds = self._best
            rounds = rounds.extended(task, effort)
            self._best = task, rounds
        else:
            task = self._task if self._task.root >= 0 else with_hub(self._task, self.toll())
            root = effort.rng.choice(terminals_of(task))
            rounds = AscentRounds.first(task, root, effort, noise=0.3 * bool(self._steps))
        bound = rounds.dual.bound
        if self._task.root < 0:
            bound = bounds_by_root(task, rounds.dual).min(initial=bound)
        self._steps += 1
        self._stale += 1
        if bound > self._bound:
            self._best, self._bound, self._stale = (task, rounds), bound, 0
            self._search.prove(round_up(max(bound, 0.0), self._step), rounds.certificate())
        self.spent += effort.spent - before

    def toll(self) -> float:
        """High enough that a second tree does not pay, low enough to keep the ascent quick."""
        return float(self._task.prize.max()) * (2, 8, 1, 32)[self._steps % FRESH_STARTS]

    def likeliest_root(self) -> int:
        prized: Ints = np.flatnonzero(self._task.prize)
        assert self._best is not None
        task, rounds = self._best
        order = np.lexsort((-task.prize[prized], bounds_by_root(task, rounds.dual)))
        return int(prized[order[0]])
