"""`auto` and `exact` for the three questions of reach. `exact` also hands the model to HiGHS."""

from solvers.location.algorithms.covering import centers, coverage, covers
from solvers.location.model.covering import Covering
from solvers.runtime.search import Search

_BY_GOAL = {"radius": centers.solve, "demand": coverage.solve, "sites": covers.solve}


def run(model: Covering, search: Search) -> None:
    _BY_GOAL[model.goal](model, search, False)


def run_exact(model: Covering, search: Search) -> None:
    _BY_GOAL[model.goal](model, search, True)
