"""A model with capacities as the arrays that kernels take."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.location.model.capacitated import Capacitated
from solvers.runtime.arrays import Flags, Floats, floats

# A pair without a way costs this many times the dearest site and the dearest pair together.
PROHIBITIVE = 1e4
# Lists hold about so many entries in all, or more to span so many catchments.
LISTED_PAIRS, LISTED_CATCHMENTS = 1_000_000, 8
_CELLS_AT_ONCE = 1_000_000


class Costs(NamedTuple):
    """`cost[j, i]` is for the whole of client j at site i, and is `barred` where there is no way.

    A finite cost for those pairs lets a search work its way out of them, and keeps bounds valid.
    `near` lists each client's cheapest sites in order. `opening` is 0 for the `kept` sites. At
    least `fewest` and at most `most` sites are open, the kept ones included.
    """

    cost: Floats
    near: NDArray[np.int32]
    near_cost: Floats
    demand: Floats
    capacity: Floats
    opening: Floats
    kept: Flags
    fewest: int
    most: int
    barred: float
    single_source: bool


def costs_of(model: Capacitated) -> Costs:
    depots, travel = model.depots, model.travel
    clients, sites, kept = model.clients.size, depots.sites.size, int(depots.kept.sum())
    step = max(1, _CELLS_AT_ONCE // sites)
    runs = [slice(at, at + step) for at in range(0, clients, step)]
    cost, dearest = travel.table(), 0.0
    for run in runs:
        cost[run] = model.costs(travel.every_site, travel.every_client[run], cost[run])
        dearest = max(dearest, np.max(cost[run], where=np.isfinite(cost[run]), initial=0.0))
    barred = float(PROHIBITIVE * (dearest + depots.price.max())) or 1.0
    fewest, most = model.fewest + kept, model.spare + kept
    expected = fewest if depots.price.any() else most
    depth = min(sites, max(LISTED_PAIRS // clients, LISTED_CATCHMENTS * sites // expected, 32))
    near, near_cost = np.empty((clients, depth), np.int32), np.empty((clients, depth))
    for run in runs:
        rows = np.minimum(cost[run], barred, out=cost[run])
        listed = np.argpartition(rows, depth - 1, axis=1)[:, :depth]
        own = np.take_along_axis(rows, listed, axis=1)
        order = np.argsort(own, axis=1)
        near[run], near_cost[run] = (np.take_along_axis(a, order, axis=1) for a in (listed, own))
    return Costs(
        cost,
        near,
        near_cost,
        floats(model.demand),
        floats(model.room),
        floats(depots.price),
        depots.kept.copy(),
        fewest,
        most,
        barred,
        model.single_source,
    )
