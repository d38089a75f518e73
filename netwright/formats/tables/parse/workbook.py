"""Workbooks. Every cell becomes the text that a person sees in it, at full precision."""

import datetime
import io
import re
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from netwright.formats import limits
from netwright.formats.maps.files import wkt
from netwright.formats.phrases import counted, listed, quoted
from netwright.formats.provenance import Doubt, TableRecord
from netwright.formats.source import Source
from netwright.formats.tables.book import Book, Sheet
from netwright.formats.tables.infer.vocabulary import UNUSED, kind_of_title
from netwright.formats.tables.parse import formulas, grid, islands, stacked
from netwright.formats.tables.parse.cells import without_mark
from netwright.formats.tables.parse.numerals import is_numeric, numeral
from netwright.formats.tables.parse.spreadsheets import number_formats
from netwright.formats.tables.parse.spreadsheets.survey import Survey, clock
from netwright.formats.tables.parse.values import SAMPLE
from netwright.formats.text.archives import ZIP
from netwright.formats.text.decoding import plain_text
from solvers.errors import InputError

Rows = list[list[str]]
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
# Calamine takes 32 bytes for each cell of a sheet's rectangle, filled or not.
_FREE_AREA = 4 * limits.FREE_CELLS
# Day 0 of Excel's two calendars. A date in their first year is a time of 24:00 or later.
_EPOCHS = {1899: (1899, 12, 30), 1900: (1899, 12, 31), 1904: (1904, 1, 1)}
_NAMES_A_UNIT = re.compile(r"[(\[€£$¥/]|\b(EUR|USD|GBP|CHF|per|km|miles?)\b")
_DEFAULT_TITLE = re.compile(r"(sheet|tabelle|feuil|feuille|hoja|blad)\s?\d*", re.IGNORECASE)


def kind_of(source: Source) -> str | None:
    """Other archives were unpacked before they became sources."""
    if source.data.startswith(_COMPOUND_FILE):
        return "xls"
    if not source.data.startswith(ZIP):
        return None
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        names = set(archive.namelist())
    return "ods" if "mimetype" in names else "xlsb" if "xl/workbook.bin" in names else "xlsx"


def is_xlsx(source: Source) -> bool:
    return kind_of(source) == "xlsx"


def is_xlsb(source: Source) -> bool:
    return kind_of(source) == "xlsb"


def is_xls(source: Source) -> bool:
    return kind_of(source) == "xls"


def is_ods(source: Source) -> bool:
    return kind_of(source) == "ods"


def read(source: Source) -> Book:
    sheets, skipped = [], []
    marks: set[str | None] = set()
    for title, values, survey in _contents(source):
        place = f"{source.name}, sheet {quoted(title)}"
        if values is None:
            source.notes.append(f"The hidden sheet {quoted(title)} is not used.")
            skipped.append(TableRecord(place, title, UNUSED, 0))
        else:
            sheets += _sheets(place, title, values, survey)
            typed = (cell for row in values[:SAMPLE] for cell in row[:50] if isinstance(cell, str))
            marks |= {numeral(text.strip()).proves for text in typed} - {None}
    if not sheets:
        raise source.error("the workbook is empty.")
    if any(sheet.decimal is None for sheet in sheets) and marks == {","}:
        for sheet in sheets:  # One hand typed them all.
            sheet.decimal = sheet.decimal or ","
    if len(sheets) == 1 and _DEFAULT_TITLE.fullmatch(sheets[0].title):
        sheets[0].title = source.stem
    if source.role:
        chosen = next((s for s in sheets if kind_of_title(s.title) == source.role), sheets[0])
        skipped += [TableRecord(s.place, s.title, UNUSED, 0) for s in sheets if s is not chosen]
        chosen.kind, sheets = source.role, [chosen]
    return wkt.with_lines(Book(sheets, {"name": source.stem}, skipped))


@contextmanager
def _damage_reported(source: Source) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except BaseException as error:  # A panic in calamine is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise source.error("this is not a workbook, or it is truncated or damaged.") from None


