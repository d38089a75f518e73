"""Reading the groups of a solution, and the table that lists them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from solvers.checking.reading import indices
from solvers.errors import CheckError
from solvers.model.instance import Instance, Table
from solvers.model.naming import listed
from solvers.model.solution import Solution
from solvers.runtime.arrays import Ints, floats


def read_groups(solution: Solution, size: int) -> tuple[Ints, Ints]:
    """All members in order, and the number of the group of each."""
    if solution.groups is None:
        raise CheckError("The groups are missing.")
    if any(np.ndim(group) != 1 or len(group) == 0 for group in solution.groups):
        raise CheckError("Each group must list at least one site.")
    members = indices(np.concatenate(solution.groups or [[]]), size, "sites of the groups")
    group = np.repeat(np.arange(len(solution.groups)), [len(group) for group in solution.groups])
    if np.unique(group * size + members).size < members.size:
        raise CheckError("A group lists a site twice.")
    return members, group


def require_each(instance: Instance, members: Ints, what: str, least: int, most: float) -> None:
    """Every site must appear that often. `what` names the things that list them: "groups"."""
    count = np.bincount(members.ravel(), minlength=instance.size)
    for site in np.flatnonzero((count < least) | (count > most))[:1]:
        raise CheckError(f"{instance.label(site)} is in {count[site] or 'none'} of the {what}.")


def group_table(instance: Instance, groups: Sequence[Ints], weight: ArrayLike) -> dict[str, Table]:
    table = Table(
        group=np.arange(1, len(groups) + 1),
        weight=floats(weight),
        size=np.array([len(group) for group in groups], dtype=np.int64),
        sites=np.array([listed(instance, group) for group in groups], dtype=object),
    )
    return {"Groups": table}
