"""The one way from an instance as it was read to what a family builds its model from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np

from solvers.errors import InputError
from solvers.model.caveat import Caveat
from solvers.model.declared.columns import Settings
from solvers.model.declared.marks import MARKS, PARTS, Marks, marked
from solvers.model.declared.parameters import LinkRate, Parameter
from solvers.model.distances.direct import is_point_set
from solvers.model.instance import Instance, Table
from solvers.model.links import amounts, keep_links, link_name
from solvers.model.preparing.adapters import ALL_PAIRS_UP_TO, FORWARD_ONLY, KIND, with_more_pairs
from solvers.model.preparing.missing_pairs import OpenPoints, PairRule
from solvers.model.preparing.opposites import link_kinds
from solvers.runtime.arrays import Ints, ints


class Prepared(NamedTuple):
    """Results refer to `instance`. The model is built from `priced` and the resolved `values`.

    The two instances differ only in the `required` links, which cost nothing in `priced`.
    `links` says which pairs of a point set they have. It is "all" for any other instance.
    """

    instance: Instance
    priced: Instance
    values: dict[str, Any]
    required: Ints
    links: Literal["all", "candidates", "needed"]


def prepare(
    instance: Instance,
    settings: Settings,
    problem_id: str,
    parameters: Sequence[Parameter],
    marks: Marks,
    adapt: Callable[[Instance], Instance],
    read: Callable[[], Mapping[str, frozenset[str]]],
    more_pairs: PairRule,
) -> Prepared:
    """`read` gives the columns that the problem reads, and `more_pairs` links for a point set."""
    given = instance
    _require_honoured(instance, settings, problem_id, marks)
    # The file's own links go before opposite ones merge, since only one of two may be forbidden.
    if instance.edges.rows:
        instance = _adapted(_without_forbidden(instance, marks), adapt, read)
        if given.directed and not instance.directed and FORWARD_ONLY not in instance.edges:
            instance = replace(instance, notes=(*instance.notes, *_half_forbidden(given)))
        generated = False
    else:
        instance = adapt(instance)
        generated = is_point_set(given) and instance.edges.rows > 0
        instance = _without_forbidden(instance, marks)
    values = {p.name: _resolved(p, settings[p.name], instance, marks) for p in parameters}
    rates = [positive(p.name, values[p.name]) for p in parameters if isinstance(p, LinkRate)]
    links: Literal["all", "candidates", "needed"] = "all"
    if generated and given.size > ALL_PAIRS_UP_TO:
        closed = marked(given, "forbidden", "sites") & (marks.forbidden_sites == "cut off")
        sites = np.flatnonzero(~closed)
        pairs = more_pairs(OpenPoints(given, sites, values)) if sites.size > 1 else ints([])
        links = "candidates" if pairs is None else "needed"
        if pairs is not None:
            instance = _extended(instance, given, sites[pairs.reshape(-1, 2)])
    for rate in rates:
        instance = _at_rate(instance, rate)
    required = np.flatnonzero(marked(instance, "required", "links"))
    return Prepared(instance, _made_free(instance, required), values, required, links)


def _adapted(
    instance: Instance,
    adapt: Callable[[Instance], Instance],
    read: Callable[[], Mapping[str, frozenset[str]]],
) -> Instance:
    if not (instance.directed and instance.edges.rows):
        return adapt(instance)
    kinds = {KIND: link_kinds(instance, read())}
    instance = adapt(replace(instance, edges=Table(instance.edges, **kinds)))
    return replace(instance, edges=Table({n: c for n, c in instance.edges.items() if n != KIND}))


def _half_forbidden(instance: Instance) -> list[Caveat]:
    forbidden = marked(instance, "forbidden", "links")
    there, back = (instance.edges.ends @ [[instance.size, 1], [1, instance.size]]).T
    left_open = np.isin(back, there[~forbidden]) & ~np.isin(there, there[~forbidden])
    return [
        Caveat(
            f"The link {link_name(instance, link)} is forbidden, but the way back is not, and this "
            "question may use that in both directions. Forbid both to close the street."
        )
        for link in np.flatnonzero(forbidden & left_open)[:1]
    ]


def _extended(instance: Instance, points: Instance, pairs: Ints) -> Instance:
    longer = with_more_pairs(instance, points, pairs)
    added = longer.edges.rows - instance.edges.rows
    note = f"Further pairs that this question may need were added as links: {added:,}."
    return replace(longer, notes=(*longer.notes, note)) if added else instance


def _require_honoured(
    instance: Instance, settings: Settings, problem_id: str, marks: Marks
) -> None:
    for mark, part in ((mark, part) for mark in MARKS for part in PARTS):
        if marked(instance, mark, part).any() and not marks.honours(mark, part, settings):
            when = " with these settings" * callable(getattr(marks, f"{mark}_{part}"))
            raise InputError(
                f"{problem_id} cannot honour {mark} {part}{when}. "
                f"Clear the {mark} column of the {part}, or ask another question."
            )
    for site in np.intersect1d(instance.flagged("forbidden"), instance.flagged("required"))[:1]:
        raise InputError(f"The site {instance.label(site)} is both required and forbidden.")


def _without_forbidden(instance: Instance, marks: Marks) -> Instance:
    dropped, closed = marked(instance, "forbidden", "links"), marked(instance, "forbidden", "sites")
    if marks.forbidden_sites == "cut off" and closed.any():
        dropped |= closed[instance.edges.ends].any(axis=1)
    if not dropped.any():
        return instance
    for link in np.flatnonzero(dropped & marked(instance, "required", "links"))[:1]:
        name = link_name(instance, link)
        raise InputError(f"The link {name} is required, but it or an end is forbidden.")
    note = f"Links left out because they, or their sites, are forbidden: {dropped.sum():,}."
    # With no link left, a metric or a matrix would otherwise step in for them.
    fewer = keep_links(instance, ~dropped)
    return replace(fewer, metric=None, matrix=None, notes=(*instance.notes, note))


def _resolved(parameter: Parameter, value: Any, instance: Instance, marks: Marks) -> Any:
    """The parameter's value, with the required sites if they join it."""
    joining = instance.flagged("required")
    if parameter.name == marks.required_sites and joining.size:
        chosen = replace(parameter, required=False).resolve(value, instance)
        if chosen is None and not parameter.required:
            raise InputError(f"Set {parameter.name}, so that the required sites can join them.")
        resolved = joining if chosen is None else np.union1d(chosen, joining)
    else:
        resolved = parameter.resolve(value, instance)
    if marks.forbidden_sites == "cut off" and parameter.names_sites and resolved is not None:
        for site in np.intersect1d(ints(resolved), instance.flagged("forbidden"))[:1]:
            raise InputError(f"{parameter.name}: {instance.label(site)} is forbidden.")
    return resolved


def positive(name: str, value: float) -> float:
    if value <= 0:
        raise InputError(f"{name}: it must be more than 0.")
    return float(value)


def _at_rate(instance: Instance, rate: float) -> Instance:
    if rate == 1 or instance.edges.rows == 0:
        return instance
    edges = Table(instance.edges, cost=amounts(instance, "edges", "cost") * rate)
    money = instance.units.get("nodes.prize") or instance.units.get("nodes.opening_cost")
    units = {key: unit for key, unit in instance.units.items() if key != "cost"}
    return replace(instance, edges=edges, units=units | ({"cost": money} if money else {}))


def _made_free(instance: Instance, required: Ints) -> Instance:
    if required.size == 0:
        return instance
    cost = amounts(instance, "edges", "cost")
    cost[required] = 0
    return replace(instance, edges=Table(instance.edges, cost=cost))
