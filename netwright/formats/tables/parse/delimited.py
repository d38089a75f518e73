"""CSV and its relatives, with whichever separator they use."""

import csv
import io
import re
from collections import Counter
from dataclasses import replace
from itertools import islice

import numpy as np

from netwright.formats import limits
from netwright.formats.maps.files import wkt
from netwright.formats.phrases import counted, quoted
from netwright.formats.provenance import Doubt, LeftOut
from netwright.formats.source import Source
from netwright.formats.tables.book import Book, Sheet
from netwright.formats.tables.infer.vocabulary import LINKS, SITES, telling, usual
from netwright.formats.tables.parse import aligned, grid, islands, stacked
from netwright.formats.tables.parse.cells import Texts
from netwright.formats.tables.parse.numerals import is_numeric
from netwright.formats.text.decoding import plain_text
from solvers.errors import InputError

# Below this many bytes, Python's reader is done before Arrow is imported.
ARROW_FROM = 200_000
_SEPARATORS = "\t;|, "
_STATED = re.compile(r'"?sep=(.)"?[^\S\n]*\n', re.IGNORECASE)
_EDGE_LISTS = (".edgelist", ".edges")
_TRAILING_COMMENT = re.compile(r"(?<=[0-9])[ \t]+#(?: [^\n\"]*)?$", re.MULTILINE)
_WRAPPED = re.compile(r'^"((?:[^"\n]|"")*+)"[,;]*$', re.MULTILINE)
_FLEET = re.compile(r"VEHICLES?\s+NUMBER\s+CAPACITY\s+(\d+)\s+([\d.]+)", re.IGNORECASE)
# How spreadsheets and Netwright's own exports keep a cell from being read as a number or formula.
_PROTECTED = re.compile(r"=\"([^\"]*)\"|'([=+\-@].*)", re.DOTALL)


def read(source: Source, decimal: str | None = None) -> Book:
    source = _unwrapped(source)
    head = plain_text(source.head)
    stated = _STATED.match(head)
    separator = stated[1].replace('"', ",") if stated else _separator(head, source.role == SITES)
    of_edges = source.name.lower().endswith(_EDGE_LISTS)
    separator = " " if of_edges and separator not in head else separator
    _require_within_limits(source, separator)

    def text() -> str:
        whole = plain_text(source.text)
        whole = whole[stated.end() - 1 :] if stated else whole
        if separator != " ":
            return whole
        if any(mark in whole for mark in "#%/"):  # The words of a comment are no cells.
            whole = _TRAILING_COMMENT.sub("", whole)
            whole = re.sub(r"(?m)^[#%/].*", lambda x: "#" if _is_prose(x[0]) else x[0], whole)
        return re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", whole))

    sheet = None if stated or of_edges else _aligned(source, head, separator)
    if sheet is None and len(source.data) >= ARROW_FROM and separator.isascii():
        data = source.data
        as_it_is = source.is_plain and not stated
        if separator == " ":
            as_it_is = as_it_is and not any(gap in data for gap in (b"\t", b"  ", b"\n ", b" #"))
        sheet = _large(source, data if as_it_is else text().encode(), separator)
    sheets = [sheet] if sheet else _small(source, text(), separator)
    for sheet in sheets:
        sheet.kind = source.role or (LINKS if of_edges and sheet.headerless else None)
        sheet.decimal = decimal
        sheet.likely_decimal = "," if separator == ";" else "."
    return wkt.with_lines(Book(sheets, {"name": source.stem}))


def read_with_points(source: Source) -> Book:
    return read(source, ".")


def read_with_commas(source: Source) -> Book:
    return read(source, ",")


def _unwrapped(source: Source) -> Source:
    """A spreadsheet that missed the separator saves each whole line as one quoted cell."""
    lines = list(filter(str.strip, source.head.split("\n", grid.HEAD_ROWS)[: grid.HEAD_ROWS]))
    if len(lines) < 2 or not all(map(_WRAPPED.fullmatch, lines)):
        return source
    for separator in _SEPARATORS.strip(" "):
        rows = [line.strip('",;').split(separator) for line in lines[:2]]
        if len(rows[0]) > 1 and (sum(map(telling, rows[0][:50])) > 1 or is_numeric(rows[1][-1])):
            text = _WRAPPED.sub(lambda line: line[1].replace('""', '"'), source.text)
            return replace(source, data=text.encode())
    return source


