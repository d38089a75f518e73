"""The cost of a design from its loads and cables, with the bill of materials."""

import numpy as np

from solvers.bulk.model.costs import OVERLOAD, PIECEWISE, RENT, the_link
from solvers.bulk.model.traffic import Traffic
from solvers.checking.reading import indices
from solvers.errors import CheckError
from solvers.model.instance import Column, Table
from solvers.model.solution import Solution, Verdict
from solvers.runtime.arrays import Floats, Ints


def price(traffic: Traffic, solution: Solution, links: Ints, load: Floats) -> Verdict:
    """`load` is what the checker found on each of the solution's `links`."""
    if (idle := links[load == 0]).size:
        raise CheckError(f"No traffic uses {the_link(traffic.instance, idle[0])}.")
    stated = np.asarray(solution.edge_values.get("load", load))
    if stated.shape != load.shape or stated.dtype.kind not in "if":
        raise CheckError("The solution needs one load for each of its links.")
    if (wrong := np.flatnonzero(~np.isclose(stated, load, rtol=1e-9, atol=0))).size:
        at, name = wrong[0], the_link(traffic.instance, links[wrong[0]])
        raise CheckError(f"The load of {name} is {load[at]:g}, not {stated[at]:g}.")
    costs = traffic.costs
    parts = {"Fixed": costs.setup[links], "Per unit": costs.routing[links] * load}
    if costs.cabled:
        counts = _cable_counts(traffic, solution, links)
        parts["Cables"] = (counts * costs.price[links]).sum(axis=1)
        values = _equipment(traffic, links, load, counts)
    else:
        plans = costs.fixed[links] + costs.rate[links] * load[:, None]
        plan = plans.argmin(axis=1) if links.size else links
        parts["Fixed"] += costs.fixed[links, plan]
        parts["Per unit"] += costs.rate[links, plan] * load
        parts["Power law"] = costs.weight[links] * load**costs.exponent
        values = _plan_names(costs.kind, plan)
    cost = np.sum(list(parts.values()), axis=0)
    values = {"cost": cost, "load": load, **values}
    tables = {"Bill of materials": Table({**_ends(traffic, links), **values})}
    if costs.cabled:
        tables = {**_cable_bill(traffic, links, counts), "Links": tables["Bill of materials"]}
    breakdown = {name: float(part.sum()) for name, part in parts.items() if part.any()}
    return Verdict(float(cost.sum()), breakdown=breakdown, tables=tables, edge_values=values)


def _plan_names(kind: str, plan: Ints) -> dict[str, Column]:
    if kind == RENT:
        return {"cable": np.array(["Rented", "Bought"], dtype=object)[plan]}
    if kind == PIECEWISE:
        return {"cable": np.array([f"Plan {row + 1}" for row in plan], dtype=object)}
    return {}


def _cable_counts(traffic: Traffic, solution: Solution, links: Ints) -> Ints:
    offered = traffic.costs.capacity[links] > 0
    counts = indices(solution.extras.get("cables"), 2**53, "cable counts")
    if counts.size != offered.size:
        raise CheckError("The solution needs a count for each of its links and each cable type.")
    counts = counts.reshape(offered.shape)
    if (wrong := links[(counts * ~offered).any(axis=1)]).size:
        raise CheckError(f"A cable on {the_link(traffic.instance, wrong[0])} is not on offer.")
    return counts


def _equipment(traffic: Traffic, links: Ints, load: Floats, counts: Ints) -> dict[str, Column]:
    costs = traffic.costs
    capacity = costs.installed[links] + (counts * costs.capacity[links]).sum(axis=1)
    short = np.flatnonzero((load > capacity + OVERLOAD * traffic.total) | (capacity == 0))
    if short.size:
        at, name = short[0], the_link(traffic.instance, links[short[0]])
        raise CheckError(f"A load of {load[at]:g} exceeds the {capacity[at]:g} of {name}.")
    largest = (costs.capacity[links] * (counts > 0)).argmax(axis=1)
    return {
        "capacity": capacity,
        "utilisation": np.minimum(load / capacity, 1.0),
        "cable": np.where(counts.any(axis=1), costs.name[links, largest], "Installed only"),
        "cables": counts.sum(axis=1),
    }


def _cable_bill(traffic: Traffic, links: Ints, counts: Ints) -> dict[str, Table]:
    costs = traffic.costs
    row, kind = np.nonzero(counts)
    link, count = links[row], counts[row, kind]
    name, capacity = costs.name[link, kind], costs.capacity[link, kind]
    summed = {"count": count, "cost": count * costs.price[link, kind]}
    length = traffic.instance.edges.get("length")
    if length is not None and length.dtype != object:
        summed["length"] = count * length[link]
    types = sorted(set(zip(capacity.tolist(), name.tolist())))
    place = {cable: at for at, cable in enumerate(types)}
    of_row = np.array([place[cable] for cable in zip(capacity.tolist(), name.tolist())], np.int64)
    totals = {
        "cable": np.array([cable[1] for cable in types], dtype=object),
        "capacity": np.array([cable[0] for cable in types]),
    } | {h: np.bincount(of_row, v, len(types)).astype(v.dtype) for h, v in summed.items()}
    per_link = {**_ends(traffic, link), "cable": name, "capacity": capacity, **summed}
    return {"Cable totals": Table(totals), "Bill of materials": Table(per_link)}


def _ends(traffic: Traffic, links: Ints) -> dict[str, Column]:
    labels = traffic.instance.labels
    return {"from": labels[traffic.source[links]], "to": labels[traffic.target[links]]}
