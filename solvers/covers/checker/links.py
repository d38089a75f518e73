"""Links that several trees or legs may use, each paying in full."""

import numpy as np

from solvers.checking.reading import indices
from solvers.errors import CheckError
from solvers.model.instance import Column
from solvers.model.links import Network
from solvers.model.solution import Solution
from solvers.runtime.arrays import Ints


def read_uses(network: Network, solution: Solution, user: str, users: int) -> tuple[Ints, Ints]:
    """One entry per use of a link: the link, and the tree or leg that uses it."""
    link = indices(solution.extras.get("link"), network.cost.size, "links in use")
    by = indices(solution.extras.get(user), users, f"{user}s that use links")
    edges = indices(solution.edges, network.cost.size, "links", distinct=True)
    if link.ndim != 1 or link.shape != by.shape or not np.array_equal(edges, np.unique(link)):
        raise CheckError(f"The links listed are not those that the {user}s use.")
    return link, by


def link_values(link: Ints, group: Ints) -> dict[str, Column]:
    """For each distinct link, how often it is paid for and the first group that uses it."""
    _, first, copies = np.unique(link, return_index=True, return_counts=True)
    return {"copies": copies, "group": group[first]}
