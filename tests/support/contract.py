"""What a problem supplies to join the property suite: CASES in tests/solvers/<family>/cases.py."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solvers import catalogue
from solvers.model.instance import Instance, Table
from solvers.solve import solve


@dataclass(frozen=True)
class Case:
    # (rng, style) -> (instance, parameters), small enough for brute force.
    generate: Callable
    # (instance, parameters) -> the optimum, or None if infeasible. Shares no code with solvers.
    brute_force: Callable
    # (question, solution) -> damaged solutions, all of which the checker must reject.
    damage: Callable
    trials: int = 36


@dataclass(frozen=True)
class Style:
    """Which awkward features a random instance has."""

    ties: bool
    zeros: bool
    parallel: bool
    disconnected: bool
    scale: float
    # "mixed": a few costs are huge. "barred": most are. "offset": all are, and differ by little.
    sizes: str = ""
    huge: float = 0.0
    whole: bool = False

    @classmethod
    def of_trial(cls, trial):
        scale = (1.0, 1.0, 1e-7, 1.0, 1.0, 1e9, 1.0)[trial % 7]
        return cls(trial % 2 == 1, trial % 3 == 1, trial % 4 >= 2, trial % 5 == 4, scale)

    @classmethod
    def harsh(cls, trial):
        """Costs as planners write "no route" or "must visit". Three trials in four are whole."""
        sizes, huge = ("mixed", "barred", "offset")[trial % 3], (999_999_999, 1e12)[trial // 3 % 2]
        features = trial % 5 == 1, trial % 5 == 3, trial % 2 == 1, False
        return cls(*features, 1.0, sizes, huge, trial % 4 != 3)

    def costs(self, rng, shape):
        values = self._plain_costs(rng, shape)
        if not self.sizes:
            return values
        values = np.round(values) if self.whole else values
        if self.sizes == "offset":
            return values + self.huge
        return np.where(
            rng.random(shape) < (0.25 if self.sizes == "mixed" else 0.7), self.huge, values
        )

    def _plain_costs(self, rng, shape):
        if self.ties:
            values = rng.integers(1, 4, shape).astype(float)
        else:
            values = np.round(rng.uniform(1, 20, shape), rng.choice([0, 6]))
        return values * (rng.random(shape) > 0.25 * self.zeros) * self.scale

    def edges(self, rng, size, count):
        """About `count` edges with source, target and cost columns."""
        pairs = [(int(rng.integers(v)), v) for v in range(1, size)]
        others = [p for p in itertools.combinations(range(size), 2) if p not in pairs]
        spare = max(0, count - len(pairs) - 2 * self.parallel)
        pairs += [others[i] for i in rng.permutation(len(others))[:spare]]
        if self.parallel and pairs:
            pairs += [pairs[rng.integers(len(pairs))][::-1], (size - 1, size - 1)]
        if self.disconnected:
            side = rng.random(size) < 0.3
            pairs = [(u, v) for u, v in pairs if side[u] == side[v]]
        source, target = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        return {"source": source, "target": target, "cost": self.costs(rng, len(pairs))}


def names(size):
    return [f"n{node}" for node in range(size)]


def network(links, size=None, **fields):
    """An instance from (u, v, cost) triples, whose labels are 0, 1, 2 and so on."""
    source, target, cost = zip(*links)
    labels = list(range(size or max(source + target) + 1))
    edges = Table(source=source, target=target, cost=np.array(cost, dtype=float))
    return Instance(labels, edges=edges, **fields)


def run(instance, problem, algorithm="auto", time_limit=20, seed=0, **parameters):
    return solve(catalogue.problem(problem).pose(instance, parameters), algorithm, time_limit, seed)


def subsets(items):
    items = list(items)
    for count in range(len(items) + 1):
        yield from itertools.combinations(items, count)


def component_of(size, pairs):
    """A component name for each node."""
    name = list(range(size))
    for u, v in pairs:
        old, new = name[u], name[v]
        name = [new if own == old else own for own in name]
    return name


def with_edges(solution, keep):
    """The solution with these positions of its edge list, and of their values."""
    values = {name: column[keep] for name, column in solution.edge_values.items()}
    return replace(solution, edges=solution.edges[keep], ends=None, edge_values=values)
