"""`auto` and `exact` for tree covers: pack a spanning tree, anneal, and prove what is in reach."""

from collections.abc import Iterator

import numpy as np

from solvers.core.graph.csr import RootedForest, adjacency, root_forest
from solvers.core.graph.spanning import find
from solvers.covers.algorithms.heuristics.rounds import Round, rounds
from solvers.covers.algorithms.trees.exact import optimal_cover
from solvers.covers.algorithms.trees.heuristics.tree_annealing import (
    MOST_BORROWED,
    Aim,
    Shares,
    anneal,
    new_recut_scratch,
    weigh,
)
from solvers.covers.algorithms.trees.reporting import (
    cheapest_forest,
    offer_cover,
    prove_forest_bound,
)
from solvers.covers.model.data import Bounded, MinMax
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.jit import kernel
from solvers.runtime.search import Search

# Up to this many sites, dynamic programming over subsets is quicker than annealing.
EXACT_UP_TO = 18
# The longest round. Beyond it, repeating a round gains more than lengthening it.
MOVES_PER_SITE, FEWEST_MOVES = 300, 20_000
# The first temperature, in mean links of the spanning tree.
FIRST_TEMPERATURE = 1.5
# Rounds alternate between pressing on the heaviest tree alone and on all heavy ones.
SOFTNESS = (0.03, 0.08)
# With more trees than this, starting afresh with one fewer does not catch up.
RETRIED_UP_TO = 60


def auto(model: MinMax | Bounded, search: Search) -> None:
    balancer = Balancer(model, search)
    if model.network.size <= EXACT_UP_TO:
        optimal_cover.by_subsets(model, search)
    else:
        balancer.improve(search.deadline)


def exact(model: MinMax | Bounded, search: Search) -> None:
    balancer = Balancer(model, search)
    if model.network.size > EXACT_UP_TO:
        with search.deadline.share(0.3) as deadline:
            balancer.improve(deadline)
    if model.network.size <= optimal_cover.SUBSETS_UP_TO:
        optimal_cover.by_subsets(model, search)
    else:
        optimal_cover.by_mip(model, search)


class Balancer:
    """Making one reports the forest bound and a first cover."""

    def __init__(self, model: MinMax | Bounded, search: Search) -> None:
        self.model, self.search, self.network = model, search, model.network
        size, source, target = self.network.size, self.network.source, self.network.target
        self.links = cheapest_forest(self.network)
        prove_forest_bound(model, self.links, search)
        self.graph = adjacency(size, source, target)
        self.forest = root_forest(size, source, target, self.links, 0)
        self.shares = (
            self._packed_into(model.k) if isinstance(model, MinMax) else self._packed(model.limit)
        )
        self._report(self.shares)

    def improve(self, deadline: Deadline) -> None:
        model, search = self.model, self.search
        if isinstance(model, MinMax):
            self._balance(self.shares, search.bound, deadline, repeats=4)
            return
        few = search.objective <= RETRIED_UP_TO
        with deadline.share(0.4 if few else 1.0) as part:
            for each in self._rounds(part, repeats=2):
                self._anneal(self.shares, Aim(model.limit, 0.0), each, part)
        while few and not search.proved() and not deadline.expired():
            count = int(search.objective)
            self._balance(self._packed_into(count - 1), model.limit, deadline, repeats=3)
            if search.objective == count:
                return

    def _balance(self, shares: Shares, enough: float, deadline: Deadline, repeats: int) -> None:
        before = self.search.objective
        for turn, each in enumerate(self._rounds(deadline, repeats)):
            self._anneal(shares, Aim(enough, SOFTNESS[turn % 2]), each, deadline)
            if isinstance(self.model, Bounded) and self.search.objective < before:
                return

    def _rounds(self, deadline: Deadline, repeats: int) -> Iterator[Round]:
        longest = max(FEWEST_MOVES, MOVES_PER_SITE * self.network.size)
        return rounds(self.search, deadline, 10 * len(self.shares.borrowed), longest, repeats)

    def _anneal(self, shares: Shares, aim: Aim, each: Round, deadline: Deadline) -> None:
        scratch = new_recut_scratch(self.graph, self.network.cost, shares, each.seed)
        weigh(scratch)
        temperature = FIRST_TEMPERATURE * each.warmth * float(self.network.cost[self.links].mean())
        anneal(scratch, shares, aim, each.moves, temperature, deadline.alarm)
        self._report(shares)

    def _report(self, shares: Shares) -> None:
        offer_cover(
            self.search,
            self.model,
            *weigh(new_recut_scratch(self.graph, self.network.cost, shares)),
        )

    def _packed(self, limit: float, slots: int = 0) -> Shares:
        owner, hub = _pack(self.forest, self.network.cost, limit)
        trees, owner = np.unique(owner, return_inverse=True)
        borrowed = np.full((max(slots, trees.size), MOST_BORROWED), -1)
        borrowed[: trees.size, 0] = hub[trees]
        return Shares(owner, borrowed)

    def _packed_into(self, count: int) -> Shares:
        low, high = 0.0, float(self.network.cost[self.links].sum()) * (1 + 1e-9)
        for step in range(30):
            limit = (low + high) / 2 if step else 0.0
            owner = _pack(self.forest, self.network.cost, limit)[0]
            low, high = (
                (low, limit) if np.count_nonzero(np.bincount(owner)) <= count else (limit, high)
            )
        return self._packed(high, count)


@kernel
def _pack(forest: RootedForest, cost: Floats, limit: float) -> tuple[Ints, Ints]:
    """Fill trees from the leaves up. Returns each site's tree, and the site each tree borrows.

    When a branch does not fit into the tree at its parent, the heavier of the two is closed.
    """
    size = forest.order.size
    leader, open_tree, load = np.arange(size), np.arange(size), np.zeros(size)
    hub = np.full(size, -1, np.int64)
    for at in range(size - 1, -1, -1):
        v = forest.order[at]
        above = forest.parent[v]
        if above < 0:
            continue
        branch = load[v] + cost[forest.edge[v]]
        if load[above] + branch <= limit:
            leader[open_tree[v]] = open_tree[above]
            load[above] += branch
        elif branch < load[above]:
            hub[open_tree[above]] = above
            open_tree[above], load[above] = open_tree[v], branch
    for v in range(size):
        open_tree[v] = find(leader, open_tree[v])
    return open_tree, hub
