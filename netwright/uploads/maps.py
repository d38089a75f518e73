"""What the page can offer to choose from in an uploaded map."""

import re
from contextlib import suppress
from typing import Any

from netwright.formats.maps.files.shapes import LINE
from netwright.formats.maps.selection import name_of
from netwright.formats.maps.systems import PLANE
from netwright.formats.reading import Draft
from solvers.errors import InputError

_MOST_KINDS, _MOST_ATTRIBUTES = 40, 12
_USUAL = ("highway", "fclass", "surface")
# These separate the values of an option, and numbers and names are no kinds.
_NO_KIND = re.compile(r"[;,=]|^[-0-9.]*$")
_NOT_OF_KINDS = re.compile(r"name|ref|oneway|speed", re.IGNORECASE)


def offers(draft: Draft) -> dict[str, Any]:
    """Layers or tags, the kinds of line by attribute, and whether positions may lack a system."""
    layers = [layer for book in draft.books for layer in book.layers]
    extracts = [book.extract for book in draft.books if book.extract is not None]
    lines = [layer for layer in layers if layer.kind == LINE]
    names = {
        "lines": [layer.title for layer in lines],
        "points": [name_of(layer, layers) for layer in layers if layer.kind != LINE],
    }
    for extract in extracts:
        with suppress(InputError):  # Reading says what is wrong.
            names["points"] += extract.offers()
            lines += filter(None, [extract.lines((), ())])
            names["lines"] += ["highway", "railway", "waterway", "power=line"]
    kinds: dict[str, list[str]] = {}
    for header, cells in (each for layer in lines for each in layer.columns.items()):
        texts = cells.distinct()[0]
        values = sorted(text for text in texts if not _NO_KIND.search(text))
        if values and 1 < len(texts) <= _MOST_KINDS and not _NOT_OF_KINDS.search(header):
            kinds[header] = list(dict.fromkeys([*kinds.get(header, ()), *values]))
    headers = sorted(kinds, key=lambda header: header.lower() not in _USUAL)[:_MOST_ATTRIBUTES]
    planar = any(
        "x" in map(str.lower, s.headers) or "easting" in map(str.lower, s.headers)
        for b in draft.books
        for s in b.sheets
    )
    return {name: list(dict.fromkeys(own)) for name, own in names.items()} | {
        "kinds": {header: kinds[header] for header in headers},
        "tagged": bool(extracts),
        "unplaced": planar or any(layer.system in (None, PLANE) for layer in layers),
    }
