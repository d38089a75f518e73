"""From an instance and parameters to a model."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from solvers.errors import InputError
from solvers.model.declared.columns import DEMAND_ENDS, Reads, first_present
from solvers.model.declared.marks import marked
from solvers.model.instance import Instance
from solvers.model.links import Network, amounts, link_name
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints, mask
from solvers.survivable.model.data import Offers, Requirements, Selection

Parameters = Mapping[str, Any]
DEFAULT_PATHS = 2
# Flows run on doubles and are checked on integers; below this both are exact.
LARGEST_NEED = 10**9
MOST_DECIMALS = 6
# The columns of the demands that may state what a pair needs, in order of preference.
PATHS, CAPACITIES = ("requirement",), ("requirement", "amount")


def survivable_network(instance: Instance, parameters: Parameters) -> Requirements:
    pairs, need = _path_requirements(instance, parameters)
    network = Network.of(instance)
    offers = _offers(network, _copies(instance, parameters, need.max(initial=1)))
    return Requirements(network, offers, pairs, need)


def network_reinforcement(instance: Instance, parameters: Parameters) -> Requirements:
    """Every link is there and counts 1. A reinforced one alone satisfies any cut."""
    pairs, need = _path_requirements(instance, parameters)
    network = Network.of(instance)
    once = np.ones(network.cost.size, np.int64)
    offers = _offers(network, 2 * once, existing=once > 0)
    capacity = np.where(offers.built, 1, need.max(initial=1))
    offers = replace(offers, capacity=ints(capacity))
    return Requirements(network, offers, pairs, need, measure="reinforcement")


def k_vertex_connected(instance: Instance, parameters: Parameters) -> Requirements:
    k = parameters["k"]
    if instance.size <= k:
        raise InputError(
            f"Surviving {k - 1} site failures takes at least {k + 1} sites, and there are only "
            f"{instance.size}. Lower k."
        )
    return _site_disjoint(instance, _star(np.arange(instance.size)), k, "any-sites")


def single_sink(instance: Instance, parameters: Parameters) -> Requirements:
    root = parameters["root"]
    others = np.setdiff1d(_terminals(instance, parameters), root)
    return _site_disjoint(instance, _star(np.append(root, others)), parameters["k"], "sites")


def capacitated_network(instance: Instance, parameters: Parameters) -> Requirements:
    stated = _stated(instance, parameters, CAPACITIES)
    if stated is None and parameters["k"] is None:
        raise InputError("Set k, the capacity required, or add demands with an amount column.")
    pairs, wanted = stated or _uniform(instance, parameters, parameters["k"])
    capacity, need, unit = _in_units(instance, wanted)
    pairs, need = _strongest_forest(instance.size, pairs, need)
    enough = -(-need.max(initial=1) // np.maximum(capacity, 1))
    network = Network.of(instance)
    offers = _offers(network, _copies(instance, parameters, enough), capacity)
    return Requirements(network, offers, pairs, need, measure="capacity", unit=unit)


def k_way_connected(instance: Instance, parameters: Parameters) -> Requirements:
    table = parameters["requirements"]
    parts, wanted = table.T
    if parts.size == 0 or np.any((parts < 2) | (parts != np.rint(parts))):
        raise InputError("requirements: give whole numbers of parts from 2, such as 2:3,3:9.")
    if parts.max() > instance.size:
        raise InputError(
            f"requirements: {instance.size} sites cannot be split into {parts.max():g} parts."
        )
    if np.unique(parts).size < parts.size or np.any(np.diff(wanted[np.argsort(parts)]) < 0):
        raise InputError(
            "requirements: list each number of parts once, and ask no less of more parts."
        )
    by_parts = np.zeros(int(parts.max()) - 1)
    by_parts[ints(parts) - 2] = wanted
    capacity, need, unit = _in_units(instance, np.maximum.accumulate(by_parts))
    network = Network.of(instance)
    offers = _offers(network, np.ones_like(capacity), capacity)
    pairs = _star(np.arange(instance.size if need[0] else 1))
    two_way = np.full(len(pairs), need[0])
    return Requirements(network, offers, pairs, two_way, "links", "capacity", need[1:], unit)


def k_two_edge_connected(instance: Instance, parameters: Parameters) -> Selection:
    k, selection = parameters["k"], _selection(instance, parameters, "links")
    if selection.root < 0 and k > 1:
        return replace(selection, quota=k)
    if selection.root < 0:  # One site alone is a design, so any terminal will do as the root.
        selection = _selection(instance, {**parameters, "root": selection.terminals[0]}, "links")
    return replace(selection, quota=k - 1, root_counts=1)


def k_two_vertex_connected(instance: Instance, parameters: Parameters) -> Selection:
    selection = _selection(instance, parameters, "sites")
    if parameters["k"] < selection.quota:
        raise InputError("Without a root, k must be at least 2. Raise k, or set root.")
    return replace(selection, quota=parameters["k"])


def budget_two_vertex_connected(instance: Instance, parameters: Parameters) -> Selection:
    selection = _selection(instance, parameters, "sites")
    return replace(selection, goal="count", budget=float(parameters["budget"]))


def densest_two_connected(instance: Instance, parameters: Parameters) -> Selection:
    cycle = parameters["shape"] == "cycle"
    if cycle and parameters["root"] is not None:
        raise InputError("The best cycle may lie anywhere. Unset root, or choose shape subgraph.")
    return replace(_selection(instance, parameters, "sites"), goal="density", cycle=cycle)


def _selection(
    instance: Instance, parameters: Parameters, failing: Literal["links", "sites"]
) -> Selection:
    network = Network.of(instance)
    root = -1 if parameters["root"] is None else int(parameters["root"])
    terminal = mask(instance.size, np.setdiff1d(_terminals(instance, parameters), root))
    offers = single_offers(network)
    # A link that exists is free, but belongs to the design only if the design uses it.
    offers = replace(offers, built=np.zeros_like(offers.built))
    return Selection(network, offers, terminal, root, 1 if root >= 0 else 2, failing)


def _site_disjoint(
    instance: Instance, pairs: Ints, k: int, failing: Literal["sites", "any-sites"]
) -> Requirements:
    network = Network.of(instance)
    offers = single_offers(network)
    # With one path there is nothing to keep disjoint, and cuts of links have the stronger bound.
    return Requirements(
        network, offers, pairs, np.full(len(pairs), k), failing if k > 1 else "links"
    )


def _terminals(instance: Instance, parameters: Parameters) -> Ints:
    """They include the required sites."""
    terminals, required = parameters["terminals"], instance.flagged("required")
    if terminals is None:
        return np.arange(instance.size)
    if terminals.size + required.size == 0:
        raise InputError("No site is a terminal. Set terminals, or mark some in the sites' table.")
    return np.union1d(terminals, required) if required.size else terminals


def _require_included(instance: Instance, pairs: Ints, need: Floats, remedy: str) -> None:
    """A list of requirements does not say what a further site would need, or to whom."""
    asking = pairs[(need > 0) & (pairs[:, 0] != pairs[:, 1])]
    for site in np.setdiff1d(instance.flagged("required"), asking)[:1]:
        raise InputError(
            f"The site {instance.label(site)} is required, but nothing says what it needs. "
            f"{remedy}, or clear its mark."
        )


def _star(nodes: Ints) -> Ints:
    return ints(np.column_stack([nodes[1:], np.full(nodes.size - 1, nodes[0])]))


def _path_requirements(instance: Instance, parameters: Parameters) -> tuple[Ints, Ints]:
    stated = _stated(instance, parameters, PATHS)
    pairs, need = stated or _uniform(instance, parameters, parameters["k"] or DEFAULT_PATHS)
    bad = np.flatnonzero((need != np.rint(need)) | (need > LARGEST_NEED))
    if bad.size:
        first, second = (instance.label(end) for end in pairs[bad[0]])
        raise InputError(
            f"The requirement between {first} and {second} is {need[bad[0]]:g}; it must be a "
            f"whole number of paths, at most {LARGEST_NEED:,}."
        )
    return _strongest_forest(instance.size, pairs, ints(need))


def requirement_columns(columns: tuple[str, ...]) -> Reads:
    def reads(instance: Instance, settings: Parameters) -> Iterator[str]:
        named = settings["terminals"]
        terminals = None if named is None else [instance.node(label) for label in named]
        where = _stated_in(instance, {**settings, "terminals": terminals}, columns)
        if where is not None:
            yield from (where, *DEMAND_ENDS) if where.startswith("demands") else (where,)
        elif named is None and settings["pairs"] is None:
            yield "nodes.terminal"

    return reads


def _stated_in(instance: Instance, parameters: Parameters, columns: tuple[str, ...]) -> str | None:
    """The column that holds the requirements, unless the parameters overrule it."""
    terminals = parameters["terminals"]
    chosen = terminals is not None and set(terminals) != set(instance.flagged("terminal"))
    if chosen or parameters["k"] is not None or parameters["pairs"] is not None:
        return None
    of_pairs = first_present(instance, "demands", *columns) if instance.demands.rows else []
    return next(iter(of_pairs + first_present(instance, "nodes", "requirement")), None)


def _stated(
    instance: Instance, parameters: Parameters, columns: tuple[str, ...]
) -> tuple[Ints, Floats] | None:
    if (where := _stated_in(instance, parameters, columns)) is None:
        return None
    table, column = where.split(".")
    if table == "demands":
        pairs, need = instance.demands.ends, amounts(instance, table, column)
        _require_included(instance, pairs, need, "Give it a demand")
        return pairs, need
    # Two sites need the smaller of their requirements, which follows from a star at the largest.
    level = amounts(instance, "nodes", "requirement", blank=0.0)
    order = np.argsort(-level, kind="stable")
    _require_included(instance, _star(order), level[order[1:]], "Give it a requirement")
    return _star(order), level[order[1:]]


def _uniform(instance: Instance, parameters: Parameters, k: float) -> tuple[Ints, Floats]:
    pairs = parameters["pairs"]
    if pairs is None:
        pairs = _star(_terminals(instance, parameters))
    else:
        _require_included(instance, pairs, np.ones(len(pairs)), "Add it to pairs")
    return pairs, np.full(len(pairs), float(k))


def _strongest_forest(size: int, pairs: Ints, need: Ints) -> tuple[Ints, Ints]:
    """A maximum spanning forest of the requirements, which implies all the others."""
    order = np.argsort(-need, kind="stable")
    order = order[(need[order] > 0) & (pairs[order, 0] != pairs[order, 1])]
    low, high = np.sort(pairs[order], axis=1).T
    _, first = np.unique(low * size + high, return_index=True)
    ranks = sparse.csr_array((first + 1.0, (low[first], high[first])), shape=(size, size))
    kept = order[np.sort(ints(minimum_spanning_tree(ranks).data)) - 1]
    return ints(pairs[kept]), ints(need[kept])


def _in_units(instance: Instance, wanted: Floats) -> tuple[Ints, Ints, float]:
    """Capacities and needs as whole multiples of the largest unit that loses nothing."""
    given = np.ones(instance.edges.rows)
    if "capacity" in instance.edges:
        given = amounts(instance, "edges", "capacity")
    highest = wanted.max(initial=0)
    partial = given[(given > 0) & (given < highest)]
    unit = _common_unit(partial) if partial.size else highest or 1.0
    if highest / unit > LARGEST_NEED:
        raise InputError(
            f"A requirement of {highest:g} is over {LARGEST_NEED:,} times {unit:g}, the step "
            "between capacities. Round the capacity column."
        )
    need = ints(np.ceil(wanted / unit * (1 - 1e-12)))
    capacity = np.where(given < highest, np.rint(given / unit), need.max(initial=0))
    return ints(capacity), need, float(unit)


def _common_unit(capacities: Floats) -> float:
    for decimals in range(MOST_DECIMALS + 1):
        scaled = capacities * 10**decimals
        uneven = (np.abs(scaled - np.rint(scaled)) > 1e-13 * scaled) | (scaled >= 2**62)
        if not uneven.any():
            return int(np.gcd.reduce(ints(np.rint(scaled)))) / 10**decimals
    raise InputError(
        f"The capacity {float(capacities[uneven][0])} has more than {MOST_DECIMALS} decimals. "
        "Round the capacity column."
    )


def _copies(instance: Instance, parameters: Parameters, enough: Ints | int) -> Ints:
    """The most copies of each link that are allowed and could be of use."""
    limit = amounts(instance, "edges", "max_copies", parameters["copies"] or LARGEST_NEED)
    faults = {
        "must be a whole number": limit != np.rint(limit),
        "must be 1, because it is required": (limit != 1) & marked(instance, "required", "links"),
    }
    for fault, links in faults.items():
        if links.any():
            name = link_name(instance, links.argmax())
            raise InputError(f"The max_copies of the link {name} {fault}.")
    return ints(np.minimum(limit, enough))


def single_offers(network: Network) -> Offers:
    return _offers(network, np.ones(network.cost.size, np.int64))


def _offers(
    network: Network, copies: Ints, capacity: Ints | None = None, existing: Flags | None = None
) -> Offers:
    if existing is None:
        existing = amounts(network.instance, "edges", "existing", blank=0.0) > 0
    capacity = np.ones_like(copies) if capacity is None else capacity
    useful = (network.source != network.target) & (capacity > 0)
    free, priced = np.flatnonzero(useful & existing), np.flatnonzero(useful & (copies > existing))
    row = np.concatenate([free, priced])
    built = np.arange(row.size) < free.size
    return Offers(
        network.size,
        network.source[row],
        network.target[row],
        floats(np.where(built, 0.0, network.cost[row])),
        capacity[row],
        ints(np.where(built, 1, copies[row] - existing[row])),
        built,
        row,
    )
