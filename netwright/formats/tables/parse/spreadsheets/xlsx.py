"""The survey of an xlsx workbook."""

import io
import posixpath
import zipfile
from functools import lru_cache

from netwright.formats import limits
from netwright.formats.source import Source
from netwright.formats.tables.parse.spreadsheets import number_formats
from netwright.formats.tables.parse.spreadsheets.survey import Cell, Span, Survey, scan_xml

_EXCEL_ROWS = 1_048_576
_TRUE = ("1", "true")


def survey(source: Source) -> dict[str, Survey]:
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        parts = related_parts(source, archive, "xl/_rels/workbook.xml.rels")
        sheets: dict[str, str] = {}
        recalculates = False

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal recalculates
            if tag == "sheet":
                key = next(value for name, value in attributes.items() if name.endswith(":id"))
                sheets[attributes["name"]] = parts[key]
            elif tag == "calcPr":
                recalculates = attributes.get("fullCalcOnLoad") in _TRUE

        scan_xml(source, archive, part_named(archive, "xl/workbook.xml"), start)
        limits.require_at_most(len(sheets), limits.MAX_FILES, "sheets", source.name)
        if len(set(sheets.values())) < len(sheets):
            raise ValueError("two sheets share a part")
        _vet_strings(source, archive)
        styles = _styles(source, archive)
        scans = {title: _Scan(source, styles) for title in sheets}
        for title, scan in scans.items():
            scan_xml(source, archive, sheets[title], scan.start, scan.text, scan.end)
    # XlsxWriter, and so pandas, saves 0 for every formula and asks Excel to work them out.
    if recalculates and not any(scan.computed for scan in scans.values()):
        for scan in scans.values():
            scan.survey.unsaved += scan.zeros
    return {title: scan.survey for title, scan in scans.items()}


def part_named(archive: zipfile.ZipFile, name: str) -> str:
    """The archive's own spelling of a name, or else nothing."""
    wanted = name.lower()
    return next((n for n in archive.namelist() if n.lower().replace("\\", "/") == wanted), "")


def related_parts(source: Source, archive: zipfile.ZipFile, relationships: str) -> dict[str, str]:
    parts = {}

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag == "Relationship":
            target = attributes["Target"]
            path = posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")
            parts[attributes["Id"]] = part_named(archive, path) or target

    scan_xml(source, archive, part_named(archive, relationships), start)
    return parts


def _vet_strings(source: Source, archive: zipfile.ZipFile) -> None:
    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag == "sst":
            stated = int(attributes.get("uniqueCount") or 0)
            limits.require_at_most(stated, limits.MAX_TABLE_CELLS, "texts", source.name)

    if part := part_named(archive, "xl/sharedStrings.xml"):
        scan_xml(source, archive, part, start)


def _styles(source: Source, archive: zipfile.ZipFile) -> dict[str, str | None]:
    """The telling number format of each cell style, by its number."""
    codes: dict[str, str] = {}
    used: list[str] = []
    section = ""

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal section
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif tag == "numFmt" and section == "numFmts":
            codes[attributes["numFmtId"]] = attributes.get("formatCode", "")
        elif tag == "xf" and section == "cellXfs":
            used.append(attributes.get("numFmtId", ""))

    if part := part_named(archive, "xl/styles.xml"):
        scan_xml(source, archive, part, start)
    return {str(at): number_formats.telling(codes.get(key, "")) for at, key in enumerate(used)}


@lru_cache(limits.MAX_COLUMNS)
def _column(letters: str) -> int:
    if not (letters.isalpha() and len(letters) <= 3):
        raise ValueError(letters)
    return sum((ord(c) - 64) * 26**power for power, c in enumerate(reversed(letters.upper()))) - 1


def _cell(reference: str) -> Cell:
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]) - 1, _column(letters)


class _Scan:
    def __init__(self, source: Source, styles: dict[str, str | None]) -> None:
        self.survey = Survey()
        # Formulas whose value is 0, and whether any has another.
        self.zeros: list[Cell] = []
        self.computed = False
        self._source, self._styles = source, styles
        self._row = self._column = -1
        self._attributes: dict[str, str] = {}
        self._tag = self._value = ""
        self._formula = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._tag = tag
        if tag == "c":
            if "r" in attributes:
                self._row, self._column = _cell(attributes["r"])
            else:
                self._column += 1
            self._attributes, self._value, self._formula = attributes, "", False
        elif tag == "f":
            self._formula = True
        elif tag == "row":
            self._row, self._column = int(float(attributes.get("r", self._row + 2))) - 1, -1
            limits.require_at_most(self._row + 1, _EXCEL_ROWS, "rows", self._source.name)
            if attributes.get("hidden") in _TRUE:
                self.survey.hidden_rows.add(self._row)
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.survey.merged.append(Span(*_cell(first), *_cell(last or first)))

    def text(self, piece: str) -> None:
        if self._tag == "v":
            self._value += piece

    def end(self, tag: str) -> None:
        self._tag = ""
        if tag != "c":
            return
        kind, cell = self._attributes.get("t", "n"), (self._row, self._column)
        if not self._value and not self._formula and kind == "n":
            return
        self.survey.count(*cell, self._styles.get(self._attributes.get("s", "0")))
        if kind == "e" and self._value:
            self.survey.texts[cell] = self._value
        if self._formula:
            if not self._value and kind not in ("str", "inlineStr"):
                self.survey.unsaved.append(cell)
            elif self._value == "0":
                self.zeros.append(cell)
            else:
                self.computed = True
