"""Tables as an Excel workbook, in which text stays text."""

import io
import re
from collections.abc import Mapping
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from netwright.formats.exports import contents
from netwright.formats.text.markup import legal
from solvers.model.result import Result

_ROWS_PER_SHEET = 1_048_575
_LONGEST_TITLE = 31
_WIDEST = 90
_HEADER_FONT = Font(bold=True, color="FFFFFF")
_HEADER_FILL = PatternFill("solid", fgColor="1F4E79")
_PROSE = Alignment(wrap_text=True, vertical="top", horizontal="left")


def write(result: Result) -> bytes:
    return workbook(
        {"Summary": contents.summary_table(result)} | contents.tables(result), ["Summary"]
    )


def workbook(tables: Mapping[str, contents.Listing], prose: list[str]) -> bytes:
    """One sheet per table. Those titled in `prose` wrap their long cells."""
    book = Workbook(write_only=True)
    for title, table in tables.items():
        rows = list(zip(*table.values()))
        for start in range(0, len(rows) or 1, _ROWS_PER_SHEET):
            sheet = book.create_sheet(_sheet_title(title, book.sheetnames))
            sheet.freeze_panes = "A2"
            for number, (header, cells) in enumerate(table.items(), 1):
                width = max(len(str(cell)) for cell in (header, *cells[:200]))
                sheet.column_dimensions[get_column_letter(number)].width = min(width + 3, _WIDEST)
            headers = [_cell(sheet, header, True) for header in table]
            for cell in headers:
                cell.font, cell.fill = _HEADER_FONT, _HEADER_FILL
            sheet.append(headers)
            for row in rows[start : start + _ROWS_PER_SHEET]:
                sheet.append([_cell(sheet, value, title in prose) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _sheet_title(title: str, taken: list[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\']", " ", legal(title)).strip() or "Table"
    name, number = stem[:_LONGEST_TITLE], 1
    while name.casefold() in map(str.casefold, taken):
        number += 1
        name = f"{stem[: _LONGEST_TITLE - 5]} {number}"
    return name


def _cell(sheet: Any, value: Any, prose: bool) -> Any:
    if isinstance(value, bool):
        value = "yes" if value else "no"
    elif isinstance(value, int) and abs(value) >= 10**15:  # Excel keeps only 15 digits.
        value = str(value)
    if not prose and not isinstance(value, str):
        return value
    cell = WriteOnlyCell(sheet, legal(value) or None if isinstance(value, str) else value)
    if cell.data_type in ("f", "e"):  # openpyxl took it for a formula or an error.
        cell.data_type, cell.quotePrefix = "s", True
    if prose:
        cell.alignment = _PROSE
    return cell
