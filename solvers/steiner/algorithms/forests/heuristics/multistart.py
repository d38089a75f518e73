"""The search for better forests: anneal the partition and the trees together, then polish.

A multistart heuristic with no guarantee. Runs start in turn from the best forest, from that forest
with trees merged, and from a primal-dual forest under perturbed costs. Polishing is the tree
search, with the partition of the terminals fixed.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.core.graph.steiner_heuristic import join_nearest
from solvers.core.primal_dual.moats import grow_charged
from solvers.core.search.portfolio import Effort
from solvers.runtime.arrays import Floats, Ints, mask
from solvers.steiner.algorithms.forests.balance import Balance, PartitionTask
from solvers.steiner.algorithms.forests.heuristics.annealing import reroute
from solvers.steiner.algorithms.reporting import trimmed
from solvers.steiner.algorithms.trees.heuristics.annealing import anneal, perturbed_costs
from solvers.steiner.algorithms.trees.heuristics.local_search import improve
from solvers.steiner.algorithms.trees.rooted import TreeSearch

# Of the work. Empirical.
POLISHING_SHARE = 0.35
# The temperature of rerouting, per unit of noise and of cost per terminal.
TEMPERATURE = 0.25


@dataclass(frozen=True)
class _Tuning:
    """All of these values are empirical. None affects correctness."""

    # A run's noise is log-uniform, but slight in the first two. It falls by this factor.
    least_noise: float = 0.08
    most_noise: float = 0.35
    first_noise: float = 1e-3
    cooling: int = 5
    # From one run to the next.
    sweep_growth: float = 1.15
    most_sweeps: int = 300
    # Of rerouting, in each sweep.
    moves_per_terminal: int = 3
    most_moves: int = 150
    # On the costs under which a run's first forest is built.
    regrowth_noise: float = 0.3
    merging_noise: float = 0.2


_TUNING = _Tuning()


class ForestMultistart:
    """`report` hears of each better forest."""

    def __init__(
        self, balance: Balance, edges: Ints, effort: Effort, report: Callable[[Ints], object]
    ) -> None:
        self._balance, self._effort, self._report = balance, effort, report
        self._best, self._value = edges, balance.cost[edges].sum()
        self._polisher: TreeSearch | None = None
        self._polished = b""
        self._changed = True
        self._polishing = self._annealing = 0.0
        self._runs, self._sweeps = 0, 1.0

    def offer(self, edges: Ints) -> Ints:
        """Returns the forest without its needless edges."""
        edges = trimmed(self._balance, edges, self._balance.charge)
        if (value := self._balance.cost[edges].sum()) < self._value - min(1e-12 * self._value, 0.5):
            self._best, self._value, self._changed = edges, value, True
            self._report(edges)
        return edges

    def follow(self, share: Floats) -> None:
        """Try the forest that prefers each edge by its share, from 0 to 1."""
        self._regrown(self._balance.cost * (1 - share.round(6).clip(0, 1)))

    def step(self) -> None:
        before = self._effort.spent
        due = self._polishing < POLISHING_SHARE * (self._polishing + self._annealing)
        if due and self._runs > 1 and self._polish():
            self._polishing += self._effort.spent - before
        else:
            self._anneal()
            self._annealing += self._effort.spent - before
            if due and not self._changed:
                self._polishing += self._effort.spent - before

    def _polish(self) -> bool:
        """A step towards the best forest with the best one's partition, unless that is known."""
        if self._changed:
            self._changed, partition = False, PartitionTask(self._balance, self._best)
            if partition.key != self._polished:
                self._polished = partition.key
                self._polisher = TreeSearch(
                    partition.task,
                    self._effort,
                    self._value,
                    partition.tree().edges,
                    lambda tree: self.offer(partition.forest(tree)),
                    proof_weight=0.3,
                )
        if self._polisher is None or self._polisher.done():
            return False
        self._polisher.step()
        return True

    def _anneal(self) -> None:
        """Each run is longer than the last."""
        balance, effort = self._balance, self._effort
        noise = (
            np.exp(effort.rng.uniform(np.log(_TUNING.least_noise), np.log(_TUNING.most_noise)))
            if self._runs > 1
            else _TUNING.first_noise
        )
        edges = (self._best_forest, self._merged, self._best_forest, self._regrown, self._merged)[
            self._runs % 5
        ]()
        self._runs += 1
        self._sweeps = min(_TUNING.sweep_growth * self._sweeps, _TUNING.most_sweeps)
        share = self._value / balance.terminals.size
        for level in (*np.geomspace(noise, noise / _TUNING.cooling, int(self._sweeps)), 0.0):
            if effort.expired():
                break
            partition = PartitionTask(balance, edges)
            effort.charge(partition.task, 12)
            if level:
                tree = anneal(partition.task, partition.tree(), np.full(3, level), effort)
            else:
                tree = improve(partition.task, partition.tree(), effort)
            edges = self.offer(partition.forest(tree))
            moves = min(_TUNING.moves_per_terminal * balance.terminals.size, _TUNING.most_moves)
            perturbed = perturbed_costs(balance, level, effort)
            edges = self.offer(
                reroute(balance, edges, perturbed, moves, level * share * TEMPERATURE, effort)
            )

    def _best_forest(self) -> Ints:
        return self._best

    def _regrown(self, cost: Floats | None = None) -> Ints:
        balance = self._balance
        cost = (
            perturbed_costs(balance, _TUNING.regrowth_noise, self._effort) if cost is None else cost
        )
        self._effort.charge(balance, 6)
        moats = grow_charged(
            balance.charge.size, balance.source, balance.target, cost, balance.charge
        )
        return self.offer(moats.bought)

    def _merged(self) -> Ints:
        """The best forest with some of its trees joined, which may pay once they are reshaped."""
        balance, rng = self._balance, self._effort.rng
        terminals = rng.permutation(balance.terminals)
        count = terminals.size if self._runs == 1 else int(terminals.size ** rng.random()) + 1
        cost = perturbed_costs(balance, _TUNING.merging_noise, self._effort)
        cost[self._best] = 0.0
        wanted = mask(balance.charge.size, terminals[:count])
        return np.union1d(self._best, join_nearest(balance.graph, cost, terminals[:1], wanted)[1])
