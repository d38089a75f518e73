"""Settings that turn one unit into another. The form asks for them first, and assumes none."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from netwright.runs.submitting import as_given
from netwright.wording import with_unit
from solvers.model.instance import Instance
from solvers.model.problem import Problem

RATES = ("distance_cost", "speed")


def without_defaults(
    problem: Problem[Any], instance: Instance, names: Collection[str]
) -> Problem[Any]:
    """For the form: these start empty, and are labelled with the instance's units."""
    parameters = tuple(
        replace(p, default=None, label=with_unit(p.label, unit_of(p.name, instance)))
        if p.name in names
        else p
        for p in problem.parameters
    )
    return replace(problem, parameters=parameters)


def unit_of(name: str, instance: Instance) -> str | None:
    units = instance.units
    distance = units.get("cost")
    if distance is None or name not in RATES:
        return None
    if name == "speed":
        return f"{distance}/h"
    money = units.get("nodes.opening_cost", "").partition("/")[0]
    weighed = next((c for c in ("weight", "demand") if c in instance.nodes), None)
    load = weighed and (units.get(f"nodes.{weighed}", "").partition("/")[0] or f"unit of {weighed}")
    return f"{money} per {' and '.join(filter(None, [load, distance]))}".strip()


def stated(
    problem: Problem[Any], instance: Instance, values: Mapping[str, Any], blank: Collection[str]
) -> dict[str, Any]:
    """What the user set: whatever differs from the start, or fills one of the `blank` ones."""
    settings, unset = problem.settings(instance, values), problem.settings(instance, {})
    return {
        name: value
        for name, value in as_given(settings, values).items()
        if settings[name] != unset[name] or (name in blank and value is not None)
    }
