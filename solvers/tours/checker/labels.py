"""A bound under time windows, from labels that cover every partial route.

A label is a site, a time, a value, and the sites that it remembers having served. The checker
runs no search. It confirms that a label covers the start, and that one covers each step onward
from every label: no later, no poorer, and remembering no more. By induction every route is covered.
"""

import math

import numpy as np

from solvers.checking.reading import certificate_indices, certificate_numbers
from solvers.errors import CheckError
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, Ints, ints
from solvers.runtime.jit import kernel
from solvers.tours.checker.reach import Scope, stretch

_BITS = 62
# The relative error allowed for each step of a route.
_ROUNDING = 1e-15


def least_loss(scope: Scope, certificate: Certificate, must_stop: Flags, may_stop: Flags) -> float:
    """Labels count each prize less its penalty, which is negative only for a stop that is made."""
    trip, sites = scope.trip, scope.sites
    if trip.hours is None:
        raise CheckError("Labels prove nothing without opening hours.")
    penalty = certificate_numbers(certificate, "penalty", sites.size, signed=True)
    if (penalty[~must_stop] < 0).any() or penalty[:2].any():
        raise CheckError("The certificate has a penalty that a route need not pay.")
    # Site v can remember watched[v]; bit i of a memory stands for the i-th of them.
    watched = certificate_indices(certificate, "watched", sites.size, lowest=-1)
    site = certificate_indices(certificate, "site", sites.size)
    memory = certificate_indices(certificate, "memory", 2**_BITS)
    time = certificate_numbers(certificate, "time", site.size)
    value = certificate_numbers(certificate, "value", site.size, signed=True)
    if memory.size != site.size or watched.size % sites.size or watched.size > _BITS * sites.size:
        raise CheckError("The labels of the certificate are malformed.")
    if not ((site == 0) & (time <= trip.hours.leave) & (value >= 0) & (memory == 0)).any():
        raise CheckError("No label of the certificate covers the start.")
    opens, closes, service = (column[sites] for column in trip.hours[:3])
    in_time = trip.hours.back * stretch(trip) - service - trip.homeward[sites]
    latest = np.minimum(closes * stretch(trip), in_time)
    gain = scope.prize - penalty
    order = np.lexsort((time, site))
    best = _best_finish(
        ints(np.searchsorted(site[order], np.arange(sites.size + 1))),
        time[order],
        value[order],
        memory[order],
        watched.reshape(sites.size, -1),
        scope.legs + service[:, None],
        scope.usable & may_stop,
        opens,
        latest,
        gain,
    )
    if best == np.inf:
        raise CheckError("The labels of the certificate leave a route uncovered.")
    rounding = _ROUNDING * sites.size * (np.abs(value).max() + np.abs(penalty).sum())
    most = math.fsum(penalty[may_stop].tolist()) + best + rounding
    return math.fsum(scope.prize.tolist()) * (1 - _ROUNDING) - most


@kernel
def _best_finish(
    first: Ints,
    time: Floats,
    value: Floats,
    memory: Ints,
    watched: Ints,
    duration: Floats,
    usable: Flags,
    opens: Floats,
    latest: Floats,
    gain: Floats,
) -> float:
    """The greatest value that reaches the end, or inf if a step is not covered."""
    count, width = watched.shape
    best = -np.inf
    served = np.full(count + 1, -1, np.int64)  # The spare entry takes the padding, -1.
    for u in range(count):
        for label in range(first[u], first[u + 1]):
            served[u] = label
            for bit in range(width):
                if memory[label] >> bit & 1:
                    served[watched[u, bit]] = label
            for v in range(1, count):
                begin = max(time[label] + duration[u, v], opens[v])
                if not usable[u, v] or begin > latest[v] or (v > 1 and served[v] == label):
                    continue
                if v == 1:
                    best = max(best, value[label])
                    continue
                barred = 0  # What a covering label may remember: served, or closed by now.
                for bit in range(width):
                    w = watched[v, bit]
                    if w < 0 or w == v or served[w] == label or latest[w] < begin:
                        barred |= 1 << bit
                cover, beyond = first[v], first[v + 1]
                while cover < beyond:
                    middle = (cover + beyond) // 2
                    if time[middle] <= begin:
                        cover = middle + 1
                    else:
                        beyond = middle
                cover -= 1
                while cover >= first[v] and (
                    value[cover] < value[label] + gain[v] or memory[cover] & ~barred
                ):
                    cover -= 1
                if cover < first[v]:
                    return np.inf
    return best