def _require_within_limits(source: Source, separator: str) -> None:
    """Counted in the bytes, which is quicker. In UTF-16 that may count a few too many."""
    if len(source.data) > limits.MAX_LINKS:
        content = np.frombuffer(source.data, np.uint8)
        pieces = np.array_split(content, content.size >> 18 or 1)
        for mark, limit, things in (
            ("\n", limits.MAX_LINKS + grid.HEAD_ROWS, "rows"),
            (separator, limits.MAX_TABLE_CELLS, "cells"),
        ):
            found = sum(int(np.count_nonzero(piece == ord(mark))) for piece in pieces)
            limits.require_at_most(found, limit, things, source.name)


def _separator(head: str, may_be_list: bool) -> str:
    lines = list(islice(filter(str.strip, head.split("\n")), grid.HEAD_ROWS))
    lines = [_TRAILING_COMMENT.sub("", line) for line in lines if not _is_prose(line)] or lines
    if len(lines) > 2 and re.fullmatch(r" *[0-9]+ +[0-9]+ *", lines[0]):  # It may count the rows.
        del lines[0]

    def merit(separator: str) -> tuple[int, float]:
        rows = [
            [cell.strip(' "') for cell in re.sub(r'"[^"]*"', _masked, line).split(separator, 200)]
            for line in lines
        ]
        if separator == " ":
            rows = [list(filter(None, row)) for row in rows]
        rows = [row for row in rows if len(row) > 1]
        width, even = (Counter(map(len, rows)).most_common(1) or [(0, 0)])[0]
        known = max((sum(map(telling, row)) for row in rows[:20]), default=0)
        if separator != " ":
            # Decimal commas make a comma look regular too, so it must be clearly better.
            return known * (known > 1), even * (0.7 if separator == "," else 1)
        figures = sum(is_numeric(row[:200][-1]) for row in rows if len(row) == width)
        if even < 0.8 * len(lines) or (known < 2 and (may_be_list or 2 * figures < even)):
            return -1, 0
        return 0, 0.1

    merits = {mark: merit(mark) for mark in _SEPARATORS if any(mark in line for line in lines)}
    best = max(merits, key=merits.__getitem__, default=None)
    return best if best and merits[best] > (0, 0) else ","


def _is_prose(line: str) -> bool:
    """A comment says nothing of the separator, unless it is the header."""
    words = re.split(f"[{_SEPARATORS}]+", line[2:200])
    return line.startswith(("# ", "#/", "% ", "//")) and sum(map(usual, words)) < max(
        2, len(words) / 2
    )


def _masked(quotation: re.Match[str]) -> str:
    return re.sub(f"[{_SEPARATORS}]", "_", quotation[0])


def _aligned(source: Source, head: str, separator: str) -> Sheet | None:
    """The table, if it is lined up with spaces and splitting at each would misread it."""
    lines = head.split("\n", 3 * grid.HEAD_ROWS)[: 3 * grid.HEAD_ROWS]
    tabbed = separator == "\t" and sum("\t" in line for line in lines) > 1
    if tabbed or '"' in "".join(lines) or not any(" " in line for line in lines):
        return None
    found = aligned.table(lines)
    if found is None or (separator not in " \t" and separator in lines[found.top]):
        return None
    plain = all(row == line.split() for row, line in zip(found.rows, lines) if row)
    if (
        plain
        and separator != "\t"
        and not any(map(is_numeric, " ".join(lines[: found.top]).split()))
    ):
        return None
    lines = plain_text(source.text).split("\n")
    if (found := aligned.table(lines)) is None:
        return None
    sheet = grid.sheet_of_rows(source.name, source.stem, found.rows, ragged=False)
    if sheet is not None:
        _account_for_preamble(sheet, lines[: found.top])
    return sheet


def _account_for_preamble(sheet: Sheet, lines: list[str]) -> None:
    above = {number: line.split() for number, line in enumerate(lines, 1) if line.strip(" -=")}
    if above:
        sheet.left_out.insert(0, LeftOut(len(above), min(above), "text above the table"))
    figures = [number for number, words in above.items() if sum(map(is_numeric, words[:50])) > 1]
    if fleet := _FLEET.search(" ".join(lines)):  # Solomon's layout, whose first site is the depot.
        sheet.roles |= {"id": sheet.headers[0], "root": "root"}
        sheet.headers.append("root")
        sheet.columns.append(Texts(["yes", *["no"] * (sheet.size - 1)]))
        vehicles = f"{counted(int(fleet[1][:9]), 'vehicle')} of capacity {fleet[2]}"
        text = f"{sheet.place}: its fleet of {vehicles} is not used."
        sheet.doubts.append(Doubt(text, ("nodes.demand", "nodes.closes")))
    elif figures and not above[figures[0]][0].startswith(("#", "%")):
        text = f"{sheet.place}, row {figures[0]} stands above the header, and was not read."
        sheet.doubts.append(Doubt(text))


