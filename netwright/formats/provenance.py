"""The record of a reading: where each part of an instance came from, and what was doubtful.

An instance carries it as plain data, so that it is stored and exported with the instance.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from netwright.formats.choices import Choices, Option
from solvers.errors import InputError
from solvers.model.instance import Instance


class ColumnRecord(NamedTuple):
    """`feeds` names the instance's columns that came from it, such as "nodes.demand"."""

    header: str
    role: str | None
    feeds: tuple[str, ...]
    unit: str | None
    # "number", "flag", "time", "position", "code" (numbers that only identify), "text" or "empty".
    content: str
    # Whether leaving it unused deserves a warning, and the role that its header suggests.
    relevant: bool = False
    hint: str | None = None


class LeftOut(NamedTuple):
    """Rows that were not read. `reason` is a noun phrase, such as "a total"."""

    rows: int
    first: int
    reason: str


class TableRecord(NamedTuple):
    """`rows` counts those that were read."""

    place: str
    title: str
    kind: str
    rows: int
    columns: tuple[ColumnRecord, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    of_graph: bool = False


class Doubt(NamedTuple):
    """Something assumed or dropped in reading that may change an answer.

    It becomes a warning for every question, or only for those that read a column in `about`.
    Besides columns, that may hold "matrix", "coordinates" (they give the costs), "direction" (it
    is obeyed), "service" (depots serve clients) and "sides" (and the user named no candidates).
    `options` are the other readings.
    """

    text: str
    about: tuple[str, ...] = ()
    options: tuple[Option, ...] = ()


@dataclass(frozen=True)
class Provenance:
    """`formats` has each file's format. `choices`, `format` and `member` repeat the reading."""

    formats: Mapping[str, str] = field(default_factory=dict)
    tables: tuple[TableRecord, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    choices: Choices = field(default_factory=Choices)
    format: str | None = None
    member: str | None = None
    # Whether the links' costs were measured from coordinates.
    measured: bool = False
    # The coordinate system of a map's lines, as pyproj takes it.
    system: str | None = None

    def attached_to(self, instance: Instance) -> Instance:
        return replace(instance, provenance=self.to_data())

    def to_data(self) -> dict[str, Any]:
        return {
            "formats": dict(self.formats),
            "tables": [
                table._asdict()
                | {
                    "columns": [c._asdict() | {"feeds": list(c.feeds)} for c in table.columns],
                    "left_out": [rows._asdict() for rows in table.left_out],
                }
                for table in self.tables
            ],
            "doubts": [
                {
                    "text": doubt.text,
                    "about": list(doubt.about),
                    "options": [{"label": o.label, **o.choices.to_data()} for o in doubt.options],
                }
                for doubt in self.doubts
            ],
            "choices": self.choices.to_data(),
            "format": self.format,
            "member": self.member,
            "measured": self.measured,
        } | ({"system": self.system} if self.system else {})

    @classmethod
    def of(cls, instance: Instance) -> "Provenance":
        """Empty for an instance that was built in code, or stored without one."""
        data = instance.provenance
        try:
            return cls(
                {str(name): str(kind) for name, kind in data.get("formats", {}).items()},
                tuple(map(_table, data.get("tables", ()))),
                tuple(map(_doubt, data.get("doubts", ()))),
                Choices.from_data(data.get("choices", {})),
                _text(data.get("format")),
                _text(data.get("member")),
                bool(data.get("measured")),
                _text(data.get("system")),
            )
        except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
            raise InputError('"provenance" is malformed. Remove it.') from None


def _text(value: Any) -> str | None:
    return None if value is None else str(value)


def _table(data: Mapping[str, Any]) -> TableRecord:
    columns = tuple(
        ColumnRecord(
            str(column["header"]),
            _text(column["role"]),
            tuple(map(str, column["feeds"])),
            _text(column["unit"]),
            str(column["content"]),
            bool(column.get("relevant")),
            _text(column.get("hint")),
        )
        for column in data["columns"]
    )
    left_out = tuple(
        LeftOut(int(rows["rows"]), int(rows["first"]), str(rows["reason"]))
        for rows in data["left_out"]
    )
    place, title, kind = (str(data[name]) for name in ("place", "title", "kind"))
    return TableRecord(
        place, title, kind, int(data["rows"]), columns, left_out, bool(data["of_graph"])
    )


def _doubt(data: Mapping[str, Any]) -> Doubt:
    options = tuple(Option(str(o["label"]), Choices.from_data(o)) for o in data["options"])
    return Doubt(str(data["text"]), tuple(map(str, data["about"])), options)
