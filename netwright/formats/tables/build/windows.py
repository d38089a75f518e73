"""Opening hours and service times, all counted in one unit from one midnight."""

from collections.abc import Sequence

import numpy as np

from netwright.formats import units
from netwright.formats.phrases import quoted
from netwright.formats.tables.build.log import Log
from netwright.formats.tables.layout import Layout, assuming
from netwright.formats.tables.parse import times, values
from netwright.formats.tables.parse.numerals import clock_minutes, numeral
from netwright.formats.tables.parse.times import DAY
from netwright.formats.text.blocks import first
from solvers.model.instance import Column
from solvers.runtime.arrays import Floats

_WINDOW, _ABOUT = ("opens", "closes"), ("nodes.opens", "nodes.closes")
# How windows are written: on the clock, as "0930", or as plain numbers in a unit.
_CLOCK, _DIGITS = "clock", "digits"
# A spreadsheet's times without their format are fractions of a day.
_FRACTIONS = "fractions"
_STYLES = {"clock": _DIGITS, "minutes": "min", "hours": "h", "seconds": "s"}
# No visit takes this many hours, so a larger service time is in minutes.
_LONGEST_VISIT = 4


def read(
    layouts: Sequence[Layout], travel: str | None, log: Log
) -> dict[Layout, dict[str, Column]]:
    """The opens, closes and service columns of each table. `travel` is the unit of the costs."""
    found: dict[Layout, dict[str, Column]] = {layout: {} for layout in layouts}
    windows = [(x, role) for x in layouts for role in _WINDOW if role in x.roles]
    services = {x: _service(x) for x in layouts if "service" in x.roles}
    service_unit = next((unit for _, unit in services.values() if unit), None)
    texts = {text for x, role in windows for text in x.sheet.columns[x.roles[role]].distinct()[0]}
    texts.discard("")
    longest = max((np.nanmax(own, initial=0) for own, _ in services.values()), default=0)
    style = _style(windows, texts, service_unit, longest, travel, log) if texts else None
    on_clock = style in (_CLOCK, _DIGITS, _FRACTIONS)
    window_unit = "min" if on_clock else style
    known = {window_unit, service_unit, travel} - {None}
    if window_unit == "h" and service_unit is None and longest > _LONGEST_VISIT:
        known.add("min")
    # Times that share one unit with the travel stay as they are, and so do the user's settings.
    unit = (
        "min" if len(known) > 1 and (window_unit or service_unit) else window_unit or service_unit
    )
    days = _days(texts, log)
    for layout, role in windows:
        if style in (_CLOCK, _DIGITS):
            own = _clock(layout, role, style == _DIGITS, days)
        else:
            own = _plain(layout, role)
            own = np.round(own * DAY, 2) if style == _FRACTIONS else own
        found[layout][role] = own * (units.factor(window_unit, unit) or 1)
    for layout, (own, stated) in services.items():
        if not stated and unit != window_unit:
            stated = _unstated_service(layout, own, window_unit, log)
        found[layout]["service"] = own * (units.factor(stated, unit) or 1)
    for layout, columns in found.items():
        for role in columns:
            layout.feed(layout.roles[role], f"nodes.{role}")
            log.measure(f"nodes.{role}", unit)
        if columns.keys() >= set(_WINDOW):
            _close_next_day(layout, columns, on_clock or style == "h", unit, log)
    if on_clock or (style == "h" and unit == "min"):
        log.note("Times of day are counted in minutes after midnight: 09:30 is 570.")
    return found


def _time_unit(layout: Layout, role: str) -> str | None:
    unit = layout.sheet.unit(layout.roles[role])
    return unit if units.dimension_of(unit) == "time" else None


def _service(layout: Layout) -> tuple[Floats, str | None]:
    sheet, column = layout.sheet, layout.roles["service"]
    if times.holds_times(sheet, column):
        per_minute = units.factor("min", _time_unit(layout, "service")) or 1

        def duration(text: str) -> float | None:
            minutes = clock_minutes(text)
            return None if minutes is None else minutes * per_minute

        return values.amounts(sheet, column, "time", duration) / per_minute, "min"
    return values.amounts(sheet, column, "time"), _time_unit(layout, "service")


def _unstated_service(layout: Layout, own: Floats, window_unit: str | None, log: Log) -> str | None:
    if window_unit != "h":
        return window_unit
    unit = "h" if np.nanmax(own, initial=0) <= _LONGEST_VISIT else "min"
    header, name = quoted(layout.header("service")), {"h": "hours", "min": "minutes"}[unit]
    text = f"{layout.sheet.place}: {header} was read as {name}. Put (h) or (min) in its header."
    log.warn(text, ["nodes.service"])
    return unit


