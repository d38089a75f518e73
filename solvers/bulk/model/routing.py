"""How a backbone's traffic must be routed: duplex, protected, and within limits."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np

from solvers.bulk.model.traffic import Demands, Listing, RouteRules, Traffic
from solvers.errors import InputError
from solvers.model.caveat import Caveat
from solvers.model.instance import Instance
from solvers.model.links import amounts
from solvers.model.risks import Risks, risks_of
from solvers.runtime.arrays import Floats, Ints, floats

NONE, LINK, SITE = "none", "link", "site"
LIMITS = ("max_hops", "max_length")
SYMMETRIC = "The traffic is symmetric. Both directions count, and they share each link's capacity."


class Reliability(NamedTuple):
    """`failure_rate` counts failures a year for each unit of `length`."""

    failure_rate: float
    repair_hours: float
    length: Floats


@dataclass(frozen=True)
class Backbone(Traffic):
    reliability: Reliability | None = None


def with_routing(traffic: Traffic, parameters: Mapping[str, Any], rows: Ints | None) -> Traffic:
    """`rows` says where each demand stands in the table of demands, if it comes from there."""
    instance, protection = traffic.instance, parameters["protection"]
    limits = np.column_stack([_limit(traffic, name, parameters[name], rows) for name in LIMITS])
    limits[:, 0] = np.where(limits[:, 0] >= traffic.size - 1, np.inf, np.floor(limits[:, 0]))
    notes, risks, length = traffic.notes, Risks(), np.zeros(traffic.links)
    if (rate := parameters["failure_rate"]) is not None:
        own, assumed = lengths(instance)
        reliability = Reliability(rate, parameters["repair_hours"], own)
        given = {field.name: getattr(traffic, field.name) for field in fields(traffic)}
        traffic, notes = Backbone(**given, reliability=reliability), notes + assumed
    if np.isfinite(limits[:, 1]).any():
        length, assumed = lengths(instance)
        notes += assumed
    if protection != NONE:
        risks = risks_of(instance)
        apart = "link or site" if protection == SITE else "link"
        groups = f", and none of the {len(risks.names):,} risk groups" * bool(risks.names)
        notes += (f"Each demand has two routes with capacity. They share no {apart}{groups}.",)
    rules = RouteRules(protection == LINK, risks, length, limits)
    traffic = replace(traffic, k=1 + (protection != NONE), rules=rules, notes=notes)
    return _duplex(traffic, rules) if parameters["duplex"] else traffic


def is_symmetric(demands: Demands) -> bool:
    """Whether every pair of sites sends the same both ways."""
    origin, destination, amount = demands
    pair = np.unique(np.sort([origin, destination], axis=0), axis=1, return_inverse=True)[1].ravel()
    net = np.bincount(pair, np.where(origin < destination, amount, -amount))
    return amount.size > 0 and bool((np.abs(net) <= 1e-9 * np.bincount(pair, amount)).all())


def _limit(traffic: Traffic, name: str, typed: float | None, rows: Ints | None) -> Floats:
    """The tighter of the setting and the demand's own limit. A blank is no limit."""
    instance = traffic.instance
    limit = np.full(traffic.demands.amount.size, np.inf if typed is None else float(typed))
    if rows is None or name not in instance.demands:
        return limit
    column = instance.demands[name]
    if column.dtype == object or (column < 0).any():
        raise InputError(f"The {name} column of the demands must hold numbers of 0 or more.")
    return np.fmin(limit, floats(column)[rows])


def lengths(instance: Instance) -> tuple[Floats, tuple[str, ...]]:
    if "length" in instance.edges or instance.edges.rows == 0:
        return amounts(instance, "edges", "length", None if instance.edges.rows else 0.0), ()
    if "cost" not in instance.edges:
        raise InputError(
            "A limit or a failure rate per length needs a length column for the links."
        )
    text = "The links have no length column, so their costs stand for their lengths."
    return amounts(instance, "edges", "cost"), (Caveat(text),)


def _duplex(traffic: Traffic, rules: RouteRules) -> Traffic:
    """All demands between two sites become one, in the direction of the first."""
    origin, destination, amount = traffic.demands
    keys = np.minimum(origin, destination) * traffic.size + np.maximum(origin, destination)
    _, first, pair = np.unique(keys, return_index=True, return_inverse=True)
    backwards = origin != origin[first][pair]
    there, back = (
        floats(np.bincount(pair, amount * way, first.size)) for way in (~backwards, backwards)
    )
    limits = np.full((first.size, 2), np.inf)
    np.minimum.at(limits, pair, rules.limits)
    notes = (*traffic.notes, "Capacity is duplex: a link's load is that of its busier direction.")
    if amount.size and not back.any():
        text = "No pair of sites is listed in both directions, so each demand flows one way only."
        notes += (Caveat(f"{text} If it flows both ways, set duplex to false.", "duplex"),)
    return replace(
        traffic,
        demands=Demands(origin[first], destination[first], (there + back) / 2),
        duplex=Listing(traffic.demands, pair, backwards, (there - back) / 2),
        rules=replace(rules, limits=limits),
        notes=notes,
    )
