"""From rows of cells to a sheet: the header, and the rows and columns that hold no data."""

import math
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from netwright.formats import limits
from netwright.formats.phrases import counted, quoted
from netwright.formats.provenance import Doubt, LeftOut
from netwright.formats.tables.book import Sheet
from netwright.formats.tables.infer.headers import phrase
from netwright.formats.tables.infer.vocabulary import telling, usual
from netwright.formats.tables.parse.cells import Cells, Texts
from netwright.formats.tables.parse.numerals import is_numeric, numeral
from netwright.formats.tables.parse.position_cells import position
from solvers.errors import InputError
from solvers.runtime.arrays import Ints

Row = Sequence[str]
HEAD_ROWS = 60
_RULE = re.compile(r":?[-=]{3,}:?")
_BORDER = re.compile(r"[-=+]*[-=]\+[-=+]*|\+[-=+]{3,}|\([0-9]+ rows?\)")
_FOOTNOTE = re.compile(r"\*+ ?\w|[^\W\d]+( [^\W\d]+)?: \S")
_TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|somme|totaal):?", re.IGNORECASE)


def header_row(rows: Sequence[Row]) -> int | None:
    """Where the table begins, below any title. None if all the rows are empty."""
    filled = [(at, [cell for cell in row if cell]) for at, row in enumerate(rows) if any(row)]
    if not filled:
        return None
    filled = [(at, row) for at, row in filled if not _is_remark(row)] or filled
    widths = Counter(len(row) for _, row in filled if len(row) > 1)
    width = max(widths, key=lambda count: (widths[count], count), default=1)
    wide = [at for at, row in filled if len(row) >= max(min(width, 2), width - 1)]
    # A site may well be called "Depot", but its row has numbers.
    known = {
        at: sum(map(telling, row[:50])) * (not any(map(is_numeric, row[:4])))
        for at, row in filled[:20]
    }
    for at, row in filled[:20]:
        # "Source: survey" above the table has a usual name too, but not as many as the header.
        if known[at] >= max(2, max(known.values()) - 1) or (known[at] and len(row) >= width):
            return at
        if known[at] and len(row) == 1 and 2 * widths.total() < len(filled):
            return at
        if at in wide and len(row) > 2 and any(map(is_numeric, row)):
            break
    blank_corner = [
        at
        for at in wide
        if len(list(filter(None, rows[at]))) >= width
        or not rows[at][0]
        or (width > 3 and not rows[at][-1])
    ]
    return (blank_corner or wide)[0]


def _is_remark(row: Row) -> bool:
    return row[0].startswith(("#", "//", "%")) and sum(map(usual, row[:50])) < 2