def _style(
    windows: list[tuple[Layout, str]],
    texts: set[str],
    service: str | None,
    longest: float,
    travel: str | None,
    log: Log,
) -> str | None:
    """`service` is the unit of the service times, and `longest` the largest of them."""
    if any(clock_minutes(text) is not None or times.moment(text) for text in texts):
        return _CLOCK
    if "times" in log.assume:
        return _STYLES[log.assume["times"]]
    digits = all(times.digit_minutes(text) is not None for text in texts)
    if digits and any(len(t) > 3 and (t[0] == "0" or t[-1].isalpha()) for t in texts):
        return _DIGITS
    if stated := next(filter(None, (_time_unit(x, role) for x, role in windows)), None):
        return stated
    shown = {numeral(text).unit for text in texts} - {""}
    if len(shown) == 1 and units.dimension_of(min(shown)) == "time":
        return min(shown)
    place = windows[-1][0].sheet.place
    numbers = np.nan_to_num([numeral(text).value(".") for text in texts])
    latest, minutes = numbers.max(), assuming("They are minutes", times="minutes")
    if digits and latest >= 1000 and (numbers % 100 % 15 == 0).all() and service != "s":
        text = f"{place}: times such as {latest:g} were read as"
        # No day has more minutes, and few timetables have 16:40 or 13:20.
        if (latest > DAY or (numbers % 15).any()) and numbers[numbers > 0].min() >= 400:
            log.warn(f"{text} times of day, {latest // 100:g}:{latest % 100:02g}.", _ABOUT, minutes)
            return _DIGITS
        log.warn(f"{text} minutes.", _ABOUT, assuming("They are times of day", times="clock"))
    elif 0 < latest <= 24 and _are_dotted(texts):
        text = f"{place}: times such as {quoted(max(texts))} were read as hours and minutes."
        log.warn(text, _ABOUT, assuming("They are decimal hours", times="hours"))
        return _CLOCK
    elif 0 < latest < 2 and (numbers % 1).any() and (longest > latest or service == "min"):
        text = f"{place}: times such as {latest:g} were read as fractions of a day."
        log.warn(text, _ABOUT, assuming("They are hours", times="hours"))
        return _FRACTIONS
    elif 0 < latest <= 24 and (
        service in ("min", "h") or units.dimension_of(travel) == "length" or longest > latest
    ):
        log.warn(f"{place}: times such as {latest:g} were read as hours.", _ABOUT, minutes)
        return "h"
    return service


def _are_dotted(texts: set[str]) -> bool:
    """Opening hours such as 9.00 and 17.30. Decimal hours would be 17.50."""
    minutes = [times.dotted_minutes(text) for text in texts]
    return all(each is not None and each % 15 == 0 and each >= 300 for each in minutes)


def _days(texts: set[str], log: Log) -> dict[str, float]:
    """Minutes after the first midnight, for each text that has a date."""
    moments = {text: found for text in texts if (found := times.moment(text))}
    orders = [
        [day for day in days if day is not None]
        for days in zip(*(found.days for found in moments.values()))
        if None not in days
    ]
    if not orders:
        return {}
    # 01/03 and 02/03 are two days in March sooner than the third of two months.
    days = min(orders, key=lambda own: max(own) - min(own))
    if max(days) > min(days):
        log.note("Times with dates are counted from the midnight before the earliest of them.")
    return {t: (day - min(days)) * DAY + m.minutes for (t, m), day in zip(moments.items(), days)}


def _plain(layout: Layout, role: str) -> Floats:
    return values.amounts(layout.sheet, layout.roles[role], "time")


def _clock(layout: Layout, role: str, digits: bool, days: dict[str, float]) -> Floats:
    sheet, column = layout.sheet, layout.roles[role]

    def minutes(text: str) -> float | None:
        four = digits or (len(text) == 4 and (text[0] == "0" or text > "1440"))
        forms = [days.get(text), clock_minutes(text), times.dotted_minutes(text)]
        forms.append(times.digit_minutes(text) if four else None)
        return next((value for value in forms if value is not None), None)

    cells = sheet.columns[column].head(sheet.size)
    bare = np.array(
        [t.isascii() and t.isdigit() and len(t) < 3 and 0 < int(t) <= 24 for t in cells]
    )
    if (row := first(bare)) is not None:
        hour = cells[row]
        message = f"{quoted(hour)} could be hours or minutes. Write {hour}:00 or 0:{hour:0>2}."
        raise sheet.error(row, column, message)
    return values.spelt_numbers(sheet, column, "time", minutes)


def _close_next_day(
    layout: Layout, columns: dict[str, Column], of_a_day: bool, unit: str | None, log: Log
) -> None:
    sheet, opens, closes = layout.sheet, columns["opens"], columns["closes"]
    day, late = DAY * (units.factor("min", unit) or 1), closes < opens
    if (row := first(late & ~(of_a_day & (opens < day)))) is not None:
        raise sheet.error(row, layout.roles["closes"], "the window closes before it opens.")
    if (row := first(late)) is None:
        return
    text = f"{sheet.row_place(row)} closes before it opens, so it closes on the next day."
    # Nights are short: 17:00 to 09:00 is more likely a slip.
    if (closes + day - opens)[late].max() > 0.6 * day:
        log.warn(text, _ABOUT)
    else:
        log.note(text)
    closes[late] += day


def follow_the_base(nodes: dict[str, Column], log: Log) -> None:
    """When the base is open past midnight, a window in the small hours belongs to that night."""
    if not nodes.keys() >= set(_WINDOW) or log.units.get("nodes.opens") != "min":
        return
    opens, closes = nodes["opens"], nodes["closes"]
    base = int(np.argmax(nodes["root"])) if "root" in nodes else 0
    early = (closes < opens[base]) & (opens + DAY <= closes[base])
    if early.any() and closes[base] < opens[base] + DAY:
        opens[early] += DAY
        closes[early] += DAY
        log.note("The base is open past midnight, so earlier windows fall on the next day.")
