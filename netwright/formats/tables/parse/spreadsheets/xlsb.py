"""The survey of an xlsb workbook. Record numbers are those of Microsoft's MS-XLSB."""

import io
import zipfile
from collections.abc import Iterator
from struct import unpack_from

from netwright.formats import limits
from netwright.formats.source import Source
from netwright.formats.tables.parse.spreadsheets import number_formats
from netwright.formats.tables.parse.spreadsheets.survey import ERRORS, Span, Survey
from netwright.formats.tables.parse.spreadsheets.xlsx import part_named, related_parts

_ROW, _FORMAT, _STYLE, _SHEET, _MERGED, _CELL_STYLES = 0, 44, 47, 156, 176, 617
_VALUES, _ERROR_VALUES = range(2, 12), (3, 11)
_HIDDEN = 0x10


def survey(source: Source) -> dict[str, Survey]:
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        parts = related_parts(source, archive, "xl/_rels/workbook.bin.rels")
        sheets = {}
        for kind, body in _records(archive, part_named(archive, "xl/workbook.bin")):
            if kind == _SHEET:
                key, offset = _string(body, 8)
                sheets[_string(body, offset)[0]] = parts[key]
        limits.require_at_most(len(sheets), limits.MAX_FILES, "sheets", source.name)
        if len(set(sheets.values())) < len(sheets):
            raise ValueError("two sheets share a part")
        styles = _styles(archive)
        return {title: _sheet(archive, part, styles) for title, part in sheets.items()}


def _records(archive: zipfile.ZipFile, part: str) -> Iterator[tuple[int, bytes]]:
    data, offset = archive.read(part) if part else b"", 0
    while offset < len(data):
        kind, offset = _varint(data, offset)
        size, offset = _varint(data, offset)
        yield kind, data[offset : offset + size]
        offset += size


def _varint(data: bytes, offset: int) -> tuple[int, int]:
    value = 0
    for shift in (0, 7, 14, 21):
        byte, offset = data[offset], offset + 1
        value |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return value, offset


def _string(body: bytes, offset: int) -> tuple[str, int]:
    end = offset + 4 + 2 * unpack_from("<I", body, offset)[0]
    return body[offset + 4 : end].decode("utf-16-le", "replace"), end


def _styles(archive: zipfile.ZipFile) -> dict[int, str | None]:
    codes = {}
    used: list[int] = []
    for kind, body in _records(archive, part_named(archive, "xl/styles.bin")):
        if kind == _FORMAT:
            codes[unpack_from("<H", body)[0]] = _string(body, 2)[0]
        elif kind == _CELL_STYLES:
            used.clear()  # Those before are named styles, which cells do not refer to.
        elif kind == _STYLE:
            used.append(unpack_from("<H", body, 2)[0])
    return {at: number_formats.telling(codes.get(key, "")) for at, key in enumerate(used)}


def _sheet(archive: zipfile.ZipFile, part: str, styles: dict[int, str | None]) -> Survey:
    found, row = Survey(), 0
    for kind, body in _records(archive, part):
        if kind in _VALUES:
            column, style = unpack_from("<II", body)
            found.count(row, column, styles.get(style & 0xFFFFFF))
            if kind in _ERROR_VALUES:
                found.texts[row, column] = ERRORS.get(body[8], "#N/A")
        elif kind == _ROW:
            row = unpack_from("<I", body)[0]
            if body[11] & _HIDDEN:
                found.hidden_rows.add(row)
        elif kind == _MERGED:
            top, bottom, left, right = unpack_from("<4I", body)
            found.merged.append(Span(top, left, bottom, right))
    return found
