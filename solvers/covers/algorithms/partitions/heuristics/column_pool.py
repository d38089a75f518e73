"""Remember the pieces that annealing passes through, and let a MIP combine the best of them.

The MIP is set partitioning over the pool, so its bound says nothing of the instance.
"""

from itertools import pairwise

import numpy as np

from solvers.core.lp.set_partitioning import Columns, best_prices, choose
from solvers.covers.algorithms.partitions.reporting import PartitionContext, Pieces
from solvers.runtime.arrays import Floats, Ints, ints
from solvers.runtime.deadline import Deadline

# More columns per site than this make the MIP slow and seldom help.
_MOST_PER_SITE = 5


class ColumnPool:
    def __init__(self, context: PartitionContext) -> None:
        self.context = context
        self._tours: dict[frozenset[int], tuple[float, list[int]]] = {}

    def add(self, pieces: Pieces, weight: Floats) -> None:
        """`weight` gives each site the cost of its piece."""
        order, limits = pieces.order.tolist(), pieces.limits.tolist()
        for start, end in pairwise(limits):
            tour, cost = order[start:end], float(weight[order[start]])
            key = frozenset(tour)
            self._tours[key] = min((cost, tour), self._tours.get(key, (cost, tour)))

    def combine(self, deadline: Deadline) -> None:
        if not self._tours:  # Time ran out before the first round.
            return
        costs, tours = zip(*self._tours.values())
        width = max(map(len, tours))
        members = ints([tour + [-1] * (width - len(tour)) for tour in tours])
        groups = Columns(self.context.size, members, np.array(costs))
        groups = groups.capped(self.context.search.objective)

        def offer(rows: Ints) -> None:
            listed = members[rows] >= 0
            self.context.offer(
                Pieces(members[rows][listed], np.append(0, np.cumsum(listed.sum(axis=1))))
            )

        prices = best_prices(groups, deadline)
        most = _MOST_PER_SITE * self.context.size
        choose(
            groups,
            prices,
            deadline,
            offer,
            lambda _: None,
            ceiling=self.context.search.objective,
            most=most,
        )
