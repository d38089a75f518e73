"""How a problem declares the columns that it reads.

A column is named with its table, as "nodes.prize", and "matrix" stands for the matrix. A name
that the instance lacks is ignored, so a declaration lists optional columns freely.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from solvers.model.distances.direct import metric_named
from solvers.model.instance import Instance, Table

Settings = Mapping[str, Any]
# A column, or a function that names some for an instance and its settings as JSON data.
Reads = str | Callable[[Instance, Settings], Iterable[str]]

MATRIX = "matrix"
LINK_ENDS = ("edges.source", "edges.target")
DEMAND_ENDS = ("demands.source", "demands.target")


def costs(instance: Instance, _settings: Settings) -> Iterable[str]:
    """The links with their costs, or else the matrix, or else what the metric measures."""
    if instance.edges.rows:
        return (*LINK_ENDS, "edges.cost")
    if instance.matrix is not None:
        return (MATRIX,)
    return () if instance.metric is None else coordinates(instance.metric)


def coordinates(metric: str) -> list[str]:
    return [f"nodes.{axis}" for axis in metric_named(metric).axes]


def unless_set(parameters: str, *columns: str) -> Reads:
    """Columns that stand in while all of these space-separated parameters are unset."""
    names = parameters.split()
    return lambda _, settings: columns if all(settings[name] is None for name in names) else ()


def first_present(instance: Instance, table: str, *names: str) -> list[str]:
    """The first of these columns that the table has, as a list of one or none."""
    return [f"{table}.{name}" for name in names if name in tables_of(instance).get(table, ())][:1]


def tables_of(instance: Instance) -> dict[str, Table]:
    own = {"nodes": instance.nodes, "edges": instance.edges, "demands": instance.demands}
    return {**instance.tables, **own}


def columns_named(
    declared: Iterable[Reads], instance: Instance, settings: Settings
) -> dict[str, frozenset[str]]:
    """What the declarations name and the instance has, by table."""
    names: set[str] = set()
    for reads in declared:
        names.update([reads] if isinstance(reads, str) else reads(instance, settings))
    found = {
        title: frozenset(column for column in table if table.rows and f"{title}.{column}" in names)
        for title, table in tables_of(instance).items()
    }
    return found | ({MATRIX: frozenset()} if MATRIX in names else {})
