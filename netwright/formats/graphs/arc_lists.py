"""Road networks as lists of one-way arcs: TNTP, and the DIMACS shortest-path challenge."""

import re
from dataclasses import replace

from netwright.formats import limits
from netwright.formats.provenance import Doubt
from netwright.formats.source import Source
from netwright.formats.tables.book import Book
from netwright.formats.tables.parse import delimited
from netwright.formats.text.blocks import declared, require_count

_DIMACS = r"^p[ \t]+sp[ \t]+[0-9]+[ \t]+([0-9]+)"


def is_tntp(source: Source) -> bool:
    return source.opens_with(r"^<NUMBER OF LINKS>")


def is_dimacs(source: Source) -> bool:
    return source.opens_with(_DIMACS)


def read_tntp(source: Source) -> Book:
    text = re.sub(r"(?m)^<.*|^[~ \t]+|[ \t;]+$", "", source.text)
    book = _arcs(source, text, r"^<NUMBER OF LINKS>\s*([0-9]+)")
    through = re.search(r"(?im)^<FIRST THRU NODE>\s*([0-9]{1,9})", source.text)
    if through and int(through[1]) > 1:
        text = f"{source.name} bars routes through its zones, but here they may pass through."
        source.doubts.append(Doubt(text))
    return book


def read_dimacs(source: Source) -> Book:
    text = re.sub(r"(?m)^c.*|^a[ \t]+", "", source.text)
    return _arcs(source, re.sub(f"(?mi){_DIMACS}.*", "from to cost", text), _DIMACS)


def _arcs(source: Source, text: str, count: str) -> Book:
    """`text` is the table alone, on its own lines. `count` finds the declared number of arcs."""
    found = re.search(count, source.text, re.IGNORECASE | re.MULTILINE)
    if found is None:
        raise source.error("the header does not give the number of links.")
    stated = declared(source, found[1], "links", limits.MAX_LINKS, found.start())
    book = delimited.read(replace(source, data=text.encode()), ".")
    require_count(source, book.sheets[0].size, stated, "links", found.start())
    return replace(book, facts={**book.facts, "directed": True})
