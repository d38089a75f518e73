"""What-ifs: a new version of an instance, from marks and from edits to its tables."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from netwright.wording import count, number
from solvers.errors import InputError
from solvers.model.declared.marks import MARKS, Mark, Part, marked
from solvers.model.instance import NODE_REFERENCES, Column, Instance, Table
from solvers.model.links import keep_links
from solvers.model.preparing.opposites import opposites
from solvers.model.streets import DRAWING
from solvers.runtime.arrays import ints, mask

LABEL = "site"
_MOST_NAMED = 4
_PARTS: dict[str, Part] = {"Sites": "sites", "Links": "links"}
# The new mark of a site or of a link's row; None clears it.
NewMarks = Mapping[tuple[Part, int], Mark | None]


@dataclass(frozen=True)
class Edits:
    """To one table. Rows are numbered as before the edits, and sites are given by label."""

    edited_rows: Mapping[int, Mapping[str, Any]] = field(default_factory=dict)
    added_rows: Sequence[Mapping[str, Any]] = ()
    deleted_rows: Sequence[int] = ()

    @property
    def additions(self) -> list[Mapping[str, Any]]:
        return [row for row in self.added_rows if any(v not in (None, "") for v in row.values())]

    def summary(self) -> str:
        counts = (len(self.edited_rows), len(self.additions), len(self.deleted_rows))
        done = zip(counts, ("changed", "added", "removed"))
        return ", ".join(f"{count(rows, 'row')} {verb}" for rows, verb in done if rows)


def labelled_tables(instance: Instance) -> dict[str, dict[str, Column]]:
    """Every table by its title, with sites by label."""
    tables = {"Sites": {LABEL: instance.labels, **instance.nodes}}
    for title, table in (("Links", instance.edges), ("Demands", instance.demands)):
        if table.rows:
            ends = {end: instance.labels[table[end]] for end in NODE_REFERENCES}
            tables[title] = {**ends, **{n: c for n, c in table.items() if n not in ends}}
    tables["Sites"][LABEL] = instance.labels
    further = {name: table for name, table in instance.tables.items() if name not in DRAWING}
    return tables | {_title(name): dict(table) for name, table in further.items()}


def mark_of(instance: Instance, part: Part, row: int) -> Mark | None:
    return next((mark for mark in MARKS if marked(instance, mark, part)[row]), None)


def name_of(instance: Instance, part: Part, row: int) -> str:
    if part == "sites":
        return instance.label(row)
    return " – ".join(instance.label(instance.edges[end][row]) for end in NODE_REFERENCES)


def changes(instance: Instance, marks: NewMarks, edits: Mapping[str, Edits]) -> list[str]:
    """One sentence for each kind of change."""
    sentences = []
    for mark, verb in (("forbidden", "Forbids"), ("required", "Requires"), (None, "Frees")):
        names = [name_of(instance, *place) for place, new in marks.items() if new == mark]
        more = f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
        sentences += [f"{verb} {', '.join(names[:_MOST_NAMED])}{more}."] if names else []
    for title, own in edits.items():
        cells = [(row, *cell) for row, new in own.edited_rows.items() for cell in new.items()]
        if title in _PARTS and 0 < len(cells) <= _MOST_NAMED:
            table = instance.nodes if title == "Sites" else instance.edges
            sentences += [
                f"{name_of(instance, _PARTS[title], row)}: {column} {_shown(value)}"
                + (f", was {_shown(table[column][row])}." if _is_value(table, column) else ".")
                for row, column, value in cells
            ]
            own = replace(own, edited_rows={})
        sentences += [f"{title}: {own.summary()}."] if own.summary() else []
    return sentences


def _is_value(table: Table, column: str) -> bool:
    return column in table and column not in NODE_REFERENCES


def _shown(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return value if isinstance(value, str) else number(value)


def edited(instance: Instance, marks: NewMarks, edits: Mapping[str, Edits]) -> Instance:
    """Existing sites keep their order and new ones follow, so that designs can be overlaid."""
    description = " ".join(changes(instance, marks, edits))
    version = _with_sites(with_marks(instance, marks), edits.get("Sites", Edits()))
    tables = {
        name: _table(version, table, _title(name), edits.get(_title(name), Edits()))
        for name, table in version.tables.items()
    }
    links = edits.get("Links", Edits())
    version = replace(
        version,
        edges=_table(version, version.edges, "Links", replace(links, deleted_rows=())),
        demands=_table(version, version.demands, "Demands", edits.get("Demands", Edits())),
        tables=tables,
        description=description,
    )
    if not links.deleted_rows:
        return version
    kept = ~mask(version.edges.rows, links.deleted_rows)
    if not kept.any():
        raise InputError("Links: at least one must remain.")
    return keep_links(version, kept)


def with_marks(instance: Instance, marks: NewMarks) -> Instance:
    columns: dict[Part, dict[str, Column]] = {"sites": {}, "links": {}}
    if instance.directed and instance.edges.rows and marks:
        # Both directions of a street are one line on the figure.
        edges = instance.edges
        partner = opposites(edges["source"], edges["target"], edges.get("cost"))
        paired = [(partner[row], new) for (part, row), new in marks.items() if part == "links"]
        marks = {("links", row): new for row, new in paired if row >= 0} | dict(marks)
    for (part, row), new in marks.items():
        for mark in MARKS:
            if mark not in columns[part]:
                columns[part][mark] = marked(instance, mark, part)
            columns[part][mark][row] = mark == new
    nodes, edges = (
        Table(instance.nodes, **columns["sites"]),
        Table(instance.edges, **columns["links"]),
    )
    return replace(instance, nodes=nodes, edges=edges)


def _title(table: str) -> str:
    return f"Table {table}"


def _with_sites(instance: Instance, edits: Edits) -> Instance:
    if edits.deleted_rows or any(LABEL in cells for cells in edits.edited_rows.values()):
        raise InputError("Sites: existing ones keep their names and rows. Forbid one to drop it.")
    added = [str(row.get(LABEL) or "").strip() for row in edits.additions]
    labels = instance.labels.tolist()
    taken = Counter([*map(str, labels), *added]) if added else Counter()
    for row, label in enumerate(added, instance.size + 1):
        if not label or taken[label] > 1:
            raise InputError(f"Sites, row {row}: a new site needs a name that no other has.")
    if added and instance.matrix is not None:
        raise InputError("Sites: a new one would have no costs, because they come from a matrix.")
    nodes = _table(instance, instance.nodes, "Sites", edits, references=())
    for axis, limit in (("lat", 90), ("lon", 180)):
        beyond = np.flatnonzero(np.abs(nodes[axis]) > limit) if axis in nodes else ints([])
        if beyond.size and edits.summary():
            raise InputError(f"Sites, row {beyond[0] + 1}: {axis} is not within ±{limit}.")
    extended = np.array([*labels, *added], dtype=object) if added else instance.labels
    return replace(instance, labels=extended, nodes=nodes)


def _table(
    instance: Instance,
    table: Table,
    title: str,
    edits: Edits,
    references: Sequence[str] = NODE_REFERENCES,
) -> Table:
    if not edits.summary():
        return table
    added = edits.additions
    rows = dict(edits.edited_rows) | {
        table.rows + at: dict.fromkeys(table) | dict(row) for at, row in enumerate(added)
    }
    columns = {}
    for name, column in table.items():
        cells = column.tolist() + [None] * len(added)
        for row, changed in rows.items():
            if name in changed and row not in edits.deleted_rows:
                place = f"{title}, row {row + 1}, column {name}"
                refers = name in references and title in ("Links", "Demands")
                cells[row] = _cell(changed[name], column, place, instance if refers else None)
        columns[name] = np.array(cells, dtype=object if column.dtype == object else None)
    whole = Table(columns)
    return whole.take(np.flatnonzero(~mask(whole.rows, edits.deleted_rows)))


def _cell(value: Any, column: Column, place: str, sites: Instance | None) -> Any:
    if sites is not None:
        if value in (None, ""):
            raise InputError(f"{place}: the site is missing.")
        return sites.node(value, place)
    if column.dtype == object:
        return "" if value is None else str(value)
    if column.dtype.kind == "b":
        return bool(value)
    try:
        amount = np.nan if value is None else float(value)
    except (TypeError, ValueError):
        raise InputError(f'{place}: "{value}" is not a number.') from None
    return (
        int(amount)
        if column.dtype.kind == "i" and amount.is_integer() and abs(amount) < 2**53
        else amount
    )
