"""A smaller task for the search: dead ends cut off, and small demands aggregated."""

import numpy as np

from solvers.bulk.algorithms.reporting import reversed_where
from solvers.bulk.algorithms.task import Routes, full_task, task_of
from solvers.bulk.model.traffic import Demands, Traffic
from solvers.runtime.arrays import Ints, floats, ints

# With cables, a bundle fills at most this share of the smallest. With concave costs it is no loss
# to bundle everything between two sites.
BUNDLE_SHARE = 1 / 40
# Cutting off dead ends stores a walk for every demand, so it is skipped for more than this.
MOST_FOLDED_DEMANDS = 200_000
# Each round reads every link, so a longer dead end is only shortened.
_PEELING_ROUNDS = 100


class AggregatedTraffic:
    """`task` routes bundles over the links that leave a choice. `forced` loads the others.

    If `whole`, nothing could be merged, and the bundles are the demands.
    """

    def __init__(self, traffic: Traffic) -> None:
        origin, destination, amount = traffic.demands
        kept, count = traffic.useful.copy(), amount.size
        self._before = self._after = Routes.packed(np.zeros(count, np.int64), ints([]))
        self._backwards = np.zeros(count, np.bool_)
        self.bundle, self._representative = np.arange(count), np.arange(count)
        bundles = traffic.demands
        self.whole = traffic.tree is not None or traffic.k > 1
        self.whole |= traffic.constrained or traffic.skewed
        if not self.whole:
            if traffic.costs.cabled and count <= MOST_FOLDED_DEMANDS:
                origin, destination = self._cut_dead_ends(traffic, kept)
            bundles = self._aggregate(traffic, origin, destination)
        self.forced = sum(r.loads(amount, traffic.links) for r in (self._before, self._after))
        self.task = full_task(traffic) if self.whole else task_of(traffic, bundles, kept)

    def _cut_dead_ends(self, traffic: Traffic, kept: np.ndarray) -> tuple[Ints, Ints]:
        """Peel off sites with one link, in rounds, and walk each demand's ends inwards."""
        tails, size = traffic.tails, traffic.size
        inward, peeled = np.full(size, -1), np.full(size, size)
        for turn in range(min(size, _PEELING_ROUNDS)):
            arcs = np.flatnonzero(np.repeat(kept, 2))
            degree = np.bincount(tails[arcs], minlength=size)
            arcs = arcs[(degree[tails[arcs]] == 1) & (degree[tails[arcs ^ 1]] > 1)]
            if arcs.size == 0:
                break
            inward[tails[arcs]], peeled[tails[arcs]], kept[arcs >> 1] = arcs, turn, False
        ends = [traffic.demands.origin.copy(), traffic.demands.destination.copy()]
        steps: list[list[Ints]] = [[np.empty((2, 0), np.int64)], [np.empty((2, 0), np.int64)]]
        for turn in np.unique(peeled[peeled < size]):
            for side in (0, 1):
                moving = np.flatnonzero((peeled[ends[side]] == turn) & (ends[0] != ends[1]))
                arcs = inward[ends[side][moving]]
                steps[side].append(np.stack([moving, arcs]))
                ends[side][moving] = tails[arcs ^ 1]
        walks = []
        for demand, arcs in map(np.hstack, steps):
            sizes = np.bincount(demand, minlength=ends[0].size)
            walks.append(Routes.packed(sizes, arcs[np.argsort(demand, kind="stable")]))
        self._before, self._after = walks[0], reversed_where(walks[1], walks[1].size > 0)
        return ends[0], ends[1]

    def _aggregate(self, traffic: Traffic, origin: Ints, destination: Ints) -> Demands:
        costs, amount = traffic.costs, traffic.demands.amount
        # The busier end becomes the destination, so that more demands share a search.
        busy = np.bincount(np.append(origin, destination), minlength=traffic.size)
        busy = busy * traffic.size + np.arange(traffic.size)
        self._backwards = busy[origin] > busy[destination]
        origin, destination = np.where(
            self._backwards, [destination, origin], [origin, destination]
        )
        sizes = np.append(costs.capacity, costs.installed)
        most = sizes[sizes > 0].min(initial=np.inf) * BUNDLE_SHARE if costs.cabled else np.inf
        order = np.lexsort([amount, origin, destination])
        order = order[(origin != destination)[order]]
        keys = [origin[order], destination[order], np.cumsum(amount[order]) // most]
        new = np.append(True, np.any([np.diff(key) != 0 for key in keys], axis=0))[: order.size]
        new |= amount[order] > most
        self.bundle = np.full(amount.size, -1)
        self.bundle[order] = np.cumsum(new) - 1
        self._representative = order[new]
        summed = floats(np.bincount(self.bundle[order], amount[order]))
        return Demands(origin[self._representative], destination[self._representative], summed)

    def expand(self, routes: Routes) -> Routes:
        """The route of every demand, from those of the bundles."""
        start, size = (np.append(column, 0)[self.bundle] for column in routes[:2])
        middle = Routes(start, size, routes.pool)
        middle = reversed_where(Routes.packed(size, middle.arcs()), self._backwards)
        parts = self._before, middle, self._after
        offsets = np.cumsum([0, *(part.pool.size for part in parts)])
        starts = np.column_stack([part.start + at for part, at in zip(parts, offsets)])
        sizes = np.column_stack([part.size for part in parts])
        pool = np.concatenate([part.pool for part in parts])
        return Routes.packed(sizes.sum(axis=1), Routes(starts.ravel(), sizes.ravel(), pool).arcs())

    def contract(self, routes: Routes) -> Routes:
        """Each bundle follows its first demand."""
        skipped = self._before.size + self._after.size
        middle = Routes(routes.start + self._before.size, routes.size - skipped, routes.pool)
        start, size, pool = reversed_where(middle, self._backwards)
        return Routes(start[self._representative], size[self._representative], pool)
