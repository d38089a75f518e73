"""How fast a van goes on each street."""

import re

import numpy as np

from netwright.formats.maps.layers import Layer
from netwright.formats.tables.infer.vocabulary import snake
from solvers.runtime.arrays import Floats

# In km/h, where no limit is given. Drops are covered at the speed of a service road.
USUAL, OFF_STREET = 30.0, 15.0
BY_KIND = {"motorway": 100, "trunk": 80, "primary": 50, "secondary": 50, "tertiary": 40}
BY_KIND |= {"service": 15, "track": 15, "living_street": 10, "cycleway": 10}
BY_KIND |= dict.fromkeys(("footway", "path", "pedestrian", "steps", "corridor", "platform"), 5)
_KINDS = ("highway", "fclass")
_LIMIT = re.compile(r"(max_?)?speed(_?limit|_?lim)?(_(kph|kmh|km_h|mph))?|kph|kmh|mph")
_FIGURE = re.compile(r"([0-9]+(?:\.[0-9]+)?)\s*(mph)?")
_MILE = 1.609344


def stated(lines: Layer) -> tuple[Floats, str | None]:
    """Each line's speed limit in km/h or NaN, and the attribute that gives them."""
    header = next((header for header in lines.columns if _LIMIT.fullmatch(snake(header))), None)
    if header is None:
        return np.full(lines.size, np.nan), None

    def speed(text: str) -> float:
        if (found := _FIGURE.match(text)) is None or float(found[1]) == 0:
            return np.nan
        return float(found[1]) * (_MILE if found[2] or "mph" in header.lower() else 1)

    texts, codes = lines.columns[header].distinct()
    return np.array(list(map(speed, texts)))[codes], header


def usual(lines: Layer) -> Floats | None:
    """By OpenStreetMap's kind of road, if the lines have one."""
    for header, cells in lines.columns.items():
        if snake(header) in _KINDS:
            texts, codes = cells.distinct()
            return np.array([BY_KIND.get(t.removesuffix("_link"), USUAL) for t in texts])[codes]
    return None
