"""Where each site is drawn."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from netwright.formats.maps.paths import bends_of
from netwright.ui.figures import layout
from netwright.wording import count
from solvers.model.instance import Instance
from solvers.runtime.arrays import Floats

_HIGHEST_LATITUDE = 85.0


@dataclass(frozen=True, eq=False)
class Positions:
    """One row per site. On a map they are Mercator degrees. A layout has no real geography."""

    points: Floats
    kind: Literal["map", "plane", "layout"]
    note: str = ""
    # The corners of the view, where those are not the sites'.
    window: tuple[Floats, Floats] | None = None

    def of(self, coordinates: Floats) -> Floats:
        """Where further positions are drawn, such as a link's bends."""
        if self.kind != "map":
            return coordinates
        points = mercator(coordinates)
        middle = (self.points[:, 0].min() + self.points[:, 0].max()) / 2
        points[:, 0] -= 360 * np.round((points[:, 0] - middle) / 360)
        return points

    def box(self, margin: float = 0.06) -> tuple[Floats, Floats]:
        """The lower left and upper right corners of the view."""
        low, high = self.window or (self.points.min(axis=0), self.points.max(axis=0))
        pad = margin * (float((high - low).max()) or 1.0)
        return low - pad, high + pad


def mercator(lon_lat: Floats) -> Floats:
    latitude = np.radians(np.clip(lon_lat[:, 1], -_HIGHEST_LATITUDE, _HIGHEST_LATITUDE))
    return np.column_stack([lon_lat[:, 0], np.degrees(np.arcsinh(np.tan(latitude)))])


def positions_of(
    instance: Instance, lay_out: Callable[[Instance], Floats] = layout.lay_out
) -> Positions:
    """From the coordinates, if any site has them; else from `lay_out`, which may be a cache."""
    given = instance.coordinates
    placed = None if given is None else np.asarray(np.isfinite(given).all(axis=1))
    if given is None or placed is None or not placed.any():
        note = "The sites have no coordinates, so their positions are only a layout."
        return Positions(lay_out(instance), "layout", note)
    on_earth = instance.geographic or instance.metric == "tsplib-geo"
    points = given.copy()
    if on_earth:
        points = mercator(_unwrapped(points if instance.geographic else points[:, ::-1]))
    note = ""
    if not placed.all():
        points = layout.near_neighbours(points, placed, layout.link_ends(instance))
        unplaced = count(int((~placed).sum()), "site")
        note = f"The positions of {unplaced} without coordinates are made up."
    found = Positions(points, "map" if on_earth else "plane", note)
    if (bends := bends_of(instance)[1]).size:
        every = np.vstack([points, found.of(bends)])
        return replace(found, window=(every.min(axis=0), every.max(axis=0)))
    return found


def _unwrapped(lon_lat: Floats) -> Floats:
    """Keep a network that straddles the 180th meridian in one piece."""
    shifted = lon_lat[:, 0] % 360
    if np.nanmax(shifted) - np.nanmin(shifted) < 0.7 * (
        np.nanmax(lon_lat[:, 0]) - np.nanmin(lon_lat[:, 0])
    ):
        return np.column_stack([shifted, lon_lat[:, 1]])
    return lon_lat
