"""Trade-off curves: one comparison for each value of a parameter or of a multiplier."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from db.records import Comparison, Order, Plan
from db.store import Store
from solvers import catalogue
from solvers.errors import InputError
from solvers.model.declared.parameters import NumberParameter
from solvers.model.instance import Instance, Table
from solvers.model.problem import Problem

MOST_STEPS = 50
_SCALABLE = (
    ("edges", "cost", "Link cost"),
    ("edges", "length", "Link length"),
    ("edges", "capacity", "Link capacity"),
    ("nodes", "prize", "Prize"),
    ("nodes", "opening_cost", "Opening cost"),
    ("nodes", "demand", "Site demand"),
    ("nodes", "capacity", "Site capacity"),
    ("demands", "amount", "Demand"),
)


@dataclass(frozen=True)
class Dial:
    """What a sweep turns: a parameter, or else a multiplier on a column of one table."""

    label: str
    parameter: NumberParameter | None = None
    table: str = ""
    column: str = ""

    @property
    def whole(self) -> bool:
        return self.parameter is not None and self.parameter.integral

    def around(self, comparison: Comparison, opened: int = 0) -> tuple[float, float]:
        """A range to start from. `opened` sites stand in for a `k` that was not set."""
        if self.parameter is None:
            return 0.5, 2.0
        name = self.parameter.name
        now = comparison.parameters.get(name) or opened * (name == "k") or 2
        low, high = (now // 2, now + max(1, now // 2)) if self.whole else (now / 2, now * 1.5)
        least, most = self.parameter.minimum, self.parameter.maximum
        return max(low, least or 0), min(high, np.inf if most is None else most)

    def values(self, low: float, high: float, steps: int) -> list[float]:
        if not low < high:
            raise InputError("The range must end above its start.")
        if self.parameter is None and low < 0:
            raise InputError("A multiplier cannot be negative.")
        spaced = np.linspace(low, high, min(steps, MOST_STEPS))
        return sorted({float(round(v)) if self.whole else float(f"{v:.6g}") for v in spaced})


def dials(problem: Problem[Any], instance: Instance) -> list[Dial]:
    found = [Dial(p.label, p) for p in problem.parameters if isinstance(p, NumberParameter)]
    return found + [
        Dial(f"{title} multiplier", table=table, column=column)
        for table, column, title in _SCALABLE
        if column in getattr(instance, table) and getattr(instance, table)[column].dtype != object
    ]


def sweep_plans(
    store: Store, base: Comparison, dial: Dial, values: Sequence[float], orders: list[Order]
) -> list[Plan]:
    """A multiplier stores a scaled version of the instance for each value."""
    problem, instance = catalogue.problem(base.problem), store.instances.load(base.instance_id)
    plans = []
    for value in values:
        instance_id, parameters, given = base.instance_id, base.parameters, base.asked
        if dial.parameter is not None:
            turned = {dial.parameter.name: value}
            # As a mere limit, the curve would go flat and hide what a site too many costs.
            flag = f"exactly_{dial.parameter.name}"
            turned |= {p.name: True for p in problem.parameters if p.name == flag}
            parameters = problem.settings(instance, {**parameters, **turned})
            given = given | {name: parameters[name] for name in turned}
        elif value != 1:
            version = _scaled(instance, dial, value)
            instance_id = store.instances.add(version, origin="generated", parent_id=instance_id)
        plans.append(Plan(instance_id, problem.id, parameters, orders, value, given=given))
    return plans


def _scaled(instance: Instance, dial: Dial, factor: float) -> Instance:
    table = getattr(instance, dial.table)
    scaled: dict[str, Any] = {
        dial.table: Table(table, **{dial.column: table[dial.column] * factor})
    }
    return replace(instance, name=f"{instance.name} ({dial.label.lower()} {factor:g})", **scaled)
