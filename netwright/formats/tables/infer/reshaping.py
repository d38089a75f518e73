"""Sheets and columns that hold two things at once, taken apart."""

import re
from dataclasses import replace

import numpy as np

from netwright.formats.tables.book import Sheet
from netwright.formats.tables.infer.vocabulary import (
    MATRIX,
    ROLES,
    SITES,
    fit,
    is_opening_cost,
    snake,
    telling,
)
from netwright.formats.tables.parse.cells import Cells, Texts
from netwright.formats.tables.parse.values import SAMPLE, mostly_numeric

_FIGURE = r"(-?[0-9]+(?:\.[0-9]+)?)"
_WKT_POINT = re.compile(rf"POINT ?Z? ?\( ?{_FIGURE} {_FIGURE}(?: \S+)? ?\)", re.IGNORECASE)
_PAIR = re.compile(rf"\(?{_FIGURE}(?: ?[,;] ?| ){_FIGURE}\)?")
_LATITUDE_FIRST = {"coordinates", "coords", "gps", "position", "location", "lat_lon", "lat_lng"}
_LATITUDE_FIRST |= {"lat_long", "latlon", "latlng", "latlong", "latitude_longitude"}


def reshaped(sheet: Sheet) -> list[Sheet]:
    if sheet.of_graph or sheet.headerless or sheet.size == 0:
        return [sheet]
    return _tableau_parts(sheet) or [_with_split_points(sheet)]


def _with_split_points(sheet: Sheet) -> Sheet:
    """A column of "48.85, 2.35" or "POINT (2.35 48.85)" becomes one for each axis."""
    if any(
        fit(h, axis, ROLES[SITES][axis]) > 1 for h in sheet.headers[:100] for axis in ("lat", "x")
    ):
        return sheet
    for at, (header, cells) in enumerate(zip(sheet.headers[:100], sheet.columns)):
        sample = list(filter(None, cells.head(SAMPLE)))
        pattern = _PAIR if snake(header) in _LATITUDE_FIRST else _WKT_POINT
        if not sample or not (example := pattern.fullmatch(sample[0])):
            continue
        # A cell of another form goes into both columns, to be reported with its row.
        pairs = [
            found.groups() if (found := pattern.fullmatch(text)) else (text, text)
            for text in cells.head(sheet.size)
        ]
        axes = ["lat", "lon"] if pattern is _PAIR else ["lon", "lat"]
        if pattern is _WKT_POINT and max(abs(float(figure)) for figure in example.groups()) > 360:
            axes = ["x", "y"]
        halves: list[Cells] = [Texts(half) for half in zip(*pairs)]
        return replace(
            sheet,
            headers=[
                *sheet.headers[:at],
                *(f"{a} ({header})" for a in axes),
                *sheet.headers[at + 1 :],
            ],
            columns=[*sheet.columns[:at], *halves, *sheet.columns[at + 1 :]],
        )
    return sheet


def _tableau_parts(sheet: Sheet) -> list[Sheet] | None:
    """The textbook layout: a row per depot, its opening cost, and a column per customer."""
    headers = sheet.headers
    own = [at for at, header in enumerate(headers) if at and telling(header)]
    customers = [at for at in range(1, len(headers)) if at not in own]
    if (
        sheet.kind is not None
        or len(customers) < 3
        or not any(is_opening_cost(headers[at]) for at in own)
        or not all(is_opening_cost(headers[at]) or snake(headers[at]) == "capacity" for at in own)
        or not all(mostly_numeric(sheet, at) for at in customers[:30])
    ):
        return None
    last = sheet.size - 1
    wanted = last > 0 and snake(sheet.columns[0].at(last)) == "demand"
    rows = np.arange(sheet.size - wanted)

    def part(kind: str, noun: str, columns: list[int]) -> Sheet:
        return replace(
            sheet,
            place=f"{sheet.place} ({noun})",
            title=noun.capitalize(),
            kind=kind,
            headers=[headers[at] for at in columns],
            columns=[sheet.columns[at].take(rows) for at in columns],
            rows=sheet.rows[rows],
            roles={"id": headers[0]},
        )

    parts = [part(SITES, "depots", [0, *own]), part(MATRIX, "costs", [0, *customers])]
    if wanted:
        demands = [sheet.columns[at].at(last) for at in customers]
        parts.append(
            replace(
                part(SITES, "customers", []),
                headers=["id", "demand"],
                columns=[Texts([headers[at] for at in customers]), Texts(demands)],
                rows=np.full(len(customers), sheet.rows[last]),
            )
        )
    return parts
