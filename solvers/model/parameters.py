"""Parameters of a question, from what people type to what algorithms take."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from solvers.errors import InputError
from solvers.model.instance import Instance, near_match
from solvers.runtime.arrays import ints

Kind = Literal["node", "nodes", "pairs", "integer", "number", "flag", "choice", "table"]
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Parameter:
    """One setting of a problem.

    | kind    | typed as                 | the model receives        |
    |---------|--------------------------|---------------------------|
    | node    | Oslo                     | a node                    |
    | nodes   | Oslo,Bergen              | an array of nodes         |
    | pairs   | Oslo:Bergen,Rome:Milan   | an array of two columns   |
    | table   | 10:4,40:9                | a float array of `columns`|

    An unset parameter is its `default`, which may be None. `column` names the yes/no node
    column that fills an unset "nodes" parameter.
    """

    name: str
    kind: Kind
    label: str
    help: str
    default: Any = None
    required: bool = False
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    column: str | None = None

    @property
    def central(self) -> bool:
        """Whether it is part of the question, and so worth showing even at its default."""
        return (
            self.required or self.name in ("k", "budget") or self.kind in ("node", "nodes", "pairs")
        )

    def normalise(self, value: Any, instance: Instance) -> Any:
        """The value as plain JSON data, with sites by label. Text is parsed."""
        match self.kind:
            case "node":
                return self._labels([value], instance)[0]
            case "nodes":
                return list(dict.fromkeys(self._labels(self._items(value), instance)))
            case "pairs":
                return [self._labels(pair, instance) for pair in self._rows(value, ("from", "to"))]
            case "table":
                rows = self._rows(value, self.columns)
                return [[self._number(cell) for cell in row] for row in rows]
            case "flag":
                return _FLAGS[self._choice(value, tuple(_FLAGS))]
            case "choice":
                return self._choice(value, self.choices)
        return self._number(value)

    def resolve(self, value: Any, instance: Instance) -> Any:
        """A normalised value as the model receives it."""
        if value is None:
            if self.column is not None and self.column in instance.nodes:
                return instance.flagged(self.column)
            if self.required:
                hint = f", or give the sites a {self.column} column" if self.column else ""
                raise InputError(f"Set {self.name}{hint}. {self.help}")
            return None
        match self.kind:
            case "node":
                return instance.node(value)
            case "nodes":
                return ints([instance.node(label) for label in value])
            case "pairs":
                return ints([instance.node(end) for pair in value for end in pair]).reshape(-1, 2)
            case "table":
                return np.array(value, dtype=np.float64).reshape(-1, len(self.columns))
        return value

    def _labels(self, labels: Iterable[object], instance: Instance) -> list[Any]:
        return instance.labels[ints([instance.node(label, self.name) for label in labels])].tolist()

    def _items(self, value: Any) -> list[Any]:
        if not isinstance(value, str):
            return list(value) if isinstance(value, Iterable) else [value]
        if value.startswith("["):  # JSON, for labels that contain commas or colons.
            try:
                return list(json.loads(value))
            except (ValueError, RecursionError):
                raise InputError(f"{self.name}: {value} is not a valid JSON list.") from None
        return [item for item in value.split(",") if item.strip()]

    def _rows(self, value: Any, columns: Sequence[str]) -> list[list[Any]]:
        rows = []
        row: list[Any]
        for item in self._items(value):
            if isinstance(item, Mapping):
                row = [item.get(column) for column in columns]
            else:
                row = item.split(":") if isinstance(item, str) else self._items(item)
            if len(row) != len(columns):
                raise InputError(f'{self.name}: "{item}" should look like {":".join(columns)}.')
            rows.append(row)
        return rows

    def _choice(self, value: Any, choices: tuple[str, ...]) -> str:
        for choice in choices:
            if choice.casefold() == str(value).strip().casefold():
                return choice
        raise InputError(f'{self.name}: "{value}" is not one of {", ".join(choices)}.')

    def _number(self, value: Any) -> float | int:
        try:
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number):
            raise InputError(f'{self.name}: "{value}" is not a number.')
        if self.kind == "integer" and not (number.is_integer() and abs(number) < 2**53):
            raise InputError(f"{self.name}: {value} is not a whole number of at most 15 digits.")
        if self.minimum is not None and number < self.minimum:
            raise InputError(f"{self.name}: {value} is below the minimum of {self.minimum:g}.")
        if self.maximum is not None and number > self.maximum:
            raise InputError(f"{self.name}: {value} is above the maximum of {self.maximum:g}.")
        return int(number) if self.kind == "integer" else number


def normalise_all(
    declared: Sequence[Parameter], given: Mapping[str, Any], instance: Instance
) -> dict[str, Any]:
    """Every declared parameter, from `given` or its default. None unsets one."""
    names = [parameter.name for parameter in declared]
    for name in given:
        if name not in names:
            known = f"It takes: {', '.join(names)}." if names else "It takes none."
            raise InputError(
                f'This problem has no parameter "{name}".{near_match(name, names)} {known}'
            )
    values = {}
    for parameter in declared:
        value = given.get(parameter.name)
        if value is None or (isinstance(value, str) and not value):
            value = parameter.default
        values[parameter.name] = None if value is None else parameter.normalise(value, instance)
    return values
