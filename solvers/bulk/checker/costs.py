"""The cost of a design from its loads and cables."""

import numpy as np

from solvers.bulk.checker.bill import CABLE_TYPE, cable_bill, cable_types, link_labels, mixtures
from solvers.bulk.model.costs import INSTALLED_ONLY, PIECEWISE, RENT, the_link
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
        largest = (costs.capacity[links] * (counts > 0)).argmax(axis=1)
        kind = cable_types(costs)[links, largest] * counts.any(axis=1)
    else:
        plans = costs.fixed[links] + costs.rate[links] * load[:, None]
        plan = plans.argmin(axis=1) if links.size else links
        parts["Fixed"] += costs.fixed[links, plan]
        parts["Per unit"] += costs.rate[links, plan] * load
        parts["Power law"] = costs.weight[links] * load**costs.exponent
        values, kind = _plan_names(costs.kind, plan), plan + 1
    cost = np.sum(list(parts.values()), axis=0)
    values = {"cost": cost, "load": load, **values}
    tables = {"Bill of materials": Table({**link_labels(traffic, links), **values})}
    if costs.cabled:
        tables = {**cable_bill(traffic, links, counts, load), "Links": tables["Bill of materials"]}
    values |= {CABLE_TYPE: kind} if "cable" in values else {}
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
    short = np.flatnonzero((load > capacity + traffic.overload) | (capacity == 0))
    if short.size:
        at, name = short[0], the_link(traffic.instance, links[short[0]])
        raise CheckError(f"A load of {load[at]:g} exceeds the {capacity[at]:g} of {name}.")
    largest = (costs.capacity[links] * (counts > 0)).argmax(axis=1)
    names = np.where(counts.any(axis=1), costs.name[links, largest], INSTALLED_ONLY)
    values = {
        "capacity": capacity,
        "utilisation": np.minimum(load / capacity, 1.0),
        "cable": mixtures(traffic, links, counts, names),
        "cables": counts.sum(axis=1),
        "largest_cable": names,
    }
    return values | ({"installed": costs.installed[links]} if costs.installed.any() else {})
