"""What a server asks of a reader, and the small things that it gets back."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from db.records import Facts
from netwright.formats.choices import Choices, Option
from solvers.model.instance import Instance


@dataclass(frozen=True)
class Request:
    """Everything that the user has said about one set of files."""

    format: str | None = None
    member: str | None = None
    choices: Choices = field(default_factory=Choices)

    def to_data(self) -> dict[str, Any]:
        return {"format": self.format, "member": self.member, "choices": self.choices.to_data()}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Request":
        return cls(data["format"], data["member"], Choices.from_data(data["choices"]))


class Contents(NamedTuple):
    """The parsed files, before any choice. `members` are listed when one has to be chosen.

    `shape` is a digest of the sheets and headers, and `names` has the place and the title of each
    sheet in the digest's order. `offers` is what can be chosen in a map.
    """

    formats: list[str]
    members: list[str]
    shape: str | None
    names: list[list[str]]
    offers: dict[str, Any] | None = None


class SheetOutline(NamedTuple):
    """A sheet's first rows, by column, and its `Layout`."""

    place: str
    title: str
    of_graph: bool
    size: int
    headers: list[str]
    head: list[list[str]]
    kind: str
    roles: dict[str, int]
    waived: dict[str, str]
    doubts: list[str]


class Glimpse(NamedTuple):
    """The sizes of an instance, and enough of it to draw."""

    facts: Facts
    excerpt: Instance


class Alternative(NamedTuple):
    """What an option leads to: an instance, or else a message."""

    option: Option
    outcome: Glimpse | str


class Outline(NamedTuple):
    """With `alternatives`, the message in `outcome` is the question that they answer."""

    sheets: list[SheetOutline]
    outcome: Glimpse | str
    alternatives: list[Alternative]
