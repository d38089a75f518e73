"""What is known of a sheet besides its values. Rows and columns count from 0."""

import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.parsers import expat

from netwright.formats import limits
from netwright.formats.source import Source

Cell = tuple[int, int]
# How the binary formats number their error values.
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
ERRORS |= {42: "#N/A"}
PROTECTED = "the workbook is protected by a password. Save a copy without one."


class Span(NamedTuple):
    """Merged cells, with both corners included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Survey:
    height: int = 0
    width: int = 0
    filled: int = 0
    # Cells that calamine would return empty or wrong, as they are shown.
    texts: dict[Cell, str] = field(default_factory=dict)
    # Formulas that were saved without a value.
    unsaved: list[Cell] = field(default_factory=list)
    # Number formats that pad with zeros or name a unit.
    formats: dict[Cell, str] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    merged: list[Span] = field(default_factory=list)

    def count(self, row: int, column: int, number_format: str | None = None) -> None:
        self.filled += 1
        if row >= self.height:
            self.height = row + 1
        if column >= self.width:
            self.width = column + 1
        if number_format:
            self.formats[row, column] = number_format


def scan_xml(
    source: Source,
    archive: zipfile.ZipFile,
    part: str,
    start: Callable[[str, dict[str, str]], None],
    text: Callable[[str], None] | None = None,
    end: Callable[[str], None] | None = None,
) -> None:
    """Report a part's elements by their names without prefix. Entities are refused."""
    depth = 0

    def opened(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > limits.MAX_NESTING:
            raise source.error(f"its XML is nested more than {limits.MAX_NESTING} levels deep.")
        start(tag.rpartition(":")[2] if ":" in tag else tag, attributes)

    def closed(tag: str) -> None:
        nonlocal depth
        depth -= 1
        if end:
            end(tag.rpartition(":")[2] if ":" in tag else tag)

    def declaration(*_details: object) -> None:
        raise source.error("its XML declares entities, which Netwright does not expand.")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = opened, closed
    parser.CharacterDataHandler = text
    parser.EntityDeclHandler = parser.AttlistDeclHandler = declaration
    with archive.open(part) as stream:
        parser.ParseFile(stream)


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(abs(seconds)), 60)
    sign = "-" if seconds <= -0.5 else ""
    return f"{sign}{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")
