"""Excel workbooks. Every cell becomes the text that a person sees in it, at full precision."""

import datetime
import io
import re
import warnings
import zipfile
from contextlib import suppress
from typing import Any
from xml.parsers import expat

from netwright.formats import limits
from netwright.formats.phrases import quoted
from netwright.formats.source import Source
from netwright.formats.tables.book import Book
from netwright.formats.tables.infer.vocabulary import kind_of_title
from netwright.formats.tables.parse import grid
from netwright.formats.tables.parse.numerals import is_numeric
from netwright.formats.text.decoding import plain_text
from solvers.errors import InputError

_EXCEL_ROWS = 1_048_576
_PADDED = re.compile(r"0{2,20}")


def is_xlsx(source: Source) -> bool:
    if source.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise source.error(
            "this is an xls workbook or one with a password. Save it as plain xlsx or as CSV."
        )
    return source.data.startswith(b"PK\x03\x04")


def read(source: Source) -> Book:
    sheets = []
    for title, rows in _contents(source):
        typed_commas = _mark_true_numbers(rows)
        sheet = grid.sheet_of_rows(f"{source.name}, sheet {quoted(title)}", title, rows, True)
        if sheet is not None:
            sheet.decimal = None if typed_commas else "."
            sheets.append(sheet)
    if not sheets:
        raise source.error("the workbook is empty.")
    if len(sheets) == 1 and re.fullmatch(
        r"(sheet|tabelle|feuil|hoja|blad)\s?\d*", sheets[0].title.lower()
    ):
        sheets[0].title = source.stem
    if source.role:
        named = [sheet for sheet in sheets if kind_of_title(sheet.title) == source.role]
        sheets = (named or sheets)[:1]
        sheets[0].kind = source.role
    return Book(sheets, {"name": source.stem})


class _Figure(str):
    """The text of a true number that has three decimals, and so looks like thousands."""


def _mark_true_numbers(rows: list[list[str]]) -> bool:
    """Whether numbers were typed as text with commas. If so, the true ones are made unambiguous."""
    if not any("," in cell and is_numeric(cell) for row in rows for cell in row):
        return False
    for row in rows:
        row[:] = [cell + "0" if isinstance(cell, _Figure) else cell for cell in row]
    return True


def _contents(source: Source) -> list[tuple[str, list[list[str]]]]:
    import openpyxl

    try:
        _vet(source)
        with warnings.catch_warnings(action="ignore"):  # About styles and extensions.
            workbook = openpyxl.load_workbook(
                io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False
            )
            limits.require_at_most(
                len(workbook.worksheets), limits.MAX_FILES, "sheets", source.name
            )
            contents = []
            for sheet in workbook.worksheets:
                if sheet.sheet_state == "visible":
                    contents.append((sheet.title, _rows(sheet, source.name)))
                else:
                    source.notes.append(f"The hidden sheet {quoted(sheet.title)} is not used.")
            return contents
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl lets through whatever a damaged part causes.
        raise source.error("this is not an xlsx workbook, or it is truncated or damaged.") from None


def _vet(source: Source) -> None:
    """Refuse what openpyxl would expand, or work through for minutes."""
    depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > limits.MAX_NESTING:
            raise source.error(f"its XML is nested more than {limits.MAX_NESTING} levels deep.")
        if depth == 3 and tag.endswith("row") and "r" in attributes:
            limits.require_at_most(int(float(attributes["r"])), _EXCEL_ROWS, "rows", source.name)

    def end(_tag: str) -> None:
        nonlocal depth
        depth -= 1

    def declaration(*_details: object) -> None:
        raise source.error("its XML declares entities, which Netwright does not expand.")

    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        for entry in archive.infolist():
            parser, depth = expat.ParserCreate(), 0
            parser.StartElementHandler, parser.EndElementHandler = start, end
            parser.EntityDeclHandler = parser.AttlistDeclHandler = declaration
            # Pictures are no XML, and openpyxl reports the damage that matters.
            with archive.open(entry) as stream, suppress(expat.ExpatError):
                parser.ParseFile(stream)


def _rows(sheet: Any, name: str) -> list[list[str]]:
    sheet.reset_dimensions()  # The stated size is often wrong.
    rows: list[list[str]] = []
    seen = filled = 0
    for cells in sheet.iter_rows():
        row = ["" if cell.value is None else _text(cell) for cell in cells]
        seen, filled = seen + len(row), filled + len(row) - row.count("")
        limits.require_at_most(seen, limits.FREE_CELLS + 20 * filled, "mostly empty cells", name)
        while row and not row[-1]:
            row.pop()
        rows.append(row)
    return rows


def _text(cell: Any) -> str:
    value = cell.value
    match value:
        case str():
            return plain_text(value).strip()
        case bool():
            return "TRUE" if value else "FALSE"
        case int() | float():
            if not (abs(value) < 1e15 and value == int(value)):
                text = repr(value)
                return _Figure(text) if text[-4:-3] == "." else text
            padded = _PADDED.fullmatch(cell.number_format or "")
            return str(int(value)).zfill(len(padded[0]) if padded else 0)
        case datetime.time():
            return _clock(
                3600 * value.hour + 60 * value.minute + value.second + value.microsecond / 1e6
            )
        case datetime.timedelta():
            return _clock(value.total_seconds())
        case datetime.datetime() if value.year <= 1900:  # 24:00 and later, in a clock's format.
            return _clock((value - datetime.datetime(1899, 12, 31)).total_seconds())
    return str(value).removesuffix(" 00:00:00")


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")
