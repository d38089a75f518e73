"""Terminal backup: some optimum is made of paths between two terminals and stars on three.

The practical route lists only groups that can matter. Let m(z) be the distance from terminal z to
the nearest other one. A pair that costs m(x) + m(y) or more is no better than two nearest pairs,
and a star with a leg of m(z) or more is no better than z's nearest pair and the other two's path.
So each terminal needs only the ball of radius m(z) around it.

The groups are the columns of a set-covering MIP, pruned by reduced cost:

    min Σ c_g x_g  subject to  Σ_{g ∋ t} x_g ≥ 1 for each terminal t,  x binary

That pairs and triples suffice is from Karagiozova, "Aspects of network design" (2007).
"""

import math

from solvers.core.lp.choice_proof import prove_choice
from solvers.core.lp.set_partitioning import Columns, best_prices, choose
from solvers.matching.algorithms.published.pair_cover import pair_cover
from solvers.matching.algorithms.reporting import prove_prices
from solvers.matching.algorithms.stars import (
    TerminalBalls,
    TerminalRegions,
)
from solvers.matching.model.pairs import MOST_DISTANCES, Terminals
from solvers.runtime.arrays import all_integral
from solvers.runtime.search import Search


def by_mip(model: Terminals, search: Search) -> None:
    regions, count = TerminalRegions(model, search), model.terminals.size
    regions.offer_nearest()
    regions.prove_spokes()
    if search.finished():
        return
    balls = TerminalBalls(regions, search.deadline)
    pairs = balls.pairs()
    if search.deadline.expired():
        return
    groups = Columns(count, pairs.members, pairs.cost, overlap=True)
    regions.offer(pairs, pair_cover(groups, search.deadline))
    prices = best_prices(groups, search.deadline)
    if balls.complete:
        prove_prices(search, prices)
    elif not search.deadline.expired():
        search.note("Too many terminals are equally near each other to list all their pairs.")
    if search.finished():
        return
    triples, unlisted = balls.triples(prices)
    stars = pairs + triples
    if search.deadline.expired():
        return
    groups = Columns(count, stars.members, stars.cost, overlap=True)
    step = float(all_integral(model.network.cost))
    choose(
        groups,
        prices,
        search.deadline,
        lambda rows: regions.offer(stars, rows),
        search.prove if balls.complete else lambda _: None,
        pair_cover(groups, search.deadline),
        search.objective,
        unlisted,
        step=step,
    )
    if balls.complete and math.isinf(unlisted) and count * model.network.size <= MOST_DISTANCES:
        prove_choice(groups, prices, search, step)
