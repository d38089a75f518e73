"""Why the required stops cannot all be served, where that is plain without a search."""

import numpy as np

from solvers.errors import InfeasibleError
from solvers.model.naming import listed
from solvers.routing.model.data import Fleet
from solvers.routing.model.reasons import OTHER_QUESTION, out_of_reach

_MOST_EXPLAINED = 8


def require_feasible(fleet: Fleet) -> None:
    _require_reachable(fleet)
    room = np.sort(fleet.limits.capacity.repeat(fleet.groups.available))[::-1][: fleet.most]
    demand = np.where(fleet.stops.required, fleet.stops.demand, 0.0)
    if (excess := demand.sum() - room.sum()) > 1e-9 * demand.sum():
        heaviest = np.argsort(-demand, kind="stable")
        out = fleet.stops.site[heaviest[: 1 + np.searchsorted(demand[heaviest].cumsum(), excess)]]
        raise InfeasibleError(
            f"The loads come to {demand.sum():g}, but the vehicles carry {room.sum():g}. "
            f"There is no room left for at least {out.size:,} of the stops, "
            f"such as {listed(fleet.instance, out)}."
            + f" {OTHER_QUESTION}"
            * (fleet.goal == "cost"),
            out,
        )


def _require_reachable(fleet: Fleet) -> None:
    stops, label = fleet.stops, fleet.instance.label
    barred = np.flatnonzero(stops.required & ~fleet.reach.possible.any(axis=0))
    if barred.size == 0:
        return
    said = [
        f"{label(stops.site[stop])} cannot be served. {out_of_reach(fleet, stop)}"
        for stop in barred[:_MOST_EXPLAINED].tolist()
    ]
    if barred.size > _MOST_EXPLAINED:
        said.append(f"Nor can {barred.size - _MOST_EXPLAINED:,} more.")
    said += [OTHER_QUESTION] * (fleet.goal == "cost")
    raise InfeasibleError(" ".join(said), stops.site[barred])
