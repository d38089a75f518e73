"""Times as people type them: on the clock, with a date, or as four digits."""

import datetime
import re
from typing import NamedTuple

from netwright.formats.tables.book import Sheet
from netwright.formats.tables.parse.numerals import clock_minutes
from netwright.formats.tables.parse.values import SAMPLE

DAY = 1440
_DATED = re.compile(
    r"(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4}),?[T ] ?(.+?)(?:\.0+)?(?:Z| ?UTC| ?[-+]\d\d:?\d\d)?",
    re.IGNORECASE,
)
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_DOTTED = re.compile(r"([0-9]{1,2})[.,]([0-5][0-9])")
_DIGITS = re.compile(r"([01]?[0-9]|2[0-4])([0-5][0-9])(?:\.0| ?h| ?hrs)?")
_WITH_SECONDS = re.compile(r"([01][0-9]|2[0-4])([0-5][0-9])([0-5][0-9])")
_MONTHS, _WEEKDAYS = (
    "jan feb mar apr may jun jul aug sep oct nov dec",
    "mon tue wed thu fri sat sun",
)
_MONTH = rf"(?P<month>{_MONTHS.replace(' ', '|')})[a-z]*\.?"
_WEEKDAY = re.compile(rf"({_WEEKDAYS.replace(' ', '|')})[a-z]*[.,]? (.+)", re.IGNORECASE)
_SPELT = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"(?P<day>\d\d?)[- ]{_MONTH}[- ](?P<year>\d\d(?:\d\d)?)\b",
        rf"{_MONTH} (?P<day>\d\d?),? (?P<year>\d{{4}})\b",
        r"(?P<year>20\d\d)(?P<month>\d\d)(?P<day>\d\d)(?=[T ])",
    )
]


class Moment(NamedTuple):
    """`days` has the date's number with the day first, and with the month first, where valid."""

    days: tuple[int | None, int | None]
    minutes: float


def moment(text: str) -> Moment | None:
    """A time zone is passed over: the sites of one round keep the same clock."""
    text = text[:60]
    if named := _WEEKDAY.fullmatch(text):
        day, text = _WEEKDAYS.split().index(named[1].lower()), named[2]
        if (minutes := clock_minutes(text)) is not None:
            return Moment((day, day), minutes)
    found = _DATED.fullmatch(f"{text} 0:00" if _DATE.fullmatch(text) else _in_figures(text))
    if found is None:
        return None
    if (minutes := clock_minutes(found[4])) is None and (
        minutes := digit_minutes(found[4])
    ) is None:
        return None
    one, two, three = map(int, found.groups()[:3])
    year = three if three > 99 else 2000 + three
    dates = [(one, two, three)] * 2 if len(found[1]) == 4 else [(year, two, one), (year, one, two)]
    first, second = map(_day_number, dates)
    return None if first is second is None else Moment((first, second), minutes)


def _in_figures(text: str) -> str:
    """With a date such as "1 Mar 2025" or "20250301" as "2025-3-1"."""
    found = next(filter(None, (form.match(text) for form in _SPELT)), None)
    if found is None:
        return text
    name, year = found["month"].lower(), int(found["year"])
    month = name if name.isdigit() else _MONTHS.split().index(name) + 1
    return f"{year if year > 99 else 2000 + year}-{month}-{found['day']}{text[found.end() :]}"


def _day_number(date: tuple[int, int, int]) -> int | None:
    try:
        return datetime.date(*date).toordinal()
    except ValueError:
        return None


def dotted_minutes(text: str) -> float | None:
    """Among times of day, "9.30" is one too."""
    found = _DOTTED.fullmatch(text)
    return None if found is None else 60.0 * int(found[1]) + int(found[2])


def digit_minutes(text: str) -> float | None:
    """For "0930", "930" and "093000"."""
    if found := _WITH_SECONDS.fullmatch(text):
        return 60.0 * int(found[1]) + int(found[2]) + int(found[3]) / 60
    found = _DIGITS.fullmatch(text)
    return 60.0 * int(found[1]) + int(found[2]) if found else 0.0 if text == "0" else None


def holds_times(sheet: Sheet, column: int) -> bool:
    return any(
        clock_minutes(text) is not None or (":" in text and moment(text) is not None)
        for text in sheet.columns[column].head(SAMPLE)
    )
