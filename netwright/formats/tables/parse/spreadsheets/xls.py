"""The survey of an xls workbook. Record numbers are those of Microsoft's MS-XLS."""

import io
from collections.abc import Iterator
from struct import iter_unpack, unpack_from

import olefile

from netwright.formats import limits
from netwright.formats.source import Source
from netwright.formats.tables.parse.spreadsheets import number_formats
from netwright.formats.tables.parse.spreadsheets.survey import ERRORS, PROTECTED, Cell, Span, Survey

_FORMULA, _END, _PASSWORD, _SHEET, _NUMBERS = 0x06, 0x0A, 0x2F, 0x85, 0xBD
_STYLE, _MERGED, _CALCULATED, _SIZE, _FLAG_OR_ERROR = 0xE0, 0xE5, 0x1C1, 0x200, 0x205
_ROW, _FORMAT, _BEGIN = 0x208, 0x41E, 0x809
_VALUES = (_FORMULA, 0xD6, 0xFD, 0x203, 0x204, _FLAG_OR_ERROR, 0x27E)
_HIDDEN, _BIFF8 = 0x20, 0x600
# The first byte of a formula's result, where that is no number.
_ERROR_RESULT, _EMPTY_RESULT = 2, 3


def survey(source: Source) -> list[Survey]:
    """In the order of the sheets, since old files spell their names in unstated code pages."""
    with olefile.OleFileIO(io.BytesIO(source.data)) as container:
        if container.exists("EncryptedPackage"):
            raise source.error(PROTECTED)
        name = "Workbook" if container.exists("Workbook") else "Book"
        if container.get_size(name) > len(source.data):
            raise ValueError("the stream is longer than its file")
        data = container.openstream(name).read()
    modern = unpack_from("<H", data, 4)[0] == _BIFF8
    codes, used, starts, calculated = {}, [], [], False
    for kind, body in _records(data, 0):
        if kind == _PASSWORD:
            raise source.error(PROTECTED)
        if kind == _FORMAT and modern:
            encoding = "utf-16-le" if body[4] & 1 else "latin-1"
            codes[unpack_from("<H", body)[0]] = body[5:].decode(encoding, "replace")
        elif kind == _STYLE:
            used.append(unpack_from("<H", body, 2)[0])
        elif kind == _SHEET:
            starts.append(unpack_from("<I", body)[0])
        calculated |= kind == _CALCULATED
    limits.require_at_most(len(starts), limits.MAX_FILES, "sheets", source.name)
    if len(set(starts)) < len(starts):
        raise ValueError("two sheets share their records")
    styles = {at: number_formats.telling(codes.get(key, "")) for at, key in enumerate(used)}
    sheets = [_sheet(data, start, styles, modern) for start in starts]
    # Scripts save an empty text for every formula, and no sign that anything was calculated.
    if not calculated and all(all(formulas.values()) for _, formulas in sheets):
        for found, formulas in sheets:
            found.unsaved = list(formulas)
    return [found for found, _ in sheets]


def _records(data: bytes, offset: int) -> Iterator[tuple[int, bytes]]:
    """Those of the substream that begins here, less the charts within it."""
    depth = 0
    while True:
        kind, size = unpack_from("<HH", data, offset)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, data[offset + 4 : offset + 4 + size]
        offset += 4 + size


def _sheet(
    data: bytes, start: int, styles: dict[int, str | None], modern: bool
) -> tuple[Survey, dict[Cell, bool]]:
    """The survey, and for each formula whether its result is empty."""
    found, formulas = Survey(), {}
    for kind, body in _records(data, start):
        if kind in _VALUES:
            row, column, style = unpack_from("<3H", body)
            found.count(row, column, styles.get(style))
            if kind == _FLAG_OR_ERROR and body[7]:
                found.texts[row, column] = ERRORS.get(body[6], "#N/A")
            elif kind == _FORMULA:
                result = body[6] if body[12:14] == b"\xff\xff" else None
                formulas[row, column] = result == _EMPTY_RESULT
                if result == _ERROR_RESULT:
                    found.texts[row, column] = ERRORS.get(body[8], "#N/A")
        elif kind == _NUMBERS:
            row, first = unpack_from("<2H", body)
            for column, (style, _) in enumerate(iter_unpack("<HI", body[4:-2]), first):
                found.count(row, column, styles.get(style))
        elif kind == _ROW and body[12] & _HIDDEN:
            found.hidden_rows.add(unpack_from("<H", body)[0])
        elif kind == _MERGED:
            for top, bottom, left, right in iter_unpack("<4H", body[2:]):
                found.merged.append(Span(top, left, bottom, right))
        elif kind == _SIZE:  # Calamine reserves as many cells as this states.
            top, bottom, left, right = unpack_from("<IIHH" if modern else "<4H", body)
            if not (top <= max(bottom, 1) <= 65_536 and left <= max(right, 1) <= 257):
                raise ValueError("the stated size is impossible")
    return found, formulas
