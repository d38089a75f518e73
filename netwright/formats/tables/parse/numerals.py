"""Numbers and times of day as people type them."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from netwright.formats.units import unit_named

_CURRENCY = (
    r"(?:US|CA|AU|NZ|HK|[ACRS])?\$|[€£¥₹₽₩₺₪₫฿₴₦]|kr\.?|zł|Kč|Ft|Fr\.|Rs\.?|"
    r"EUR|USD|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR"
)
_NUMERAL = re.compile(
    rf"(?P<sign>[-+−]?)\s?(?P<before>{_CURRENCY})?\s*(?P<inner>[-−]?)"
    r"(?P<digits>[0-9.,](?:[0-9.,]|[\s'’][0-9]{3})*)(?P<power>[eE][-+]?[0-9]+)?"
    rf"(?:(?<=[.,])[-–])?\s*(?P<after>{_CURRENCY})?(?P<last>-?)"
)
_SPACING = re.compile(r"[\s'’]")
# With each decimal mark: plain digits, groups of three, or India's groups of two.
_FORMS = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+"
        rf"|[1-9][0-9]?(?:[{group}][0-9]{{2}})+[{group}][0-9]{{3}})(?:[{mark}][0-9]*)?"
    )
    for mark, group in (".,", ",.")
}
_CLOCK = re.compile(
    r"([0-9]{1,3})(?:[:h]([0-5][0-9])(?::([0-5][0-9]))?)?\s*(?:([ap])\.?m\.?|uhr|hrs?|hs?)?",
    re.IGNORECASE,
)
_DEGREES = re.compile(
    r"([-−]?)([0-9]+(?:[.,][0-9]+)?)\s*(?:[°º]\s*(?:([0-9]+(?:[.,][0-9]+)?)\s*['′’]\s*"
    r"(?:([0-9]+(?:[.,][0-9]+)?)\s*(?:[\"″”]|''))?)?)?\s*([NSEW]?)"
)
_MEASURED = re.compile(r"([0-9.,\s'’]*[0-9])\s*([^\W\d_]+[3³]?(?:/s)?)\.?")
_HOURS_AND_MINUTES = re.compile(r"([0-9]+) ?(?:h|hrs?|hours?) ?([0-9]+) ?(?:m|mins?|minutes?)")
_ISO_DURATION = re.compile(r"PT(?=[0-9])(?:([0-9]+)H)?(?:([0-9]+)M)?(?:([0-9]+)S)?")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－￥", "0123456789.,-¥")
_LONGEST = 400


class Numeral(NamedTuple):
    """A cell's value under each decimal mark; NaN where that reading is impossible."""

    point: float
    comma: float
    currency: str = ""
    unit: str = ""

    @property
    def ambiguous(self) -> bool:
        return abs(self.point - self.comma) > 0

    @property
    def proves(self) -> str | None:
        """The decimal mark that this cell shows to be in use."""
        if math.isnan(self.point) == math.isnan(self.comma):
            return None
        return "," if math.isnan(self.point) else "."

    def value(self, decimal: str) -> float:
        return self.point if (self.proves or decimal) == "." else self.comma


NO_NUMERAL = Numeral(math.nan, math.nan)


@lru_cache(1024)  # The first rows of a table are looked at many times.
def numeral(text: str) -> Numeral:
    text = text if text.isascii() else text.translate(_FULL_WIDTH)
    bracketed = text.startswith("(") and text.endswith(")")  # An accountant's minus sign.
    found = _NUMERAL.fullmatch(text[1:-1] if bracketed else text) if len(text) < _LONGEST else None
    if found is None:
        return _measured(text)
    digits = _SPACING.sub("", found["digits"])
    if not digits.strip(".,"):
        return NO_NUMERAL
    negative = bracketed or found["sign"] in ("-", "−") or found["inner"] or found["last"]
    values = []
    for mark, group in (".,", ",."):
        value = math.nan
        if _FORMS[mark].fullmatch(digits) and not (found["power"] and group in digits):
            value = float(digits.replace(group, "").replace(mark, ".") + (found["power"] or ""))
        values.append(math.nan if math.isinf(value) else -value if negative else value)
    return Numeral(values[0], values[1], found["before"] or found["after"] or "")


def _measured(text: str) -> Numeral:
    """For "12.5 km", and for "1 h 30 min", which is counted in minutes."""
    if len(text) < 20 and (parts := _ISO_DURATION.fullmatch(text)):
        minutes = 60 * int(parts[1] or 0) + int(parts[2] or 0) + int(parts[3] or 0) / 60
        return Numeral(minutes, minutes, unit="min")
    if len(text) > 40 or not text[:1].isdigit():
        return NO_NUMERAL
    if both := _HOURS_AND_MINUTES.fullmatch(text):
        minutes = 60.0 * int(both[1]) + int(both[2])
        return Numeral(minutes, minutes, unit="min")
    found = _MEASURED.fullmatch(text)
    # "10T" and "5M" are more often names than measures.
    if found is None or (len(found[2]) == 1 and found[2].isupper()):
        return NO_NUMERAL
    unit = unit_named(found[2].removesuffix("/s"))
    if unit is None or unit.dimension == "period":
        return NO_NUMERAL
    return numeral(found[1])._replace(unit=unit.symbol)


def clock_minutes(text: str) -> float | None:
    """Minutes after midnight for "09:30", "9h30" or "2 pm"."""
    found = _CLOCK.fullmatch(text)
    if found is None or not (found[2] or found[4]):
        return None
    hours = int(found[1])
    if found[4]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + 12 * (found[4].lower() == "p")
    return 60 * hours + int(found[2] or 0) + int(found[3] or 0) / 60


def degrees(text: str) -> float | None:
    """For "48.85", "48,85° N" or "48°51'24″N". No latitude has a thousands separator."""
    found = _DEGREES.fullmatch(text) if len(text) < _LONGEST else None
    if found is None:
        return None
    parts = [float((found[group] or "0").replace(",", ".")) for group in (2, 3, 4)]
    value = parts[0] + parts[1] / 60 + parts[2] / 3600
    return -value if found[1] or found[5] in ("S", "W") else value


def is_numeric(text: str) -> bool:
    return not math.isnan(numeral(text).value("."))
