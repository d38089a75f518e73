"""Terminal backup: some optimum is made of paths between two terminals and stars on three.

The practical route lists only groups that can matter. Let m(z) be the distance from terminal z to
the nearest other one. A pair that costs m(x) + m(y) or more is no better than two nearest pairs,
and a star with a leg of m(z) or more is no better than z's nearest pair and the other two's path.
So each terminal needs only the ball of radius m(z) around it.
"""

from solvers.core.lp.set_partitioning import Columns, best_prices, choose
from solvers.matching.algorithms.published.pair_cover import pair_cover
from solvers.matching.algorithms.reporting import prove_prices
from solvers.matching.algorithms.stars import (
    Neighbourhoods,
    Reach,
)
from solvers.matching.model.pairs import Terminals
from solvers.runtime.arrays import all_integral
from solvers.runtime.search import Search


def by_mip(model: Terminals, search: Search) -> None:
    reach, count = Reach(model, search), model.terminals.size
    reach.offer_nearest()
    if search.finished():
        return
    near = Neighbourhoods(reach, search.deadline)
    pairs = near.pairs()
    groups = Columns(count, pairs.members, pairs.cost, overlap=True)
    reach.offer(pairs, pair_cover(groups, search.deadline))
    prices = best_prices(groups, search.deadline)
    if near.complete:
        prove_prices(search, prices)
    elif not search.deadline.expired():
        search.note("Too many terminals are equally near each other to list all their pairs.")
    if search.finished():
        return
    triples, unlisted = near.triples(prices)
    stars = pairs + triples
    groups = Columns(count, stars.members, stars.cost, overlap=True)
    choose(
        groups,
        prices,
        search.deadline,
        lambda rows: reach.offer(stars, rows),
        search.prove if near.complete else lambda _: None,
        pair_cover(groups, search.deadline),
        search.objective,
        unlisted,
        step=float(all_integral(model.network.cost)),
    )
