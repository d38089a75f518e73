"""From what somebody asks of an experiment to its comparisons and runs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import PureWindowsPath
from typing import Any

from db.records import Order, Plan
from db.store import Store
from netwright.experiments.generating import generate
from netwright.runs.submitting import as_given
from solvers.errors import InputError
from solvers.model.instance import Instance
from solvers.model.problem import Problem

MOST_INSTANCES = 2_000


@dataclass(frozen=True)
class Grid:
    """Every algorithm runs with every seed on every instance."""

    problem: Problem[Any]
    parameters: Mapping[str, Any]
    algorithms: Sequence[str]
    seeds: int
    time_limit: float

    @property
    def orders(self) -> list[Order]:
        ids = [self.problem.algorithm(name).id for name in self.algorithms]
        return [Order(name, seed, self.time_limit) for seed in range(self.seeds) for name in ids]

    def settings(self, instance: Instance) -> dict[str, Any]:
        """The parameters for this instance. Raises InputError, naming it, if it is unfit."""
        try:
            self.problem.require_data(instance)
            return self.problem.complete_settings(instance, self.parameters)
        except InputError as error:
            raise InputError(f"{instance.name}: {error}") from None

    def plans(
        self, store: Store, instance_ids: Sequence[str], best_known: Mapping[str, float]
    ) -> list[Plan]:
        if not 0 < len(instance_ids) <= MOST_INSTANCES:
            raise InputError(f"An experiment takes from 1 to {MOST_INSTANCES:,} instances.")
        plans, known = [], _by_short_name(best_known)
        for instance_id in dict.fromkeys(instance_ids):
            instance = store.instances.load(instance_id)
            value = _look_up(known, [*store.instances.file_names(instance_id), instance.name])
            settings = self.settings(instance)
            plan = Plan(instance_id, self.problem.id, settings, self.orders, best_known=value)
            plans.append(plan._replace(given=as_given(settings, self.parameters)))
        if best_known and all(plan.best_known is None for plan in plans):
            raise InputError(
                f'No name among the best-known values, such as "{next(iter(best_known))}", is '
                f'that of an instance or its file, such as "{instance.name}".'
            )
        return plans

    def generated(
        self, store: Store, kinds: Iterable[str], sizes: Iterable[int], each: int
    ) -> list[str]:
        """Store `each` instances of every kind and size, and return their ids."""
        ids = []
        for size, kind, seed in product(sizes, kinds, range(each)):
            instance = generate(self.problem, kind, size, seed)
            self.settings(instance)
            ids.append(store.instances.add(instance, origin="generated"))
        return ids


def parse_sizes(text: str) -> list[int]:
    words = text.replace(",", " ").replace(";", " ").split()
    if not words or not all(
        word.isdecimal() and word[0] != "0" and len(word) < 10 for word in words
    ):
        raise InputError(f'The sizes "{text}" should be numbers of sites, such as 50, 100, 2000.')
    return sorted({int(word) for word in words})


def _short_names(name: str) -> list[str]:
    """Without its folder, and then without each suffix in turn."""
    parts = PureWindowsPath(name.strip()).name.casefold().split(".")
    return [".".join(parts[:count]) for count in range(len(parts), 0, -1)]


def _by_short_name(best_known: Mapping[str, float]) -> dict[str, dict[str, float]]:
    known: dict[str, dict[str, float]] = {}
    for name, value in best_known.items():
        for short in _short_names(name)[:2]:
            known.setdefault(short, {})[name] = value
    return known


def _look_up(known: Mapping[str, Mapping[str, float]], names: Sequence[str]) -> float | None:
    for short in (short for name in names for short in _short_names(name)[:3]):
        values = known.get(short, {})
        if len(set(values.values())) > 1:
            raise InputError(
                f"The best-known values of {' and '.join(values)} both fit {names[-1]}."
            )
        if values:
            return next(iter(values.values()))
    return None
