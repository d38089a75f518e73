"""The bill of materials of a design with cables. Each of its tables adds up to the objective."""

import numpy as np

from solvers.bulk.model.costs import Costs
from solvers.bulk.model.traffic import Traffic
from solvers.model.instance import Column, Table
from solvers.runtime.arrays import Floats, Ints, floats, ints

# Among a design's `edge_values`: the number of each link's largest cable, or of its plan.
CABLE_TYPE = "cable_type"
LIGHTING, ROUTING = "Cost to light", "Cost per unit of load"


def link_labels(traffic: Traffic, links: Ints) -> dict[str, Column]:
    labels = traffic.instance.labels
    return {"from": labels[traffic.source[links]], "to": labels[traffic.target[links]]}


def cable_types(costs: Costs) -> Ints:
    """A number from 1 for each offer. It follows from the catalogue, so all designs agree on it."""
    sold, number = costs.capacity > 0, np.zeros(costs.capacity.shape, np.int64)
    names, name = np.unique(costs.name[sold].astype(str), return_inverse=True)
    size = np.unique(costs.capacity[sold], return_inverse=True)[1]
    number[sold] = 1 + np.unique(size * names.size + name, return_inverse=True)[1]
    return number


def mixtures(traffic: Traffic, links: Ints, counts: Ints, name: Column) -> Column:
    """`name` for a link with one type of cable, and otherwise "1 × 400G + 2 × 100G"."""
    costs, text = traffic.costs, name.astype(object)
    for at in np.flatnonzero(np.count_nonzero(counts, axis=1) > 1):
        kinds = [j for j in np.argsort(-costs.capacity[links[at]], kind="stable") if counts[at, j]]
        text[at] = " + ".join(f"{counts[at, j]} × {costs.name[links[at], j]}" for j in kinds)
    return text


def cable_bill(traffic: Traffic, links: Ints, counts: Ints, load: Floats) -> dict[str, Table]:
    """A line for each type of cable on each link, and for each other charge; and their totals."""
    costs, length = traffic.costs, traffic.instance.edges.get("length")
    row, kind = np.nonzero(counts)
    lit, routed = (np.flatnonzero(charge[links]) for charge in (costs.setup, costs.routing))
    at, others = np.concatenate([row, lit, routed]), lit.size + routed.size
    link, charges = links[at], [LIGHTING] * lit.size + [ROUTING] * routed.size
    name = np.array([*costs.name[links[row], kind], *charges], dtype=object)
    capacity = np.append(costs.capacity[links[row], kind], np.zeros(others))
    count = ints(np.append(counts[row, kind], np.ones(others)))
    each = costs.price[links[row], kind], costs.setup[links[lit]]
    price = np.concatenate([*each, costs.routing[links[routed]] * load[routed]])
    summed = {"count": count, "cost": count * price}
    if length is not None and length.dtype != object:
        summed["length"] = count * floats(length[link])
    keys = list(zip((capacity == 0).tolist(), capacity.tolist(), name.tolist()))
    place = {key: number for number, key in enumerate(sorted(set(keys)))}
    of_line = ints([place[key] for key in keys])
    totals = {
        "cable": np.array([key[2] for key in place], dtype=object),
        "capacity": floats([key[1] for key in place]),
    } | {h: np.bincount(of_line, v, len(place)).astype(v.dtype) for h, v in summed.items()}
    totals["type"] = np.zeros(len(place), np.int64)
    totals["type"][of_line[: row.size]] = cable_types(costs)[links[row], kind]
    lines = {**link_labels(traffic, link), "cable": name, "capacity": capacity, "count": count}
    order = np.argsort(at, kind="stable")
    bill = Table(lines | {"price": price} | summed).take(order)
    return {"Cable totals": Table(totals), "Bill of materials": bill}
