"""Coordinates that no header announces."""

import re

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from netwright.formats.choices import Choices, Option
from netwright.formats.phrases import quoted
from netwright.formats.provenance import Doubt
from netwright.formats.tables.book import Sheet
from netwright.formats.tables.infer.headers import POSITIONS, folded
from netwright.formats.tables.infer.meanings import site_measure
from netwright.formats.tables.infer.vocabulary import LINKS, ROLES, SITES, fit, snake
from netwright.formats.tables.layout import MOST_EXAMINED, Layout, assuming
from netwright.formats.tables.parse.cells import Texts
from netwright.formats.tables.parse.numerals import is_numeric, numeral
from netwright.formats.tables.parse.position_cells import X_Y, Position, position
from netwright.formats.tables.parse.values import SAMPLE, mostly_numeric
from solvers.runtime.arrays import Floats

# Fewer rows of whole numbers do not show whether they are points or links.
_TELLING_ROWS, _MOST_NUMBERED = 20, 100_000
_OF_POSITIONS = re.compile(r"[ck]oord|gps|position|location|lat|geo")


def axis_of(header: str) -> str | None:
    """The axis that a header names, as "Store lat", "POINT_X" and "ycoord" do."""
    for axis in ("lat", "lon", "x", "y"):
        if fit(header, axis, ROLES[SITES][axis]) > 1:
            return axis
    words = re.findall(r"[a-z]+", snake(header))
    spellings = {"lat": "lat latitude latitud", "lon": "lon lng long longitude longitud"}
    spellings |= {
        "x": "x xcoord xpos posx coordx easting",
        "y": "y ycoord ypos posy coordy northing",
    }
    found = [axis for axis, own in spellings.items() if set(own.split()) & set(words)]
    numbered = any(map(str.isdigit, snake(header))) and len(words) == 1
    return found[0] if len(found) == 1 and len(words) < 5 and not numbered else None


def split_pairs(sheet: Sheet, order: str | None) -> None:
    """A column of "48.85, 2.35" or "POINT (2.35 48.85)" becomes one for each axis."""
    headers = sheet.headers[:MOST_EXAMINED]
    patterns = {at: found for at in range(len(headers)) if (found := _example(sheet, at))}
    axes_named = {axis_of(header) for at, header in enumerate(headers) if at not in patterns}
    if {"lat", "lon"} <= axes_named or {"x", "y"} <= axes_named:
        return
    for at, example in reversed(patterns.items()):
        header = sheet.headers[at]
        # A cell of another form goes into both columns, to be reported with its row.
        pairs: list[tuple[str, ...]] = [
            found[:2] if (found := position(text, True)) else (text, text)
            for text in sheet.columns[at].head(sheet.size)
        ]
        fixed = None if example.order == X_Y else example.order
        axes = _axes(sheet, at, example.order == X_Y, fixed or order, pairs[: 50 * SAMPLE])
        # Two such columns are the ends of links, and their names must say which is which.
        end = " ".join(w for w in snake(header).split("_") if not _OF_POSITIONS.search(w))
        # A lone word in brackets would be taken for the unit.
        names = [f"{end} {axis}" if len(patterns) > 1 else f"{axis} (of {header})" for axis in axes]
        sheet.headers[at : at + 1] = names
        sheet.columns[at : at + 1] = [Texts(half) for half in zip(*pairs)]


def _example(sheet: Sheet, column: int) -> Position | None:
    """The first position in the column, if most of its cells hold one."""
    texts = list(filter(None, sheet.columns[column].head(_TELLING_ROWS)))
    texts = texts or list(filter(None, sheet.columns[column].head(SAMPLE)))
    # Elsewhere "48,85" is one number.
    announced = _OF_POSITIONS.search(snake(sheet.headers[column])) is not None
    texts = (
        [text for text in texts if not is_numeric(text)]
        if not mostly_numeric(sheet, column)
        else []
    )
    expected = announced or any(map(position, texts))
    found = [each for text in texts if (each := position(text, expected))]
    return found[0] if found and 2 * len(found) >= len(texts) else None


def _axes(
    sheet: Sheet, column: int, wkt: bool, order: str | None, pairs: list[tuple[str, ...]]
) -> list[str]:
    sizes = np.abs([[numeral(text).value(".") for text in pair] for pair in pairs])
    first, second = np.nan_to_num(sizes).max(axis=0)
    header = folded(sheet.headers[column])
    if max(first, second) > 180 or min(first, second) > 90 or re.search(r"\bx\W*y\b", header):
        return ["x", "y"]
    stated = re.search(r"lat|lon|lng", header)
    if order is None and (max(first, second) > 90 or wkt or stated):
        by_name = wkt or (stated is not None and stated[0] != "lat")
        order = "lon-lat" if first > 90 or (by_name and second <= 90) else "lat-lon"
    if order is None and any(text.startswith("[") for text in sheet.columns[column].head(9)):
        order = "lon-lat"  # GeoJSON's way.
        text = f"{sheet.place}: {quoted(sheet.headers[column])} was read as longitude, latitude."
        other = assuming("The latitude comes first", order="lat-lon")
        sheet.doubts.append(Doubt(text, ("coordinates",), (other,)))
    return (order or "lat-lon").split("-")


