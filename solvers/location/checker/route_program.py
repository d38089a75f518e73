"""Location routing as an integer program, for checking a tree.

The variables are the uses of each leg that can be travelled, in the order of its two ends; then for
each depot whether it has a route; then whether it is on its own. The rows give each site two legs,
and each depot one role. The certificate's sets follow, as `routing` describes them.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.checking.integer_program import IntegerProgram
from solvers.errors import CheckError
from solvers.location.model.data import Routing
from solvers.runtime.arrays import Ints, ints

MAX_SITES = 300


class RouteCuts(NamedTuple):
    """`sets` has a row for each cut. Tooth i belongs to cut `owner[i]`."""

    sets: sparse.csr_array
    anchor: Ints
    owner: Ints
    tooth: tuple[Ints, Ints]


def route_program(model: Routing, cuts: RouteCuts) -> IntegerProgram:
    size, depots = model.instance.size, model.depots
    if size > MAX_SITES:
        raise CheckError(f"A tree proves nothing for routes through over {MAX_SITES} sites.")
    source, target = map(ints, np.nonzero(np.triu(np.isfinite(model.cost), 1)))
    site = sparse.eye_array(size, format="csc")
    role = sparse.eye_array(depots.sites.size)
    ends = site[:, source] + site[:, target]
    crossing, helping, anchored, need = _cut_rows(model, cuts, source, target)
    rows = sparse.block_array(
        [[ends, None, 2 * site[:, depots.sites]], [None, role, role], [crossing, helping, anchored]]
    )
    widths = source.size, depots.sites.size, depots.sites.size
    heights = size, depots.sites.size, need.size
    return IntegerProgram(
        np.concatenate([model.cost[source, target], depots.price, depots.price]),
        rows,
        row_lower=np.append(np.repeat([2, -np.inf], heights[:2]), need),
        row_upper=np.repeat([2, 1, np.inf], heights),
        upper=np.repeat([2 if model.fewest <= 2 else 1, 1, model.fewest == 1], widths),
        offset=depots.base,
    )


def _cut_rows(
    model: Routing, cuts: RouteCuts, source: Ints, target: Ints
) -> tuple[sparse.sparray, sparse.sparray, sparse.sparray, Ints]:
    """The entries for legs, for depots with routes and for lone depots, and what each row needs."""
    sets, (count, size) = cuts.sets.tocsc(), cuts.sets.shape
    each, depots = np.arange(count), model.depots.sites
    anchors = sparse.csc_array((np.ones(count), (each, cuts.anchor)), shape=(count, size))
    if anchors.multiply(sets).sum() != count:
        raise CheckError("A set of the certificate does not hold its anchor.")
    if np.isinf(model.cost[cuts.tooth]).any():
        raise CheckError("A tooth of the certificate is no leg.")
    leg = np.searchsorted(source * size + target, cuts.tooth[0] * size + cuts.tooth[1])
    on_teeth = sparse.csc_array((np.ones(leg.size), (cuts.owner, leg)), shape=(count, source.size))
    teeth = np.bincount(cuts.owner, minlength=count)
    helped = (teeth == 0) & (sets.sum(axis=1) >= model.fewest)
    return (
        abs(sets[:, source] - sets[:, target]) - 2 * on_teeth,
        sparse.csc_array(sets[:, depots].multiply(2.0 * helped[:, None])),
        2 * anchors[:, depots],
        np.where(teeth > 0, 1 - teeth, 2),
    )
