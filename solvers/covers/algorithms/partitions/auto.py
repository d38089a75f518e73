"""`auto` and `exact` for partitions: construct, bound, anneal, and prove what is in reach."""

import numpy as np

from solvers.core.primal_dual.kruskal import until_large_enough
from solvers.core.search.annealing import geometric_cooling
from solvers.core.search.random_streams import new_stream
from solvers.covers.algorithms.heuristics.rounds import rounds
from solvers.covers.algorithms.partitions.exact import optimal_partition
from solvers.covers.algorithms.partitions.heuristics import cross_exchange
from solvers.covers.algorithms.partitions.heuristics.column_pool import ColumnPool
from solvers.covers.algorithms.partitions.heuristics.cycle_patching import patched_cycles
from solvers.covers.algorithms.partitions.published import primal_dual
from solvers.covers.algorithms.partitions.reporting import SMALL_TREE, PartitionContext, Pieces
from solvers.covers.model.data import Partition
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search

# The longest round.
MOVES_PER_SITE = 2000
# The first temperature, as a share of the cost per site.
FIRST_TEMPERATURE = {"tree": 0.5, "path": 0.5, "cycle": 0.9}
# The last temperature of a round, as a share of the first.
FINAL_SHARE = 0.05
# The pool takes the pieces after each stage, and gains from several rounds of full length.
STAGES, REPEATS = 32, 8
# Up to these sizes, a MIP recombines the pieces that were seen.
POOLED_SITES, POOLED_K = 1500, 16
# Below this many sites, the exact method is quicker than annealing.
TINY = 12
_SHAPES = {"tree": cross_exchange.TREE, "path": cross_exchange.PATH, "cycle": cross_exchange.CYCLE}


def auto(model: Partition, search: Search) -> None:
    desk = PartitionContext(model, search)
    pieces = construct(desk)
    if not optimal_partition.is_quick(model):
        improve(desk, pieces, search.deadline, REPEATS)
        return
    with search.deadline.share(0.5) as deadline:
        _improve_then_prove(desk, pieces, deadline)
    improve(desk, pieces, search.deadline, REPEATS)


def exact(model: Partition, search: Search) -> None:
    desk = PartitionContext(model, search)
    _improve_then_prove(desk, construct(desk), search.deadline)


def _improve_then_prove(desk: PartitionContext, pieces: Pieces, deadline: Deadline) -> None:
    if desk.size > TINY and not optimal_partition.is_matching(desk.model):
        with deadline.share(0.3) as part:
            improve(desk, pieces, part, repeats=1)
    if not desk.search.proved():
        optimal_partition.solve(desk, deadline)


def construct(desk: PartitionContext) -> Pieces:
    """Report the published algorithms' answers and bounds, and return pieces to anneal."""
    model, graph = desk.model, desk.graph
    merges = primal_dual.prove_levels(desk)
    if not model.exact:
        pieces = primal_dual.offer_large_enough(desk, until_large_enough(merges, model.k))
    else:
        tours = desk.tours(graph.source[merges.bought], graph.target[merges.bought])
        desk.offer(pieces := primal_dual.cut_tours(desk, tours))
        if not desk.search.finished():
            tours = _shortened(desk, primal_dual.divisible_tours(desk))
            pieces = primal_dual.cut_tours(desk, tours)
    desk.offer(pieces := _shortened(desk, pieces))
    if model.shape == "cycle" and not model.exact and desk.size > TINY:
        with desk.search.deadline.share(0.5) as deadline:
            if (patched := patched_cycles(desk, pieces, deadline)) is not None:
                desk.offer(pieces := _shortened(desk, patched))
    return pieces


def _shortened(desk: PartitionContext, pieces: Pieces) -> Pieces:
    order = pieces.order.copy()
    if desk.size > TINY:
        with desk.search.deadline.share(0.3) as deadline:
            cross_exchange.two_opt(
                desk.space, desk.neighbours, order, pieces.limits, deadline.alarm
            )
    return Pieces(order, pieces.limits)


def improve(desk: PartitionContext, pieces: Pieces, deadline: Deadline, repeats: int) -> None:
    model, search = desk.model, desk.search
    # Large trees are too slow to span at every move, so their sites are arranged as paths.
    slow = model.shape == "tree" and np.diff(pieces.limits).max() > 4 * SMALL_TREE
    rules = cross_exchange.ExchangeRules(
        _SHAPES["path" if slow else model.shape], model.k, model.exact
    )
    after = pieces.legs[np.argsort(pieces.order), 1].copy()
    pool = ColumnPool(desk) if desk.size <= POOLED_SITES and model.k <= POOLED_K else None
    nodes = np.arange(desk.size)
    with deadline.share(0.7 if pool else 1.0) as part:
        for each in rounds(
            search, part, STAGES * desk.size // 4, MOVES_PER_SITE * desk.size, repeats
        ):
            first = FIRST_TEMPERATURE[model.shape] * each.warmth * search.objective / desk.size
            stream = new_stream(each.seed)
            for stage in range(STAGES):
                temperature = geometric_cooling(first, FINAL_SHARE, stage / (STAGES - 1))
                work = each.moves // STAGES, temperature, stream, part.alarm
                weight = cross_exchange.anneal(desk.space, rules, desk.neighbours, after, *work)
                if pool:
                    pool.add(desk.cycles(nodes, after), weight)
                if part.expired():
                    break
            desk.offer(desk.cycles(nodes, after))
    if pool and not (search.proved() or deadline.expired()):
        pool.combine(deadline)
