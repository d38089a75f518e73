"""Parameters of a question. Each kind is a class that parses, resolves and describes itself."""

import json
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from solvers.errors import InputError
from solvers.model.instance import Instance, near_match
from solvers.runtime.arrays import Floats, Ints, ints

Figure = Callable[[float], str]

_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_MOST_NAMES_IN_BRIEF = 5


@dataclass(frozen=True)
class Parameter(ABC):
    """One setting of a problem. Unset, it is its `default`, which may be None."""

    # Its name in `problems --json`.
    kind: ClassVar[str]
    # Such a value means nothing on another instance.
    names_sites: ClassVar[bool] = False

    name: str
    label: str
    help: str
    _: KW_ONLY
    default: Any = None
    required: bool = False
    # The yes/no column of the sites that fills it while it is unset.
    column: str | None = None
    # The words that it may be, and the headers of its rows, for the kinds that have any.
    choices: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    # It has a meaning only where distances are straight lines between points.
    points_only: bool = False

    @property
    def central(self) -> bool:
        """Whether it is part of the question, and so worth showing even at its default."""
        return self.required or self.name in ("k", "budget") or self.names_sites

    @property
    @abstractmethod
    def typed_as(self) -> str:
        """What to type, for help texts."""

    @property
    def default_text(self) -> str:
        if self.default is not None:
            return self.brief(self.default)
        if self.column:
            return f"the {self.column} column"
        return "required" if self.required else "unset"

    def brief(self, value: Any, figure: Figure = str) -> str:
        """A normalised value in a few words. `figure` writes a number."""
        return str(value)

    @abstractmethod
    def normalise(self, value: Any, instance: Instance) -> Any:
        """The value as plain JSON data, with sites by label. Text is parsed."""

    def resolve(self, value: Any, instance: Instance) -> Any:
        """A normalised value as the model receives it."""
        if value is not None:
            return self._resolved(value, instance)
        if self.column is not None and self.column in instance.nodes:
            return instance.flagged(self.column)
        if self.required:
            hint = f", or give the sites a {self.column} column" if self.column else ""
            raise InputError(f"Set {self.name}{hint}. {self.help}")
        return None

    def _resolved(self, value: Any, instance: Instance) -> Any:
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

    def _one_of(self, value: Any, choices: Iterable[str]) -> str:
        for choice in choices:
            if choice.casefold() == str(value).strip().casefold():
                return choice
        raise InputError(f'{self.name}: "{value}" is not one of {", ".join(choices)}.')


class NodeParameter(Parameter):
    kind, names_sites, typed_as = "node", True, "a site"

    def normalise(self, value: Any, instance: Instance) -> Any:
        return self._labels([value], instance)[0]

    def _resolved(self, value: Any, instance: Instance) -> int:
        return instance.node(value)


class NodesParameter(Parameter):
    kind, names_sites, typed_as = "nodes", True, "sites: A,B,C"

    def brief(self, value: Any, figure: Figure = str) -> str:
        few = len(value) <= _MOST_NAMES_IN_BRIEF
        return ", ".join(map(str, value)) if few else _counted(value, "site")

    def normalise(self, value: Any, instance: Instance) -> list[Any]:
        return list(dict.fromkeys(self._labels(self._items(value), instance)))

    def _resolved(self, value: Any, instance: Instance) -> Ints:
        return ints([instance.node(label) for label in value])


class PairsParameter(Parameter):
    kind, names_sites, typed_as = "pairs", True, "pairs: A:B,C:D"

    def brief(self, value: Any, figure: Figure = str) -> str:
        return _counted(value, "pair")

    def normalise(self, value: Any, instance: Instance) -> list[Any]:
        return [self._labels(pair, instance) for pair in self._rows(value, ("from", "to"))]

    def _resolved(self, value: Any, instance: Instance) -> Ints:
        return ints([instance.node(end) for pair in value for end in pair]).reshape(-1, 2)


@dataclass(frozen=True, kw_only=True)
class FlagParameter(Parameter):
    # What a form shows while a flag without a default is unset.
    unset: str = "Automatic"

    kind, typed_as = "flag", "yes or no"

    def brief(self, value: Any, figure: Figure = str) -> str:
        return "yes" if value else "no"

    def normalise(self, value: Any, instance: Instance) -> bool:
        return _FLAGS[self._one_of(value, _FLAGS)]


class ChoiceParameter(Parameter):
    kind = "choice"

    @property
    def typed_as(self) -> str:
        return " or ".join(self.choices)

    def normalise(self, value: Any, instance: Instance) -> str:
        return self._one_of(value, self.choices)


@dataclass(frozen=True, kw_only=True)
class _Ranged(Parameter):
    minimum: float | None = None
    maximum: float | None = None

    def _number(self, value: Any, integral: bool = False) -> float:
        try:
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number):
            raise InputError(f'{self.name}: "{value}" is not a number.')
        if integral and not (number.is_integer() and abs(number) < 2**53):
            raise InputError(f"{self.name}: {value} is not a whole number of at most 15 digits.")
        if self.minimum is not None and number < self.minimum:
            raise InputError(f"{self.name}: {value} is below the minimum of {self.minimum:g}.")
        if self.maximum is not None and number > self.maximum:
            raise InputError(f"{self.name}: {value} is above the maximum of {self.maximum:g}.")
        return int(number) if integral else number


class NumberParameter(_Ranged):
    """Sweeps can turn these."""

    kind, typed_as = "number", "a number"
    integral: ClassVar[bool] = False

    def brief(self, value: Any, figure: Figure = str) -> str:
        return str(value) if self.integral else figure(value)

    def normalise(self, value: Any, instance: Instance) -> float:
        return self._number(value, self.integral)


class LinkRate(NumberParameter):
    """Multiplies every link's cost, before the model is built, to make money of distance."""


class IntegerParameter(NumberParameter):
    kind, typed_as, integral = "integer", "a whole number", True


class TableParameter(_Ranged):
    """Rows of numbers under `columns`, typed as 10:4,40:9."""

    kind = "table"

    @property
    def typed_as(self) -> str:
        return f"rows of {':'.join(self.columns)}"

    def brief(self, value: Any, figure: Figure = str) -> str:
        return value if isinstance(value, str) else _counted(value, "row")

    def normalise(self, value: Any, instance: Instance) -> list[list[float]]:
        return [[self._number(cell) for cell in row] for row in self._rows(value, self.columns)]

    def _resolved(self, value: Any, instance: Instance) -> Floats:
        return np.array(value, dtype=np.float64).reshape(-1, len(self.columns))


def _counted(items: Sequence[Any], noun: str) -> str:
    return f"{len(items):,} {noun}{'s' * (len(items) != 1)}"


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