def sampled(sheet: Sheet, column: int) -> Floats:
    return np.array([numeral(text).value(".") for text in sheet.columns[column].head(SAMPLE)])


def _fractional(values: Floats) -> bool:
    return bool((np.nan_to_num(values) % 1).any())


def recognise_points(sheet: Sheet, stated: str | None) -> None:
    """Tell points without a header from links without one. The kind may have been `stated`."""
    if stated not in (None, SITES) or len(sheet.columns) < 2:
        return
    if any(map(axis_of, sheet.headers[:MOST_EXAMINED])):
        return  # A cell held a whole position.
    first, second = sampled(sheet, 0), sampled(sheet, 1)
    numeric = [mostly_numeric(sheet, at) for at in range(min(len(sheet.columns), 3))]
    sure = bool(stated) or not numeric[0] or _fractional(first) or _fractional(second)
    if all(numeric[:2]) and (_fractional(first) or len(numeric) == 2):
        # Links name most of their sites more than once.
        roles, likely = ["x", "y"], np.unique([first, second]).size > 1.5 * max(first.size, 4)
        likely = likely or (len(numeric) == 2 and _in_pieces(sheet))
    elif numeric[1:] == [True, True] and len(set(sheet.columns[0].head(SAMPLE))) == first.size:
        roles, likely = ["id", "x", "y"], not sure and _are_numbered_points(sheet)
        likely = likely or (not sure and _in_pieces(sheet))
    elif len(unannounced_degrees(Layout(sheet, SITES))) == 2 and _has_own_rows(sheet):
        sheet.kind = SITES
        sheet.notes.append(f"{sheet.place} has no header. Its rows were read as points.")
        return
    else:
        return
    if not (sure or likely):
        if len(numeric) == 2:
            sheet.notes.append(
                str(
                    Option(f"{sheet.place} may list points", Choices(sheets={sheet.title: "sites"}))
                )
            )
        return
    sheet.kind = SITES
    sheet.roles |= dict(zip(roles, sheet.headers))
    text = f"{sheet.place} has no header. Its rows were read as points."
    if sure or sheet.size >= _TELLING_ROWS:
        sheet.notes.append(text)
    else:
        option = Option("They are links", Choices(sheets={sheet.title: LINKS}))
        sheet.doubts.append(Doubt(text, (), (option,)))


def _has_own_rows(sheet: Sheet) -> bool:
    """Whether the first column tells the rows apart, and the second names other things."""
    first, second = (set(cells.head(SAMPLE)) for cells in sheet.columns[:2])
    return len(first) == min(sheet.size, SAMPLE) and first.isdisjoint(second)


def _in_pieces(sheet: Sheet) -> bool:
    """Whether a short list of pairs, read as links, would be more pieces than network."""
    if not 2 < sheet.size < SAMPLE:
        return False
    own, other = (sheet.columns[at].head(sheet.size) for at in (0, 1))
    names, ends = np.unique([*own, *other], return_inverse=True)
    links = coo_array((np.ones(sheet.size), tuple(ends.reshape(2, -1))), (names.size,) * 2)
    return bool(connected_components(links, directed=False)[0] > max(2, sheet.size / 4))


def _are_numbered_points(sheet: Sheet) -> bool:
    """Rows that count up are points, unless they join up into a tree or a ring."""
    if not 2 < sheet.size <= _MOST_NUMBERED:
        return False
    own, other = (sheet.columns[at].head(sheet.size) for at in (0, 1))
    if not all(map(str.isdecimal, own)) or set(np.diff(list(map(int, own)))) != {1}:
        return False
    names, ends = np.unique([*own, *other], return_inverse=True)
    links = coo_array((np.ones(sheet.size), tuple(ends.reshape(2, -1))), (names.size,) * 2)
    # A tree's root has no row or is its own parent, and a ring names each site twice.
    rooted = names.size > sheet.size or own[0] == other[0]
    tangled = not rooted and len(set(other)) < sheet.size >= _TELLING_ROWS
    return tangled or bool(connected_components(links, directed=False)[0] > 1)


def unannounced_degrees(layout: Layout) -> list[int]:
    """Two neighbouring columns of unknown meaning whose values can only be a place on Earth."""
    sheet = layout.sheet

    def precise(column: int) -> bool:
        said = layout.phrase(column)
        if (
            not mostly_numeric(sheet, column)
            or said.unit
            or said.has(POSITIONS)
            or site_measure(said, False)
        ):
            return False
        values = sampled(sheet, column)
        fine = np.abs(values * 100 - np.round(values * 100)) > 1e-6
        return bool(fine.mean() > 0.6 and np.nanmax(np.abs(values)) <= 180)

    found = [column for column in layout.free[:MOST_EXAMINED] if precise(column)]
    return found if len(found) == 2 and found[1] == found[0] + 1 else []
