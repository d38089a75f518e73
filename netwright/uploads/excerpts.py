"""A part of a large instance that is small enough to send to the server and to draw."""

from dataclasses import replace

import numpy as np

from solvers.model import streets
from solvers.model.instance import NODE_REFERENCES, Instance, Matrix, Table
from solvers.model.links import keep_links

_MOST_ROWS = 5_000
_MOST_MATRIX_SITES = 300
_MOST_NOTES = 100
_MOST_ON_A_MAP = 8_000


def _middle_of_map(instance: Instance) -> Instance:
    """The sites nearest to the middle, with their links and what draws them."""
    points = np.nan_to_num(instance.coordinates if instance.coordinates is not None else 0)
    away = np.abs(points - np.median(points, axis=0)).max(axis=1)
    kept = np.sort(np.argsort(away)[:_MOST_ON_A_MAP])
    position = np.full(instance.size, -1)
    position[kept] = np.arange(kept.size)
    part = keep_links(instance, position[instance.edges.ends].min(axis=1) >= 0)
    tables = {name: part.tables[name] for name in streets.DRAWING if name in part.tables}
    low, high = points[kept].min(axis=0), points[kept].max(axis=0)
    for name, table in tables.items() if kept.size < instance.size else ():
        at = np.column_stack([table[a] for a in (("lon", "lat") if instance.geographic else "xy")])
        within = (name == streets.BENDS) | ((at >= low) & (at <= high)).all(axis=1)
        tables[name] = table.take(np.flatnonzero(within))
    return replace(
        part,
        labels=instance.labels[kept],
        nodes=instance.nodes.take(kept),
        edges=Table(part.edges, **{end: position[part.edges[end]] for end in NODE_REFERENCES}),
        demands=instance.demands if kept.size == instance.size else Table(),
        tables=tables,
        parameters={},
        notes=instance.notes[:_MOST_NOTES],
    )


def excerpt(instance: Instance) -> Instance:
    """The first links with their sites, or else evenly spaced sites. A small instance is whole."""
    if streets.is_street_map(instance) or streets.BENDS in instance.tables:
        return _middle_of_map(instance)
    most = _MOST_ROWS if instance.matrix is None else _MOST_MATRIX_SITES
    if instance.edges.rows > _MOST_ROWS or (instance.edges.rows and instance.size > most):
        first = [instance.edges[end][:_MOST_ROWS] for end in NODE_REFERENCES]
        kept = np.unique(np.concatenate(first))[: 2 * most]
    else:
        kept = np.linspace(0, instance.size - 1, min(most, instance.size)).round().astype(np.int64)
    position = np.full(instance.size, -1)
    position[kept] = np.arange(kept.size)

    def among(table: Table) -> Table:
        if not table.rows:
            return table
        ends = {end: position[table[end]] for end in NODE_REFERENCES}
        rows = np.flatnonzero((ends["source"] >= 0) & (ends["target"] >= 0))[:_MOST_ROWS]
        return Table(table.take(rows), **{end: nodes[rows] for end, nodes in ends.items()})

    if (matrix := instance.matrix) is not None:
        rows, columns = position[matrix.rows], position[matrix.columns]
        values = matrix.values[np.ix_(rows >= 0, columns >= 0)]
        matrix = Matrix(values, rows[rows >= 0], columns[columns >= 0])
    return replace(
        instance,
        labels=instance.labels[kept],
        nodes=instance.nodes.take(kept),
        edges=among(instance.edges),
        demands=among(instance.demands),
        matrix=matrix,
        tables={},
        parameters={},
        notes=instance.notes[:_MOST_NOTES],
    )
