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
    context = PartitionContext(model, search)
    pieces = construct(context)
    if not optimal_partition.is_quick(model):
        improve(context, pieces, search.deadline, REPEATS)
        return
    with search.deadline.share(0.5) as deadline:
        _improve_then_prove(context, pieces, deadline)
    improve(context, pieces, search.deadline, REPEATS)


def exact(model: Partition, search: Search) -> None:
    context = PartitionContext(model, search)
    _improve_then_prove(context, construct(context), search.deadline)


def _improve_then_prove(context: PartitionContext, pieces: Pieces, deadline: Deadline) -> None:
    if context.size > TINY and not optimal_partition.is_matching(context.model):
        with deadline.share(0.3) as part:
            improve(context, pieces, part, repeats=1)
    if not context.search.proved():
        optimal_partition.solve(context, deadline)


def construct(context: PartitionContext) -> Pieces:
    """Report the published algorithms' answers and bounds, and return pieces to anneal."""
    model, graph = context.model, context.graph
    merges = primal_dual.prove_levels(context)
    if not model.exact:
        pieces = primal_dual.offer_large_enough(context, until_large_enough(merges, model.k))
    else:
        tours = context.tours(graph.source[merges.bought], graph.target[merges.bought])
        context.offer(pieces := primal_dual.cut_tours(context, tours))
        if not context.search.finished():
            tours = _shortened(context, primal_dual.divisible_tours(context))
            pieces = primal_dual.cut_tours(context, tours)
    context.offer(pieces := _shortened(context, pieces))
    if model.shape == "cycle" and not model.exact and context.size > TINY:
        with context.search.deadline.share(0.5) as deadline:
            if (patched := patched_cycles(context, pieces, deadline)) is not None:
                context.offer(pieces := _shortened(context, patched))
    return pieces


def _shortened(context: PartitionContext, pieces: Pieces) -> Pieces:
    order = pieces.order.copy()
    if context.size > TINY:
        with context.search.deadline.share(0.3) as deadline:
            cross_exchange.two_opt(
                context.space, context.neighbours, order, pieces.limits, deadline.alarm
            )
    return Pieces(order, pieces.limits)


def improve(context: PartitionContext, pieces: Pieces, deadline: Deadline, repeats: int) -> None:
    model, search = context.model, context.search
    # Large trees are too slow to span at every move, so their sites are arranged as paths.
    slow = model.shape == "tree" and np.diff(pieces.limits).max() > 4 * SMALL_TREE
    rules = cross_exchange.ExchangeRules(
        _SHAPES["path" if slow else model.shape], model.k, model.exact
    )
    after = pieces.legs[np.argsort(pieces.order), 1].copy()
    pool = ColumnPool(context) if context.size <= POOLED_SITES and model.k <= POOLED_K else None
    nodes = np.arange(context.size)
    with deadline.share(0.7 if pool else 1.0) as part:
        for each in rounds(
            search, part, STAGES * context.size // 4, MOVES_PER_SITE * context.size, repeats
        ):
            first = FIRST_TEMPERATURE[model.shape] * each.warmth * search.objective / context.size
            stream = new_stream(each.seed)
            for stage in range(STAGES):
                temperature = geometric_cooling(first, FINAL_SHARE, stage / (STAGES - 1))
                work = each.moves // STAGES, temperature, stream, part.alarm
                weight = cross_exchange.anneal(
                    context.space, rules, context.neighbours, after, *work
                )
                if pool:
                    pool.add(context.cycles(nodes, after), weight)
                if part.expired():
                    break
            context.offer(context.cycles(nodes, after))
    if pool and not (search.proved() or deadline.expired()):
        pool.combine(deadline)
