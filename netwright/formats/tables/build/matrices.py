"""Tables with sites down the side and along the top."""

from collections.abc import Mapping

import numpy as np

from netwright.formats import limits
from netwright.formats.text.blocks import first
from netwright.formats.text.hashing import repeats
from netwright.formats.phrases import counted, quoted
from netwright.formats.tables.parse import values
from netwright.formats.tables.book import Sheet
from netwright.formats.tables.build.roster import Roster
from solvers.runtime.arrays import Floats, Ints
from solvers.errors import InputError
from solvers.model.instance import Column, Matrix, Table, near_match


def _no_way(text: str) -> float | None:
    return np.nan if text in ("x", "X") else None


def _body(sheet: Sheet, noun: str) -> Floats:
    width = len(sheet.headers) - 1
    if width == 0:
        raise InputError(f"{sheet.place}: a matrix needs sites along its top row.")
    limits.require_at_most(sheet.size * width, limits.MAX_MATRIX_CELLS, "costs", sheet.place)
    return np.column_stack([values.amounts(sheet, at + 1, noun, _no_way) for at in range(width)])


def read_matrix(
    sheet: Sheet, roster: Roster, depots: bool, notes: list[str]
) -> tuple[Matrix, bool]:
    """The matrix, and whether the two directions of some pair differ.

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
    costs = _body(sheet, "cost")
    square = _is_square(sheet, rows, columns, depots)
    if square:
        order = np.argsort(columns)[np.argsort(np.argsort(rows))]
        costs, columns = costs[:, order], rows
        diagonal = np.diagonal(costs)
        if (diagonal > 0).any():
            notes.append(f"{sheet.place}: the cost from a site to itself is taken as 0.")
        np.fill_diagonal(costs, 0)
        blank = np.isnan(costs)
        if (blank | blank.T).sum() == rows.size * (rows.size - 1) and blank.any():
            half = np.tri(rows.size, k=-1, dtype=np.bool_)
            if blank[half].all() or blank[half.T].all():
                costs = np.where(blank, costs.T, costs)
                notes.append(f"{sheet.place} fills one triangle, which serves both directions.")
    blank = np.isnan(costs)
    if blank.any():
        row, column = np.argwhere(blank)[0]
        header = sheet.columns[0].at(column) if square else sheet.headers[column + 1]
        notes.append(
            f"{sheet.place} has {counted(int(blank.sum()), 'empty cell')}, the first in row "
            f"{sheet.rows[row]}, column {quoted(header)}. Empty means no direct connection."
        )
        costs[blank] = np.inf
    directed = square and not np.array_equal(costs, costs.T)
    return Matrix(costs, rows, columns), directed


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
        raise InputError(
            f"{sheet.place}: the matrix ends at row {sheet.rows[-1]}, before the row of "
            f"{quoted(sheet.headers[column + 1])}. The file seems truncated."
        )
    return row is None and column is None


def with_depots_as_rows(matrix: Matrix, nodes: Mapping[str, Column]) -> Matrix:
    """Problems take a matrix's rows for the depots, and people as often put them along the top."""
    priced = ~np.isnan(nodes["opening_cost"]) if "opening_cost" in nodes else None
    depots = nodes.get("candidate", priced)
    if depots is None or depots[matrix.rows].any() or not depots[matrix.columns].any():
        return matrix
    return Matrix(matrix.values.T, matrix.columns, matrix.rows)


def read_demand_matrix(sheet: Sheet, roster: Roster) -> Table:
    """A traffic matrix: one demand for each cell above zero."""
    rows = roster.find(sheet, 0)
    for header in sheet.headers[1:]:
        if header not in roster.nodes:
            hint = near_match(header, roster.nodes)
            raise InputError(f"{sheet.place}, top row: there is no site {quoted(header)}.{hint}")
    columns, amounts = roster.add(sheet.headers[1:]), _body(sheet, "amount")
    row, column = np.nonzero((amounts > 0) & (rows[:, None] != columns))
    return Table(source=rows[row], target=columns[column], amount=amounts[row, column])
