"""Whether a design meets every requirement, and why none can."""

from typing import NamedTuple

import numpy as np

from solvers.checking.reading import indices
from solvers.errors import CheckError, InfeasibleError
from solvers.model.instance import Column, Instance
from solvers.model.links import Network
from solvers.model.naming import joined
from solvers.model.solution import Solution, Verdict
from solvers.runtime.arrays import Ints, ints, mask
from solvers.survivable.checker.flows import Flows, Shortfall
from solvers.survivable.checker.splits import weak_split
from solvers.survivable.model.data import Offers, Requirements


class Obstacle(NamedTuple):
    """`claim` says what is needed and `amount` what there is; `rows` and `sites` are the cut."""

    claim: str
    amount: str
    nodes: Ints
    rows: Ints
    sites: Ints


def check_design(model: Requirements, solution: Solution) -> Verdict:
    offers = model.offers
    rows, design = read_design(model.network, offers, solution, model.measure == "reinforcement")
    if obstacle := _obstacle(model, design):
        raise CheckError(f"{obstacle.claim}, but the design gives only {obstacle.amount}.")
    values: dict[str, Column] = {}
    if model.measure == "capacity":
        held = np.bincount(offers.row, design, model.network.cost.size)[rows]
        if "capacity" in model.network.instance.edges:
            values["capacity"] = held * model.network.instance.edges["capacity"][rows]
    if model.measure != "reinforcement" and offers.built.any():
        values["existing"] = np.isin(rows, offers.row[offers.built])
    return Verdict(offers.cost_of(design), edge_values=values)


def read_design(
    network: Network, offers: Offers, solution: Solution, extra_only: bool = False
) -> tuple[Ints, Ints]:
    """The solution's links, and its copies of each offer. `extra_only` lists no built links."""
    links = network.cost.size
    rows = indices(solution.edges, links, "links", distinct=True)
    stated = solution.edge_values.get("copies", np.ones_like(rows))
    stated = indices(stated, 2**40, "numbers of copies", lowest=1)
    if stated.shape != rows.shape:
        raise CheckError("Each link needs one number of copies.")
    copies = np.zeros(links, np.int64)
    copies[rows] = stated
    if not extra_only:
        copies[offers.row[offers.built]] -= 1
    allowed = np.bincount(offers.row[~offers.built], offers.most[~offers.built], links)
    for fault, wrong in (
        ("exists but is left out", copies < 0),
        ("is bought too often", copies > allowed),
    ):
        if wrong.any():
            raise CheckError(f"The link {_links(network, np.flatnonzero(wrong)[:1])[0]} {fault}.")
    return rows, np.where(offers.built, 1, copies[offers.row])


def require_achievable(model: Requirements) -> None:
    if obstacle := _obstacle(model, model.offers.most):
        raise InfeasibleError(
            f"{obstacle.claim}, but all the links together give only {obstacle.amount}. "
            + describe_cut(model.network, obstacle.rows, obstacle.sites),
            np.concatenate([obstacle.nodes, obstacle.sites]),
            obstacle.rows,
        )


def describe_cut(network: Network, rows: Ints, sites: Ints) -> str:
    named = {
        "site": [network.instance.label(site) for site in sites],
        "link": _links(network, rows),
    }
    parts = [
        f"the {noun}{'s' * (len(names) > 1)} {joined(names)}"
        for noun, names in named.items()
        if names
    ]
    return f"The limiting cut is {' and '.join(parts)}." if parts else "No link leads between them."


def cut_rows(offers: Offers, short: Shortfall) -> Ints:
    inside, removed = mask(offers.size, short.side), mask(offers.size, short.sites)
    crossing = inside[offers.source] != inside[offers.target]
    return np.unique(offers.row[crossing & ~removed[offers.source] & ~removed[offers.target]])


def _obstacle(model: Requirements, design: Ints) -> Obstacle | None:
    offers, instance = model.offers, model.network.instance
    used = np.flatnonzero(design)
    capacity = np.minimum(design * offers.capacity, model.highest)[used]
    graph = offers.size, offers.source[used], offers.target[used], capacity
    if short := _first_shortfall(model, Flows(*graph, model.failing != "links")):
        pair = f"{instance.label(short.start)} and {instance.label(short.end)}"
        claim = f"{pair} need {_amount(model, short.need, named=True)}"
        ends = ints([short.start, short.end])
        return Obstacle(
            claim, _amount(model, short.value), ends, cut_rows(offers, short), short.sites
        )
    for parts, need in enumerate(model.split_need.tolist(), start=3):
        if (part := weak_split(*graph, parts, need)) is not None:
            crossing = part[offers.source] != part[offers.target]
            members = np.unique(part, return_index=True)[1]
            claim = (
                f"Keeping {joined(_labels(instance, members))} apart should take cutting "
                f"{_amount(model, need, named=True)}"
            )
            amount = _amount(model, capacity[crossing[used]].sum())
            return Obstacle(claim, amount, members, np.unique(offers.row[crossing]), ints([]))
    return None


def _first_shortfall(model: Requirements, flows: Flows) -> Shortfall | None:
    if model.failing != "any-sites":
        return next(flows.shortfalls(model.pairs, model.need), None)
    # Fewer than k failures leave one of any k sites standing.
    for root in range(model.highest):
        others = np.delete(np.arange(flows.size), root)
        pairs = np.column_stack([others, np.full_like(others, root)])
        if short := next(flows.shortfalls(pairs, model.need), None):
            return short
    return None


def _amount(model: Requirements, units: int, named: bool = False) -> str:
    figure = f"{units * model.unit:,.12g}"
    if not named:
        return figure
    if model.measure == "capacity":
        return f"a capacity of {figure}"
    shared = "link" if model.failing == "links" else "site"
    return "a path" if units == 1 else f"{figure} paths that share no {shared}"


def _labels(instance: Instance, nodes: Ints) -> list[str]:
    return [instance.label(node) for node in nodes]


def _links(network: Network, rows: Ints) -> list[str]:
    ends = (_labels(network.instance, end[rows]) for end in (network.source, network.target))
    return [f"{u} – {v}" for u, v in zip(*ends)]
