"""A lower bound for Steiner forests from one dual ascent per group.

Put the groups in order and give each a share of the cost. Every tree of a forest has a first
group. Layer j bounds what a tree with first group j costs plus the shares of the later groups that
it leaves out. If no layer finds a tree that is cheaper than its groups' shares, these add up to a
bound. Shares are therefore set from the last group backwards, each as high as its layer allows.

Each layer is a prize-collecting form of Wong's dual ascent (1984), so one bound for g groups takes
g + 1 ascents.
"""

from collections.abc import Iterator

import numpy as np

from solvers.core.graph.shortest_paths import shortest_paths
from solvers.core.search.portfolio import Effort
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, Ints, floats, ints
from solvers.steiner.algorithms.forests.balance import Balance
from solvers.steiner.algorithms.trees.bounds.dual_ascent import AscentSteps, ascend, zero_dual
from solvers.steiner.algorithms.trees.task import Task

# A share is at most this many times what the group pays in one tree for all. Empirical.
CEILINGS = (1.0, 1.1, 100.0, 1.0, 1.04, 0.95, 1.2, 1.0, 1.1, 1.02, 1.0, 1.05)
# In units of effort, for one set of layers. A larger instance does without this bound.
MOST_WORK = 3e7
# On the order of the terminals, so that a repeated ceiling gives another bound. Empirical.
_ORDER_NOISE = 0.3


def widest_first(balance: Balance, effort: Effort) -> Ints:
    """One member of each group, ordered by the distance to its farthest fellow."""
    roots = balance.terminals[np.unique(balance.group, return_index=True)[1]]
    width = np.zeros(roots.size)
    for group in range(roots.size):
        if effort.expired():
            break
        distance = shortest_paths(balance.graph, balance.cost, roots[group : group + 1]).distance
        width[group] = distance[balance.terminals[balance.group == group]].max()
        effort.charge(balance)
    return roots[np.argsort(-width, kind="stable")]


def layered_bounds(balance: Balance, effort: Effort) -> Iterator[tuple[float, Certificate] | None]:
    """Yields None after each ascent, and a bound after each set of layers."""
    groups, size = int(balance.group.max()) + 1, balance.charge.size
    if balance.group[0] < 0 or 2 * groups * (size + balance.cost.size / 4) > MOST_WORK:
        return
    roots = widest_first(balance, effort)
    root_of_group = np.empty(groups, np.int64)
    root_of_group[balance.group[np.searchsorted(balance.terminals, roots)]] = roots
    prize_holder = np.arange(size)
    prize_holder[balance.terminals] = root_of_group[balance.group]

    def layer(first: int, share: Floats) -> AscentSteps:
        prize = np.zeros(size)
        prize[roots[first:]], prize[roots[first]] = share[first:], np.inf
        task = Task(balance.graph, balance.source, balance.target, balance.cost, prize, 0)
        return ascend(task, zero_dual(task, roots[first]), effort, _ORDER_NOISE, prize_holder)

    for ceiling in CEILINGS:
        single_tree = layer(0, np.full(groups, balance.cost.sum()))
        share = floats(
            ceiling * np.bincount(prize_holder[single_tree.centre], single_tree.radius, size)[roots]
        )
        steps: list[tuple[Ints, Floats]] = []
        bound = 0.0
        for first in reversed(range(groups)):
            yield None
            dual, centre, radius = layer(first, share)
            steps.append((centre, radius))
            most = dual.bound - share[first + 1 :].sum()
            share[first] = np.clip(most, 0, share[first])
            bound += min(most, 0.0) if first else dual.bound
        centres, radii = zip(*reversed(steps))
        arrays = {
            "root": roots,
            "share": share,
            "centre": np.concatenate(centres),
            "radius": np.concatenate(radii),
            "layer_end": np.cumsum(ints([centre.size for centre in centres])),
        }
        yield bound, Certificate("layered-ascent", arrays)
