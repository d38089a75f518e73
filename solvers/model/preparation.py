"""The one way from an instance as it was read to what a family builds its model from."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from solvers.errors import InputError
from solvers.model.columns import Settings
from solvers.model.instance import Instance, Table
from solvers.model.links import amounts, keep_links, link_name
from solvers.model.marks import MARKS, PARTS, Marks, marked
from solvers.model.parameters import LinkRate, Parameter
from solvers.runtime.arrays import Ints, ints


class Prepared(NamedTuple):
    """Results refer to `instance`. The model is built from `priced` and the resolved `values`.

    The two instances differ only in the `required` links, which cost nothing in `priced`.
    """

    instance: Instance
    priced: Instance
    values: dict[str, Any]
    required: Ints


def prepare(
    instance: Instance,
    settings: Settings,
    problem_id: str,
    parameters: Sequence[Parameter],
    marks: Marks,
    adapt: Callable[[Instance], Instance],
) -> Prepared:
    _require_honoured(instance, settings, problem_id, marks)
    # The file's own links go before opposite ones merge, since only one of two may be forbidden.
    if instance.edges.rows:
        instance = adapt(_without_forbidden(instance, marks))
    else:
        instance = _without_forbidden(adapt(instance), marks)
    values = {p.name: _resolved(p, settings[p.name], instance, marks) for p in parameters}
    for rate in (parameter for parameter in parameters if isinstance(parameter, LinkRate)):
        instance = _at_rate(instance, positive(rate.name, values[rate.name]))
    required = np.flatnonzero(marked(instance, "required", "links"))
    return Prepared(instance, _made_free(instance, required), values, required)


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
