"""The default and the exact method: the same parts, with the time shared out differently."""

from solvers.deadline import clock
from solvers.search import Search
from solvers.tours.algorithms.branching import RELAX_UP_TO, BranchAndCut
from solvers.tours.algorithms.improving import Improver
from solvers.tours.algorithms.pricing import PRICE_UP_TO, BranchAndPrice
from solvers.tours.algorithms.regions import Regions, route_from_tree
from solvers.tours.algorithms.stops import TABLE_UP_TO, Stops, candidates
from solvers.tours.algorithms.tolls import prove_by_tolls
from solvers.tours.model import Trip


def too_many_for_a_table(trip: Trip) -> str | None:
    if trip.hours is not None or not trip.travel.on_points:
        return None
    return _too_many(trip, TABLE_UP_TO)


def too_many_for_a_proof(trip: Trip) -> str | None:
    return _too_many(trip, RELAX_UP_TO - 2)


def _too_many(trip: Trip, most: int) -> str | None:
    count = candidates(trip).size
    return f"It takes up to {most:,} reachable sites, not {count:,}." if count > most else None


def greedy(trip: Trip, search: Search) -> None:
    stops = _begin(trip, search)
    Improver(stops).complete(stops.first_route())


def run(trip: Trip, search: Search) -> None:
    _solve(_begin(trip, search), proving=0.45)


def exact(trip: Trip, search: Search) -> None:
    _solve(_begin(trip, search), proving=0.9)


def _begin(trip: Trip, search: Search) -> Stops:
    stops = Stops(trip, search)
    stops.offer(stops.first_route())
    prove_by_tolls(stops)
    return stops


def _solve(stops: Stops, proving: float) -> None:
    search = stops.search
    if not stops.tabular:
        regions = Regions(stops, route_from_tree(stops))
        regions.offer()
        steps = 20
        while not search.finished():
            regions.sweep(steps, 0.3, 0.03)
            steps *= 2
        return
    improver = Improver(stops)
    improver.anneal(stops.first_route(), 20 * stops.size)
    tree: BranchAndCut | BranchAndPrice | None = None
    if search.finished():
        return
    if stops.complete and stops.trip.hours is not None and stops.size <= PRICE_UP_TO:
        tree = BranchAndPrice(stops, improver)
    elif stops.complete and stops.size <= RELAX_UP_TO:
        tree = BranchAndCut(stops, improver)
    allowance = proving * search.deadline.remaining()
    while not search.finished():
        if isinstance(tree, BranchAndPrice) and tree.stuck:
            tree = BranchAndCut(stops, improver)
        if tree is not None and allowance > 0:
            started = clock()
            with search.deadline.share(1.0, allowance) as phase:
                tree.advance(phase, 50)
            allowance -= clock() - started
        if not search.finished():
            improver.anneal(improver.fresh_start(), 100 * stops.size)
