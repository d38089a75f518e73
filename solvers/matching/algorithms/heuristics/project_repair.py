"""Project assignment by first choices, mended where a student is left alone.

A greedy repair with no guarantee, in O(s (s + p)) time for s students and p projects. The sum of
the first choices is the bound.
"""

import numpy as np

from solvers.matching.algorithms.reporting import offer_projects, prove_prices
from solvers.matching.model.preferences import Preferences
from solvers.runtime.arrays import Ints
from solvers.runtime.search import Search


def by_repair(model: Preferences, search: Search) -> Ints | None:
    """All take their favourite; whoever is alone moves or recruits a partner, as is cheaper."""
    utility, students = model.utility, np.arange(model.instance.size)
    prove_prices(search, utility.max(axis=1))
    project = utility.argmax(axis=1)
    count = np.bincount(project, minlength=utility.shape[1])
    for lone in np.flatnonzero(count[project] == 1):
        own = project[lone]
        if count[own] > 1:
            continue
        moving = np.where(count > 0, utility[lone] - utility[lone, own], -np.inf)
        joining = np.where(
            count[project] != 2, utility[:, own] - utility[students, project], -np.inf
        )
        moving[own] = joining[lone] = -np.inf
        if max(moving.max(), joining.max()) == -np.inf:
            return None
        student, to = (
            (lone, moving.argmax()) if moving.max() >= joining.max() else (joining.argmax(), own)
        )
        count[project[student]] -= 1
        count[to] += 1
        project[student] = to
    offer_projects(model, search, project)
    return project


def repair(model: Preferences, search: Search) -> None:
    by_repair(model, search)
