"""Sheets and columns that hold two things at once, taken apart."""

import re

from netwright.formats.choices import Choices
from netwright.formats.tables.book import Sheet
from netwright.formats.tables.infer import ends, matrix_shapes, positions, unit_columns
from netwright.formats.tables.infer.headers import phrase
from netwright.formats.tables.infer.kinds import stated_kind
from netwright.formats.tables.infer.vocabulary import end_axis
from netwright.formats.tables.layout import ENDS, MOST_EXAMINED
from netwright.formats.tables.parse.cells import Texts
from netwright.formats.tables.parse.numerals import clock_minutes
from netwright.formats.tables.parse.values import SAMPLE

_HOURS = {"hours", "window", "slot", "open", "opening", "zeitfenster", "offnungszeiten", "horario"}
_SPAN = re.compile(r"(.+?)\s*(?:[-–—]|\bto\b|\bbis\b)\s*(.+)")


def reshaped(original: Sheet, choices: Choices) -> list[Sheet]:
    sheet, assume = original.copy(), choices.assume
    if sheet.of_graph or sheet.size == 0:
        return [sheet]
    sheet.decimal = {"point": ".", "comma": ","}.get(assume.get("decimal", ""), sheet.decimal)
    matrix_shapes.label(sheet)
    if parts := matrix_shapes.parts(sheet, {*choices.ignore, *choices.columns.values()}):
        return parts
    positions.split_pairs(sheet, assume.get("order"))
    if sheet.headerless:
        positions.recognise_points(sheet, stated_kind(sheet, choices))
    else:
        _split_hours(sheet)
        _name_ends(sheet)
        unit_columns.apply(sheet)
    return [sheet]


def _name_ends(sheet: Sheet) -> None:
    """Links that give only the positions of their ends meet where those are the same."""
    found = {end_axis(header): at for at, header in enumerate(sheet.headers[:MOST_EXAMINED])}
    for axes in (("lat", "lon"), ("x", "y")):
        if all((end, axis) in found for end in ENDS for axis in axes):
            if ends.find(sheet, set(), False) is None:
                for end in ENDS:
                    halves = (sheet.columns[found[end, axis]].head(sheet.size) for axis in axes)
                    sheet.headers.append(f"{end} (position)")
                    sheet.columns.append(Texts([f"{a} {b}" for a, b in zip(*halves)]))
            return


def _window(text: str, announced: bool) -> tuple[str, str] | None:
    """Under a header that has `announced` hours, "9-17" and "0900-1700" are windows too."""
    found = _SPAN.fullmatch(text) if len(text) < 40 else None
    if found is None:
        return None
    opens, closes = (_on_the_clock(end) if announced else end for end in found.groups())
    return None if None in (clock_minutes(opens), clock_minutes(closes)) else (opens, closes)


def _on_the_clock(text: str) -> str:
    found = re.fullmatch(r"([01]?[0-9]|2[0-4])(?:\.?([0-5][0-9]))?(?: ?h| Uhr)?", text)
    return f"{found[1]}:{found[2] or '00'}" if found else text


def _split_hours(sheet: Sheet) -> None:
    """A column of "09:00-17:00" becomes one for each end of the window."""
    for at, cells in enumerate(sheet.columns[:MOST_EXAMINED]):
        announced = phrase(sheet.headers[at]).has(_HOURS)
        if _window(next(filter(None, cells.head(SAMPLE)), ""), announced):
            # A cell of another form goes into both columns, to be reported with its row.
            windows = [_window(text, announced) or (text, text) for text in cells.head(sheet.size)]
            sheet.headers[at : at + 1] = [f"{e} ({sheet.headers[at]})" for e in ("opens", "closes")]
            sheet.columns[at : at + 1] = [Texts(half) for half in zip(*windows)]
            return
