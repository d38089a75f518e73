"""`auto` and `exact`: construct, improve, bound, and turn to HiGHS."""

from solvers.bulk.algorithms import baseline, exact
from solvers.bulk.algorithms.designs import Designs
from solvers.bulk.algorithms.improving import Improver, Schedule
from solvers.bulk.algorithms.lagrangian import Relaxation
from solvers.bulk.model.traffic import Traffic
from solvers.search import Search

QUICK_COLUMNS = 6_000
# Above this many demands times links, shortest paths are too slow to be the first answer.
SLOW_START = 5_000_000


def run(traffic: Traffic, search: Search) -> None:
    designs, relaxation = _begin(traffic, search)
    if search.finished():
        return
    improver, deadline = Improver(designs), search.deadline
    searches = 100 * improver.task.amount.size
    if searches:
        _improve(improver, searches, search)
    with deadline.share(0.3) as phase:
        if relaxation.fits:
            relaxation.ascend(400, phase)
    if exact.columns(traffic) <= QUICK_COLUMNS and not search.finished():
        with deadline.share(0.4) as phase:
            exact.prove_optimal(designs, phase)
    while searches and not search.finished():
        searches *= 2
        _improve(improver, searches, search)


def run_exact(traffic: Traffic, search: Search) -> None:
    designs, _ = _begin(traffic, search)
    if not search.finished():
        exact.prove_optimal(designs, search.deadline)


def _improve(improver: Improver, searches: int, search: Search) -> None:
    routes = improver.fresh_start(search.deadline) or improver.incumbent()
    if routes is not None:
        improver.run(routes, searches, Schedule(0.1, 0.3, 0.3), search.deadline)


def _begin(traffic: Traffic, search: Search) -> tuple[Designs, Relaxation]:
    designs = Designs(traffic, search)
    relaxation = Relaxation(designs)
    if not search.proved():
        slow = traffic.demands.amount.size * traffic.links > SLOW_START
        if slow and traffic.tree is None and traffic.k == 1:
            designs.offer(baseline.forest_routes(designs))
        designs.offer(baseline.shortest_routes(designs, search.deadline.alarm))
    with search.deadline.share(0.2) as phase:
        relaxation.bound_at_once(phase)
    return designs, relaxation
