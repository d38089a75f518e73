"""The ways of measuring between coordinates, and what is true of each."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from solvers.runtime.arrays import Floats

EARTH_RADIUS_KM = 6371.0088
# Keeps a length that is a whole number of steps from being rounded down by floating-point error.
FLOOR_MARGIN = 1e-9


@dataclass(frozen=True)
class PointMetric:
    """The `norm` of the gaps between coordinates, rounded to `decimals`.

    Rounding to the "next" whole number raises a whole length too.
    """

    norm: float = 2
    rounding: Literal["nearest", "up", "down", "next"] | None = None
    decimals: int = 0
    # Squared straight lengths are divided by this.
    divisor: float = 1.0
    # That of the globe, or 0 for a flat space.
    radius: float = 0.0
    # The node columns that it measures. A third is optional.
    axes: tuple[str, ...] = ("x", "y", "z")

    @property
    def obeys_triangles(self) -> bool:
        """Rounding up keeps the triangle inequality; rounding down or to the nearest does not."""
        return self.rounding in (None, "up", "next")

    @property
    def integral(self) -> bool:
        return self.rounding is not None and self.decimals == 0

    def __call__(self, a: Floats, b: Floats) -> Floats:
        """The costs between points, whose coordinates lie along the last axis."""
        length = self._length(a, b)
        match self.rounding:
            case "nearest":
                return np.floor(length + 0.5)
            case "up":
                return np.ceil(length)
            case "next":
                return np.floor(length + 1)
            case "down":
                return np.floor(length * 10**self.decimals + FLOOR_MARGIN) / 10**self.decimals
        return length

    def embedded(self, points: Floats) -> Floats:
        """Coordinates in which costs grow with the gap on each axis; unit vectors on a globe."""
        return points

    def _length(self, a: Floats, b: Floats) -> Floats:
        if self.norm == 1:
            return np.abs(a - b).sum(axis=-1)
        if self.norm == math.inf:
            return np.abs(a - b).max(axis=-1)
        squares = ((a - b) ** 2).sum(axis=-1)
        return np.sqrt(squares if self.divisor == 1 else squares / self.divisor)


class _GreatCircle(PointMetric):
    def embedded(self, points: Floats) -> Floats:
        return unit_vectors(*np.radians(points.T))

    def _length(self, a: Floats, b: Floats) -> Floats:
        a, b = np.radians(a), np.radians(b)
        half = np.sin((a - b) / 2) ** 2
        haversine = half[..., 1] + np.cos(a[..., 1]) * np.cos(b[..., 1]) * half[..., 0]
        return 2 * self.radius * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


class _TsplibGeo(PointMetric):
    """x is latitude and y longitude, as degrees.minutes; the constants are TSPLIB's own."""

    def embedded(self, points: Floats) -> Floats:
        lat, lon = self._radians(points).T[:2]
        return unit_vectors(lon, lat)

    def _length(self, a: Floats, b: Floats) -> Floats:
        a, b = self._radians(a), self._radians(b)
        across = np.cos(a[..., 1] - b[..., 1])
        apart, together = np.cos(a[..., 0] - b[..., 0]), np.cos(a[..., 0] + b[..., 0])
        cosine = ((1 + across) * apart - (1 - across) * together) / 2
        return self.radius * np.arccos(np.clip(cosine, -1, 1))

    @staticmethod
    def _radians(points: Floats) -> Floats:
        degrees = np.trunc(points)
        return 3.141592 * (degrees + 5 * (points - degrees) / 3) / 180


def unit_vectors(lon: Floats, lat: Floats) -> Floats:
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


METRICS: dict[str, PointMetric] = {
    "euclidean": PointMetric(),
    "maximum": PointMetric(math.inf),
    "great-circle": _GreatCircle(radius=EARTH_RADIUS_KM, axes=("lon", "lat")),
    "euclidean-rounded": PointMetric(2, "nearest"),
    "euclidean-ceiling": PointMetric(2, "up"),
    "euclidean-floor-1": PointMetric(2, "down", decimals=1),
    "euclidean-floor-2": PointMetric(2, "down", decimals=2),
    "manhattan-rounded": PointMetric(1, "nearest"),
    "maximum-rounded": PointMetric(math.inf, "nearest"),
    "tsplib-att": PointMetric(2, "up", divisor=10),
    "tsplib-geo": _TsplibGeo(rounding="next", radius=6378.388),
}
