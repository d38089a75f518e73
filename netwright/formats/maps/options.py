"""What the user has said about a map. `Choices.streets` keeps it as text, by option."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from netwright.formats.phrases import listed, quoted
from netwright.formats.tables.parse.numerals import numeral
from netwright.formats.units import unit_named
from solvers.errors import InputError

JOINS = ("auto", "shared", "crossings")
COSTS = ("length", "time")
USUAL_SNAP, LONG_DROP = 3.0, 100.0
# Stands between the values of an option that may be repeated.
SEPARATOR = ";"
REPEATED = ("lines", "points", "exclude", "rate")
_NAMES = (*REPEATED, "join", "snap", "crs", "long-drop", "cost-by")
NO_POINTS = "none"


class Rate(NamedTuple):
    """`kind` is empty for all streets, or "drop", "existing", a value, or "COLUMN:VALUE"."""

    kind: str
    per_metre: float
    currency: str | None


class StreetOptions(NamedTuple):
    lines: list[str]
    points: list[str]
    exclude: list[str]
    join: str
    snap: float | None
    crs: str | None
    long_drop: float
    cost_by: str
    rates: list[Rate]

    @classmethod
    def of(cls, stated: Mapping[str, str]) -> "StreetOptions":
        for name in stated.keys() - set(_NAMES):
            raise InputError(f"Maps have no option {quoted(name)}, only {listed(_NAMES, 99)}.")
        lists = {name: values_of(stated.get(name, "")) for name in REPEATED}
        long_drop = _metres(stated, "long-drop")
        return cls(
            lists["lines"],
            lists["points"],
            [kind.strip() for own in lists["exclude"] for kind in own.split(",") if kind.strip()],
            _one_of(stated, "join", JOINS),
            _metres(stated, "snap"),
            stated.get("crs") or None,
            LONG_DROP if long_drop is None else long_drop,
            _one_of(stated, "cost-by", COSTS),
            list(map(_rate, lists["rate"])),
        )


def values_of(text: str) -> list[str]:
    return [value.strip() for value in text.split(SEPARATOR) if value.strip()]


def as_text(**given: object) -> dict[str, str]:
    """Keywords of `read` as `Choices.streets` keeps them. Those that are unset are left out."""

    def text(value: object) -> str:
        if isinstance(value, Mapping):
            value = [f"{kind}={price}" if kind else price for kind, price in value.items()]
        many = isinstance(value, Sequence) and not isinstance(value, str)
        return SEPARATOR.join(map(str, value)) if many else str(value)  # type: ignore[call-overload]

    texts = {name.replace("_", "-"): text(own) for name, own in given.items() if own is not None}
    return {name: own for name, own in texts.items() if own}


def combined(earlier: Mapping[str, str], later: Mapping[str, str]) -> dict[str, str]:
    """A later option replaces an earlier one, but a rate only that of its own kind."""
    both = {**earlier, **later}
    rates = values_of(earlier.get("rate", "")) + values_of(later.get("rate", ""))
    by_kind = {rate.rpartition("=")[0]: rate for rate in rates}
    return both | ({"rate": SEPARATOR.join(by_kind.values())} if rates else {})


def as_flags(stated: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    for name, text in stated.items():
        yield from ((name, value) for value in (values_of(text) if name in REPEATED else [text]))


def _one_of(stated: Mapping[str, str], name: str, answers: Sequence[str]) -> str:
    answer = stated.get(name) or answers[0]
    if answer not in answers:
        raise InputError(f"{name}: {quoted(answer)} is not {listed(answers, joiner='or')}.")
    return answer


def _metres(stated: Mapping[str, str], name: str) -> float | None:
    if not stated.get(name):
        return None
    value = numeral(stated[name].strip().removesuffix("m").strip()).value(".")
    if not 0 <= value < math.inf:
        raise InputError(f"{name}: {quoted(stated[name])} is not a number of metres, 0 or more.")
    return value


def _rate(text: str) -> Rate:
    kind, _, price = text.rpartition("=")
    read = numeral(price.strip().removesuffix("/m").strip())
    if read.ambiguous and "," in price:
        raise InputError(f"rate: {quoted(price)} can be read in two ways. Use a decimal point.")
    value = read.value(".") if math.isfinite(read.value(".")) else read.value(",")
    if read.unit or not 0 <= value < math.inf:
        raise InputError(
            f"rate: {quoted(text)} is not a price per metre, such as 45, drop=20 or asphalt=80EUR."
        )
    unit = unit_named(read.currency)
    return Rate(kind.strip(), value, unit.symbol if unit else read.currency or None)
