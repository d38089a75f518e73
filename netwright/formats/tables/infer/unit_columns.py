"""Columns that hold the unit or the currency of the figures beside them."""

from netwright.formats.phrases import quoted
from netwright.formats.tables.book import Sheet
from netwright.formats.tables.infer.headers import phrase
from netwright.formats.tables.layout import MOST_EXAMINED
from netwright.formats.tables.parse.cells import Texts
from netwright.formats.tables.parse.numerals import is_numeric
from netwright.formats.tables.parse.values import mostly_numeric
from netwright.formats.units import unit_named

_HEADERS = {"unit", "units", "uom", "einheit", "unite", "unidad", "currency", "ccy", "wahrung"}


def apply(sheet: Sheet) -> None:
    for at, header in enumerate(sheet.headers[:MOST_EXAMINED]):
        if at == 0 or not phrase(header).has(_HEADERS) or not mostly_numeric(sheet, at - 1):
            continue
        if mostly_numeric(sheet, at) or phrase(sheet.headers[at - 1]).identifies:
            continue
        texts, codes = sheet.columns[at].distinct()
        symbols = [unit.symbol for text in texts if (unit := unit_named(text))]
        if len(symbols) < len(texts):
            continue
        if len(set(symbols)) == 1:
            sheet.units[at - 1] = symbols[0]
        else:
            figures = zip(sheet.columns[at - 1].head(sheet.size), codes.tolist())
            cells = [
                f"{text} {symbols[code]}" if is_numeric(text) else text for text, code in figures
            ]
            sheet.columns[at - 1] = Texts(cells)
        measure = quoted(sheet.headers[at - 1])
        sheet.notes.append(f"{sheet.place}: {quoted(header)} gives the unit of {measure}.")
