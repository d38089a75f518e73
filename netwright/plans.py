"""A trench plan's figures in words, for the terminal and the page."""

from netwright.wording import amount
from solvers.model.result import Result
from solvers.model.streets import PLAN


def plan_figures(result: Result) -> list[tuple[str, str]]:
    """Each one's title and text, the profit first. Empty for any other kind of answer."""
    if (table := result.tables.get(PLAN)) is None:
        return []
    rows = zip(*(table[name].tolist() for name in ("figure", "value", "unit")))
    return [
        (title, amount(round(value, 0 if abs(value) >= 100 else 1), unit))
        for title, value, unit in rows
    ]
