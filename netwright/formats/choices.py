"""What the user has said about how files are to be read, and the questions that ask for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from netwright.formats.maps.options import StreetOptions, as_flags, combined
from netwright.formats.phrases import listed, quoted
from solvers.errors import InputError
from solvers.model.instance import near_match

# What `assume` can settle, and the answers to each.
ASSUMPTIONS: dict[str, tuple[str, ...]] = {
    "zeros": ("missing", "free"),
    "diagonal": ("keep", "zero"),
    "pairs": ("network", "depots-customers", "customers-depots"),
    "direction": ("one-way", "two-way"),
    "ids": ("shared", "separate"),
    "coordinates": ("degrees", "plane"),
    "order": ("lat-lon", "lon-lat"),
    "times": ("clock", "minutes", "hours", "seconds"),
    "decimal": ("point", "comma"),
    "errors": ("skip",),
    "pieces": ("apart",),
    "attach": ("nearest", "reachable"),
    "relations": ("use", "skip"),
    "towns": ("nearest",),
}
# "town:Portland" is a topic too, and its answer is the town that is meant.
TOWN = "town:"


@dataclass(frozen=True)
class Choices:
    """Only what the user stated, so that everything else is inferred around it.

    `columns` has headers by role; "demands.source" or "PLACE.source" narrows a role to one table.
    `sheets` has kinds by a sheet's title or place. `assume` has answers from `ASSUMPTIONS`.
    `ignore` lists headers and sheets that are left unused on purpose. `streets` has the options
    for maps, such as "join".
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    sheets: Mapping[str, str] = field(default_factory=dict)
    assume: Mapping[str, str] = field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    streets: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        StreetOptions.of(self.streets)
        for topic, answer in self.assume.items():
            if topic.startswith(TOWN):
                continue
            if topic not in ASSUMPTIONS:
                raise InputError(
                    f"There is nothing to assume about {quoted(topic)}."
                    f"{near_match(topic, ASSUMPTIONS)} "
                    f"The topics are {listed(list(ASSUMPTIONS), 99)}."
                )
            if answer not in ASSUMPTIONS[topic]:
                answers = listed(ASSUMPTIONS[topic], joiner="or")
                raise InputError(f"assume {topic}: {quoted(answer)} is not {answers}.")

    def __bool__(self) -> bool:
        return bool(self.columns or self.sheets or self.assume or self.ignore or self.streets)

    def __or__(self, later: "Choices") -> "Choices":
        return Choices(
            {**self.columns, **later.columns},
            {**self.sheets, **later.sheets},
            {**self.assume, **later.assume},
            tuple(dict.fromkeys((*self.ignore, *later.ignore))),
            combined(self.streets, later.streets),
        )

    def flags(self) -> str:
        """The same choices as options of the command line."""
        pairs = (("column", self.columns), ("sheet", self.sheets), ("assume", self.assume))
        given = [(flag, f"{key}={value}") for flag, own in pairs for key, value in own.items()]
        given += [("ignore", name) for name in self.ignore]
        given += as_flags(self.streets)
        return " ".join(f"--{flag} {_argument(value)}" for flag, value in given)

    def to_data(self) -> dict[str, Any]:
        maps = {name: dict(getattr(self, name)) for name in ("columns", "sheets", "assume")}
        maps |= {"streets": dict(self.streets)} if self.streets else {}
        return maps | {"ignore": list(self.ignore)}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> "Choices":
        maps = [
            {str(key): str(value) for key, value in data.get(name, {}).items()}
            for name in ("columns", "sheets", "assume", "streets")
        ]
        return cls(maps[0], maps[1], maps[2], tuple(map(str, data.get("ignore", ()))), maps[3])


def _argument(text: str) -> str:
    bare = all(letter.isalnum() or letter in "=._-:" for letter in text)
    return text if bare else '"' + text.replace('"', '\\"') + '"'


class Option(NamedTuple):
    """One way to read the files. `label` is a short sentence without its full stop."""

    label: str
    choices: Choices

    def __str__(self) -> str:
        return f"{self.label} ({self.choices.flags()})."


class AmbiguousError(InputError):
    """The files can be read in several ways, with different answers. Each option settles it."""

    def __init__(self, question: str, options: Sequence[Option]) -> None:
        super().__init__(" ".join([question, *map(str, options)]))
        self.question, self.options = question, tuple(options)
