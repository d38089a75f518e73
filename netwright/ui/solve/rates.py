"""Settings that turn one unit into another. The form asks for them first, and assumes none."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from netwright.formats.units import dimension_of, numerator
from netwright.runs.submitting import as_given
from netwright.wording import with_unit
from solvers.model.declared.traits import Measure
from solvers.model.instance import Instance
from solvers.model.problem import Problem

RATES = ("distance_cost", "speed")
_DISTANCES = ("radius", "max_distance")


def without_defaults(
    problem: Problem[Any], instance: Instance, names: Collection[str]
) -> Problem[Any]:
    """For the form: these start empty, and are labelled with the instance's units."""
    parameters = tuple(
        replace(p, default=None, label=with_unit(p.label, unit_of(p.name, problem, instance)))
        if p.name in names or (p.name in _DISTANCES and p.default is None)
        else p
        for p in problem.parameters
    )
    return replace(problem, parameters=parameters)


def unit_of(name: str, problem: Problem[Any], instance: Instance) -> str | None:
    def known(column: str) -> str:
        return numerator(instance.units.get(column, ""))

    distance = known("cost")
    if name == "speed":
        return f"{distance}/h" if dimension_of(distance) == "length" else None
    if name in _DISTANCES:
        return distance or None
    if name not in RATES or dimension_of(distance) not in ("length", "time"):
        return None
    measure = problem.measure_on(instance, {})
    money = known("nodes.prize" if measure == Measure.COST_AND_PRIZE else "nodes.opening_cost")
    weight = next((column for column in ("weight", "demand") if column in instance.nodes), None)
    if weight and measure in (Measure.WEIGHTED_COST, Measure.WEIGHTED_COST_AND_OPENING):
        distance = f"{known(f'nodes.{weight}') or f'unit of {weight}'} and {distance}"
    return f"{money} per {distance}".strip()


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
