"""The record of each sheet and column, for the account that stands beside an answer."""

import re
from collections.abc import Mapping

import numpy as np

from netwright.formats.provenance import ColumnRecord, Doubt, TableRecord
from netwright.formats.tables.book import Sheet
from netwright.formats.tables.infer import headers, link_roles, site_roles
from netwright.formats.tables.infer.kinds import holds_matrix
from netwright.formats.tables.infer.meanings import site_measure
from netwright.formats.tables.infer.positions import axis_of, sampled
from netwright.formats.tables.infer.vocabulary import (
    DEMANDS,
    GROUPS,
    LINKS,
    PAIRS,
    PREFERENCES,
    ROLES,
    SETTINGS,
    SITES,
    UNUSED,
    end_axis,
    fit,
    kind_of_title,
)
from netwright.formats.tables.layout import ENDS, Layout
from netwright.formats.tables.parse import times, values

# The instance's table for each kind of sheet that has one.
_TABLES = {LINKS: "edges", DEMANDS: "demands"}
_MOST_RECORDED = 300
_OUT_OF_USE = {"closed", "inactive"}


def table_record(layout: Layout, units: Mapping[str, str]) -> TableRecord:
    sheet = layout.sheet
    if holds_matrix(layout):
        feeds = tuple(layout.feeds.get(1, ()))
        names = ColumnRecord("The first column", "id", ("labels",), None, "text")
        role = "amount" if layout.kind == DEMANDS else "cost"
        unit = units.get("demands.amount" if layout.kind == DEMANDS else "cost")
        body = ColumnRecord(
            f"{len(sheet.headers) - 1:,} columns", role, feeds, unit, "number", True
        )
        columns: tuple[ColumnRecord, ...] = (names, body)
    else:
        shown = [
            c for c in range(len(sheet.headers)) if c < _MOST_RECORDED or c in layout.roles.values()
        ]
        columns = tuple(_column(layout, column) for column in shown)
    left_out = tuple(sheet.left_out)
    return TableRecord(
        sheet.place,
        sheet.title,
        layout.kind,
        sheet.size - sheet.passed_over,
        columns,
        left_out,
        sheet.of_graph,
    )


def doubts_of(layout: Layout) -> list[Doubt]:
    """The sheet's doubts, with each of its columns replaced by what that column feeds."""
    feeds = {values.column_key(column): own for column, own in layout.feeds.items()}
    for end in layout.roles.keys() & set(ENDS) - layout.chosen:
        feeds.setdefault(values.column_key(layout.roles[end]), ["labels"])
    return [
        doubt._replace(about=tuple(fed for key in doubt.about for fed in feeds.get(key, [key])))
        for doubt in (layout.sheet.doubts if layout.kind != UNUSED else ())
    ]


def _column(layout: Layout, column: int) -> ColumnRecord:
    sheet = layout.sheet
    roles = [role for role, at in layout.roles.items() if at == column]
    role = "cost" if "cost" in roles else next(iter(roles), None) or layout.lent.get(column) or None
    feeds = list(layout.feeds.get(column, ()))
    if role == "id":
        feeds.append("labels")
    elif role in ENDS and layout.kind in _TABLES:
        feeds.append(f"{_TABLES[layout.kind]}.{role}")
    elif layout.kind == SETTINGS:
        feeds.append("labels")
    elif layout.kind in (GROUPS, PREFERENCES) and (role or column in layout.lent):
        feeds.append(layout.kind)
    content = _content(layout, column, role)
    hint = None if role or content not in ("number", "flag", "time") else _hint(layout, column)
    unit = sheet.unit(column) if content in ("number", "time") else None
    relevant = _looks_relevant(layout, column, role, hint, content)
    return ColumnRecord(sheet.headers[column], role, tuple(feeds), unit, content, relevant, hint)


