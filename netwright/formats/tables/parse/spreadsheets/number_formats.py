"""What a cell's number format adds to its value: leading zeros, a currency or a unit."""

import re
from functools import lru_cache

_PADDED = re.compile(r"0{2,20}")
_CURRENCY = re.compile(r"\[\$([^\]-]+)(?:-([0-9A-Fa-f]+))?[^\]]*\]")
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]|([€£¥$₹₽₩₺])')
_CODES = {"€": "EUR", "£": "GBP", "₹": "INR", "₽": "RUB", "₩": "KRW", "₺": "TRY", "zł": "PLN"}
_CODES |= {"Kč": "CZK", "Ft": "HUF", "R$": "BRL", "US$": "USD"}
_MEASURE = (
    r"[€£¥$₹₽₩₺]|zł|Kč|Ft|R\$|kr\.?|EUR|USD|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|"
    r"(?i:k?m|mi|miles?|ft|t|tonnes?|tons?|kg|lbs?|m[23²³]|pallets?|h|hrs?|hours?|mins?|minutes?|"
    r"s|secs?|days?|year|[kmg]wh?|[kmgt]b(?:it)?(?:ps)?)"
)
_UNIT = re.compile(rf"(?:{_MEASURE})(?: ?(?:/|per) ?(?:{_MEASURE}))?")
_US_ENGLISH = 0x409


def telling(code: str) -> str | None:
    """The format, if it matters to what a cell means."""
    return code if padding(code) or unit(code) else None


def padding(code: str) -> int:
    return len(code) if _PADDED.fullmatch(code) else 0


@lru_cache(1024)
def unit(code: str) -> str | None:
    positive = code[:255].partition(";")[0]
    bare = _LITERAL.sub("", positive)
    # "0.0," shows thousands, so its label is not the value's unit. Times are converted anyway.
    if re.search(r"[0#],(?![0#])|[hmsdy%]", bare, re.IGNORECASE):
        return None
    words = "".join(map("".join, _LITERAL.findall(positive))).strip(" \xa0()")
    if currency := _CURRENCY.search(positive):
        american = currency[1] == "$" and int(currency[2] or "0", 16) == _US_ENGLISH
        name = "USD" if american else _CODES.get(currency[1], currency[1])
        return name + words if words.startswith("/") else name
    if not _UNIT.fullmatch(words):
        return None
    name, *rest = re.split(r" ?(?:/|per) ?", words)
    return "/".join([_CODES.get(name, name), *rest])
