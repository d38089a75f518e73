"""Tables with sites down the side and along the top."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from netwright.formats import limits, units
from netwright.formats.choices import AmbiguousError, Choices, Option
from netwright.formats.phrases import all_quoted, counted, quoted
from netwright.formats.tables.book import Sheet
from netwright.formats.tables.build.log import Log
from netwright.formats.tables.build.names.roster import Roster
from netwright.formats.tables.infer.headers import phrase
from netwright.formats.tables.infer.sides import CUSTOMER, side_of_names, side_of_words
from netwright.formats.tables.layout import assuming
from netwright.formats.tables.parse import values
from netwright.formats.tables.parse.numerals import clock_minutes
from netwright.formats.text.blocks import first
from netwright.formats.text.hashing import repeats
from solvers.errors import InputError
from solvers.model.instance import Column, Matrix, Table, near_match
from solvers.runtime.arrays import Flags, Floats, Ints

_NO_WAY = {"x", "X", "-1", "-1.0", "-1,0", "-1.00", "-1,00", "-1.000000000000000000e+00"}
_NO_WAY |= {"--", "---", "*", "M", "-99", "-999", "-9999"}
_NO_WAY |= {"no route", "no link", "no path", "unreachable", "zero_results"}
# With this share of zeros a matrix is a network's adjacency matrix, where zero means no link.
_MOSTLY_ZERO = 0.15
_MOST_BESIDE = 5
_ZEROS = (
    assuming("A zero means that there is no link", zeros="missing"),
    assuming("A zero is a link that costs nothing", zeros="free"),
)


def _body(sheet: Sheet, noun: str, log: Log) -> tuple[Floats, str | None]:
    """The numbers, with NaN for no entry, and their unit."""
    width = len(sheet.headers) - 1
    if width == 0:
        raise InputError(f"{sheet.place}: a matrix needs sites along its top row.")
    limits.require_at_most(sheet.size * width, limits.MAX_MATRIX_CELLS, "costs", sheet.place)
    seen: set[str] = set()

    def special(text: str) -> float | None:
        if text in _NO_WAY or text.lower() in _NO_WAY or values.is_error(text):
            seen.add(text)
            return np.nan
        minutes = clock_minutes(text) if ":" in text else None
        seen.update([":"] * (minutes is not None))
        return minutes

    # A site's name is no unit, whatever it holds.
    bare = sheet.copy()
    bare.unit_headers = False
    columns = []
    for at in range(1, width + 1):
        own = values.numbers(bare, at, noun, special)
        own[np.isin(own, (-1, -99, -999, -9999))] = np.nan
        if (row := first(own < 0)) is not None:
            raise sheet.error(row, at, f"the {noun} {sheet.columns[at].at(row)} is negative.")
        columns.append(own)
    sheet.notes[:], sheet.doubts[:] = bare.notes, [d._replace(about=()) for d in bare.doubts[:1]]
    said = (phrase(text).unit for text in (sheet.headers[0], sheet.title, sheet.caption))
    stated = [unit.symbol for unit in said if unit and unit.dimension != "other"]
    shown = [units.common_unit(Counter(bare.units.values()))] if bare.units else []
    unit = next(iter([*shown, *["min"] * (":" in seen), *stated]), None)
    for at, own_unit in bare.units.items():
        if (scale := 1 if own_unit == unit else units.factor(own_unit, unit)) is None:
            raise sheet.error(0, at, f"its {own_unit} cannot be converted to {unit}.")
        columns[at - 1] *= scale
    if failed := sorted(filter(values.is_error, seen)):
        log.warn(f"{sheet.place} has cells that show {all_quoted(failed)}. They count as empty.")
    return np.column_stack(columns), unit


def read_matrix(sheet: Sheet, roster: Roster, depots: bool, log: Log) -> dict[str, object]:
    """Fields of the instance: a matrix or, for an adjacency matrix, links.

    Where another table lists `depots`, the matrix may have rows for only those.
    """
    (rows,) = roster.enrol(sheet, 0)
    if (row := first(repeats(rows))) is not None:
        raise sheet.error(row, 0, f"the site {quoted(sheet.columns[0].at(row))} has two rows.")
    # The top row is often styled in capitals.
    spelling = {name.casefold(): name for name in sheet.columns[0].head(sheet.size)}
    columns = roster.add(
        [h if h in roster.nodes else spelling.get(h.casefold(), h) for h in sheet.headers[1:]]
    )
    if (column := first(repeats(columns))) is not None:
        raise InputError(f"{sheet.place}: {quoted(sheet.headers[column + 1])} heads two columns.")
    costs, unit = _body(sheet, "cost", log)
    log.measure("cost", unit)
    square = _is_square(sheet, rows, columns, depots or "pairs" in log.assume)
    if square:
        order = np.argsort(columns)[np.argsort(np.argsort(rows))]
        costs, columns = costs[:, order], rows
        _settle_diagonal(sheet, costs, log)
        costs = _mirror_triangle(sheet, costs, log)
    elif (row := first(np.isnan(costs).sum(axis=1) == columns.size)) is not None:
        name = quoted(sheet.columns[0].at(row))
        log.warn(f"{sheet.row_place(row)} has no costs. {name} counts as a site that has no link.")
    zeros = (costs == 0) & (rows[:, None] != columns)
    unlinked = bool(zeros.any()) and _zeros_are_missing(sheet, costs, zeros, square, log)
    if unlinked:
        costs[zeros] = np.inf
    blank = np.isnan(costs)
    if blank.any():
        row, column = np.argwhere(blank)[0]
        header = sheet.columns[0].at(column) if square else sheet.headers[column + 1]
        log.note(
            f"{sheet.place} has {counted(int(blank.sum()), 'empty cell')}, the first in row "
            f"{sheet.rows[row]}, column {quoted(header)}. Empty, or -1, means no direct connection."
        )
        costs[blank] = np.inf
    directed = square and not np.array_equal(costs, costs.T)
    if unlinked and square:
        there, back = np.nonzero(np.isfinite(costs) & ~np.eye(rows.size, dtype=np.bool_))
        there, back = (end[directed | (there < back)] for end in (there, back))
        edges = Table(source=rows[there], target=rows[back], cost=costs[there, back])
        return {"edges": edges, "directed": directed}
    return {"matrix": Matrix(costs, rows, columns), "directed": directed}


def _settle_diagonal(sheet: Sheet, costs: Floats, log: Log) -> None:
    """Serving a town from its own plant may cost something. 9999 only bars staying put."""
    diagonal, stated = np.nan_to_num(np.diagonal(costs), posinf=0), log.assume.get("diagonal")
    others = costs[~np.eye(len(costs), dtype=np.bool_)]
    barred = diagonal.min() == diagonal.max() >= np.max(others[np.isfinite(others)], initial=0)
    if stated == "zero" or (barred and stated != "keep"):
        if diagonal.any():
            log.note(f"{sheet.place}: the cost from a site to itself is taken as 0.")
        diagonal = np.zeros(len(costs))
    elif diagonal.any() and not stated:
        log.warn(
            f"{sheet.place}: the diagonal is not 0, so serving a site from itself has that cost.",
            ["service"],
            assuming("That costs nothing", diagonal="zero"),
        )
    np.fill_diagonal(costs, diagonal)


def _mirror_triangle(sheet: Sheet, costs: Floats, log: Log) -> Floats:
    below = np.tri(len(costs), k=-1, dtype=np.bool_)
    empty = np.isnan(costs) | ((costs == 0) & (log.assume.get("zeros") != "free"))
    for half in (below, below.T):
        if (
            empty[half].all()
            and not empty[half.T].all()
            and log.assume.get("direction") != "one-way"
        ):
            text = f"{sheet.place} fills one triangle, which serves both directions."
            if empty[half.T].any():
                log.warn(text, ["direction"], assuming("Each runs one way", direction="one-way"))
            else:
                log.note(
                    f"{text} The zeros in the other are not costs."
                    if (costs[half] == 0).any()
                    else text
                )
            return np.where(half, costs.T, costs)
    return costs


def _zeros_are_missing(sheet: Sheet, costs: Floats, zeros: Flags, square: bool, log: Log) -> bool:
    if "zeros" in log.assume:
        return log.assume["zeros"] == "missing"
    rows, columns = np.nonzero(zeros)
    share = rows.size / (costs.size - square * len(costs))
    if square:
        # Two sites in one place are equally far from every other.
        twins = np.allclose(costs[rows[:200]], costs[columns[:200]], 0.01, equal_nan=True)
        if twins and np.unique(costs).size > 2:
            return False
    elif (zeros.sum(axis=0).max() < 2 and zeros.sum(axis=1).max() < 2) or share < _MOSTLY_ZERO:
        return False  # A depot may stand beside a customer.
    count, row = counted(rows.size, "zero"), sheet.rows[rows[0]]
    found = f"{sheet.place} has {count} between different sites, the first in row {row}."
    if not square or share < _MOSTLY_ZERO:
        raise AmbiguousError(found, _ZEROS)
    log.warn(f"{found} Each was read as no link.", ["edges.source"], _ZEROS[1])
    return True


def _is_square(sheet: Sheet, rows: Ints, columns: Ints, depots: bool) -> bool:
    """Whether both axes list the same sites. All but a few means a slip or a cut-off file."""
    lone_rows, lone_columns = ~np.isin(rows, columns), ~np.isin(columns, rows)
    row, column = first(lone_rows), first(lone_columns)
    if depots:
        return row is None and column is None
    if row is not None and column is not None and 2 * lone_rows.sum() < rows.size:
        name = sheet.columns[0].at(row)
        hint = near_match(name, np.array(sheet.headers[1:], object)[lone_columns])
        raise sheet.error(row, 0, f"the site {quoted(name)} has a row but no column.{hint}")
    if row is None and column is not None and np.array_equal(rows, columns[: rows.size]):
        more = tuple(sheet.headers[column + 1 :])
        options = [
            assuming("It is whole, and only the rows' sites may open", pairs="depots-customers")
        ]
        if len(more) <= _MOST_BESIDE:
            options.append(Option("The further columns are no sites", Choices(ignore=more)))
        raise AmbiguousError(
            f"{sheet.place}: the matrix ends at row {sheet.rows[-1]}, before the row of "
            f"{quoted(sheet.headers[column + 1])}. The file seems truncated.",
            options,
        )
    return row is None and column is None


def with_depots_as_rows(
    matrix: Matrix, sheet: Sheet, nodes: Mapping[str, Column], log: Log
) -> Matrix:
    """Problems take a matrix's rows for the depots, and people as often put them along the top."""
    turned = Matrix(matrix.values.T, matrix.columns, matrix.rows)
    if "pairs" in log.assume:
        return turned if log.assume["pairs"] == "customers-depots" else matrix
    if np.array_equal(matrix.rows, matrix.columns):
        return matrix
    side = 0
    for name, sign in (("candidate", 1), ("opening_cost", 1), ("client", -1), ("demand", -1)):
        if name in nodes and not side:
            marked = np.nan_to_num(nodes[name], nan=-1) >= (1 if nodes[name].dtype == bool else 0)
            side = sign * int(np.sign(marked[matrix.rows].mean() - marked[matrix.columns].mean()))
    down, across = sheet.columns[0].head(sheet.size), sheet.headers[1:]
    side = side or side_of_words(sheet.headers[0])
    side = side or int(np.sign(side_of_names(down) - side_of_names(across)))
    if not side:
        log.warn(
            f"{sheet.place}: the sites down the side, such as {quoted(down[0])}, may open, and "
            f"those along the top, such as {quoted(across[0])}, are served. That is a guess.",
            ["sides"],
            assuming("It is the other way round", pairs="customers-depots"),
        )
    return turned if side == CUSTOMER else matrix


def read_demand_matrix(sheet: Sheet, roster: Roster, log: Log) -> Table:
    """A traffic matrix: one demand for each cell above zero."""
    rows = roster.find(sheet, 0)
    for header in sheet.headers[1:]:
        if header not in roster.nodes:
            hint = near_match(header, roster.nodes)
            raise InputError(f"{sheet.place}, top row: there is no site {quoted(header)}.{hint}")
    columns, (amounts, unit) = roster.add(sheet.headers[1:]), _body(sheet, "amount", log)
    log.measure("demands.amount", unit)
    row, column = np.nonzero((amounts > 0) & (rows[:, None] != columns))
    if ((amounts > 0) & (rows[:, None] == columns)).any():
        log.note(f"{sheet.place}: traffic from a site to itself needs no link, and is left out.")
    return Table(source=rows[row], target=columns[column], amount=amounts[row, column])
