"""Why the capacities cannot meet the demand, and the least change that would help.

Where not every site reaches every client, a maximum flow finds clients whose demand exceeds the
capacity within their reach: Hall, "On representatives of subsets" (1935).
"""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from solvers.errors import InfeasibleError
from solvers.location.checker.service import require_servable
from solvers.location.model.capacitated import LOAD_TOLERANCE, Capacitated
from solvers.location.model.reach import at_least
from solvers.model.naming import listed
from solvers.runtime.arrays import Flags, Floats, mask

# SciPy's flows are 32-bit integers.
_FLOW_UNITS = 2**30
_MOST_BISECTED_PAIRS = 2_000_000


def require_capacity(model: Capacitated) -> None:
    require_servable(model)
    _require_total(model)
    reach = np.isfinite(model.travel.table())
    if model.single_source:
        _require_whole_clients(model, reach)
    if not reach.all() and (short := _short_clients(model, reach)).any():
        raise InfeasibleError(_regional_shortage(model, reach, short), model.clients[short])


def _exceeds(demand: float, capacity: float) -> bool:
    return demand > capacity * (1 + LOAD_TOLERANCE)


def _amount(value: float) -> str:
    return f"{value:,.10g}"


def _require_total(model: Capacitated) -> None:
    demand, kept = model.total_demand, model.depots.kept
    others = -np.sort(-model.capacity[~kept])
    held = math.fsum(model.capacity[kept]) + math.fsum(others[: model.spare])
    if not _exceeds(demand, held):
        return
    short = f"{_amount(demand - held)} more capacity"
    if model.spare >= others.size:
        sites, remedy = "all the sites together", f"It takes at least {short}."
    else:
        sites, remedy = f"with k = {model.k} the sites", f"It takes at least {short} at these."
        if model.needed <= others.size:
            remedy = f"It takes a k of at least {model.needed + kept.sum()}, or {short}."
    message = f"The demand is {_amount(demand)}, but {sites} hold at most {_amount(held)}."
    raise InfeasibleError(f"{message} {remedy}")


def _require_whole_clients(model: Capacitated, reach: Flags) -> None:
    largest = np.max(np.broadcast_to(model.capacity, reach.shape), axis=1, where=reach, initial=0)
    heavy = np.flatnonzero(model.demand > largest * (1 + LOAD_TOLERANCE))
    if heavy.size:
        worst = heavy[(model.demand - largest)[heavy].argmax()]
        raise InfeasibleError(
            f"No one site within reach can hold {listed(model.instance, model.clients[heavy])}. "
            f"{model.instance.label(model.clients[worst])} needs {_amount(model.demand[worst])}, "
            f"and its largest site holds {_amount(largest[worst])}. Raise that capacity, or let "
            "clients be split (--set single_source=no).",
            model.clients[heavy],
        )


def _short_clients(model: Capacitated, reach: Flags) -> Flags:
    """The least set of clients that is short by the most, or none."""
    clients, sites = reach.shape
    if model.total_demand == 0:
        return np.zeros(clients, np.bool_)
    scale = 2.0 ** math.floor(math.log2(_FLOW_UNITS / model.total_demand))
    source, sink = clients + sites, clients + sites + 1
    client, site = np.nonzero(reach)
    tail = np.r_[np.full(clients, source), client, clients + np.arange(sites)]
    head = np.r_[np.arange(clients), clients + site, np.full(sites, sink)]
    limit = np.r_[
        np.floor(model.demand * scale),
        np.full(site.size, _FLOW_UNITS + 1),
        np.ceil(model.room * scale),
    ]
    graph = sparse.csr_array((limit.astype(np.int32), (tail, head)), shape=(sink + 1, sink + 1))
    residual = (graph - maximum_flow(graph, source, sink).flow) > 0
    short = mask(sink + 1, breadth_first_order(residual, source, return_predecessors=False))
    short = short[:clients]
    # The flow was rounded, so the cut counts only if it holds in the real figures.
    held = math.fsum(model.capacity[reach[short].any(axis=0)])
    return short & _exceeds(math.fsum(model.demand[short]), held)


def _regional_shortage(model: Capacitated, reach: Flags, short: Flags) -> str:
    instance, near = model.instance, reach[short].any(axis=0)
    demand, held = math.fsum(model.demand[short]), math.fsum(model.capacity[near])
    message = (
        f"The demand of {listed(instance, model.clients[short])} is {_amount(demand)}, but the "
        f"sites within reach ({listed(instance, model.depots.sites[near])}) hold {_amount(held)}. "
        f"It takes at least {_amount(demand - held)} more capacity there"
    )
    limit = model.settings.get("max_distance")
    if limit is None or reach.size > _MOST_BISECTED_PAIRS:
        return f"{message}."
    enough = _least_reach(model, model.any_travel.table(), limit)
    farther = "" if enough is None else f", or a max_distance of {at_least(enough)}"
    return f"{message}{farther}."


def _least_reach(model: Capacitated, distance: Floats, limit: float) -> float | None:
    steps = np.unique(distance[np.isfinite(distance) & (distance > limit)])
    low, high = 0, steps.size
    while low < high:
        middle = (low + high) // 2
        if _short_clients(model, distance <= steps[middle]).any():
            low = middle + 1
        else:
            high = middle
    return float(steps[low]) if low < steps.size else None
