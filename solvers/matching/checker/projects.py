"""Project assignment, with an upper bound from student prices."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy import sparse

from solvers.checking.bounds import ROUNDING
from solvers.checking.groups import read_groups, require_each
from solvers.checking.reading import certificate_numbers, indices, require_kind
from solvers.errors import CheckError
from solvers.matching.checker.barrier import require_packing, shortfall
from solvers.matching.model.preferences import Preferences
from solvers.model.instance import Table
from solvers.model.naming import listed
from solvers.model.solution import Certificate, Solution, Verdict
from solvers.runtime.arrays import Flags, Ints, all_integral


def require_company(model: Preferences) -> None:
    allowed = np.isfinite(model.utility)
    if _fills_greedily(allowed):
        return
    choices = sparse.csr_array(allowed)

    def triples(students: Ints) -> Iterator[tuple[int, ...]]:
        for takers in allowed[students].T:
            yield from combinations(students[takers].tolist(), 3)

    short = shortfall(sparse.csr_array(choices @ choices.T), triples)
    require_packing(model.instance, short, "students", "share a project that they rated")


def _fills_greedily(allowed: Flags) -> bool:
    """A quick yes for dense tables, whose students have too many possible partners to list."""
    waiting = np.ones(len(allowed), dtype=np.bool_)
    for project in np.argsort(-allowed.sum(axis=0)):
        if np.count_nonzero(waiting & allowed[:, project]) > 1:
            waiting &= ~allowed[:, project]
    return not waiting.any()


def check_assignment(model: Preferences, solution: Solution) -> Verdict:
    instance, names = model.instance, np.array(model.projects, dtype=object)
    members, group = read_groups(solution, instance.size)
    groups = solution.groups or ()
    require_each(instance, members, "groups", 1, 1)
    taken = indices(solution.extras.get("project"), names.size, "projects", distinct=True)
    if taken.size != len(groups):
        raise CheckError("Each group needs one project.")
    sizes = np.bincount(group)
    for lone in np.flatnonzero(sizes == 1)[:1]:
        raise CheckError(f"{instance.label(groups[lone][0])} is alone on {names[taken[lone]]}.")
    project = taken[group][np.argsort(members)]
    utility, best = model.utility[np.arange(instance.size), project], model.utility.max(axis=1)
    for student in np.flatnonzero(np.isinf(utility))[:1]:
        raise CheckError(f"{instance.label(student)} did not rate {names[project[student]]}.")
    favourite = np.where(utility == best, project, model.utility.argmax(axis=1))
    tables = {
        "Projects": Table(
            project=names[taken],
            utility=np.bincount(group, utility[members]),
            size=sizes,
            students=np.array([listed(instance, students) for students in groups], dtype=object),
        ),
        "Students": Table(
            student=instance.labels,
            project=names[project],
            utility=utility,
            favourite=names[favourite],
            given_up=best - utility,
        ),
    }
    return Verdict(math.fsum(utility), tables=tables)


def certify_assignment(model: Preferences, certificate: Certificate) -> float:
    """Whatever the prices, a project adds to their sum at most what its best group would gain."""
    require_kind(certificate, "site-prices")
    price = certificate_numbers(certificate, "price", model.instance.size, signed=True)
    gain = np.sort(model.utility - price[:, None], axis=0)[::-1]
    surplus = np.maximum(gain[:2].sum(axis=0) + np.maximum(gain[2:], 0).sum(axis=0), 0).sum()
    bound = price.sum() + surplus + ROUNDING * (np.abs(price).sum() + surplus)
    if all_integral(model.utility[np.isfinite(model.utility)]):
        return float(math.floor(bound + 1e-9 * min(max(abs(bound), 1), 1e6)))
    return float(bound)
