"""A JSON list with an object for each row, as pandas and web services write it."""

import csv
import io
from dataclasses import replace

from netwright.formats import limits
from netwright.formats.graphs.records import text_of
from netwright.formats.source import Source
from netwright.formats.tables.book import Book
from netwright.formats.tables.parse import delimited


def recognises(source: Source) -> bool:
    rows = source.document if source.is_json else None
    return isinstance(rows, list) and all(isinstance(row, dict) for row in rows) and all(rows)


def read(source: Source) -> Book:
    if not recognises(source):
        raise source.error("this is not a JSON list of objects.")
    rows = source.document
    keys = list(dict.fromkeys(key for row in rows for key in row))
    room = limits.FREE_CELLS + 20 * sum(map(len, rows))
    limits.require_at_most(len(keys) * len(rows), room, "mostly empty cells", source.name)
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(map(text_of, keys))
    writer.writerows([text_of(row.get(key)) for key in keys] for row in rows)
    book = delimited.read(replace(source, data=text.getvalue().encode()), ".")
    for sheet in book.sheets:
        sheet.row_noun, sheet.rows = "object", sheet.rows - 1
    return book
