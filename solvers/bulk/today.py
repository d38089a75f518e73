"""Today's network: the links with installed capacity, and what they need to carry the traffic."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.bulk.algorithms.heuristics import baseline
from solvers.bulk.checker.feasibility import require_routable
from solvers.bulk.checker.solutions import check_routes
from solvers.bulk.model.demands import buy_at_bulk
from solvers.bulk.model.routing import LIMITS, NONE
from solvers.bulk.model.traffic import Traffic
from solvers.errors import InfeasibleError
from solvers.model.instance import Instance, Table
from solvers.model.links import keep_links, link_name
from solvers.model.solution import Solution
from solvers.model.today import Today
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search

_MOST_NAMED = 5
_MOST_SECONDS = 2.0


def today(traffic: Traffic, values: Mapping[str, Any], settings: Mapping[str, Any]) -> Today | None:
    """`values` are the `settings` as the model receives them."""
    rows = np.flatnonzero(traffic.costs.installed > 0)
    if rows.size == 0 or traffic.total == 0:
        return None
    instance, broken, design = _narrowed(traffic.instance, rows), [], None
    # Rules that today's links cannot keep are dropped, and reported as breaches.
    for dropped in ({}, {"protection": NONE}, {"protection": NONE} | dict.fromkeys(LIMITS)):
        if LIMITS[0] in dropped:
            kept = {name: own for name, own in instance.demands.items() if name not in LIMITS}
            instance = replace(instance, demands=Table(kept))
        try:
            design = _shortest_routes(buy_at_bulk(instance, {**values, **dropped}))
            break
        except InfeasibleError as obstacle:
            broken.append(str(obstacle))
    else:
        broken = broken[-1:]
    broken = list(dict.fromkeys(broken))
    return Today(
        instance,
        {**settings, **dropped},
        design,
        breaches=lambda own: [*broken, *([] if own is None else _short_links(traffic, rows, own))],
        changes=lambda old, new: _changes(traffic, rows, old, new),
        # Where every link exists, the best use of them would be the question itself.
        improvable=instance if rows.size < traffic.links and (design or not broken) else None,
    )


def _narrowed(instance: Instance, rows: Ints) -> Instance:
    fewer = keep_links(instance, np.isin(np.arange(instance.edges.rows), rows))
    # With this column, a price list may name links that are gone.
    edges = Table(fewer.edges, forbidden=np.zeros(rows.size, np.bool_))
    return replace(fewer, edges=edges, metric=None, matrix=None)


def _shortest_routes(traffic: Traffic) -> Solution | None:
    require_routable(traffic)
    with Deadline(_MOST_SECONDS) as deadline:
        search = Search("min", 0, deadline)
        baseline.run(traffic, search)
    if (design := search.solution) is None:
        return None
    ends = traffic.instance.edges.ends[design.edges]
    return replace(design, ends=ends, edge_values=check_routes(traffic, design).edge_values)


def _spread(traffic: Traffic, links: Ints | None, values: Floats) -> Floats:
    return np.bincount(np.asarray(links), values, traffic.links)


def _short_links(traffic: Traffic, rows: Ints, design: Solution) -> list[str]:
    load = _spread(traffic, rows[design.edges], design.edge_values["load"])
    have = traffic.costs.installed
    short = np.flatnonzero(load > have + traffic.overload)
    short = short[np.argsort(-load[short] / have[short], kind="stable")]
    named = [
        f"{link_name(traffic.instance, e)} must carry {load[e]:,.10g}, and has {have[e]:,.10g}."
        for e in short[:_MOST_NAMED]
    ]
    more = short.size - _MOST_NAMED
    return named + [f"Further links that are short of capacity: {more:,}."] * (more > 0)


def _changes(
    traffic: Traffic, rows: Ints, old: Solution, new: Solution
) -> tuple[dict[str, Any], dict[str, Table]]:
    have, labels = traffic.costs.installed, traffic.instance.labels
    before = _spread(traffic, rows[old.edges], old.edge_values["load"])
    after = _spread(traffic, new.edges, new.edge_values["load"])
    added = _spread(traffic, new.edges, new.edge_values["capacity"] - have[new.edges])
    shown = np.flatnonzero((have > 0) | (after > 0))
    change = np.select([have == 0, added > 0, after == 0], ["New", "Upgraded", "Idle"], "Kept")
    table = Table(
        {"from": labels[traffic.source[shown]], "to": labels[traffic.target[shown]]},
        change=change[shown].astype(object),
        installed=have[shown],
        added=added[shown],
        load_today=before[shown],
        load_planned=after[shown],
    )
    ends = labels[np.column_stack([traffic.source, traffic.target])]
    fields = {
        f"{name.lower()}_links": ends[shown[change[shown] == name]].tolist()
        for name in ("New", "Upgraded", "Idle")
    }
    return fields, {"Changes from today": table}
