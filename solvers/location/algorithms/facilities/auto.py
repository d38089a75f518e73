"""`auto` and `exact` for facility location and k-median: which lists to search, by size."""

from solvers.location.algorithms.facilities.exact import reduced_cost_fixing
from solvers.location.algorithms.facilities.heuristics import sampling
from solvers.location.algorithms.facilities.neighbour_lists import (
    MAX_ENTRIES,
    depth_for,
    list_sites,
)
from solvers.location.algorithms.facilities.primal_dual_search import PrimalDualSearch
from solvers.location.algorithms.reporting import offered_sites
from solvers.location.algorithms.too_few import require_enough_sites
from solvers.location.model.data import Service
from solvers.location.model.travel import Tabulated
from solvers.runtime.arrays import ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search

# A table of this size is listed whole, in a time too short to interrupt.
SMALL_TABLE = 2_000_000


def run(model: Service, search: Search) -> None:
    _solve(model, search, insistent=False)


def run_exact(model: Service, search: Search) -> None:
    _solve(model, search, insistent=True)


def _solve(model: Service, search: Search, insistent: bool) -> None:
    if model.settings["max_distance"] is not None:
        require_enough_sites(model, search, 0.3)
    sites, clients = model.travel.every_site, model.clients.size
    if isinstance(model.travel, Tabulated) and sites.size * clients <= SMALL_TABLE:
        listing = list_sites(model, sites, sites.size, Deadline())
        assert listing is not None
        reduced_cost_fixing.run(PrimalDualSearch(model, search, listing), insistent)
        return
    sampling.first_answer(model, search)
    if not search.finished():
        size = max(3 * offered_sites(search, model).size + 30, SMALL_TABLE // 4 // clients)
        sampling.sample_round(model, search, size, ints([]))
    deepest = min(MAX_ENTRIES // clients, sites.size)
    depth = depth_for(sites.size, offered_sites(search, model).size)
    depth = max(depth, SMALL_TABLE // clients) if depth <= 2 * deepest else 0
    while (
        depth
        and not search.finished()
        and model.travel.search_seconds < search.deadline.remaining()
    ):
        depth = min(depth, deepest)
        with search.deadline.share(0.6) as phase:
            listing = list_sites(model, sites, depth, phase)
        if listing is None:
            break
        reduced_cost_fixing.run(PrimalDualSearch(model, search, listing), insistent)
        del listing
        depth = 3 * depth if depth < deepest else 0
    sampling.keep_sampling(model, search)
