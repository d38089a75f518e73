"""Students' utilities for projects, read from the instance's table of preferences."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.errors import InputError
from solvers.matching.model.hypergraph import texts
from solvers.model.declared.columns import first_present
from solvers.model.instance import Instance
from solvers.runtime.arrays import Floats, floats, ints

TABLE = "preferences"
MOST_CELLS = 30_000_000


@dataclass(frozen=True)
class Preferences:
    """`utility[s, p]` is -inf where student s may not take project p. Students are the nodes."""

    instance: Instance
    projects: tuple[str, ...]
    utility: Floats


def project_assignment(instance: Instance, _parameters: Mapping[str, Any]) -> Preferences:
    table = instance.tables[TABLE]
    measure = "utility" if "utility" in table else "rank"
    if not all(name in table for name in ("student", "project", measure)):
        raise InputError("The preferences need the columns student, project, and utility or rank.")
    if table[measure].dtype == object:
        raise InputError(f"The {measure} column of the preferences must hold numbers.")
    students, names, value = (
        texts(table["student"]),
        texts(table["project"]),
        floats(table[measure]),
    )
    student = ints(
        [instance.node(name, f"Preference {row}") for row, name in enumerate(students, 1)]
    )
    position = {name: at for at, name in enumerate(dict.fromkeys(names))}
    project = ints([position[name] for name in names])
    if "" in position:
        raise InputError(f"Preference {names.index('') + 1} names no project.")
    if instance.size * len(position) > MOST_CELLS:
        raise InputError(f"Students times projects may be at most {MOST_CELLS:,}.")
    cell = student * len(position) + project
    for row in np.setdiff1d(np.arange(cell.size), np.unique(cell, return_index=True)[1])[:1]:
        raise InputError(f"Preference {row + 1} rates {names[row]} for {students[row]} again.")
    for row in np.flatnonzero(np.abs(value) > 1e100)[:1]:
        raise InputError(f"The {measure} of {names[row]} for {students[row]} is {value[row]:g}.")
    rated = ~np.isnan(value)
    if measure == "rank":
        value = value[rated].max(initial=0) + 1 - value
    utility = np.full((instance.size, len(position)), -np.inf)
    utility[student[rated], project[rated]] = value[rated]
    return Preferences(instance, tuple(position), utility)


def columns(instance: Instance, _settings: Mapping[str, Any]) -> list[str]:
    rating = first_present(instance, TABLE, "utility", "rank")
    return [f"{TABLE}.student", f"{TABLE}.project", *rating]
