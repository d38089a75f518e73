"""Rows of numbers in brackets, as JSON holds them and as Python and NumPy print them."""

import re
from dataclasses import replace

from netwright.formats.source import Source
from netwright.formats.tables.book import Book
from netwright.formats.tables.parse import delimited

_NUMBERS = r"(?:[-+0-9.eE,\s]|inf|Infinity|nan|null)"
_OPENING = re.compile(rf"\s*(?:\w+ ?= ?)?(?:(?:np\.)?array\()?\[?\s*[\[(]{_NUMBERS}+[\])]")
_ROW = re.compile(r"[\[(]([^\[\]()]*)[\])]")
_BETWEEN = re.compile(r"\s*(?:\w+ ?= ?)?(?:(?:np\.)?array)?[\[\](),;\s]*")


def recognises(source: Source) -> bool:
    if _OPENING.match(source.head) is None:
        return False
    return _BETWEEN.fullmatch(_ROW.sub("", source.text)) is not None


def read(source: Source) -> Book:
    if "..." in source.text:
        raise source.error('the array was printed with "..." in place of some of its numbers.')
    rows = (",".join(row.replace(",", " ").split()) for row in _ROW.findall(source.text))
    return delimited.read(replace(source, data="\n".join([*rows, ""]).encode()), ".")
