"""What a sheet was taken for, and which of its columns plays which role."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from netwright.formats.phrases import all_quoted
from netwright.formats.tables.book import Sheet

# What may stand in place of a header: no column at all, and two more sources of costs.
NONE, UNIT, MEASURED = "none", "1", "coordinates"
ENDS = ("source", "target")


@dataclass(eq=False)
class Layout:
    """`roles` gives columns by position. `doubts` are what only the user can settle, by role."""

    sheet: Sheet
    kind: str
    roles: dict[str, int] = field(default_factory=dict)
    # Roles for which the user chose NONE, UNIT or MEASURED.
    waived: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def free(self) -> list[int]:
        taken = set(self.roles.values())
        return [column for column in range(len(self.sheet.headers)) if column not in taken]

    def undecided(self, role: str) -> bool:
        return role not in self.roles and role not in self.waived and role not in self.doubts

    def header(self, role: str) -> str:
        return self.sheet.headers[self.roles[role]]

    def quoted(self, columns: Sequence[int], joiner: str = "and") -> str:
        return all_quoted((self.sheet.headers[column] for column in columns), joiner)

    def doubt(self, role: str, message: str, example: int | None = None) -> None:
        header = "HEADER" if example is None else self.sheet.headers[example][:40]
        flag = f"{role}={header}" if header.isidentifier() else f'"{role}={header}"'
        self.doubts[role] = f"{self.sheet.place}: {message} Choose its column (--column {flag})."
