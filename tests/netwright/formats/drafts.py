"""What a reader makes of a file, before any column has a role."""

from netwright.formats import Upload
from netwright.formats.reading import parse
from tests.netwright.formats.files import encoded


def draft(content, name="file"):
    return parse([Upload(name, encoded(content))])


def sheets(content, name="file"):
    return [sheet for book in draft(content, name).books for sheet in book.sheets]


def cells(sheet):
    return {header: own.head(sheet.size) for header, own in zip(sheet.headers, sheet.columns)}


def doubts(content, name="file"):
    found = draft(content, name)
    own = [doubt for book in found.books for sheet in book.sheets for doubt in sheet.doubts]
    return " ".join(doubt.text for doubt in (*found.doubts, *own))
