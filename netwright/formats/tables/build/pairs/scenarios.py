"""Tables that list the same pairs once for each year, mode or scenario."""

from netwright.formats.phrases import all_quoted
from netwright.formats.tables.layout import MOST_EXAMINED, Layout
from solvers.runtime.arrays import Flags

_CASES = {"year", "scenario", "period", "date", "day", "weekday", "month", "quarter", "hour"}
_CASES |= {"mode", "season", "variant", "version", "jahr", "szenario", "annee", "ano"}
# Fewer repeats are parallel links or further orders.
_MANY = 0.3


def question(layout: Layout, again: Flags, effect: str, about: str) -> None:
    """`again` marks the rows that repeat a pair, and `effect` says what comes of them."""
    sheet = layout.sheet
    for column in layout.free[:MOST_EXAMINED] if again.mean() > _MANY else ():
        said = layout.phrase(column)
        if not said.has(_CASES) or said.unit or said.per or said.is_money:
            continue
        cases = sheet.columns[column].distinct()[0]
        if 1 < len(cases) <= sheet.size / 2:
            layout.warn(
                f"{sheet.place} repeats its pairs for each {layout.quoted([column])}, such as "
                f"{all_quoted(cases[:2])}. {effect} If only one is meant, delete the other rows.",
                [about],
            )
            return
