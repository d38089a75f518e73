"""Columns of text as numbers and flags. A bad cell is reported with its place."""

import math
import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from netwright.formats import units
from netwright.formats.choices import Choices, Option
from netwright.formats.phrases import quoted
from netwright.formats.provenance import Doubt
from netwright.formats.tables.book import Sheet
from netwright.formats.tables.parse.numerals import (
    Numeral,
    degrees,
    is_numeric,
    numeral,
)
from netwright.formats.text.blocks import first
from solvers.errors import InputError
from solvers.model.instance import Column
from solvers.runtime.arrays import Flags, Floats, Ints, all_integral

SAMPLE = 200
_YES = {"yes", "y", "true", "x", "1", "✓", "✔", "☑", "t", "ja", "j", "oui", "si", "sí", "sim"}
_YES |= {"wahr", "vrai", "verdadero", "on", "1.0", "1,0", "1.00", "1,00"}
_YES |= {"sì", "vero", "waar", "tak", "evet", "ya", "да", "是"}
_NO = {"no", "n", "false", "0", "", "-", "–", "☐", "f", "nein", "non", "nee", "não"}
_NO |= {"falsch", "faux", "falso", "off", "0.0", "0,0", "0.00", "0,00"}
_NO |= {"onwaar", "nie", "nej", "nei", "hayır", "tidak", "нет", "否"}
_NOTHING = {"", "-", "–", "—", "na", "n/a", "nan", "null", "none", "\\n"}
# What spreadsheets show where a formula failed, in any language.
_ERROR = re.compile(
    r"#([^\W\d]/[^\W\d]( .*)?|NV|YOK|ND|[¡¿]?[^\W\d][\w/. ]{1,15}[!?]|#{3,})", re.IGNORECASE
)
_INFINITE = {"inf", "infinity", "∞", "unlimited"}
_CODE = re.compile(r"0[0-9]+|[0-9]{16,}")
_MARK_NAMES = {".": "point", ",": "comma"}

Special = Callable[[str], float | None]


def _nothing_special(_text: str) -> None:
    return None


def is_error(text: str) -> bool:
    return text[:1] == "#" and _ERROR.fullmatch(text) is not None


def numbers(sheet: Sheet, column: int, noun: str, special: Special = _nothing_special) -> Floats:
    """NaN stands for an empty cell. `special` reads what is no ordinary numeral."""
    cells = sheet.columns[column]
    sample = [numeral(text) for text in cells.head(SAMPLE) if not text.isdigit()]
    shown = sheet.decimal or next((n.proves for n in sample if n.proves), None)
    unsure = not shown and any(n.ambiguous for n in sample)
    if unsure and (_marks_in(sheet) == {","} or _in_thousands([*map(numeral, cells.head(SAMPLE))])):
        return spelt_numbers(sheet, column, noun, special)
    if shown or sheet.likely_decimal == ".":
        plain = cells.plain_floats(shown or ".")
    else:
        integers = cells.plain_integers()
        plain = None if integers is None else integers.astype(np.float64)
    return spelt_numbers(sheet, column, noun, special) if plain is None else plain


def spelt_numbers(sheet: Sheet, column: int, noun: str, special: Special) -> Floats:
    """`numbers` without its short cut, so that `special` sees every cell first."""
    texts, codes = sheet.columns[column].distinct()
    values = np.full(len(texts), np.nan)
    numerals: dict[int, Numeral] = {}

    def row_of(code: int) -> int:
        return int(np.argmax(codes == code))

    for code, text in enumerate(texts):
        if (value := special(text)) is not None:
            values[code] = value
        elif text.casefold() in _INFINITE:
            values[code] = np.inf
        elif text.casefold() not in _NOTHING and not is_error(text):
            numerals[code] = numeral(text)
            if math.isnan(numerals[code].value(".")):
                raise sheet.error(
                    row_of(code), column, f"the {noun} {quoted(text)} is not a number."
                )
    currencies = {n.currency: code for code, n in reversed(numerals.items()) if n.currency}
    if len(currencies) > 1:
        one, other = sorted(currencies.values())[:2]
        message = f"{quoted(texts[other])} and {quoted(texts[one])} are in different currencies."
        raise sheet.error(row_of(other), column, message)
    doubtful = next((code for code, n in numerals.items() if n.ambiguous), None)
    decimal = sheet.decimal or "."
    if doubtful is not None and sheet.decimal is None:
        decimal = _decimal_mark(sheet, column, row_of(doubtful), list(numerals.values()))
    values[list(numerals)] = [n.value(decimal) for n in numerals.values()]
    _convert(sheet, column, values, numerals, codes)
    return values[codes]


def _convert(
    sheet: Sheet, column: int, values: Floats, numerals: dict[int, Numeral], codes: Ints
) -> None:
    """Bring cells that state their units to the header's, or else to the commonest of them."""
    shown = {code: n.unit or _symbol(n.currency) for code, n in numerals.items()}
    uses = Counter(filter(None, shown.values()))
    if not uses:
        return
    stated = sheet.unit(column)
    target = stated if units.dimension_of(stated) else units.common_unit(uses)
    bare = any(values[code] for code, own in shown.items() if not own)
    for code, own in shown.items():
        scale = 1.0 if own in ("", target) else units.factor(own, target)
        if scale is None and not numerals[code].unit:
            scale = 1.0  # "$" under "Cost (USD)".
        if scale is None or (bare and numerals[code].unit and not stated):
            row = int(np.argmax(codes == code))
            trouble = (
                f"cannot be converted to {target}"
                if scale is None
                else "is not a number like the others, which have no unit. Put theirs in the header"
            )
            raise sheet.error(row, column, f"{quoted(sheet.columns[column].at(row))} {trouble}.")
        values[code] *= scale
    sheet.units[column] = str(target)
    if len(uses) > 1:
        sheet.notes.append(
            f"{sheet.place}: {quoted(sheet.headers[column])} is counted in {target}."
        )


