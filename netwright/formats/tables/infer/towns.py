"""The columns of a table that name towns, and their countries or states."""

from netwright.formats.places import gazetteer
from netwright.formats.tables.book import Sheet
from netwright.formats.tables.infer.headers import phrase
from netwright.formats.tables.layout import MOST_EXAMINED
from netwright.formats.tables.parse.values import SAMPLE, mostly_numeric

_TOWN = {"city", "cities", "town", "towns", "municipality", "stadt", "ort", "standort", "ville"}
_TOWN |= {"commune", "ciudad", "cidade", "citta", "comune", "plaats", "stad", "miasto"}
_REGION = {"country", "nation", "land", "pays", "pais", "paese", "state", "iso", "iso2", "iso3"}
# Many surnames are towns too, so a column needs most of its names known, unless its header says so.
_KNOWN_SHARE, _KNOWN_SHARE_IF_HEADED = 0.75, 0.3


def town_columns(sheet: Sheet) -> list[int]:
    """The likeliest first."""
    merits = {}
    for column in range(min(len(sheet.headers), MOST_EXAMINED)):
        said, names = phrase(sheet.headers[column]), _names(sheet, column)
        if not names or mostly_numeric(sheet, column) or said.has(_REGION):
            continue
        share = sum(len(name) > 2 and bool(gazetteer.find(name)) for name in names) / len(names)
        headed = said.has(_TOWN)
        if share >= (_KNOWN_SHARE_IF_HEADED if headed else _KNOWN_SHARE):
            merits[column] = (headed, share, len(names))
    return sorted(merits, key=merits.__getitem__, reverse=True)


def region_columns(sheet: Sheet) -> list[int]:
    return [
        column
        for column in range(min(len(sheet.headers), MOST_EXAMINED))
        if phrase(sheet.headers[column]).has(_REGION)
        and (names := _names(sheet, column))
        and sum(bool(gazetteer.regions(name)) for name in names) >= _KNOWN_SHARE * len(names)
    ]


def lists_towns(sheet: Sheet) -> bool:
    """Two columns of towns are the ends of links."""
    return len(town_columns(sheet)) == 1


def _names(sheet: Sheet, column: int) -> set[str]:
    return set(sheet.columns[column].head(SAMPLE)) - {""}
