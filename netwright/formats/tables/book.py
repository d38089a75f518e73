"""Tables of text that know where each cell came from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from netwright.formats.phrases import quoted
from netwright.formats.provenance import Doubt, LeftOut, TableRecord
from netwright.formats.tables.infer.headers import phrase
from netwright.formats.tables.infer.vocabulary import snake
from netwright.formats.tables.parse.cells import Cells
from solvers.errors import InputError
from solvers.runtime.arrays import Flags, Floats, Ints

if TYPE_CHECKING:
    from netwright.formats.maps.files.osm import Extract
    from netwright.formats.maps.layers import Layer


@dataclass(eq=False)
class Sheet:
    """`place` names it in messages, and `title` is its own name, which may tell its kind."""

    place: str
    title: str
    headers: list[str]
    columns: list[Cells]
    # Each row's number in the file, and what the file's rows and columns are called.
    rows: Ints
    row_noun: str = "row"
    column_noun: str = "column"
    # The kind and the roles (by header) that the user or the format has settled.
    kind: str | None = None
    roles: dict[str, str] = field(default_factory=dict)
    # The decimal mark if it is known, and the one to assume failing all evidence.
    decimal: str | None = None
    likely_decimal: str = "."
    headerless: bool = False
    # A graph file lists all its sites, and its attributes are seldom meant as costs.
    of_graph: bool = False
    # For lines on a map: each one's length, and its share of the feature that it was cut from.
    lengths: Floats | None = None
    shares: Floats | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    passed_over: int = 0
    # The text above the table.
    caption: str = ""
    # A matrix's headers name sites, and say nothing of units.
    unit_headers: bool = True
    # By column: the units that the cells themselves have shown.
    units: dict[int, str] = field(default_factory=dict)
    # The features whose attributes these are.
    layer: "Layer | None" = None
    # Roles that no column plays, unless the user says so.
    waived: tuple[str, ...] = ()
    # For a table of links that also draws them: the same as the lines of a map.
    as_map: "Callable[[], Book] | None" = None

    @property
    def size(self) -> int:
        return self.rows.size

    def find(self, header: str) -> int | None:
        """The column with this header, if need be ignoring case, spaces and units."""
        for form in (str.strip, str.casefold, snake):
            found = [at for at, other in enumerate(self.headers) if form(other) == form(header)]
            if len(found) == 1:
                return found[0]
        return None

    def copy(self) -> "Sheet":
        """One that can be changed, for a sheet may be read again with other choices."""
        own = ("headers", "columns", "roles", "notes", "doubts", "left_out", "units")
        return replace(self, **{name: getattr(self, name).copy() for name in own})

    def leave_out(self, dropped: Flags, reason: str) -> None:
        if dropped.any():
            self.left_out.append(self._tally(dropped, reason))
            self.keep(np.flatnonzero(~dropped))

    def record(self, dropped: Flags, reason: str) -> None:
        """Account for rows that stay in the sheet, but from which nothing is built."""
        if dropped.any():
            self.left_out.append(self._tally(dropped, reason))
            self.passed_over += self.left_out[-1].rows

    def _tally(self, dropped: Flags, reason: str) -> LeftOut:
        return LeftOut(int(dropped.sum()), int(self.rows[dropped.argmax()]), reason)

    def keep(self, rows: Ints) -> None:
        self.columns, self.rows = [cells.take(rows) for cells in self.columns], self.rows[rows]
        self.lengths = None if self.lengths is None else self.lengths[rows]
        self.shares = None if self.shares is None else self.shares[rows]

    def unit(self, column: int) -> str | None:
        """As the header states it, or else the cells."""
        stated = phrase(self.headers[column]).unit_text if self.unit_headers else None
        return stated or self.units.get(column)

    def row_place(self, row: int) -> str:
        return f"{self.place}, {self.row_noun} {self.rows[row]}"

    def cell_place(self, row: int, column: int) -> str:
        return f"{self.row_place(row)}, {self.column_noun} {quoted(self.headers[column])}"

    def error(self, row: int, column: int, message: str) -> InputError:
        return InputError(f"{self.cell_place(row, column)}: {message}")


@dataclass(eq=False)
class Book:
    """Everything that one file holds. `facts` are fields of the instance, such as its name."""

    sheets: list[Sheet]
    facts: Mapping[str, Any] = field(default_factory=dict)
    # Sheets that were not opened, such as hidden ones.
    skipped: list[TableRecord] = field(default_factory=list)
    # A map's, which become sheets once they are chosen. OpenStreetMap's are made on request.
    layers: "list[Layer]" = field(default_factory=list)
    extract: "Extract | None" = None
