"""The bound on a choice of groups that a search tree over some of them proves.

Any choice costs at least the sum of the sites' prices plus its groups' reduced costs. That bounds
the choices with a group that the certificate does not list, and its tree bounds the others.
"""

import math

import numpy as np
from scipy import sparse

from solvers.checking.bounds import EPSILON
from solvers.checking.integer_program import IntegerProgram
from solvers.checking.reading import certificate_numbers, indices
from solvers.errors import CheckError
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, Ints

# The cost of a listed group that is none of ours. One more column only weakens the bound.
_UNKNOWN = 1e100


def choice_bound(
    size: int, members: Ints, cost: Floats, overlap: bool, certificate: Certificate, integral: bool
) -> float:
    """`members` has every group that an optimum may need, once, padded with -1.

    With `overlap` a site may be in several groups.
    """
    price = certificate_numbers(certificate, "price", size, signed=not overlap)
    listed = indices(certificate.arrays.get("group"), size, "groups of the proof", lowest=-1)
    if listed.ndim != 2 or listed.shape[1] != members.shape[1]:
        raise CheckError("The groups of the proof are not of the right size.")
    name = _numbered(np.sort(np.vstack([members, listed]), axis=1))
    own, named = name[: cost.size], name[cost.size :]
    cheapest = np.full(name.size, _UNKNOWN)
    np.minimum.at(cheapest, own, cost)
    group, place = np.nonzero(listed >= 0)
    rows = sparse.coo_array(
        (np.ones(group.size), (listed[group, place], group)), (size, named.size)
    )
    program = IntegerProgram(cheapest[named], rows, 1, math.inf if overlap else 1)
    paid = np.append(price, 0.0)[members]
    error = EPSILON * members.shape[1] * (cost + np.abs(paid).sum(axis=1))
    reduced = cost - paid.sum(axis=1) - error
    # A choice has no more groups than sites.
    terms = [*price, size * min(reduced.min(initial=0), 0)]
    others = math.fsum([*terms, reduced[~np.isin(own, named)].min(initial=_UNKNOWN)])
    bound = min(program.certify(certificate, integral=False), others - EPSILON * abs(others))
    return float(max(math.ceil(bound), 0) if integral and bound > 0 else max(bound, 0))


def _numbered(rows: Ints) -> Ints:
    order = np.lexsort(rows.T)
    number = np.empty(order.size, np.int64)
    number[order] = np.cumsum(np.diff(rows[order], axis=0, prepend=-2).any(axis=1)) - 1
    return number
