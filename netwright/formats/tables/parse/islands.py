"""Several tables on one sheet, one below the other or side by side."""

from itertools import pairwise

from netwright.formats.tables.book import Sheet
from netwright.formats.tables.infer.vocabulary import telling
from netwright.formats.tables.parse import grid
from netwright.formats.tables.parse.numerals import is_numeric

Rows = list[list[str]]
_WIDEST, _MOST_TABLES = 60, 8


def sheets_of(place: str, rows: Rows) -> list[Sheet]:
    """A sheet for each table, whose rows keep their numbers. None if there is only one table."""
    parts = _one_below_another(rows) or _side_by_side(rows)
    sheets = []
    for number, part in enumerate(parts if len(parts) <= _MOST_TABLES else (), 1):
        sheet = grid.sheet_of_rows(f"{place}, table {number}", f"Table {number}", part, True)
        if sheet is None or sheet.size == 0:
            return []
        sheet.title = sheet.caption.rstrip(":") if 0 < len(sheet.caption) < 40 else sheet.title
        sheets.append(sheet)
    return sheets


def _is_header(row: list[str]) -> bool:
    cells = list(filter(None, row[:_WIDEST]))
    return sum(map(telling, cells)) > 1 and not any(map(is_numeric, cells))


def _one_below_another(rows: Rows) -> list[Rows]:
    """After an empty row comes another header, or a title and a header."""
    starts: list[int] = []
    headers: list[list[str]] = []
    for at, row in enumerate(rows[:-1]):
        if not any(row) or (at and any(rows[at - 1])):
            continue
        titled = len(list(filter(None, row))) == 1
        header = list(filter(None, rows[at + titled]))
        # A header that is only repeated, as on each printed page, starts nothing.
        if _is_header(header) and (titled or header not in headers):
            starts.append(at)
            headers.append(header)
    if len(starts) < 2 or len({tuple(rows[at]) for at in starts}) < len(starts):
        return []
    bounds = pairwise([0, *starts[1:], len(rows)])
    return [[[] for _ in range(start)] + rows[start:end] for start, end in bounds]


def _side_by_side(rows: Rows) -> list[Rows]:
    """Between two headers that repeat a word, a column is empty from top to bottom."""
    header = next(filter(_is_header, rows[: grid.HEAD_ROWS]), [])
    if len(header) > _WIDEST:
        return []
    gaps = [at for at, cell in enumerate(header) if not cell and any(header[:at])]
    gaps = [at for at in gaps if not any(row[at] for row in rows if at < len(row))]
    bounds = [(a + 1, b) for a, b in pairwise([-1, *gaps, len(header)]) if any(header[a + 1 : b])]
    headers = [header[start:end] for start, end in bounds]
    if len(bounds) < 2 or not all(map(_is_header, headers)):
        return []
    parts = [[row[start:end] for row in rows] for start, end in bounds]
    repeated = len(set().union(*headers) - {""}) < sum(map(bool, header))
    return parts if repeated or len({sum(map(any, part)) for part in parts}) > 1 else []
