"""Coastlines and borders as plain polygons, so that maps need no network and work in reports."""

import gzip
import json
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from netwright.ui.figures.positions import Positions, mercator
from solvers.runtime.arrays import Floats

_ATLAS = Path(__file__).parents[1] / "assets" / "countries-50m.json.gz"
# The coastline is good to a few kilometres, so in a smaller view it would put streets at sea.
_SMALLEST_DEGREES = 0.8


def land(positions: Positions, detail: int = 350) -> Floats:
    """Rings around the view, with rows of NaN between. `detail` is points across the view."""
    low, high = positions.box()
    span = float((high - low).max())
    if positions.kind != "map" or span < _SMALLEST_DEGREES:
        return np.empty((0, 2))
    return _clipped(*map(float, (low + high) / 2), span, detail)


@lru_cache(maxsize=64)
def _clipped(x: float, y: float, span: float, detail: int) -> Floats:
    # Figures are wider than tall, and people zoom out a little.
    reach = np.array([min(2.6 * span, 180.0), 1.2 * span])
    low, high = np.array([x, y]) - reach, np.array([x, y]) + reach
    rings, boxes = _countries()
    pieces = []
    for turn in np.array([[-360.0, 0], [0, 0], [360.0, 0]]):
        seen = ((boxes[:, 0] + turn < high) & (boxes[:, 1] + turn > low)).all(axis=1)
        for ring in np.flatnonzero(seen):
            points = np.clip(rings[ring] + turn, low, high)
            moved = np.diff(np.rint(points * detail / span), axis=0).any(axis=1)
            if moved.sum() >= 4:
                pieces += [points[:1], points[1:][moved], points[:1], np.full((1, 2), np.nan)]
    return np.vstack(pieces) if pieces else np.empty((0, 2))


@cache
def _countries() -> tuple[list[Floats], Floats]:
    """Each country's outer rings, and their bounding boxes. The atlas is TopoJSON."""
    atlas = json.loads(gzip.decompress(_ATLAS.read_bytes()))
    scale, translate = (np.array(atlas["transform"][key]) for key in ("scale", "translate"))
    arcs = [np.cumsum(arc, axis=0) * scale + translate for arc in atlas["arcs"]]
    rings = []
    for country in atlas["objects"]["countries"]["geometries"]:
        polygons = [country["arcs"]] if country["type"] == "Polygon" else country["arcs"]
        for outer, *_ in polygons if country["properties"]["name"] != "Antarctica" else ():
            ring = np.vstack([arcs[arc] if arc >= 0 else arcs[~arc][::-1] for arc in outer])
            ring[:, 0] = np.unwrap(ring[:, 0], period=360)
            rings.append(mercator(ring))
    return rings, np.array([[ring.min(axis=0), ring.max(axis=0)] for ring in rings])