def _contents(source: Source) -> list[tuple[str, list[list[Any]] | None, Survey]]:
    """Each sheet's title, its values unless it is hidden, and its survey."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _damage_reported(source):
        kind = kind_of(source) or "xlsx"
        found = import_module(f"{__package__}.spreadsheets.{kind}").survey(source)
        surveys = list(found.values()) if isinstance(found, dict) else found
        area, filled = sum(s.height * s.width for s in surveys), sum(s.filled for s in surveys)
        room = min(_FREE_AREA + 20 * filled, limits.MAX_TABLE_CELLS)
        limits.require_at_most(area, room, "mostly empty cells", source.name)
        contents = []
        with CalamineWorkbook.from_filelike(io.BytesIO(source.data)) as workbook:
            for at, sheet in enumerate(workbook.sheets_metadata):
                if sheet.typ == SheetTypeEnum.WorkSheet:
                    survey, values = found[sheet.name if isinstance(found, dict) else at], None
                    if sheet.visible == SheetVisibleEnum.Visible:
                        values = workbook.get_sheet_by_index(at).to_python(skip_empty_area=False)
                    contents.append((sheet.name, values, survey))
        return contents


def _sheets(place: str, title: str, values: list[list[Any]], survey: Survey) -> list[Sheet]:
    typed = {cell for row in values for cell in row if isinstance(cell, str) and cell[-1:]}
    ambiguous = any(numeral(text.strip()).ambiguous for text in typed if "." in text or "," in text)
    rows = [[_text(value, ambiguous) for value in row] for row in values]
    for row, column in (*survey.texts, *survey.unsaved):
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = survey.texts.get((row, column), "")
    formulas.mark(rows, survey.unsaved)
    units = _apply_formats(rows, values, survey)
    stacked.join_header(rows, survey.merged)
    start = next((at for at, row in enumerate(rows) if any(row)), 0)
    top = grid.header_row(rows[start : start + grid.HEAD_ROWS])
    if top is None:
        return []
    top += start
    doubts = _fill_merged(place, rows, top, survey)
    if not grid.is_data(rows[top], rows[top + 1 : top + grid.HEAD_ROWS]):
        doubts += _name_units(place, rows, top, units)
    for cells in rows:
        while cells and not cells[-1]:
            cells.pop()
    sheets = islands.sheets_of(place, rows) if kind_of_title(title) != UNUSED else []
    sheets = sheets or list(filter(None, [grid.sheet_of_rows(place, title, rows, True)]))
    for sheet in sheets:
        sheet.decimal = None if ambiguous else "."
        # A spreadsheet that knew the point as its decimal mark would have made a number of 2.500.
        dotted = (c for cells in rows[:SAMPLE] for c in cells if "." in c and numeral(c).ambiguous)
        sheet.likely_decimal = "," if ambiguous and any(dotted) else "."
        if kind_of_title(title) != UNUSED:
            sheet.doubts += doubts + _hidden_rows(sheet, survey)
        sheet.doubts += formulas.doubts(sheet) if survey.unsaved else []
    return sheets


def _text(value: Any, ambiguous: bool) -> str:
    """Beside ambiguous numerals, a true number is spelled without any decimal mark."""
    match value:
        case str():
            return plain_text(value).strip()
        case bool():
            return "TRUE" if value else "FALSE"
        case int() | float():
            if abs(value) < 1e16 and value == int(value):
                return str(int(value))
            return without_mark(value) if ambiguous and "." in repr(value) else repr(value)
        case datetime.time():
            return clock(
                3600 * value.hour + 60 * value.minute + value.second + value.microsecond / 1e6
            )
        case datetime.timedelta():
            return clock(value.total_seconds())
        case datetime.datetime():
            return _moment(value)
    return _moment(datetime.datetime.combine(value, datetime.time()))


def _moment(value: datetime.datetime) -> str:
    if value.year in _EPOCHS and (value.month < 3 or value.year == 1899):
        return clock((value - datetime.datetime(*_EPOCHS[value.year])).total_seconds())
    if value.microsecond >= 500_000 and value.year < datetime.MAXYEAR:
        value += datetime.timedelta(seconds=1)
    return value.isoformat(" ", "seconds").removesuffix(":00").removesuffix(" 00:00")


def _apply_formats(rows: Rows, values: list[list[Any]], survey: Survey) -> dict[int, Counter[str]]:
    """Pad the numbers that are shown with leading zeros, and count each column's units."""
    units: dict[int, Counter[str]] = defaultdict(Counter)
    for (row, column), code in survey.formats.items():
        value = values[row][column] if row < len(values) and column < len(values[row]) else None
        if type(value) not in (int, float):
            continue
        if unit := number_formats.unit(code):
            units[column][unit] += 1
        elif rows[row][column].isdigit():
            rows[row][column] = rows[row][column].zfill(number_formats.padding(code))
    return units


def _name_units(place: str, rows: Rows, top: int, units: dict[int, Counter[str]]) -> list[Doubt]:
    header, doubts = rows[top], []
    named = [column for column in units if column < len(header) and header[column]]
    for column in named:
        if len(units[column]) > 1:
            doubts.append(
                Doubt(
                    f"{place}: the column {quoted(header[column])} shows its numbers in "
                    f"{listed(list(units[column]))}. They are read as if all had one unit."
                )
            )
    # The headers of a matrix are sites, which must keep their names.
    plain = Counter(unit for c in named if not stacked.is_measure(header[c]) for unit in units[c])
    sites = {row[0] for row in rows[top + 1 :] if row}
    for column in named:
        (unit, *others), text = units[column], header[column]
        of_site = (
            text in sites or is_numeric(text) or (plain[unit] > 1 and not stacked.is_measure(text))
        )
        if not (others or of_site or _NAMES_A_UNIT.search(text) or unit in text.split()):
            header[column] = f"{text} ({unit})"
    return doubts


def _fill_merged(place: str, rows: Rows, top: int, survey: Survey) -> list[Doubt]:
    """A cell that is merged down several rows belongs to each of them."""
    shared, room = [], limits.FREE_CELLS + survey.filled
    for span in survey.merged:
        if not top < span.top < min(span.bottom, len(rows)) or span.left >= len(rows[span.top]):
            continue
        text, covered = rows[span.top][span.left], rows[span.top + 1 : span.bottom + 1]
        room -= len(covered)
        if room < 0:
            raise InputError(f"{place}: its merged cells overlap.")
        covered = [row for row in covered if span.left < len(row) and any(row)]
        for row in covered:
            row[span.left] = text
        if covered and span.left > 0 and is_numeric(text):
            shared.append(span.top + 1)
    if not shared:
        return []
    where = f"{place}, row {min(shared)}"
    return [Doubt(f"{where}: a number is merged over several rows. Each of them gets all of it.")]


def _hidden_rows(sheet: Sheet, survey: Survey) -> list[Doubt]:
    hidden = [row for row in sheet.rows.tolist() if row - 1 in survey.hidden_rows]
    if not hidden:
        return []
    return [
        Doubt(
            f"{sheet.place} has {counted(len(hidden), 'row')} hidden or filtered out "
            f"({listed(hidden)}). Hidden rows are read like the others, so delete any that should "
            "not count."
        )
    ]
