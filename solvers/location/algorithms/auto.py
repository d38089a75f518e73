"""`auto` and `exact` for facility location and k-median."""

from solvers.deadline import Deadline
from solvers.location.algorithms.lists import list_sites
from solvers.location.algorithms.session import Session
from solvers.location.model import Service
from solvers.search import Search


def run(model: Service, search: Search) -> None:
    _solve(model, search, 60_000)


def run_exact(model: Service, search: Search) -> None:
    _solve(model, search, 600_000)


def _solve(model: Service, search: Search, max_pairs: int) -> None:
    sites = model.travel.every_site
    listing = list_sites(model, sites, sites.size, Deadline())
    assert listing is not None
    Session(model, search, listing).run(max_pairs, patient=True)
