"""Distances with a detour factor, or cut off at a limit."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from solvers.location.model.travel import Tabulated, Tile, Travel
from solvers.runtime.arrays import Floats, Ints


class Adjusted(Travel):
    """`factor` times another travel's distances, and inf where that exceeds `limit`."""

    def __init__(self, plain: Travel, factor: float, limit: float) -> None:
        super().__init__(plain.instance, plain.sites, plain.clients)
        self._plain, self._factor, self._limit = plain, factor, limit
        self.whole = plain.whole and float(factor).is_integer()
        self.search_seconds = plain.search_seconds

    def _adjusted(self, distance: Floats) -> Floats:
        distance = distance * self._factor
        distance[distance > self._limit] = np.inf
        return distance

    def _tiles(self, tiles: Iterator[Tile]) -> Iterator[Tile]:
        return (tile._replace(distance=self._adjusted(tile.distance)) for tile in tiles)

    def block(self, sites: Ints, clients: Ints) -> Floats:
        return self._adjusted(self._plain.block(sites, clients))

    def table(self) -> Floats:
        return self._adjusted(self._plain.table())

    def around(
        self, sites: Ints, depth: int, stop: Callable[[], bool] = lambda: False
    ) -> Iterator[Tile]:
        return self._tiles(self._plain.around(sites, depth, stop))

    def within(self, radius: Floats) -> Iterator[Tile]:
        needed = np.minimum(radius, just_beyond(self._limit)) / self._factor
        return self._tiles(self._plain.within(needed * (1 + 1e-12)))

    def nearest(self, sites: Ints) -> tuple[Ints, Floats]:
        site, distance = self._plain.nearest(sites)
        return site, self._adjusted(distance)

    def spacing(self, sites: Ints) -> Floats:
        return self._plain.spacing(sites) * self._factor


def adjusted(travel: Travel, factor: float = 1, limit: float | None = None) -> Travel:
    if factor == 1 and limit is None:
        return travel
    changed = Adjusted(travel, factor, math.inf if limit is None else limit)
    if isinstance(travel, Tabulated):
        return Tabulated(travel.instance, travel.sites, travel.clients, changed.table())
    return changed


def just_beyond(radius: float) -> float:
    """`Travel.within` leaves out pairs at exactly its radius, and a limit includes them."""
    return radius * (1 + 1e-9) + 1e-300


def at_least(distance: float) -> str:
    """Rounded up to five digits, so that typing it in is enough."""
    step = 10.0 ** (math.floor(math.log10(distance)) - 4) if distance > 0 else 1.0
    nearest = float(f"{distance:.5g}")
    return f"{nearest if nearest >= distance else nearest + step:.12g}"
