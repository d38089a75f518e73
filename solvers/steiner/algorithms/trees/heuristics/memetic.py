"""The search for better trees: a pool of good ones, and several ways to make another."""

from collections.abc import Callable

import numpy as np

from solvers.core.graph.shortest_paths import shortest_paths
from solvers.runtime.arrays import Flags, Floats, Ints, mask
from solvers.steiner.algorithms.effort import Effort
from solvers.steiner.algorithms.trees.exact.branch_and_bound import BranchAndBound
from solvers.steiner.algorithms.trees.exact.reductions import reduce_by_distance
from solvers.steiner.algorithms.trees.heuristics.annealing import anneal, blurred
from solvers.steiner.algorithms.trees.heuristics.local_search import (
    construct,
    follow_shares,
    improve,
)
from solvers.steiner.algorithms.trees.incumbent import Incumbent
from solvers.steiner.algorithms.trees.reduced_instance import NO_EDGES
from solvers.steiner.algorithms.trees.task import Tree, has_prizes

POOL_SIZE = 12


class MemeticSearch:
    """Each way gets an equal share of the work, and more while it keeps finding better trees."""

    def __init__(self, goal: Incumbent, effort: Effort) -> None:
        self.goal, self.effort, self.task = goal, effort, goal.stage.task
        self._pool: dict[bytes, Tree] = {}
        self._ways: list[Callable[[Tree], Tree]] = [
            self._restart,
            self._shake,
            self._recombine,
            self._rework_window,
        ]
        self._used, self._favour = np.zeros(len(self._ways)), np.ones(len(self._ways))
        self._sweeps = 2.0
        self._spent = self._spent_at_success = 0.0
        self._window = 60.0
        self._visits = np.zeros(self.task.prize.size)
        # Windows are balls in these lengths, which have no ties and no outliers.
        typical = np.median(self.task.cost) if self.task.cost.any() else 0.0
        jitter = effort.rng.uniform(0.8, 1.2, self.task.cost.size)
        self._spacing = jitter * (np.minimum(self.task.cost / (typical or 1.0), 3) + 0.01)

    def step(self) -> None:
        goal, effort = self.goal, self.effort
        if goal.tree is None:
            goal.offer(goal.stage, improve(self.task, self._fresh(0.0), effort))
            return
        best, way, before = goal.tree, int(self._used.argmin()), effort.spent
        self._admit(best)
        effort.charge(self.task, 0.2)
        tree = self._ways[way](best)
        goal.offer(goal.stage, tree)
        if self._ways[way] != self._rework_window:
            self._admit(tree)
        self._favour[way] += 0.2 * ((6 if goal.tree is not best else 1) - self._favour[way])
        self._used[way] += (effort.spent - before) / self._favour[way]
        self._spent += effort.spent - before
        if goal.tree is not best:
            self._spent_at_success = self._spent

    def drought(self) -> float:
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

    def _fresh(self, noise: float) -> Tree:
        task, wanted = self.task, None
        if noise and has_prizes(task):
            share = self.effort.rng.uniform(0.2, 1.5)
            wanted = (task.prize > 0) & (self.effort.rng.random(task.prize.size) < share)
        return construct(task, blurred(task, noise, self.effort), self.effort, wanted)

    def _restart(self, _best: Tree) -> Tree:
        """Anneal a new tree. Each run is longer than the last."""
        noise = self.effort.rng.uniform(0.15, 0.45)
        self._sweeps = min(1.25 * self._sweeps, 3000)
        noises = np.geomspace(noise, noise / 5, int(self._sweeps))
        return self._anneal(self._fresh(noise), noises)

    def _shake(self, best: Tree) -> Tree:
        """Anneal a good tree gently."""
        rng, pool = self.effort.rng, list(self._pool.values())
        start = best if rng.random() < 0.5 else pool[rng.integers(len(pool))]
        noise = np.exp(rng.uniform(np.log(0.04), np.log(0.3)))
        return self._anneal(start, np.geomspace(noise, noise / 3, int(self._sweeps / 3) + 1))

    def _anneal(self, tree: Tree, noises: Floats) -> Tree:
        return improve(self.task, anneal(self.task, tree, noises, self.effort), self.effort)

    def _recombine(self, best: Tree) -> Tree:
        """The best tree within the union of a few."""
        rng, pool = self.effort.rng, list(self._pool.values())
        parents = [pool[at] for at in rng.permutation(len(pool))[: rng.integers(2, 7)]]
        if rng.random() < 0.7:
            parents.append(best)
        keep = mask(self.task.cost.size, np.concatenate([tree.edges for tree in parents]))
        return self._solve_part(min(parents, key=lambda t: t.value), keep, NO_EDGES, 10)[0]

    def _rework_window(self, best: Tree) -> Tree:
        """The best tree that differs only near one node. Windows grow while that is easy."""
        task, effort = self.task, self.effort
        chance = self._visits[best.nodes] + effort.rng.random(best.nodes.size)
        centre = best.nodes[[chance.argmin()]]
        distance = shortest_paths(task.graph, self._spacing, centre).distance
        effort.charge(task, 1.5)
        count = min(int(self._window), best.nodes.size - 1)
        reach = np.partition(distance[best.nodes], count)[count]
        self._visits[distance <= 0.7 * reach] += 1
        near, on_tree = distance <= reach, mask(task.prize.size, best.nodes)
        outside = best.edges[~(near[task.source[best.edges]] & near[task.target[best.edges]])]
        usable = near | on_tree
        keep = usable[task.source] & usable[task.target] & (near[task.source] | near[task.target])
        tree, solved = self._solve_part(best, keep, outside, 30)
        self._window = np.clip(self._window * (1.1 if solved else 0.85), 8, best.nodes.size)
        return tree

    def _solve_part(self, start: Tree, keep: Flags, bought: Ints, steps: int) -> tuple[Tree, bool]:
        """The best tree found on these edges, which hold `start`, and whether none is better."""
        whole, effort = self.goal.stage, self.effort
        effort.charge(self.task, 2)
        part = reduce_by_distance(whole.restrict(keep, bought), effort)
        goal = Incumbent(part, self.goal.step, start.value + whole.offset, lambda _: None)
        goal.offer(part, follow_shares(part.task, part.coverage(start.edges, whole), effort))
        branching = BranchAndBound(part, goal, effort, patience=2)
        for _ in range(steps):
            if not branching.open or effort.expired():
                break
            branching.step()
        if goal.tree is None or goal.tree.value + part.offset > start.value + whole.offset:
            return start, not branching.open
        effort.charge(self.task, 2)
        return part.lift(goal.tree, whole), not branching.open
