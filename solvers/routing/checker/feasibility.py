"""Why the required stops cannot all be served, where that is plain without a search."""

import numpy as np

from solvers.errors import InfeasibleError
from solvers.routing.model.data import Fleet
from solvers.routing.model.reasons import OTHER_QUESTION, out_of_reach

_MOST_EXPLAINED = 8


def require_reachable(fleet: Fleet) -> None:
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
