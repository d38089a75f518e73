"""The sheet of a workbook that names its question: one setting and its value per row."""

from typing import Any

from netwright.formats.phrases import listed, quoted
from netwright.formats.tables.book import Sheet
from netwright.formats.tables.build.log import Log
from netwright.formats.tables.infer.vocabulary import snake
from netwright.formats.tables.parse.numerals import clock_minutes, is_numeric, numeral
from solvers import catalogue
from solvers.errors import InputError
from solvers.model.distances import METRICS
from solvers.model.instance import near_match

FACTS = ("name", "description", "problem", "metric", "directed")


def read_settings(sheet: Sheet, log: Log) -> dict[str, Any]:
    """Fields of the instance. Parameters stay text, which is checked when the question is put."""
    if len(sheet.columns) < 2:
        return {}
    names, cells = (column.head(sheet.size) for column in sheet.columns[:2])
    entries = {
        snake(name): (row, cell) for row, (name, cell) in enumerate(zip(names, cells)) if cell
    }
    if snake(sheet.headers[0]) in FACTS and snake(sheet.headers[1]) != "value":
        entries[snake(sheet.headers[0])] = (0, sheet.headers[1])  # There is no header.
    facts: dict[str, Any] = {name: entries[name][1] for name in FACTS if name in entries}
    if "directed" in facts:
        facts["directed"] = facts["directed"].casefold() in ("yes", "true", "1", "x")
    if facts.get("metric", "euclidean") not in METRICS:
        known = listed(list(METRICS), 20, "or")
        raise sheet.error(entries["metric"][0], 1, f"the metric must be {known}.")
    others = {name: entry for name, entry in entries.items() if name not in FACTS}
    if "problem" not in facts:
        if others:
            log.warn(f'{sheet.place} has no row "problem", so its parameters are not used.')
        return facts
    try:
        problem = catalogue.problem(facts["problem"])
    except InputError as error:
        raise InputError(f"{sheet.row_place(entries['problem'][0])}: {error}") from None
    declared = {parameter.name: parameter for parameter in problem.parameters}
    facts["parameters"] = {}
    for name, (row, text) in others.items():
        if name not in declared:
            message = f"{problem.id} has no parameter {quoted(name)}.{near_match(name, declared)}"
            raise sheet.error(row, 0, message)
        value: Any = text
        if declared[name].kind in ("number", "integer"):
            value = (
                numeral(text).value(sheet.decimal or sheet.likely_decimal)
                if is_numeric(text)
                else clock_minutes(text)
            )
            if value is None:
                raise sheet.error(row, 1, f"the {name} {quoted(text)} is not a number.")
        facts["parameters"][name] = value
    return facts
