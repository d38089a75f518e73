"""The orienteering files of Tsiligirides and Chao, and those with time windows."""

import numpy as np

from netwright.formats import limits
from netwright.formats.phrases import quoted
from netwright.formats.source import Source
from netwright.formats.text.blocks import (
    Block,
    count_lines,
    declared,
    first,
    is_number,
    leading_rows,
    require_count,
)
from solvers.model.instance import Instance, Table
from solvers.runtime.arrays import all_integral

# A row with a time window has its number, x, y, service time, score, ..., opening and closing.
_LEAST_COLUMNS = 7
_MOST_PATHS = 10


def has_scores(source: Source) -> bool:
    rows = leading_rows(source)
    if [len(row) for row in rows[:3]] not in ([2, 3], [2, 3, 3]) or not rows[0][1].isdigit():
        return False
    if all(is_number(row[2]) and float(row[2]) == 0 for row in rows[1:3]):  # The start and the end.
        return True
    # A list of links or points may open with its own length.
    budget, paths = map(float, rows[0])
    return 1 <= paths <= _MOST_PATHS and count_lines(source) - 1 not in (budget, paths)


def has_windows(source: Source) -> bool:
    widths = [len(row) for row in leading_rows(source)[:3]]
    return widths[:2] == [4, 2] and all(width > 4 for width in widths[2:])


def read_scores(source: Source) -> Instance:
    (budget, paths), block = Block.whole(source).header("budget", "paths")
    if not is_number(budget) or float(budget) < 0:
        raise source.error(f"the budget {quoted(budget)} must be a number, 0 or more.", block.start)
    vehicles = declared(source, paths, "paths", limits.MAX_SITES, block.start)
    team = {"vehicles": vehicles} if vehicles > 1 else {}
    x, y, prize = block.columns("x coordinate", "y coordinate", "score")
    if x.size < 2:
        raise source.cut_off("before its start and end points")
    return Instance(
        np.arange(1, x.size + 1),
        nodes=Table(x=x, y=y, prize=block.amounts(prize, 2, "score")),
        metric="euclidean",
        name=source.stem,
        problem="team-orienteering" if team else "orienteering",
        parameters={"source": 1, "target": 2, "budget": float(budget), **team},
    )


def read_time_windows(source: Source) -> Instance:
    words, rest = Block.whole(source).header("type", "vehicles", "customers", "days")
    customers = declared(source, words[2], "customers", limits.MAX_SITES, rest.start)
    _, block = rest.header("duration", "load")
    numbers = block.numbers()
    widths = np.array([len(line[0].split()) for line in block.lines()], dtype=np.int64)
    require_count(source, max(widths.size - 1, 0), customers, "customers", rest.start)
    if widths.size == 0:
        raise source.cut_off("before its depot")
    ends = np.cumsum(widths)
    starts = ends - widths
    # The seventh number says how many visit patterns stand between it and the window.
    patterns = numbers[np.minimum(starts + 6, ends - 1)]
    row = first((widths != _LEAST_COLUMNS) & (widths != _LEAST_COLUMNS + 2 + patterns))
    if row is not None:
        raise block.error_at(row, int(widths[row]) - 1, "the row is truncated or too long.")
    site, x, y, service, prize = (numbers[starts + column] for column in range(5))
    opens, closes = numbers[ends - 2], numbers[ends - 1]
    if (row := first(site != np.arange(site.size))) is not None:
        raise block.error_at(row, 0, f"this row should be that of site {row}.")
    if (row := first(closes < opens)) is not None:
        raise block.error_at(row, int(widths[row]) - 1, "the window closes before it opens.")
    service, prize = block.amounts(service, 3, "service time"), block.amounts(prize, 4, "score")
    # Solomon's points have whole coordinates and Cordeau's do not; each set has its own rounding.
    decimals = 1 if all_integral(x, y) else 2
    source.notes.append(
        f"Distances are rounded down to {'one decimal' if decimals == 1 else 'two decimals'}, "
        "as in the published results for such files."
    )
    return Instance(
        np.arange(site.size),
        nodes=Table(x=x, y=y, prize=prize, service=service, opens=opens, closes=closes),
        metric=f"euclidean-floor-{decimals}",
        name=source.stem,
        problem="orienteering-time-windows",
        parameters={"root": 0},
    )