def _content(layout: Layout, column: int, role: str | None) -> str:
    sheet, said = layout.sheet, layout.phrase(column)
    header, sample = sheet.headers[column], sheet.columns[column].head(values.SAMPLE)
    declared = (
        ROLES[layout.kind][role].content if role and role in ROLES.get(layout.kind, ()) else None
    )
    if not any(sample) and sheet.columns[column].blank().all():
        return "empty"
    if role:
        kinds = {"label": "text", "text": "text", "coordinate": "position", "direction": "flag"}
        own = kinds.get(declared or "", declared or "number")
        return "position" if role in ("lat", "lon", "x", "y") else own.replace("amount", "number")
    if axis_of(header) or end_axis(header) or said.words <= headers.POSITIONS | {"m", "ft"}:
        return "position"
    if times.holds_times(sheet, column):
        return "code" if said.identifies else "time"
    if values.holds_flags(sheet, column) and len(set(sample) - {""}) < 3 and not said.identifies:
        return "flag"
    if not values.mostly_numeric(sheet, column):
        if _holds_rough_figures(layout, column):
            return "number"
        return "flag" if _marks_closures(sheet, column) else "text"
    numbers = sampled(sheet, column)
    counts = numbers.size > 2 and numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()
    # Telephone and serial numbers are all equally long, and seldom round.
    digits = {len(text) for text in sample if text}
    serial = (
        len(digits) == 1 and min(digits) > 8 and "".join(sample).isdigit() and (numbers % 10).any()
    )
    unheaded = header.startswith("column ") and not sheet.headerless and column == 0
    plain = _hint(layout, column) is None and not said.unit and (counts or serial or unheaded)
    named = layout.kind == SITES and fit(header, "id", ROLES[SITES]["id"]) > 1
    return "code" if said.identifies or plain or named else "number"


def _holds_rough_figures(layout: Layout, column: int) -> bool:
    """Such as "1.2k", "10%" or "50-100", under a header that promises a measure."""
    said = layout.phrase(column)
    if layout.sheet.of_graph or not (said.is_money or site_measure(said, False)):
        return False
    texts = list(filter(None, layout.sheet.columns[column].head(values.SAMPLE)))
    return 2 * sum(re.match(r"\W{0,2}[0-9]", text) is not None for text in texts) > len(texts)


def _marks_closures(sheet: Sheet, column: int) -> bool:
    texts = {text.casefold() for text in sheet.columns[column].head(values.SAMPLE)} - {""}
    return bool(texts & _OUT_OF_USE) and texts <= _OUT_OF_USE | {"open", "active"}


def _hint(layout: Layout, column: int) -> str | None:
    """The role that the column would have, if no other had it."""
    header, roles = layout.sheet.headers[column], ROLES.get(layout.kind, {})
    meant = None
    if layout.kind == SITES:
        meant = site_roles.meaning(layout, column)
    elif layout.kind in (LINKS, PAIRS):
        meant = (
            "cost"
            if link_roles.could_be_cost(layout, column)
            else link_roles.meaning(layout, column)
        )
    measures = (name for name, role in roles.items() if role.content != "label")
    return meant or next((name for name in measures if fit(header, name, roles[name])), None)


def _looks_relevant(
    layout: Layout, column: int, role: str | None, hint: str | None, content: str
) -> bool:
    """Whether leaving the column unused deserves a warning."""
    sheet = layout.sheet
    if layout.kind == UNUSED:
        if layout.stated or kind_of_title(sheet.title) == UNUSED:
            return False
        return content == "number"
    if content not in ("number", "flag", "time") or column in layout.ignored:
        return False
    if hint in layout.chosen:
        return False  # The user has chosen among the rivals.
    if content == "flag" and role != "oneway":
        texts = sheet.columns[column].distinct()[0]
        if not any(map(values.is_yes, texts)) and not _marks_closures(sheet, column):
            return False
    if not role and not hint and layout.phrase(column).has(headers.DESCRIPTIONS):
        return False
    # A graph file has many attributes that describe its drawing or its source.
    return bool(role or hint or not sheet.of_graph)
