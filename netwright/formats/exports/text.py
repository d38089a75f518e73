"""Results as CSV and JSON."""

import csv
import io
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np

from netwright.formats.exports import contents
from netwright.formats.tables.infer.vocabulary import snake
from solvers.model.instance import Column
from solvers.model.result import Result

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_json(result: Result) -> bytes:
    from netwright.formats import result_json  # It imports this package.

    return (result_json.dumps(result) + "\n").encode()


def write_csv(result: Result) -> bytes:
    """Remarks go in further columns of the first row, so that the file stays one table."""
    table = next(iter(contents.tables(result).values()))
    if remarks := contents.remarks(result):
        table = {name: cells or [None] for name, cells in table.items()}
        blanks = [None] * (len(next(iter(table.values()))) - 1)
        table |= {name: [text, *blanks] for name, text in remarks.items() if name not in table}
    return _csv(table)


def write_zip(result: Result) -> bytes:
    tables = {"Summary": contents.summary_table(result)} | contents.tables(result)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for title, table in tables.items():
            name = snake(title) or "table"
            while f"{name}.csv" in archive.namelist():
                name += "_2"
            archive.writestr(f"{name}.csv", _csv(table))
    return buffer.getvalue()


def table_csv(columns: Mapping[str, Column]) -> bytes:
    """Any table as CSV that a spreadsheet opens with its accents, and without formulas."""
    return _csv(contents.listing({name: np.asarray(cells) for name, cells in columns.items()}))


def _csv(table: contents.Listing) -> bytes:
    stream = io.StringIO()
    csv.writer(stream).writerows(map(_cell, row) for row in (table, *zip(*table.values())))
    text = stream.getvalue()
    # Without a byte-order mark, Excel takes accents for a Windows code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value
