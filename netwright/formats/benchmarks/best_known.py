"""A table of the best known objective of each instance."""

import numpy as np

from netwright.formats.phrases import all_quoted, listed, quoted
from netwright.formats.registry import FORMATS
from netwright.formats.source import Upload
from netwright.formats.tables.book import Sheet
from netwright.formats.tables.infer.vocabulary import snake
from netwright.formats.tables.parse import values, workbook
from netwright.formats.text.archives import unpack
from solvers.errors import InputError

# In order of preference.
_NAMES = ("instance", "name", "file", "instance_name", "file_name", "filename")
_VALUES = ("best_known", "best", "bks", "optimum", "opt", "optimal", "value", "objective")


def read_best_known(upload: Upload) -> dict[str, float]:
    """Values by name, from CSV or the first sheet of a workbook. Rows without one are left out."""
    source = unpack([upload])[0]
    sheet = FORMATS[workbook.kind_of(source) or "csv"].read(source).sheets[0]
    name_column, value_column = _column(sheet, _NAMES, 0), _column(sheet, _VALUES, 1)
    said = len(sheet.doubts)
    numbers = values.amounts(sheet, value_column, "value")
    if len(sheet.doubts) > said:  # There is nowhere to show a guess, so none is made.
        doubt = sheet.doubts[said].text.partition(" was read as")[0]
        raise InputError(f"{doubt} is ambiguous. Write it without a thousands separator.")
    best: dict[str, float] = {}
    for row in np.flatnonzero(np.isfinite(numbers)).tolist():
        name = sheet.columns[name_column].at(row)
        if not name:
            raise sheet.error(row, name_column, "the name is missing.")
        if best.setdefault(name, float(numbers[row])) != numbers[row]:
            raise sheet.error(row, value_column, f"{quoted(name)} already has another value.")
    if not best:
        raise InputError(f"{sheet.place}: the table has no values.")
    return best


def _column(sheet: Sheet, names: tuple[str, ...], position: int) -> int:
    headers = list(map(snake, sheet.headers))
    if sheet.headerless and len(headers) == 2:
        return position
    for name in names:
        if name in headers:
            return headers.index(name)
    wanted = listed([name.replace("_", " ") for name in names], 9, "or")
    raise InputError(
        f"{sheet.place}: no column is headed {wanted}. It has {all_quoted(sheet.headers)}."
    )
