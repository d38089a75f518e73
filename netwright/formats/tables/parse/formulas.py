"""Formulas that were saved without their values, as scripts write them."""

import re
from collections.abc import Iterator, Sequence

from netwright.formats.phrases import counted, quoted
from netwright.formats.provenance import Doubt
from netwright.formats.tables.book import Sheet
from netwright.formats.tables.infer.vocabulary import (
    DEMANDS,
    MATRIX,
    PREFERENCES,
    ROLES,
    SETTINGS,
    UNUSED,
    fit,
    kind_of_title,
)
from netwright.formats.tables.layout import Layout
from solvers.errors import InputError

_MARK = "(unsaved formula in "
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|somme|totaal):?", re.IGNORECASE)
_REMEDY = "Open the workbook in a spreadsheet program and save it again."


def mark(rows: list[list[str]], cells: Sequence[tuple[int, int]]) -> None:
    """Give each such cell a text that names it, so that it cannot pass for an empty one."""
    for row, column in cells:
        rows[row][column] = ""
    for row, column in cells:
        if not _TOTAL.fullmatch(next(filter(None, rows[row]), "")):
            rows[row][column] = f"{_MARK}{_letters(column)}{row + 1})"


def _letters(column: int) -> str:
    letters = ""
    while column >= 0:
        letters, column = chr(65 + column % 26) + letters, column // 26 - 1
    return letters


def _marked(sheet: Sheet) -> Iterator[tuple[int, str, int]]:
    """Each column that has marks, the first such cell, and their number."""
    for column, (header, cells) in enumerate(zip(sheet.headers, sheet.columns)):
        found = cells.starting(_MARK)
        if header.startswith(_MARK) or found.any():
            text = header if header.startswith(_MARK) else cells.at(int(found.argmax()))
            yield column, text.removeprefix(_MARK).rstrip(")"), max(int(found.sum()), 1)


def doubts(sheet: Sheet) -> list[Doubt]:
    if kind_of_title(sheet.title) == UNUSED:
        return []
    return [
        Doubt(
            f"{sheet.place}: the column {quoted(sheet.headers[column])} is not used. It has "
            f"{counted(count, 'formula')} saved without a value, from cell {cell}. {_REMEDY}"
        )
        for column, cell, count in _marked(sheet)
    ]


def require_values(layouts: Sequence[Layout]) -> None:
    """Refuse such a formula in a column that is used, or that would be if it had numbers."""
    for layout in layouts:
        sheet = layout.sheet
        if not any(doubt.text.endswith(_REMEDY) for doubt in sheet.doubts):
            continue
        wanted = {n: role for n, role in ROLES.get(layout.kind, {}).items() if layout.undecided(n)}
        whole = layout.kind in (MATRIX, PREFERENCES, SETTINGS)
        whole |= layout.kind == DEMANDS and not layout.roles
        for column, cell, _ in _marked(sheet):
            header = sheet.headers[column]
            suited = any(fit(header, name, role) for name, role in wanted.items())
            if whole or suited or column in layout.roles.values():
                raise InputError(
                    f"{sheet.place}, cell {cell}: the formula was saved without a value. {_REMEDY}"
                )
