"""What a declared coordinate system says about lengths."""

import json
import math
import re
from typing import Any, NamedTuple

from netwright.formats.provenance import Doubt

_DEGREES = {4326, 4258, 4269, 4267, 4283, 4167, 4171, 4490, 4612, 4617, 4674, 4979, 6318, 6668}
_DEGREES |= {7844}
_MERCATOR = {3857, 3785, 3395, 900913, 102100, 102113}
# UTM on several datums, and national grids. Each is in metres, and true to about a thousandth.
_METRIC = {*range(32601, 32661), *range(32701, 32761), *range(25828, 25839), *range(26901, 26924)}
_METRIC |= {*range(28348, 28359), *range(7846, 7860), *range(31466, 31470), *range(31971, 31986)}
_METRIC |= {2056, 2154, 2157, 2180, 2193, 3006, 3067, 3414, 5514, 21781, 27700, 28992, 31370}
_CODE = re.compile(
    r'(?:epsg|esri)(?:[:/]+[0-9.]*[:/]|\W{1,4})([0-9]{4,6})\b|"code": "?([0-9]{4,6})'
)
_EARTH_RADIUS = 6_378_137


class Projection(NamedTuple):
    """`unit` is that of measured lengths. `flaw` says why they may not hold on the ground."""

    degrees: bool
    unit: str | None = None
    flaw: str | None = None

    @property
    def facts(self) -> dict[str, Any]:
        return {"units": {"cost": self.unit}} if self.unit else {}

    def doubts(self, place: str) -> list[Doubt]:
        remedy = "For true lengths, save the layer in WGS 84 (EPSG:4326)."
        return [Doubt(f"{place}: {self.flaw}. {remedy}")] if self.flaw else []


DEGREES, PLANE = Projection(True, "km"), Projection(False)


def _text(system: object) -> str:
    try:
        return (json.dumps(system) if isinstance(system, dict) else str(system or "")).lower()
    except (RecursionError, TypeError, ValueError):
        return "unknown"


def _code(name: str) -> int | None:
    codes = ["".join(found) for found in _CODE.findall(name)] or re.findall(r"\A\d{4,6}\Z", name)
    # A projection's definition names the system that it is based on before its own.
    return int(codes[-1]) if codes else None


def identity(system: object) -> object:
    """Equal for two spellings of one system. Datums in degrees differ too little to count."""
    return "degrees" if declared(system).degrees else _code(_text(system)) or _text(system)


def declared(system: object, northing: float = 0.0) -> Projection:
    """`northing` is a typical y coordinate, by which Mercator's stretch is estimated."""
    name = _text(system)
    code = _code(name)
    projected = "projcrs" in name or "projcs" in name
    geographic = any(word in name for word in ("crs84", "longlat", "geogcs", "geogcrs"))
    if not projected and (code in _DEGREES or geographic or name in ("wgs84", "wgs 84")):
        return DEGREES
    if not name or "local_cs" in name:
        return PLANE
    if code in _METRIC or re.search(r"proj=utm|utm[ _]zone", name):
        return Projection(False, None if re.search("ft|foot", name) else "m")
    if code in _MERCATOR or re.search(r"(pseudo|web).mercator|proj=merc\b", name):
        stretch = math.cosh(min(abs(northing) / _EARTH_RADIUS, 4))
        title = "World Mercator" if code == 3395 else "Web Mercator"
        return Projection(
            False,
            None,
            f"the coordinates are in {title}, which makes lengths here about {stretch:.2f} times "
            "what they are on the ground",
        )
    title = f"EPSG:{code}" if code else "a projection that Netwright does not know"
    flaw = f"the coordinates are in {title}, and lengths are measured in its own unit and scale"
    return Projection(False, None, flaw)
