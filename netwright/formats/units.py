"""Units as people spell them, and how they convert."""

from collections import Counter
from typing import Literal, NamedTuple

Dimension = Literal["length", "time", "period", "money", "mass", "volume", "count", "rate", "other"]
# What can be demanded, carried or stored.
QUANTITIES: tuple[Dimension, ...] = ("mass", "volume", "count", "rate")


class Unit(NamedTuple):
    """`size` is in the `base` unit. Units convert only where they share one."""

    symbol: str
    dimension: Dimension
    base: str
    size: float = 1.0


def _family(dimension: Dimension, base: str, *rows: tuple[str, float, str]) -> dict[str, Unit]:
    return {
        spelling: Unit(symbol, dimension, base, size)
        for symbol, size, spellings in rows
        for spelling in (symbol.casefold(), *spellings.split())
    }


def _each(dimension: Dimension, **spellings: str) -> dict[str, Unit]:
    units: dict[str, Unit] = {}
    for symbol, own in spellings.items():
        units |= _family(dimension, symbol, (symbol, 1, own))
    return units


_CODES = "JPY CNY INR CAD AUD NZD SEK NOK DKK PLN CZK HUF BRL MXN ZAR CHF IDR KRW VND THB NGN KES"
_CODES += " EGP AED SAR SGD HKD MYR PKR BDT RUB UAH RON ARS CLP ILS TWD"
_UNITS = {
    **_family(
        "length",
        "m",
        ("m", 1, "metre metres meter meters metros mtr м 米"),
        ("km", 1000, "kms kilometre kilometres kilometer kilometers kilometros км 公里 千米"),
        ("mi", 1609.344, "mile miles"),
        ("ft", 0.3048, "foot feet"),
        ("yd", 0.9144, "yard yards"),
        ("nmi", 1852, ""),
    ),
    **_family(
        "time",
        "min",
        ("ms", 1 / 60_000, "millisecond milliseconds"),
        ("s", 1 / 60, "sec secs second seconds sekunden segundos secondes"),
        ("min", 1, "mins minute minutes minuten minutos menit minuti dakika мин 分钟"),
        ("h", 60, "hr hrs hour hours std stunden horas heures uur"),
    ),
    **_each(
        "period",
        yr="year years annum jahr an ano",
        month="months mo monat mois mes",
        week="weeks wk woche",
        day="days tag jour dia",
    ),
    **_family(
        "mass",
        "kg",
        ("kg", 1, "kgs kilogram kilograms kilo kilos"),
        ("t", 1000, "tonne tonnes ton tons tonnen tonnage toneladas"),
        ("lb", 0.45359237, "lbs"),
    ),
    **_family("volume", "l", ("l", 1, "litre litres liter liters"), ("m³", 1000, "m3 cbm")),
    **_family(
        "rate",
        "Mbps",
        ("kbps", 0.001, "kbit"),
        ("Mbps", 1, "mbit"),
        ("Gbps", 1000, "gbit"),
        ("Tbps", 1e6, "tbit"),
    ),
    **_family("rate", "kW", ("kW", 1, ""), ("MW", 1000, ""), ("GW", 1e6, "")),
    **_family("rate", "kWh", ("kWh", 1, ""), ("MWh", 1000, ""), ("GWh", 1e6, "")),
    **_each(
        "count",
        pallets="pallet paletten palettes",
        units="unit stuck pcs pieces piece items item",
        parcels="parcel packages package",
        boxes="box cartons crates",
        TEU="",
    ),
    **_each("money", **dict.fromkeys(_CODES.split(), "")),
    **_each("money", USD="us$", GBP="£", INR="₹", BRL="r$"),
    **_family("money", "EUR", ("EUR", 1, "€ euro euros"), ("kEUR", 1e3, "k€"), ("MEUR", 1e6, "m€")),
    # Many countries write "$", so it is not taken for any one of them.
    **_family("money", "$", ("$", 1, "dollar dollars"), ("k$", 1e3, "$k"), ("M$", 1e6, "$m")),
    **_family("money", "¥", ("¥", 1, "")),
}
_SCALED = ({"m", "km"}, {"ft", "mi"})
MINUTES, KILOMETRES = _UNITS["min"], _UNITS["km"]


def unit_named(spelling: str) -> Unit | None:
    return _UNITS.get(spelling.strip().rstrip(".").casefold())


def dimension_of(text: str | None) -> Dimension | None:
    """The dimension of a unit such as "EUR/yr", which is money."""
    unit = unit_named(numerator(text)) if text else None
    return unit.dimension if unit else None


def numerator(text: str) -> str:
    return text.partition("/")[0]


def common_unit(uses: Counter[str]) -> str:
    """The unit for figures in several. Route planners write short ways in m and the rest in km."""
    lengths = [unit for unit in map(unit_named, uses) if unit and unit.dimension == "length"]
    if len(lengths) == len(uses) and {unit.symbol for unit in lengths} in _SCALED:
        return max(lengths, key=lambda unit: unit.size).symbol
    return uses.most_common(1)[0][0]


def factor(source: str | None, target: str | None) -> float | None:
    """What turns figures in one unit into another. None if either is unknown, or they differ."""
    one, other = (unit_named(numerator(text or "")) for text in (source, target))
    if one is None or other is None or one.base != other.base:
        return None
    return one.size / other.size


def share_of(per: str, length: str | None) -> float:
    """How much of `per`, such as "100 km", one unit of length is. An unknown unit is its own."""
    count, _, unit = per.rpartition(" ")
    return (factor(length, unit) or 1) / float(count or 1)
