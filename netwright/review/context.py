"""One question put to one instance, as far as the review needs to know it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from netwright.formats.provenance import ColumnRecord, Provenance, TableRecord
from netwright.formats.registry import FORMATS
from netwright.review.unrecorded import unrecorded_tables
from solvers.model import streets
from solvers.model.declared.traits import Measure, Trait
from solvers.model.instance import Instance
from solvers.model.problem import Problem

_AXES = frozenset(f"nodes.{axis}" for axis in ("lat", "lon", "x", "y"))


@dataclass(frozen=True)
class Context:
    """`stated` has the settings that the user or the file made."""

    problem: Problem[Any]
    instance: Instance
    stated: Mapping[str, Any]
    provenance: Provenance

    @classmethod
    def of(cls, problem: Problem[Any], instance: Instance, given: Mapping[str, Any]) -> "Context":
        names = {parameter.name for parameter in problem.parameters}
        suggested = instance.parameters if instance.problem == problem.id else {}
        stated = {
            name: value
            for name, value in {**streets.usual_settings(instance), **suggested, **given}.items()
            if name in names and value is not None and not (isinstance(value, str) and not value)
        }
        return cls(problem, instance, stated, Provenance.of(instance))

    @cached_property
    def published(self) -> bool:
        """Whether it is a benchmark file, whose format settles what its figures mean."""
        known = [FORMATS[name] for name in self.provenance.formats.values() if name in FORMATS]
        return any(each.module.startswith("benchmarks.") for each in known)

    @cached_property
    def tables(self) -> tuple[TableRecord, ...]:
        more = unrecorded_tables(self.instance, self.provenance.tables, not self.published)
        return (*more, *self.provenance.tables)

    @cached_property
    def measure(self) -> Measure:
        return self.problem.measure_on(self.instance, self.stated)

    @cached_property
    def reads(self) -> frozenset[str]:
        """The tables and columns that can change the answer, and the words of `Doubt.about`."""
        by_table = self.problem.columns_read(self.instance, self.stated)
        reads = {f"{table}.{column}" for table, own in by_table.items() for column in own}
        reads |= {"labels", *(table for table, own in by_table.items() if own or table == "matrix")}
        if reads & _AXES or (self.provenance.measured and "edges.cost" in reads):
            geographic = self.instance.geographic
            reads |= {
                "coordinates",
                *(("nodes.lat", "nodes.lon") if geographic else ("nodes.x", "nodes.y")),
            }
        if Trait.OBEYS_DIRECTION in self.problem.traits:
            reads.add("direction")
        if Trait.SERVES_CLIENTS in self.problem.traits:
            reads |= {"service"} if "candidates" in self.stated else {"service", "sides"}
        roots = self.instance.labels[self.instance.flagged("root")].tolist()
        if "root" in self.stated and self.stated["root"] in roots:
            reads.add("nodes.root")
        return frozenset(reads)

    def uses(self, column: ColumnRecord) -> bool:
        return not self.reads.isdisjoint(column.feeds)

    def unit(self, key: str) -> str | None:
        measured = self.instance.metric == "great-circle" and not self.instance.edges.rows
        return self.instance.units.get(key) or (
            "km" if key == "cost" and measured and not self.instance.matrix else None
        )
