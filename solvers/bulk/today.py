"""Today's network: the links with installed capacity, and what they need to carry the traffic."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from solvers.bulk.algorithms.heuristics import baseline
from solvers.bulk.checker.bill import link_labels
from solvers.bulk.checker.feasibility import require_routable
from solvers.bulk.checker.solutions import check_routes
from solvers.bulk.model.demands import UNBUILT
from solvers.bulk.model.routing import LIMITS, NONE
from solvers.bulk.model.traffic import Traffic
from solvers.errors import InfeasibleError
from solvers.model.instance import Instance, Table
from solvers.model.links import link_name
from solvers.model.solution import Solution
from solvers.model.today import Today
from solvers.runtime.arrays import Floats, floats, ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search

Model = Callable[[Instance, Mapping[str, Any]], Traffic]
_MOST_NAMED = 5
_MOST_SECONDS = 2.0
_UNPROTECTED = {"protection": NONE}


def today(traffic: Traffic, settings: Mapping[str, Any], model: Model) -> Today | None:
    """Rules that today's links cannot keep are dropped, and reported as breaches."""
    unbuilt = traffic.costs.installed == 0
    if unbuilt.all() or traffic.total == 0:
        return None
    instance = replace(traffic.instance, edges=Table(traffic.instance.edges, **{UNBUILT: unbuilt}))
    free = Table({name: own for name, own in instance.demands.items() if name not in LIMITS})
    versions: list[tuple[Instance, Mapping[str, Any]]] = [(instance, {}), (instance, _UNPROTECTED)]
    versions.append((replace(instance, demands=free), _UNPROTECTED | dict.fromkeys(LIMITS)))
    broken: list[str] = []
    for version, dropped in versions:
        own = {**settings, **dropped}
        try:
            design = _shortest_routes(narrowed := model(version, own))
        except InfeasibleError as obstacle:
            broken += [str(obstacle)] * (str(obstacle) not in broken)
            continue
        return Today(
            version,
            own,
            design or Solution(),
            breaches=partial(_breaches, narrowed, broken),
            changes=partial(_changes, narrowed, traffic),
            # Where every link exists, the best use of them would be the question itself.
            improvable=version if unbuilt.any() or design is None else None,
            obstacle=None if design else "No routing was found that fits into today's links.",
        )
    return Today(
        instance, settings, Solution(), lambda _: [], lambda *_: ({}, {}), None, broken[-1]
    )


def _shortest_routes(traffic: Traffic) -> Solution | None:
    require_routable(traffic)
    with Deadline(_MOST_SECONDS) as deadline:
        search = Search("min", 0, deadline)
        baseline.run(traffic, search)
    if (design := search.solution) is None:
        return None
    ends = traffic.instance.edges.ends[design.edges]
    return replace(design, ends=ends, edge_values=check_routes(traffic, design).edge_values)


def _loads(traffic: Traffic, design: Solution) -> tuple[Floats, Floats]:
    """Each link's load, and the capacity that is added to it."""
    values, links = (
        check_routes(traffic, design).edge_values,
        ints(design.edges if design.edges is not None else ()),
    )
    added = values["capacity"] - traffic.costs.installed[links]
    load, more = (floats(np.bincount(links, own, traffic.links)) for own in (values["load"], added))
    return load, more


def _breaches(narrowed: Traffic, broken: list[str], design: Solution) -> list[str]:
    load, have = _loads(narrowed, design)[0], narrowed.costs.installed
    short = np.flatnonzero(load > have + narrowed.overload)
    short = short[np.argsort(-load[short] / have[short], kind="stable")]
    named = [
        f"{link_name(narrowed.instance, e)} must carry {load[e]:,.10g}, and has {have[e]:,.10g}."
        for e in short[:_MOST_NAMED]
    ]
    more = short.size - _MOST_NAMED
    return broken + named + [f"Further links that are short of capacity: {more:,}."] * (more > 0)


def _changes(
    narrowed: Traffic, traffic: Traffic, old: Solution, new: Solution
) -> tuple[dict[str, Any], dict[str, Table]]:
    have, before, (after, added) = (
        traffic.costs.installed,
        _loads(narrowed, old)[0],
        _loads(traffic, new),
    )
    shown = np.flatnonzero((have > 0) | (after > 0))
    change = np.select([have == 0, added > 0, after == 0], ["New", "Upgraded", "Idle"], "Kept")
    table = Table(
        link_labels(traffic, shown),
        change=change[shown].astype(object),
        installed=have[shown],
        added=added[shown],
        load_today=before[shown],
        load_planned=after[shown],
    )
    ends = traffic.instance.labels[traffic.instance.edges.ends[shown]]
    fields = {
        f"{name.lower()}_links": ends[table["change"] == name].tolist()
        for name in ("New", "Upgraded", "Idle")
    }
    return fields, {"Changes": table}
