"""Four problems as simplex matchings, solved by the algorithm of Anshelevich and Karagiozova.

Karagiozova, "Aspects of network design" (2007). Simplex cover doubles the hypergraph. Terminal
backup prices all triples of t terminals in O(t³ n) time, and project assignment those of s students
in O(s³ p). The local search that follows is exact.
"""

import math
from itertools import combinations

import numpy as np

from solvers.core.graph.shortest_paths import shortest_paths
from solvers.core.lp.set_partitioning import Columns, best_prices
from solvers.matching.algorithms.published import anshelevich_karagiozova
from solvers.matching.algorithms.published.pair_cover import cheapest_pairs
from solvers.matching.algorithms.reporting import (
    offer_groups,
    offer_projects,
    prove_prices,
    proved_prices,
)
from solvers.matching.algorithms.stars import Stars, TerminalRegions, pairs_as_stars
from solvers.matching.model.hypergraph import Hypergraph
from solvers.matching.model.pairs import Terminals
from solvers.matching.model.preferences import Preferences
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Ints, ints
from solvers.runtime.search import Search

CUT_SHORT = "Time ran out before the search had tried every neighbour."


def simplex_matching(model: Hypergraph, search: Search) -> None:
    groups = Columns(model.size, model.members, model.cost)
    if model.weighted:
        prices = proved_prices(groups, search)
        done = anshelevich_karagiozova.partition_cheapest(
            groups, prices, search.deadline, lambda rows: offer_groups(model, search, rows)
        )
    else:
        search.prove(0.0, Certificate("barrier"))
        anshelevich_karagiozova.cover_most(
            groups, search.deadline, lambda rows: offer_groups(model, search, rows)
        )
        done = not search.deadline.expired()
    _conclude(search, done)


def simplex_cover(model: Hypergraph, search: Search) -> None:
    """Match the hypergraph together with a mirror copy; a node may pair with its image."""
    size, count, nodes = model.size, model.cost.size, np.arange(model.size)
    groups = Columns(size, model.members, model.cost, overlap=True)
    prices, cheapest = proved_prices(groups, search), cheapest_pairs(groups)
    mirror = np.where(model.members < 0, -1, model.members + size)
    joins = np.column_stack([nodes, nodes + size, np.full(size, -1)])
    cost = np.concatenate([model.cost, model.cost, 2 * model.cost[cheapest]])
    doubled = Columns(2 * size, np.vstack([model.members, mirror, joins]), cost)

    def decode(rows: Ints) -> None:
        alone = cheapest[rows[rows >= 2 * count] - 2 * count]
        for half in (0, 1):
            offer_groups(model, search, np.union1d(rows[rows // count == half] % count, alone))

    done = anshelevich_karagiozova.partition_cheapest(
        doubled, np.tile(prices, 2), search.deadline, decode
    )
    _conclude(search, done)


def _conclude(search: Search, done: bool) -> None:
    if done:
        search.prove(search.objective)
    elif not search.proved():
        search.withdraw_guarantee(CUT_SHORT)


# Size limits, on terminals and on triples times sites: 80 terminals make 82,160 triples, and a
# sweep looks at pairs of those.
PUBLISHED_TERMINALS = 80
PUBLISHED_WORK = 2e9


def too_many_terminals(model: Terminals) -> str | None:
    count = model.terminals.size
    if count > PUBLISHED_TERMINALS or math.comb(count, 3) * model.network.size > PUBLISHED_WORK:
        return (
            f"It prices every triple of terminals at every site, which is too much for {count:,} "
            f"terminals and {model.network.size:,} sites. Use exact."
        )
    return None


def terminal_backup(model: Terminals, search: Search) -> None:
    """Simplex matching on all pairs and triples of terminals, which needs no mirror copy."""
    regions, count = TerminalRegions(model, search), model.terminals.size
    if count == 0:
        regions.offer_nearest()
        return
    stars = _all_stars(regions)
    cover = Columns(count, stars.members, stars.cost, overlap=True)
    prices = best_prices(cover, search.deadline)
    prove_prices(search, prices)
    done = anshelevich_karagiozova.partition_cheapest(
        Columns(count, stars.members, stars.cost),
        prices,
        search.deadline,
        lambda rows: regions.offer(stars, rows),
    )
    _conclude(search, done)


def _all_stars(regions: TerminalRegions) -> Stars:
    terminals, cost = regions.terminals, regions.network.cost
    away = np.array([shortest_paths(regions.graph, cost, ints([t])).distance for t in terminals])
    a, b = np.triu_indices(terminals.size, 1)
    members, costs, centres = [], [], []
    for x, y in zip(a.tolist(), b.tolist()):
        total = away[x] + away[y] + away[y + 1 :]
        members += [(x, y, z) for z in range(y + 1, terminals.size)]
        costs.append(total.min(axis=1))
        centres.append(total.argmin(axis=1))
    triples = Stars(ints(members).reshape(-1, 3), np.concatenate(costs), np.concatenate(centres))
    stars = pairs_as_stars(a, b, away[a, terminals[b]], terminals[a]) + triples
    joined = np.isfinite(stars.cost)
    return Stars(stars.members[joined], stars.cost[joined], stars.centre[joined])


# The same limit on triples as for terminals.
PUBLISHED_STUDENTS = 80


def too_many_students(model: Preferences) -> str | None:
    if model.instance.size > PUBLISHED_STUDENTS:
        return (
            f"It lists every triple, so it takes at most {PUBLISHED_STUDENTS} students. Use exact."
        )
    return None


def project_assignment(model: Preferences, search: Search) -> None:
    """Each pair and triple takes its best project. Groups on the same project merge."""
    size = model.instance.size
    pairs = [(*pair, -1) for pair in combinations(range(size), 2)]
    members = ints(pairs + list(combinations(range(size), 3)))
    value, project = np.full(len(members), -np.inf), np.zeros(len(members), np.int64)
    for candidate, utility in enumerate(model.utility.T):
        total = np.append(utility, 0.0)[members].sum(axis=1)
        project, value = np.where(total > value, candidate, project), np.maximum(total, value)
    possible = np.isfinite(value)
    groups, project = Columns(size, members[possible], -value[possible]), project[possible]
    prices = best_prices(groups, search.deadline)
    prove_prices(search, model.utility.max(axis=1), sign=-1)
    prove_prices(search, -prices, sign=-1)

    def offer(rows: Ints) -> None:
        assigned = np.empty(size + 1, np.int64)
        assigned[groups.members[rows]] = project[rows, None]
        offer_projects(model, search, assigned[:size])

    _conclude(
        search, anshelevich_karagiozova.partition_cheapest(groups, prices, search.deadline, offer)
    )
