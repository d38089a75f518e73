"""The survey of an OpenDocument spreadsheet."""

import io
import re
import zipfile
from itertools import product

from netwright.formats import limits
from netwright.formats.source import Source
from netwright.formats.tables.parse.spreadsheets import number_formats
from netwright.formats.tables.parse.spreadsheets.survey import (
    PROTECTED,
    Span,
    Survey,
    clock,
    scan_xml,
)

_CELLS = ("table-cell", "covered-table-cell")
_DURATION = re.compile(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?")


def survey(source: Source) -> dict[str, Survey]:
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise source.error(PROTECTED)
        scan = _Scan(source)
        for part in ("styles.xml", "content.xml"):
            if part in archive.namelist():
                scan_xml(source, archive, part, scan.start, scan.text, scan.end)
    return scan.surveys


class _Scan:
    """Number styles are put into Excel's notation, as far as they tell a unit or pad a number."""

    def __init__(self, source: Source) -> None:
        self.surveys: dict[str, Survey] = {}
        self._source, self._survey = source, Survey()
        self._codes: dict[str, str] = {}
        self._data_styles: dict[str, str] = {}
        self._column_styles: list[str] = []
        self._style = self._shown = ""
        self._attributes: dict[str, str] = {}
        self._row = self._column = self._repeated = 0
        self._rows, self._paragraph = 1, False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self._attributes, self._shown, self._paragraph = attributes, "", False
        elif tag == "p":
            self._paragraph = True
        elif tag == "table-row":
            self._rows, self._column = _count(attributes, "table:number-rows-repeated"), 0
            self._attributes = {}
            if attributes.get("table:visibility", "visible") != "visible":
                last = self._row + min(self._rows, 100)  # Long runs of equal rows are empty.
                self._survey.hidden_rows.update(range(self._row, last))
        elif tag == "table-column":
            room = limits.MAX_COLUMNS - len(self._column_styles)
            repeats = min(_count(attributes, "table:number-columns-repeated"), room)
            self._column_styles += [attributes.get("table:default-cell-style-name", "")] * repeats
        elif tag == "table":
            self._survey = self.surveys[attributes.get("table:name", "")] = Survey()
            self._row, self._column_styles = 0, []
            limits.require_at_most(len(self.surveys), limits.MAX_FILES, "sheets", self._source.name)
        elif tag == "style":
            name = attributes.get("style:name", "")
            self._data_styles[name] = attributes.get("style:data-style-name", "")
        elif tag in ("number-style", "currency-style"):
            self._style = attributes["style:name"]
            self._codes[self._style] = ""
        elif tag == "number" and self._style:
            digits = min(int(attributes.get("number:min-integer-digits", 1)), 20)
            scaled = "number:display-factor" in attributes
            self._codes[self._style] += "0" * digits + "," * scaled

    def text(self, piece: str) -> None:
        if not self._style:
            self._shown += piece
        elif piece.strip(" -\xa0\n"):
            self._codes[self._style] += f'"{piece}"'

    def end(self, tag: str) -> None:
        if tag in _CELLS:
            columns = _count(self._attributes, "table:number-columns-repeated")
            self._cell(columns)
            self._column += columns
        elif tag == "table-row":
            self._row += self._rows
        elif tag in ("number-style", "currency-style"):
            self._style = ""

    def _cell(self, columns: int) -> None:
        given, found, row, column = self._attributes, self._survey, self._row, self._column
        down, across = (_count(given, f"table:number-{x}-spanned") for x in ("rows", "columns"))
        if down * across > 1:
            found.merged.append(Span(row, column, row + down - 1, column + across - 1))
        shown, formula = self._shown.strip(), "table:formula" in given
        if not (shown or formula or any(name.startswith("office:") for name in given)):
            return
        self._repeated += self._rows * columns - 1
        room = limits.FREE_CELLS + len(self._source.data)
        limits.require_at_most(self._repeated, room, "repeated cells", self._source.name)
        text = _clock(given.get("office:time-value", ""))
        if given.get("calcext:value-type") == "error" or (formula and shown.startswith("#")):
            text = shown if shown.startswith("#") else "#VALUE!"
        # A formula whose result is empty has no type either, but it has an empty paragraph.
        valued = any(name.startswith("office:") and name.endswith("value") for name in given)
        unsaved = formula and not valued and not self._paragraph
        for cell in product(range(row, row + self._rows), range(column, column + columns)):
            found.count(*cell, self._format(cell[1]))
            if text:
                found.texts[cell] = text
            elif unsaved:
                found.unsaved.append(cell)

    def _format(self, column: int) -> str | None:
        if currency := self._attributes.get("office:currency"):
            return f"[${currency}]0"
        default = "".join(self._column_styles[column : column + 1])
        style = self._data_styles.get(self._attributes.get("table:style-name", default), "")
        return number_formats.telling(self._codes.get(style, ""))


def _count(attributes: dict[str, str], name: str) -> int:
    return max(int(attributes.get(name, 1)), 1)


def _clock(duration: str) -> str | None:
    found = _DURATION.fullmatch(duration)
    if found is None:
        return None
    parts = (float(part or 0) for part in found.groups())
    return clock(sum(part * size for part, size in zip(parts, (86_400, 3_600, 60, 1))))
