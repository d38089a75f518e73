"""A memetic search for better trees: an elite pool, and four operators that make another tree.

The operators anneal a new tree, anneal a good one, recombine a few by solving their union, and
solve a window of the best one again. The last two use reductions and a few steps of branch and
bound. A heuristic with no guarantee, which runs for as long as it is stepped.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.core.graph.shortest_paths import shortest_paths
from solvers.core.search.portfolio import Effort
from solvers.runtime.arrays import Flags, Floats, Ints, mask
from solvers.steiner.algorithms.trees.exact.branch_and_bound import VertexBranching
from solvers.steiner.algorithms.trees.exact.reductions import reduce_by_distance
from solvers.steiner.algorithms.trees.heuristics.annealing import anneal, perturbed_costs
from solvers.steiner.algorithms.trees.heuristics.local_search import (
    construct,
    follow_shares,
    improve,
)
from solvers.steiner.algorithms.trees.incumbent import Incumbent
from solvers.steiner.algorithms.trees.reduced_instance import NO_EDGES
from solvers.steiner.algorithms.trees.task import Tree, has_prizes

# Trees in the elite pool. Empirical.
POOL_SIZE = 12


@dataclass(frozen=True)
class _Tuning:
    """All of these values are empirical. None affects correctness."""

    # An operator's weight moves towards this after a better tree, and otherwise towards 1.
    weight_rate: float = 0.2
    success_weight: int = 6
    # The length of an annealing run grows with each restart.
    first_sweeps: float = 2.0
    sweep_growth: float = 1.25
    most_sweeps: int = 3000
    # A restart draws its first noise from this range, and ends that many times lower.
    least_restart_noise: float = 0.15
    most_restart_noise: float = 0.45
    restart_cooling: int = 5
    # The same for annealing a good tree.
    least_perturbing_noise: float = 0.04
    most_perturbing_noise: float = 0.3
    perturbing_cooling: int = 3
    # The chances that the best tree is the one perturbed, and that it is added as a parent.
    perturb_best: float = 0.5
    recombine_best: float = 0.7
    # Recombination draws at least two trees from the pool, and fewer than this.
    parents_below: int = 7
    # Of branch and bound on a subproblem.
    recombination_steps: int = 10
    window_steps: int = 30
    # In nodes of the tree. A window grows after one that was solved.
    first_window: float = 60.0
    window_growth: float = 1.1
    window_shrinkage: float = 0.85
    least_window: int = 8
    # Nodes within this share of a window's radius become less likely centres.
    visited_share: float = 0.7


_TUNING = _Tuning()


class MemeticSearch:
    """Each operator gets an equal share of the work, and more while it finds better trees."""

    def __init__(self, incumbent: Incumbent, effort: Effort) -> None:
        self.incumbent, self.effort, self.task = incumbent, effort, incumbent.reduced.task
        self._pool: dict[bytes, Tree] = {}
        self._operators: list[Callable[[Tree], Tree]] = [
            self._restart,
            self._perturb,
            self._recombine,
            self._solve_window,
        ]
        self._used, self._weight = np.zeros(len(self._operators)), np.ones(len(self._operators))
        self._sweeps = _TUNING.first_sweeps
        self._spent = self._spent_at_success = 0.0
        self._window = _TUNING.first_window
        self._visits = np.zeros(self.task.prize.size)
        # Windows are balls in these lengths, which have no ties and no outliers.
        typical = np.median(self.task.cost) if self.task.cost.any() else 0.0
        jitter = effort.rng.uniform(0.8, 1.2, self.task.cost.size)
        self._spacing = jitter * (np.minimum(self.task.cost / (typical or 1.0), 3) + 0.01)

    def step(self) -> None:
        incumbent, effort = self.incumbent, self.effort
        if incumbent.tree is None:
            incumbent.offer(incumbent.reduced, improve(self.task, self._construct(0.0), effort))
            return
        best, operator, before = incumbent.tree, int(self._used.argmin()), effort.spent
        self._admit(best)
        effort.charge(self.task, 0.2)
        tree = self._operators[operator](best)
        incumbent.offer(incumbent.reduced, tree)
        if self._operators[operator] != self._solve_window:
            self._admit(tree)
        self._weight[operator] += _TUNING.weight_rate * (
            (_TUNING.success_weight if incumbent.tree is not best else 1) - self._weight[operator]
        )
        self._used[operator] += (effort.spent - before) / self._weight[operator]
        self._spent += effort.spent - before
        if incumbent.tree is not best:
            self._spent_at_success = self._spent

    def stagnation(self) -> float:
        """The share of the work that has gone by since the last better tree."""
        return 1 - (self._spent_at_success + 1) / (self._spent + 1)

    def _admit(self, tree: Tree) -> None:
        """A tree takes the place of the most similar one that is no better, to keep variety."""
        key = np.sort(tree.nodes).tobytes()
        if key in self._pool:
            return
        if len(self._pool) == POOL_SIZE:
            inside = mask(self.task.prize.size, tree.nodes)
            differences = {
                other: rival.nodes.size - 2 * np.count_nonzero(inside[rival.nodes])
                for other, rival in self._pool.items()
                if rival.value >= tree.value
            }
            if not differences:
                return
            del self._pool[min(differences, key=differences.__getitem__)]
        self._pool[key] = tree

    def _construct(self, noise: float) -> Tree:
        task, wanted = self.task, None
        if noise and has_prizes(task):
            share = self.effort.rng.uniform(0.2, 1.5)
            wanted = (task.prize > 0) & (self.effort.rng.random(task.prize.size) < share)
        return construct(task, perturbed_costs(task, noise, self.effort), self.effort, wanted)

    def _restart(self, _best: Tree) -> Tree:
        """Anneal a new tree. Each run is longer than the last."""
        noise = self.effort.rng.uniform(_TUNING.least_restart_noise, _TUNING.most_restart_noise)
        self._sweeps = min(_TUNING.sweep_growth * self._sweeps, _TUNING.most_sweeps)
        noises = np.geomspace(noise, noise / _TUNING.restart_cooling, int(self._sweeps))
        return self._anneal(self._construct(noise), noises)

    def _perturb(self, best: Tree) -> Tree:
        """Anneal a good tree gently."""
        rng, pool = self.effort.rng, list(self._pool.values())
        start = best if rng.random() < _TUNING.perturb_best else pool[rng.integers(len(pool))]
        noise = np.exp(
            rng.uniform(
                np.log(_TUNING.least_perturbing_noise), np.log(_TUNING.most_perturbing_noise)
            )
        )
        return self._anneal(
            start,
            np.geomspace(noise, noise / _TUNING.perturbing_cooling, int(self._sweeps / 3) + 1),
        )

    def _anneal(self, tree: Tree, noises: Floats) -> Tree:
        return improve(self.task, anneal(self.task, tree, noises, self.effort), self.effort)

    def _recombine(self, best: Tree) -> Tree:
        """The best tree within the union of a few."""
        rng, pool = self.effort.rng, list(self._pool.values())
        parents = [
            pool[at] for at in rng.permutation(len(pool))[: rng.integers(2, _TUNING.parents_below)]
        ]
        if rng.random() < _TUNING.recombine_best:
            parents.append(best)
        keep = mask(self.task.cost.size, np.concatenate([tree.edges for tree in parents]))
        return self._solve_part(
            min(parents, key=lambda t: t.value), keep, NO_EDGES, _TUNING.recombination_steps
        )[0]

    def _solve_window(self, best: Tree) -> Tree:
        """The best tree that differs only near one node. Windows grow while that is easy."""
        task, effort = self.task, self.effort
        chance = self._visits[best.nodes] + effort.rng.random(best.nodes.size)
        centre = best.nodes[[chance.argmin()]]
        distance = shortest_paths(task.graph, self._spacing, centre).distance
        effort.charge(task, 1.5)
        count = min(int(self._window), best.nodes.size - 1)
        reach = np.partition(distance[best.nodes], count)[count]
        self._visits[distance <= _TUNING.visited_share * reach] += 1
        near, on_tree = distance <= reach, mask(task.prize.size, best.nodes)
        outside = best.edges[~(near[task.source[best.edges]] & near[task.target[best.edges]])]
        usable = near | on_tree
        keep = usable[task.source] & usable[task.target] & (near[task.source] | near[task.target])
        tree, solved = self._solve_part(best, keep, outside, _TUNING.window_steps)
        self._window = np.clip(
            self._window * (_TUNING.window_growth if solved else _TUNING.window_shrinkage),
            _TUNING.least_window,
            best.nodes.size,
        )
        return tree

    def _solve_part(self, start: Tree, keep: Flags, bought: Ints, steps: int) -> tuple[Tree, bool]:
        """The best tree found on these edges, which hold `start`, and whether none is better."""
        full, effort = self.incumbent.reduced, self.effort
        effort.charge(self.task, 2)
        part = reduce_by_distance(full.restrict(keep, bought), effort)
        incumbent = Incumbent(part, self.incumbent.step, start.value + full.offset, lambda _: None)
        incumbent.offer(part, follow_shares(part.task, part.coverage(start.edges, full), effort))
        branching = VertexBranching(part, incumbent, effort, patience=2)
        for _ in range(steps):
            if branching.exhausted() or effort.expired():
                break
            branching.step()
        if incumbent.tree is None or incumbent.tree.value + part.offset > start.value + full.offset:
            return start, branching.exhausted()
        effort.charge(self.task, 2)
        return part.lift(incumbent.tree, full), branching.exhausted()
