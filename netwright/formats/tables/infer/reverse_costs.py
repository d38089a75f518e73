"""Two columns that give one measure, each for its own direction."""

import re

from netwright.formats.phrases import quoted
from netwright.formats.tables.infer.headers import folded
from netwright.formats.tables.layout import MOST_EXAMINED, Layout
from netwright.formats.tables.parse.values import mostly_numeric

_BACKWARD = {"reverse", "rev", "return", "back", "backward", "bwd", "ba", "tf", "zuruck", "ruck"}
_FORWARD = {"forward", "fwd", "outbound", "ab", "ft", "hin"}


def twins(layout: Layout) -> dict[int, int]:
    """For columns such as "time_ab" or "cost", the column "time_ba" or "reverse_cost"."""
    sheet, forward, backward = layout.sheet, {}, {}
    for column, header in enumerate(sheet.headers[:MOST_EXAMINED]):
        words = frozenset(re.findall(r"[^\W_]+", folded(header)))
        if words & _BACKWARD:
            backward[words - _BACKWARD] = column
        else:
            forward[words - _FORWARD] = column
    return {
        forward[measure]: column
        for measure, column in backward.items()
        if measure in forward and column not in layout.ignored and mostly_numeric(sheet, column)
    }


def follow_the_cost(layout: Layout) -> None:
    """The way back must be priced in the measure that prices the way there."""
    cost, back = layout.roles.get("cost"), layout.roles.get("reverse_cost")
    if cost is None or "reverse_cost" in layout.chosen:
        return
    found = twins(layout)
    if cost in found:
        layout.roles["reverse_cost"] = found[cost]
    elif back is not None and back in found.values():
        del layout.roles["reverse_cost"]
        layout.warn(
            f"{layout.sheet.place}: {layout.quoted([back])} does not belong to "
            f"{quoted(layout.header('cost'))}, so it closes and prices no direction.",
            ["direction"],
        )
