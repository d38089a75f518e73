"""Where a network's coordinates are kept, and how lengths follow from them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from netwright.formats.maps import systems
from netwright.formats.maps.systems import WGS84, System
from solvers.model.distances import METRICS
from solvers.runtime.arrays import Floats

_RADIUS, _ECCENTRICITY = 6_378_137.0, 0.081819191


@dataclass(frozen=True)
class Ground:
    """Kept coordinates are degrees, unless the `model` is a plane. `system` is the file's.

    Longitudes run on past 180 about the `centre`, so that a network there stays whole.
    """

    system: System
    model: Literal["ellipsoid", "sphere", "plane"]
    centre: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def of(cls, system: System, positions: Floats, finished: bool) -> "Ground":
        """A `finished` network is measured as tables of sites are, where that is near enough."""
        if system.definition is None or (finished and systems.is_true(system, positions)):
            return cls(system, "plane")
        some = systems.converted(positions[:: len(positions) // 500 + 1], system, WGS84)
        some = some[np.isfinite(some).all(axis=1)]
        if not len(some):
            some = np.zeros((1, 2))
        across = np.degrees(np.angle(np.exp(1j * np.radians(some[:, 0])).sum()))
        model: Literal["sphere", "ellipsoid"]
        model = "sphere" if finished and system.degrees else "ellipsoid"
        return cls(system, model, (float(across), float(np.median(some[:, 1]))))

    @property
    def axes(self) -> tuple[str, str]:
        return ("x", "y") if self.model == "plane" else ("lon", "lat")

    @property
    def unit(self) -> str | None:
        """That of the links' costs. Without one, "metres" are the plane's own units."""
        if self.model == "plane":
            return "m" if self.system.metre else None
        return "km" if self.model == "sphere" else "m"

    def kept(self, positions: Floats, system: System | None = None) -> Floats:
        if self.model == "plane":
            return systems.converted(positions, system or self.system, self.system)
        degrees = systems.converted(positions, system or self.system, WGS84).copy()
        with np.errstate(invalid="ignore"):
            degrees[:, 0] -= 360 * np.round((degrees[:, 0] - self.centre[0]) / 360)
        return degrees

    def shown(self, kept: Floats) -> Floats:
        if self.model == "plane":
            return kept
        turns = np.sign(kept[:, 0]) * (np.abs(kept[:, 0]) > 180)
        return np.column_stack([kept[:, 0] - 360 * turns, kept[:, 1]])

    def metres(self, start: Floats, stop: Floats) -> Floats:
        if self.model == "plane":
            return np.hypot(*(stop - start).T) * (self.system.metre or 1)
        if self.model == "sphere":
            return 1000 * METRICS["great-circle"](start, stop)
        return systems.geodesics(start, stop)

    def flat(self, kept: Floats) -> Floats:
        """In Mercator's plane, which keeps angles, at the scale of metres near the centre."""
        if self.model == "plane":
            return kept * (self.system.metre or 1)
        sine = np.sin(np.radians(np.clip(kept[:, 1], -89.9, 89.9)))
        up = np.arctanh(sine) - _ECCENTRICITY * np.arctanh(_ECCENTRICITY * sine)
        middle = np.radians(np.clip(self.centre[1], -89.9, 89.9))
        scale = _RADIUS * np.cos(middle) / np.sqrt(1 - (_ECCENTRICITY * np.sin(middle)) ** 2)
        return scale * np.column_stack([np.radians(kept[:, 0] - self.centre[0]), up])
