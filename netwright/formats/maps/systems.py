"""Coordinate systems as files state them, and the way from one to another."""

import json
import math
import re
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from netwright.formats.graphs import projections
from netwright.formats.phrases import quoted
from netwright.formats.units import unit_named
from solvers.errors import InputError
from solvers.runtime.arrays import Floats

# PROJ opens the files that these name, and a definition comes from an upload.
_NAMES_A_FILE = re.compile(r"grids|init\s*=|file|pipeline|\.gsb|\.tif|\.gtx|\.json|://", re.I)
_WKT = re.compile(r"\s*(PROJCS|GEOGCS|PROJCRS|GEOGCRS|GEODCRS|COMPD_CS|COMPOUNDCRS|BOUNDCRS)\s*\[")
_CODE = re.compile(r"(?:(epsg|esri)\W+(?:[0-9.]*[:/])?)?([0-9]{4,6})\W*$")
_ALIASES = dict.fromkeys(("900913", "102100", "102113", "3785"), "3857")


class System(NamedTuple):
    """`definition` is for pyproj, and None for a plane that lies nowhere on Earth.

    `metre` is the length of its unit, where that is known and is no angle.
    """

    name: str
    definition: str | None
    metre: float | None = None

    @property
    def degrees(self) -> bool:
        return self == WGS84


WGS84 = System("WGS 84", "EPSG:4326")
PLANE = System("a plane", None)


def stated(system: Any) -> System | None:
    """From a code, well-known text, a unit of length or GeoJSON's member. None if it is unknown."""
    if isinstance(system, dict):
        own = system.get("properties")
        own = own if isinstance(own, dict) else {}
        system = own.get("name") or own.get("code") or own.get("href") or ""
    text = system.strip() if isinstance(system, str) else json.dumps(system)
    if (unit := unit_named(text)) is not None and unit.dimension == "length":
        return System(f"a plane in {unit.symbol}", None, unit.size)
    if text.lower() == "plane" or text.startswith('LOCAL_CS["plane"'):
        return PLANE
    if _WKT.match(text) or text.startswith("+proj="):
        return None if _NAMES_A_FILE.search(text) else _looked_up(text)
    if text.lower() == "degrees" or projections.declared(text).degrees:
        return WGS84
    if (found := _CODE.search(text.lower())) is None:
        return None
    code = _ALIASES.get(found[2], found[2])
    return _looked_up(f"EPSG:{code}") or _looked_up(f"ESRI:{code}")


def chosen(text: str) -> System:
    if (system := stated(text)) is None:
        raise InputError(
            f"crs: {quoted(text)} is not a known coordinate system. Give a code such as "
            "EPSG:27700, or m or ft for a local plane."
        )
    return system


@lru_cache(64)
def _looked_up(definition: str) -> System | None:
    import pyproj

    try:
        crs = pyproj.CRS.from_user_input(definition)
    except (pyproj.exceptions.CRSError, ValueError):
        return None
    if not crs.axis_info or not (crs.is_geographic or crs.is_projected):
        return None
    if crs.is_geographic and crs.datum and "1984" in crs.datum.name:
        return WGS84
    name = f"{crs.name} ({definition})" if len(definition) < 12 else crs.name.replace("_", " ")
    name = "Web Mercator (EPSG:3857)" if re.search("(Pseudo|Web).Mercator", name) else name
    metre = crs.axis_info[0].unit_conversion_factor if crs.is_projected else None
    return System(" ".join(name.split())[:100], definition, metre)


def convertible(source: System, target: System) -> bool:
    return source == target or None not in (source.definition, target.definition)


def converted(positions: Floats, source: System, target: System) -> Floats:
    """A position that the systems cannot hold becomes infinite, and NaN stays NaN."""
    if source == target:
        return positions
    moved = np.column_stack(_way(source, target).transform(*np.ascontiguousarray(positions.T)))
    return np.where(np.isnan(positions), np.nan, np.where(np.isnan(moved), np.inf, moved))


@lru_cache(16)
def _way(source: System, target: System) -> Any:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(source.definition, target.definition, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"Coordinates in {source.name} cannot be put in {target.name}.") from None


def geodesics(start: Floats, stop: Floats) -> Floats:
    """In metres on WGS 84, between rows of longitude and latitude."""
    import pyproj

    lon, lat, to_lon, to_lat = np.ascontiguousarray(np.hstack([start, stop]).T)
    return np.asarray(pyproj.Geod(ellps="WGS84").inv(lon, lat, to_lon, to_lat)[2])


def stretch(system: System, positions: Floats) -> float:
    """How many of its units a metre on the ground takes, at worst among some of the positions."""
    some = positions[np.isfinite(positions).all(axis=1)]
    some = some[:: max(len(some) // 20, 1)]
    if system.metre is None or system.definition is None or not len(some):
        return math.nan
    here = converted(some, system, WGS84)
    steps = [converted(some + step, system, WGS84) for step in np.eye(2)]
    with np.errstate(all="ignore"):
        ratios = 1 / np.concatenate([geodesics(here, there) for there in steps])
        return float(ratios[np.abs(np.log(ratios)).argmax()])


def is_true(system: System, positions: Floats) -> bool:
    """Whether its own figures are metres on the ground, as nearly as a sphere's would be."""
    return abs(stretch(system, positions) - 1) < 0.005
