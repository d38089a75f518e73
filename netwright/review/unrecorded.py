"""Records for the columns of an instance that no table of the user's accounts for."""

from collections.abc import Sequence

import numpy as np

from netwright.formats.provenance import ColumnRecord, TableRecord
from netwright.formats.tables.infer.headers import POSITIONS, phrase
from netwright.formats.tables.infer.vocabulary import (
    DEMANDS,
    KINDS,
    LINKS,
    MATRIX,
    ROLES,
    SITES,
    TABLE,
)
from solvers.model.declared.columns import tables_of
from solvers.model.instance import NODE_REFERENCES, Column, Instance

_KIND_OF_TABLE = {"nodes": SITES, "edges": LINKS, "demands": DEMANDS}
# Readers of tables work these out, so no column of the file stands for them.
_DERIVED = {"candidate", "client", "root", "terminal", "cost", "oneway", "price", *NODE_REFERENCES}


def unrecorded_tables(
    instance: Instance, recorded: Sequence[TableRecord], doubtful: bool
) -> list[TableRecord]:
    """`doubtful` says that a column which is not used may have been meant to be."""
    fed = {key for table in recorded for column in table.columns for key in column.feeds}
    derived = _DERIVED if recorded and doubtful else ()
    records = []
    for title, table in tables_of(instance).items():
        kind = _KIND_OF_TABLE.get(title, title if title in KINDS else TABLE)
        name = title.replace("_", " ").capitalize() if kind == TABLE else KINDS[kind]
        columns = tuple(
            _column(instance, title, kind, header, values, doubtful)
            for header, values in table.items()
            if not {title, f"{title}.{header}"} & fed and header not in derived
        )
        if columns and table.rows:
            records.append(TableRecord(name, name, kind, table.rows, columns))
    if instance.matrix is not None and "matrix" not in fed:
        rows, across = instance.matrix.values.shape
        body = ColumnRecord(f"{across:,} columns", "cost", ("matrix",), None, "number", doubtful)
        records.append(TableRecord(KINDS[MATRIX], KINDS[MATRIX], MATRIX, rows, (body,)))
    return records


def _column(
    instance: Instance, table: str, kind: str, name: str, values: Column, doubtful: bool
) -> ColumnRecord:
    said, key = phrase(name), f"{table}.{name}"
    if values.dtype == object or name in NODE_REFERENCES:
        content = "text"
    elif said.has(POSITIONS) or said.identifies:
        content = "code" if said.identifies else "position"
    else:
        content = "flag" if values.dtype == np.bool_ else "number"
    relevant = doubtful and content in ("flag", "number") and bool(np.nan_to_num(values).any())
    role = name if name in ROLES.get(kind, ()) else None
    return ColumnRecord(name, role, (key,), instance.units.get(key), content, relevant)
