"""Headers that take two rows, joined into one."""

import re
from collections import Counter
from collections.abc import Sequence

from netwright.formats.tables.infer.vocabulary import LINKS, ROLES, fit, telling, usual
from netwright.formats.tables.parse.numerals import is_numeric
from netwright.formats.tables.parse.spreadsheets.survey import Span

_SEARCHED = 20
_YEAR = re.compile(r"(19|20)[0-9]{2}")
_UNIT = re.compile(r"[(\[].*[)\]]|k?m|mi|t|kg|h|min|[€£$]|EUR|USD|GBP|CHF")
# A heading over more columns than this, such as "Destination", stands over sites.
_WIDEST_GROUP = 4


def join_header(rows: list[list[str]], merged: Sequence[Span] = ()) -> None:
    """The lower row becomes the whole header, and the upper one is emptied."""
    filled = [at for at, row in enumerate(rows[: 3 * _SEARCHED]) if any(row)][:_SEARCHED]
    for top, below in zip(filled, filled[2:]):
        width = max(len(rows[at]) for at in (top, top + 1, below))
        upper, lower, data = ([*rows[at], *[""] * width][:width] for at in (top, top + 1, below))
        if any(map(is_numeric, upper)):
            return
        spans = [span for span in merged if span.top == top and span.left < width]
        if _are_stacked(upper, lower, data, spans):
            names = {row[0] for row in rows[below : below + width + _SEARCHED] if row}
            rows[top], rows[top + 1] = [], _joined(upper, lower, spans, names)
            return
        if sum(map(telling, upper[:50])) > 1:
            return


def _are_stacked(upper: list[str], lower: list[str], data: list[str], spans: list[Span]) -> bool:
    words = list(filter(None, lower))
    figures = [word for word in words if is_numeric(word)]
    if len(words) < 2 or not any(map(is_numeric, data)) or not all(map(_YEAR.fullmatch, figures)):
        return False
    repeated = len(set(words)) < len(words)
    # Some column has its only name in the upper row, and some its only name in the lower.
    above = any(up and not low and cell for up, low, cell in zip(upper, lower, data))
    beneath = any(low and not up for up, low in zip(upper, lower))
    headings = len(list(filter(None, upper)))
    if any(span.bottom == span.top + 1 for span in spans):
        return above and beneath
    if headings < 2:
        return False
    if any(span.right > span.left for span in spans):
        return beneath
    return not figures and beneath and (above or repeated) and sum(map(usual, words[:50])) > 1


def _qualifies(heading: str, header: str) -> bool:
    """As "Cost" does "Fixed", and "From" does "City". "Details" adds nothing."""
    if any(fit(heading, end, ROLES[LINKS][end]) > 1 for end in ("source", "target")):
        return True
    return is_numeric(header) or (is_measure(heading) and not telling(header))


def is_measure(header: str) -> bool:
    roles = (role for own in ROLES.values() for role in own.items() if len(header) > 1)
    return any(fit(header, name, role) for name, role in roles if role.content == "amount")


def _joined(upper: list[str], lower: list[str], spans: list[Span], names: set[str]) -> list[str]:
    reach = {span.left: span.right for span in spans}
    owners, owner = [], -1
    for column, text in enumerate(upper):
        if text:
            owner = column
        elif spans and column > reach.get(owner, owner):
            owner = -1
        owners.append(owner)
    sizes, uses = Counter(owners), Counter(lower)
    header: list[str] = []
    for owner, low in zip(owners, lower):
        up = upper[owner] if owner >= 0 else ""
        if up and _UNIT.fullmatch(low):
            low = f"{up} ({low.strip('()[]')})"
        elif up and low and low not in names:
            needed = uses[low] > 1 or (sizes[owner] <= _WIDEST_GROUP and _qualifies(up, low))
            low = f"{up} {low}" if needed else low
        header.append(low or (up if owner == len(header) else ""))
    return header
