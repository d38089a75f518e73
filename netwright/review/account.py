"""What became of every sheet, column and row."""

from collections.abc import Callable, Iterator, Sequence

from netwright.formats.phrases import counted
from netwright.formats.provenance import ColumnRecord, TableRecord
from netwright.formats.tables.infer.vocabulary import KINDS, MATRIX, ROLES, SITES, UNUSED
from solvers.model.instance import Table

Row = tuple[str, str, str, bool]
_COLUMNS = ("table", "part", "use", "unit", "used")


def role_title(table: TableRecord, role: str) -> str:
    """A list of links may describe its sites too."""
    roles = {**ROLES[SITES], **ROLES.get(table.kind, {})}
    return roles[role].title if role in roles else role.replace("_", " ").capitalize()


def account_of(tables: Sequence[TableRecord], uses: Callable[[ColumnRecord], bool]) -> Table:
    rows = [(table.place, *row) for table in tables for row in _rows(table, uses)]
    return Table(dict(zip(_COLUMNS, zip(*rows))))


def _rows(table: TableRecord, uses: Callable[[ColumnRecord], bool]) -> Iterator[Row]:
    used = [table.kind != UNUSED and uses(column) for column in table.columns]
    size = counted(table.rows, "row") if table.rows or any(used) else "the whole sheet"
    # The names beside a matrix are of no use without it.
    whole = used[-1] if table.kind == MATRIX and used else any(used)
    yield size, KINDS.get(table.kind, table.kind), "", whole
    for column, read in zip(table.columns, used) if table.kind != UNUSED else ():
        role = column.role and role_title(table, column.role)
        if read:
            use = role or "Read under this name"
        elif column.content == "position" and role:
            use = f"{role}, for the map only"
        else:
            use = f"{role}, but not for this question" if role else "No role"
        yield column.header, use, column.unit or "", read
    for left in table.left_out:
        many = f"{left.rows:,} rows from row {left.first}"
        yield f"row {left.first}" if left.rows == 1 else many, f"Left out: {left.reason}", "", False
