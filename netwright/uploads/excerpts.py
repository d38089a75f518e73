"""A part of a large instance that is small enough to send to the server and to draw."""

from dataclasses import replace

import numpy as np

from solvers.model.instance import NODE_REFERENCES, Instance, Matrix, Table

_MOST_ROWS = 5_000
_MOST_MATRIX_SITES = 300
_MOST_NOTES = 100


def excerpt(instance: Instance) -> Instance:
    """The first links with their sites, or else evenly spaced sites. A small instance is whole."""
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