def _records(
    source: Source, stream: io.StringIO, separator: str, most: int | None
) -> list[list[str]]:
    rows: list[list[str]] = []
    empty: list[str] = []  # Shared, so that blank lines cost next to nothing.
    try:
        for row in islice(csv.reader(stream, delimiter=separator, skipinitialspace=True), most):
            rows.append([cell.strip() for cell in row] or empty)
    except csv.Error:
        raise InputError(
            f"{source.name}, row {len(rows) + 1}: a cell is longer than "
            f"{csv.field_size_limit():,} characters. A quotation mark may be unclosed."
        ) from None
    return rows


def _small(source: Source, text: str, separator: str) -> list[Sheet]:
    # The last line added here is swallowed only by a quotation that never closes.
    rows = _records(source, io.StringIO(text + "\n\nend"), separator, None)
    if rows.pop() != ["end"]:
        raise InputError(
            f"{source.name}, row {len(rows) + 1}: a quotation mark is never closed. "
            "The file may be truncated."
        )
    if _has_protected(text):
        rows = [[_unprotected(cell) for cell in row] for row in rows]
    if several := islands.sheets_of(source.name, rows):
        return several
    stacked.join_header(rows)
    sheet = grid.sheet_of_rows(source.name, source.stem, rows, ragged=False)
    if sheet is None:
        raise source.error("the file is empty.")
    if separator == " " and sheet.size:
        sheet.doubts += _doubts_of_words(sheet, next(filter(any, rows)))
    if sheet.size > 1 and not text.endswith("\n") and sheet.rows[-1] == len(rows) - 1:
        widths = [len(rows[number - 1]) for number in sheet.rows[-grid.HEAD_ROWS :]]
        if widths[-1] < min(widths[:-1]):
            missing = min(widths[-1], len(sheet.headers) - 1)
            raise sheet.error(
                sheet.size - 1, missing, "the row ends early. The file seems truncated."
            )
    return [sheet]


def _doubts_of_words(sheet: Sheet, opening: list[str]) -> list[Doubt]:
    counts = len(opening) == 2 < len(sheet.headers) and all(map(is_numeric, opening))
    if sheet.headerless and counts and str(sheet.size) not in opening:
        text = (
            f"its first line, {quoted(' '.join(opening))}, does not count the rows and is not used"
        )
    elif sheet.columns[-1].blank().all():
        text = (
            f"the header has more words than the rows have values, so {quoted(sheet.headers[-1])} "
            "is empty. If a header has several words, join them with underscores"
        )
    else:
        return []
    return [Doubt(f"{sheet.place}: {text}.")]


def _has_protected(text: str) -> bool:
    return ("=" in text and '="' in text) or ("'" in text and bool(re.search(r"'[=+\-@]", text)))


def _unprotected(cell: str) -> str:
    found = _PROTECTED.fullmatch(cell)
    return cell if found is None else found[1] or found[2] or ""


def _large(source: Source, body: bytes, separator: str) -> Sheet | None:
    """None if the file is irregular. Python's reader then copes with it, or says what is wrong."""
    from netwright.formats.tables.parse import arrow

    if b'"' in body and (body.count(b'"') % 2 or f'{separator} "'.encode() in body):
        return None
    if (b"=" in body or b"'" in body) and _has_protected(body.decode()):
        return None
    stream = io.StringIO(b"".join(islice(io.BytesIO(body), 2 * grid.HEAD_ROWS)).decode(), "")
    head = _records(source, stream, separator, grid.HEAD_ROWS)
    stacked.join_header(head)
    top = grid.header_row(head[:-1])
    if top is None:
        return None
    limits.require_at_most(len(head[top]), limits.MAX_COLUMNS, "columns", source.name)
    headerless = grid.is_data(head[top], head[top + 1 :])
    skipped = top + (not headerless)
    stream.seek(0)
    _records(source, stream, separator, skipped)
    start = len(stream.getvalue()[: stream.tell()].encode())
    columns = arrow.parse(body, start, separator, len(head[top]), source.is_plain)
    if columns is None:
        return None
    numbers = np.arange(skipped + 1, skipped + 1 + len(columns[0]))
    header = None if headerless else head[top]
    sheet = grid.sheet_of_columns(source.name, source.stem, header, columns, numbers)
    grid.record_title(sheet, head[:top])
    return sheet
