"""What a sheet was taken for, and which of its columns plays which role."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from netwright.formats.choices import AmbiguousError, Choices, Option
from netwright.formats.phrases import all_quoted, quoted
from netwright.formats.provenance import Doubt
from netwright.formats.tables.book import Sheet
from netwright.formats.tables.infer.headers import Phrase, phrase
from solvers.errors import InputError

# What may stand in place of a header: no column at all, and two more sources of costs.
NONE, UNIT, MEASURED = "none", "1", "coordinates"
ENDS = ("source", "target")
# Headers are examined up to this many; a wider table is a matrix.
MOST_EXAMINED = 100


@dataclass(eq=False)
class Layout:
    """`roles` gives columns by position. `doubts` are what only the user can settle, by role."""

    sheet: Sheet
    kind: str
    roles: dict[str, int] = field(default_factory=dict)
    # Roles for which the user chose NONE, UNIT or MEASURED.
    waived: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, InputError] = field(default_factory=dict)
    # Whether the user or the format settled the kind, and the roles that the user chose.
    stated: bool = False
    chosen: set[str] = field(default_factory=set)
    ignored: set[int] = field(default_factory=set)
    # Of the file that holds the sheet, such as its name.
    facts: Mapping[str, Any] = field(default_factory=dict)
    # While building: the instance's columns that each column feeds, and roles besides `roles`.
    feeds: dict[int, list[str]] = field(default_factory=dict)
    lent: dict[int, str] = field(default_factory=dict)
    # Whether the links' costs were measured from the sites' coordinates.
    placed: bool = False

    def copy(self) -> "Layout":
        return replace(self, sheet=self.sheet.copy(), roles=dict(self.roles), feeds={}, lent={})

    @property
    def free(self) -> list[int]:
        taken = {*self.roles.values(), *self.lent, *self.ignored}
        return [column for column in range(len(self.sheet.headers)) if column not in taken]

    def undecided(self, role: str) -> bool:
        return role not in self.roles and role not in self.waived and role not in self.doubts

    def header(self, role: str) -> str:
        return self.sheet.headers[self.roles[role]]

    def phrase(self, column: int) -> Phrase:
        return phrase(self.sheet.headers[column])

    def quoted(self, columns: Sequence[int], joiner: str = "and") -> str:
        return all_quoted((self.sheet.headers[column] for column in columns), joiner)

    def feed(self, column: int, *targets: str) -> None:
        self.feeds.setdefault(column, []).extend(targets)

    def lend(self, column: int, role: str) -> None:
        """Record that a column of links describes their sites."""
        self.lent[column] = role
        self.feed(column, f"nodes.{role}")

    def note(self, text: str) -> None:
        self.sheet.notes.append(text)

    def warn(self, text: str, about: Sequence[str] = (), *options: Option) -> None:
        self.sheet.doubts.append(Doubt(text, tuple(about), options))

    def using(self, role: str, column: int) -> Option:
        header = self.sheet.headers[column]
        return Option(f"Use {quoted(header)}", Choices({role: header}))

    def as_kind(self, kind: str, label: str) -> Option:
        name = self.sheet.place if self.sheet.of_graph else self.sheet.title
        return Option(label, Choices(sheets={name: kind}))

    def doubt(self, role: str, message: str, rivals: Sequence[int] = ()) -> None:
        """Refuse the reading until the user names the role's column."""
        question = f"{self.sheet.place}: {message}"
        self.doubts[role] = (
            AmbiguousError(question, [self.using(role, column) for column in rivals[:6]])
            if rivals
            else InputError(f"{question} Choose its column (--column {role}=HEADER).")
        )


def assuming(label: str, **assume: str) -> Option:
    return Option(label, Choices(assume=assume))