def _symbol(currency: str) -> str:
    unit = units.unit_named(currency)
    return unit.symbol if unit else currency


def _marks_in(sheet: Sheet) -> set[str]:
    sample = (numeral(cell) for cells in sheet.columns[:50] for cell in cells.head(SAMPLE))
    return {n.proves for n in sample if n.proves}


def _in_thousands(numerals: list[Numeral]) -> bool:
    """As in 800, 2.500 and 12.000: a program that writes three decimals would write 800.000."""
    dotted = [n.point for n in numerals if n.ambiguous and n.point < n.comma]
    whole = [n.point for n in numerals if n.point == n.comma < 1000]
    padded = any(round(value * 1000) % 10 == 0 for value in dotted)
    return padded and not any(n.proves for n in numerals) and max(whole, default=0) > max(dotted)


def _decimal_mark(sheet: Sheet, column: int, row: int, numerals: list[Numeral]) -> str:
    """What "1.234" means in this row: by its column, its sheet, or else a guess with a doubt."""
    text = sheet.columns[column].at(row)
    marks = {n.proves for n in numerals if n.proves}
    if len(marks) == 2:
        raise sheet.error(
            row,
            column,
            f"{quoted(text)} is ambiguous, because the column has both decimal points and decimal "
            "commas. Use one of them throughout.",
        )
    marks = marks or _marks_in(sheet)
    if len(marks) == 1:
        return marks.pop()
    decimal = "," if "." in text and _in_thousands(numerals) else sheet.likely_decimal
    if decimal == "." and "," not in text:
        return decimal
    # Amounts with thousands separators are seldom all between 1,000 and 999,999 and not round.
    if "." in text and all(n.ambiguous and not n.currency for n in numerals):
        decimal = decimal if all(n.comma % 10 == 0 for n in numerals) else "."
    other = _MARK_NAMES["," if decimal == "." else "."]
    reading = numeral(text).value(decimal)
    option = Option(f"The file uses a decimal {other}", Choices(assume={"decimal": other}))
    said = f"{sheet.cell_place(row, column)}: {quoted(text)} was read as {reading:g}."
    sheet.doubts.append(Doubt(said, (column_key(column),), (option,)))
    return decimal


def column_key(column: int) -> str:
    """Stands in a doubt's `about` for whatever the sheet's column turns out to feed."""
    return f"@{column}"


def amounts(sheet: Sheet, column: int, noun: str, special: Special = _nothing_special) -> Floats:
    values = numbers(sheet, column, noun, special)
    if (row := first(values < 0)) is not None:
        raise sheet.error(row, column, f"the {noun} {sheet.columns[column].at(row)} is negative.")
    return values


def require_finite(sheet: Sheet, column: int, noun: str, values: Floats) -> None:
    if (row := first(~np.isfinite(values))) is not None:
        text = sheet.columns[column].at(row)
        found = f"{quoted(text)} is not a number" if text else "is missing"
        raise sheet.error(row, column, f"the {noun} {found}.")


def coordinates(sheet: Sheet, column: int, name: str) -> Floats:
    values = sheet.columns[column].plain_floats(".") if name in ("lat", "lon") else None
    if values is None:
        special = degrees if name in ("lat", "lon") else _nothing_special
        values = numbers(sheet, column, "coordinate", special)
    if (row := first(np.abs(values) > 1e100)) is not None:
        raise sheet.error(row, column, "the coordinate is too large.")
    return values


def is_yes(text: str) -> bool:
    return text.casefold() in _YES


def is_flag(text: str) -> bool:
    return text.casefold() in _YES or text.casefold() in _NO


def holds_flags(sheet: Sheet, column: int) -> bool:
    sample = sheet.columns[column].head(SAMPLE)
    return any(sample) and all(is_flag(text) or is_error(text) for text in sample)


def flags(sheet: Sheet, column: int) -> Flags:
    texts, codes = sheet.columns[column].distinct()
    for code, text in enumerate(texts):
        if not is_flag(text):
            raise sheet.error(
                int(np.argmax(codes == code)),
                column,
                f"{quoted(text)} is neither yes nor no. Use yes, x, TRUE or 1, and leave the "
                "other cells empty.",
            )
    return np.array(list(map(is_yes, texts)), np.bool_)[codes]


def mostly_numeric(sheet: Sheet, column: int) -> bool:
    filled = [t for t in sheet.columns[column].head(SAMPLE) if t.casefold() not in _NOTHING]
    return bool(filled) and 2 * sum(map(is_numeric, filled)) >= len(filled)


def texts_of(sheet: Sheet, column: int) -> Column:
    texts, codes = sheet.columns[column].distinct()
    return np.array(texts, dtype=object)[codes]


def inferred(sheet: Sheet, column: int) -> Column:
    """A column without a role: numbers or flags if every cell is one, and otherwise text."""
    sample = sheet.columns[column].head(SAMPLE)
    words = set(map(str.casefold, sample))
    try:
        if mostly_numeric(sheet, column) or not any(sample):
            if not any(map(_CODE.fullmatch, sample)):
                values = numbers(sheet, column, "value")
                if np.isnan(values).all():
                    return texts_of(sheet, column)
                exact = np.abs(values).max() < 2**53 and all_integral(values)
                return values.astype(np.int64) if exact else values
        elif words & {"yes", "no", "true", "false"} or words == {"x", ""}:
            return flags(sheet, column)
    except InputError as error:
        if sum(map(is_numeric, sample)) > 0.7 * len(sample):
            sheet.notes.append(f"{error} The column is kept as text.")
    return texts_of(sheet, column)
