"""What building an instance has assumed and found out so far."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from netwright.formats.choices import Option
from netwright.formats.provenance import Doubt


@dataclass
class Log:
    """`assume` has the user's answers. `units` is by the instance's columns, and "cost"."""

    assume: Mapping[str, str]
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, text: str, about: Sequence[str] = (), *options: Option) -> None:
        self.doubts.append(Doubt(text, tuple(about), options))

    def measure(self, key: str, unit: str | None) -> None:
        if unit:
            self.units[key] = unit