def is_data(row: Row, below: Sequence[Row]) -> bool:
    """Whether a table's first row is like the others, so that it has no header."""
    below = [other for other in below if any(other)]
    start = min(next(at for at, cell in enumerate(other) if cell) for other in (row, *below))
    cells = [cell for cell in row if cell]
    if any(map(position, cells[:50])):
        return True
    if len(cells) == 1 and below and position(below[0][start]):
        return False
    if not row[start] or sum(map(telling, cells[:50])) > (len(cells) == 3 and is_numeric(cells[2])):
        return False
    # In a long list of numbers, those of any row turn up in the first column sooner or later.
    leading = below[: len(cells) - 1] if all(map(is_numeric, cells)) else below
    names = {other[start] for other in leading}
    if len(cells) > 3 and len(names.intersection(cells[1:])) >= min(len(cells) - 1, HEAD_ROWS // 2):
        return False  # The top row of a matrix.
    if len(cells) == 1:
        return True
    if not row[-1] and len(cells) > 2 and {other[-1] for other in below} <= set(cells):
        return False  # The same, with the names on the right.
    return is_numeric(cells[-1]) or any(
        set(cells[:2]) & set(other) for other in below if other != row
    )


def sheet_of_rows(place: str, title: str, rows: list[list[str]], ragged: bool) -> Sheet | None:
    """`ragged` says that rows may omit their empty cells, as a workbook's do."""
    start = next((at for at, row in enumerate(rows) if any(row)), 0)
    top = header_row(rows[start : start + HEAD_ROWS])
    if top is None:
        return None
    top += start
    # The first rows of a triangle are too short to pass for the start of a table.
    triangle = _is_triangle(rows[start : start + HEAD_ROWS])
    top = start if triangle else top
    headerless = triangle or is_data(rows[top], rows[top + 1 : top + HEAD_ROWS])
    header, first_row = rows[top], top + (not headerless)
    body = [(number, row) for number, row in enumerate(rows[first_row:], first_row + 1) if any(row)]
    body = [(n, row) for n, row in body if not (_is_comment(row) and len(row) != len(header))]
    body = _without_footer(body) if len(header) > 2 else body
    width = max([len(header), *(len(row) for _, row in body)])
    limits.require_at_most(width, limits.MAX_COLUMNS, "columns", place)
    # Padding must not turn a small file with one wide row into a large table.
    room = max(limits.FREE_CELLS, 20 * sum(len(row) for _, row in body))
    limits.require_at_most(width * len(body), min(room, limits.MAX_TABLE_CELLS), "cells", place)
    if not ragged and not triangle:
        _require_even(place, header, body)
    padded = [row + [""] * (width - len(row)) if len(row) < width else row for _, row in body]
    columns: list[Cells] = [Texts(cells) for cells in list(zip(*padded)) or [()] * width]
    numbers = np.array([number for number, _ in body], np.int64)
    sheet = sheet_of_columns(place, title, None if headerless else header, columns, numbers)
    _record_omitted(sheet, rows, top, first_row, {number for number, _ in body})
    return sheet


def _without_footer(body: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    """Less the sentences below a table, such as its source. They stand alone in their rows."""
    end = len(body)
    while end > 2 and len(cells := list(filter(None, body[end - 1][1]))) == 1:
        apart = body[end - 1][0] > body[end - 2][0] + 1 and len(cells[0].split()) > 3
        if not (apart or _FOOTNOTE.match(cells[0])):
            break
        end -= 1
    return body[:end]


def _is_triangle(rows: Sequence[Row]) -> bool:
    """Whether the rows are a matrix without a top row that stops at its diagonal of zeros."""
    filled = [list(filter(None, row)) for row in rows if any(row)]
    names = len(filled[0]) - 1
    return len(filled) > 2 and all(
        len(row) == names + count and numeral(row[-1]).point == 0 and is_numeric(row[names])
        for count, row in enumerate(filled, 1)
    )


def record_title(sheet: Sheet, rows: Sequence[Row]) -> None:
    """Account for the rows above the table. One that reads like data may have been meant so."""
    above = [(number, row) for number, row in enumerate(rows, 1) if any(row)]
    if above:
        sheet.caption = " ".join(cell for _, row in above for cell in row)[:200]
        sheet.left_out.insert(0, LeftOut(len(above), above[0][0], "text above the table"))
    for number, row in above:
        cells = list(filter(None, row))
        if len(cells) >= max(3, len(sheet.headers) - 1) and sum(map(is_numeric, cells)) > 0:
            text = f"{sheet.place}, row {number} stands above the header, and was not read."
            sheet.doubts.append(Doubt(text))
            return


def _record_omitted(
    sheet: Sheet, rows: Sequence[Row], top: int, first_row: int, read: set[int]
) -> None:
    record_title(sheet, rows[:top])
    below = enumerate(rows[first_row:], first_row + 1)
    if comments := [number for number, row in below if any(row) and number not in read]:
        sheet.left_out.append(LeftOut(len(comments), comments[0], "a comment"))


def _is_comment(row: Row) -> bool:
    lone = row[0].startswith(("#", "//")) or (row[0][:1] in "-=+(" and _BORDER.fullmatch(row[0]))
    return row[0].startswith("# ") or (bool(lone) and not any(row[1:]))


def _require_even(place: str, header: Row, body: list[tuple[int, list[str]]]) -> None:
    for number, row in body:
        if len(row) > len(header) and any(row[len(header) :]):
            extra = next(at for at in range(len(header), len(row)) if row[at])
            raise InputError(
                f"{place}, row {number}, column {extra + 1}: {quoted(row[extra])} stands beyond "
                f"the header's {counted(len(header), 'column')}. Put quotation marks around "
                "names and numbers that contain the separator."
            )


def sheet_of_columns(
    place: str, title: str, header: Row | None, columns: list[Cells], numbers: Ints
) -> Sheet:
    named = [*(header or ()), *[""] * len(columns)]
    used = [at for at, cells in enumerate(columns) if named[at] or not cells.blank().all()]
    sheet = Sheet(
        place,
        title,
        _distinct([named[at] or f"column {at + 1}" for at in used]),
        [columns[at] for at in used],
        numbers,
        headerless=header is None,
    )
    lead = sheet.columns[0]
    dropped = lead.blank()
    for other in sheet.columns[1:]:
        if dropped.any():
            dropped &= other.blank()
    if dropped.any():
        sheet.keep(np.flatnonzero(~dropped))
    _leave_out_comments(sheet, [named[at] for at in used])
    if header is not None and sheet.size > 1 and _opens_with_units(sheet):
        _take_units(sheet)
    if sheet.size > 1 and _ends_with_total(sheet):
        sheet.notes.append(f"{sheet.row_place(sheet.size - 1)} is a total and was left out.")
        sheet.leave_out(np.arange(sheet.size) == sheet.size - 1, "a total")
    return sheet


def _leave_out_comments(sheet: Sheet, titles: list[str]) -> None:
    lead = sheet.columns[0]
    suspects = lead.starting("#")
    if len(titles) > 1 and suspects.any():  # Sites may be called "#12".
        suspects &= lead.starting("# ") | sheet.columns[1].blank()
    suspects |= lead.equal(titles[0] or "#")
    for row in np.flatnonzero(suspects).tolist():
        cells = [column.at(row) for column in sheet.columns]
        # In a matrix without names, two sites at one place have equal rows.
        suspects[row] = _is_comment(cells) or (cells == titles and not all(map(is_numeric, cells)))
    sheet.leave_out(suspects, "a comment or a repeated header")


def _unit_in(cell: str) -> str | None:
    said = phrase(f"({cell.strip('()[]')})")
    return None if said.dimension == "other" else said.unit_text


def _take_units(sheet: Sheet) -> None:
    """The first row holds no data. Any units in it join their headers."""
    for at, cells in enumerate(sheet.columns):
        unit = _unit_in(cells.at(0))
        if unit and not sheet.unit(at):
            sheet.headers[at] += f" ({unit})"
    sheet.notes.append(f"{sheet.row_place(0)} holds no data and was left out.")
    sheet.leave_out(np.arange(sheet.size) == 0, "units or a rule")


def _opens_with_units(sheet: Sheet) -> bool:
    """Whether the first row has only words above numbers, or is the rule of a Markdown table."""
    pairs = [cells.head(2) for cells in sheet.columns]
    if all(_RULE.fullmatch(top) for top, _ in pairs):
        return True
    if pairs[0][0]:
        units = [top for top, below in pairs if is_numeric(below) and top]
        return bool(units) and all(_unit_in(top) and not is_numeric(top) for top in units)
    return all(is_numeric(below) > is_numeric(top) for top, below in pairs if top)


def _ends_with_total(sheet: Sheet) -> bool:
    if not _TOTAL.fullmatch(next(filter(None, (c.at(sheet.size - 1) for c in sheet.columns)))):
        return False
    row = [cells.at(sheet.size - 1) for cells in sheet.columns]
    _, *figures = filter(None, row)
    if not all(map(is_numeric, figures)):
        return False
    if "" in row or not figures:
        return "" in row
    # A site may be called Total, but its figures are not the sums of their columns.
    column = [numeral(text) for text in sheet.columns[-1].head(sheet.size)]
    sums = ([number.value(decimal) for number in column] for decimal in ".,")
    return any(math.isclose(np.nansum(own[:-1]), own[-1], rel_tol=1e-4) for own in sums)


def _distinct(headers: list[str]) -> list[str]:
    """A repeated header gets a number, so that each column can be named."""
    seen: Counter[str] = Counter()
    names = []
    for header in headers:
        seen[header] += 1
        names.append(header if seen[header] == 1 else f"{header} ({seen[header]})")
    return names
