"""A whole position in one cell, as people and programs write it."""

import re
from typing import NamedTuple

from netwright.formats.tables.parse.numerals import degrees

_FIGURE = r"([-+]?[0-9]+(?:\.[0-9]+)?)"
_DECIMAL = r"([-+]?[0-9]+\.[0-9]+)"
_COMMA = r"([-+]?[0-9]+,[0-9]+)"
_ANGLE = r"""[0-9][0-9.,°º'′’"″” ]{0,24}"""
_LATITUDE, _LONGITUDE = (
    r"""["']?lat[a-z]*["']?: ?["']?""",
    r"""["']?l(?:on|ng)[a-z]*["']?: ?["']?""",
)
_LONGEST = 300
LAT_LON, LON_LAT, X_Y = "lat-lon", "lon-lat", "x-y"


def _pair(figure: str) -> str:
    return rf"[(\[]? ?{figure}°?(?: ?[,;/|] ?| +){figure}°? ?[)\]]?"


# Each form, and the order that it fixes. Geometries have x first, whether or not it is in degrees.
_FORMS = [
    (re.compile(form, re.IGNORECASE), order)
    for form, order in (
        (_pair(_DECIMAL), None),
        (rf"(?:SRID=\d+;)?POINT ?Z? ?\( ?{_FIGURE} {_FIGURE}(?: \S+)? ?\)", X_Y),
        (rf"c\({_FIGURE}, ?{_FIGURE}\)", X_Y),
        (rf"\{{.*coordinates.?: ?\[ ?{_FIGURE}, ?{_FIGURE}(?:, ?[-0-9.]+)? ?\].*\}}", X_Y),
        (rf"{_DECIMAL},{_DECIMAL},0(?:\.0+)?", X_Y),
        (rf"\{{? ?{_LATITUDE}{_FIGURE}[\"']?, ?{_LONGITUDE}{_FIGURE}[\"']? ?\}}?", LAT_LON),
        (rf"\{{? ?{_LONGITUDE}{_FIGURE}[\"']?, ?{_LATITUDE}{_FIGURE}[\"']? ?\}}?", LON_LAT),
        (rf"(?:geo:|https?://\S*?(?:@|[?&](?:q|query|ll)=)){_DECIMAL},{_DECIMAL}\S*", LAT_LON),
        (rf"{_COMMA}(?: ?[;/|] ?|,? +){_COMMA}", None),
    )
]
_PLAIN = re.compile(_pair(_FIGURE))
_COMPASS = re.compile(rf"({_ANGLE}[NS])[,;/ ]+({_ANGLE}[EW])")


class Position(NamedTuple):
    """Two figures as text. `order` is None if the cell's form does not tell it."""

    first: str
    second: str
    order: str | None


def position(text: str, expected: bool = False) -> Position | None:
    """Whole numbers, as in "52, 5", count only where a position is `expected`."""
    if not 2 < len(text) < _LONGEST:
        return None
    for form, order in _FORMS:
        if found := form.fullmatch(text):
            return Position(found[1], found[2], order)
    if found := _COMPASS.fullmatch(text):
        lat, lon = map(degrees, found.groups())
        return None if lat is None or lon is None else Position(f"{lat:.9f}", f"{lon:.9f}", LAT_LON)
    found = _PLAIN.fullmatch(text) if expected else None
    return found and Position(found[1], found[2], None)
