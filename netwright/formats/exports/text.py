"""Results as CSV and JSON."""

import csv
import io
import zipfile
from typing import Any

from netwright import result_json
from netwright.formats.exports import contents
from netwright.formats.tables.vocabulary import snake
from solvers.result import Result

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_json(result: Result) -> bytes:
    return (result_json.dumps(result) + "\n").encode()


def write_csv(result: Result) -> bytes:
    return _csv(next(iter(contents.tables(result).values())))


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
