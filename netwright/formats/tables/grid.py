"""From rows of cells to a sheet: the header, and the rows and columns that hold no data."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from netwright.formats import limits
from netwright.formats.phrases import counted, quoted
from netwright.formats.tables.book import Sheet
from netwright.formats.tables.cells import Cells, Texts
from netwright.formats.tables.numerals import is_numeric
from netwright.formats.tables.vocabulary import telling, usual
from solvers.errors import InputError

Row = Sequence[str]
HEAD_ROWS = 60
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
        at for at in wide if len(list(filter(None, rows[at]))) >= width or not rows[at][0]
    ]
    return (blank_corner or wide)[0]


def _is_remark(row: Row) -> bool:
    return row[0].startswith(("#", "//", "%")) and sum(map(usual, row[:50])) < 2


def is_data(row: Row, below: Sequence[Row]) -> bool:
    """Whether a table's first row is like the others, so that it has no header."""
    below = [other for other in below if any(other)]
    start = min(next(at for at, cell in enumerate(other) if cell) for other in (row, *below))
    cells = [cell for cell in row if cell]
    if not row[start] or sum(map(telling, cells[:50])) > (len(cells) == 3 and is_numeric(cells[2])):
        return False
    names = {other[start] for other in below}
    if len(cells) > 3 and len(names.intersection(cells[1:])) >= min(len(cells) - 1, HEAD_ROWS // 2):
        return False  # The top row of a matrix.
    if len(cells) == 1:
        return True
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
    headerless = is_data(rows[top], rows[top + 1 : top + HEAD_ROWS])
    header, first_row = rows[top], top + (not headerless)
    body = [(number, row) for number, row in enumerate(rows[first_row:], first_row + 1) if any(row)]
    body = [(n, row) for n, row in body if not (_is_comment(row) and len(row) != len(header))]
    width = max([len(header), *(len(row) for _, row in body)])
    limits.require_at_most(width, limits.MAX_COLUMNS, "columns", place)
    # Padding must not turn a small file with one wide row into a large table.
    room = max(limits.FREE_CELLS, 20 * sum(len(row) for _, row in body))
    limits.require_at_most(width * len(body), min(room, limits.MAX_TABLE_CELLS), "cells", place)
    if not ragged:
        _require_even(place, header, body)
    padded = [row + [""] * (width - len(row)) if len(row) < width else row for _, row in body]
    columns: list[Cells] = [Texts(cells) for cells in list(zip(*padded)) or [()] * width]
    numbers = np.array([number for number, _ in body], np.int64)
    return sheet_of_columns(place, title, None if headerless else header, columns, numbers)


def _is_comment(row: Row) -> bool:
    return row[0].startswith("# ") or (row[0].startswith(("#", "//")) and not any(row[1:]))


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
    place: str, title: str, header: Row | None, columns: list[Cells], numbers: np.ndarray
) -> Sheet:
    named = [*(header or ()), *[""] * len(columns)]
    blanks = [cells.blank() for cells in columns]
    used = [at for at in range(len(columns)) if named[at] or not blanks[at].all()]
    sheet = Sheet(
        place,
        title,
        _distinct([named[at] or f"column {at + 1}" for at in used]),
        [columns[at] for at in used],
        numbers,
        headerless=header is None,
    )
    dropped = np.logical_and.reduce(blanks)
    lead = sheet.columns[0]
    for prefix in {"#", named[used[0]] or "#"}:
        for row in np.flatnonzero(lead.starting(prefix)).tolist():
            if prefix == "#" or lead.at(row) == prefix:
                cells = [column.at(row) for column in sheet.columns]
                dropped[row] |= _is_comment(cells) or cells == [named[at] for at in used]
    last = _last_kept(dropped)
    if last is not None and _is_total([column.at(last) for column in sheet.columns]):
        dropped[last] = True
        sheet.notes.append(f"{sheet.row_place(last)} is a total and was left out.")
    if dropped.any():
        kept = np.flatnonzero(~dropped)
        sheet.columns, sheet.rows = [cells.take(kept) for cells in sheet.columns], numbers[kept]
    return sheet


def _last_kept(dropped: np.ndarray) -> int | None:
    return None if dropped.all() else dropped.size - 1 - int(np.argmin(dropped[::-1]))


def _is_total(row: Row) -> bool:
    label, *others = [cell for cell in row if cell]
    return "" in row and _TOTAL.fullmatch(label) is not None and all(map(is_numeric, others))


def _distinct(headers: list[str]) -> list[str]:
    """A repeated header gets a number, so that each column can be named."""
    seen: Counter[str] = Counter()
    names = []
    for header in headers:
        seen[header] += 1
        names.append(header if seen[header] == 1 else f"{header} ({seen[header]})")
    return names
