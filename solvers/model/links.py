"""Undirected links for the problems that choose among links, whatever the instance holds."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import Delaunay, KDTree, QhullError

from solvers.errors import InputError
from solvers.model.distances import between, metric_points
from solvers.model.instance import Instance, Table
from solvers.model.opposites import opposites
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints

ALL_PAIRS_UP_TO = 60
NEAREST_NEIGHBOURS = 8


@dataclass(frozen=True)
class Network:
    """An instance's links as arrays that kernels take. Edge i is row i of `instance.edges`."""

    instance: Instance
    size: int
    source: Ints
    target: Ints
    cost: Floats

    @classmethod
    def of(cls, instance: Instance) -> "Network":
        edges = instance.edges
        if edges.rows == 0:
            return cls(instance, instance.size, ints([]), ints([]), floats([]))
        cost = amounts(instance, "edges", "cost")
        return cls(instance, instance.size, ints(edges["source"]), ints(edges["target"]), cost)


def amounts(instance: Instance, table: str, column: str, blank: float | None = None) -> Floats:
    """A column of "nodes", "edges" or "demands" that must be finite and not negative."""
    rows: Table = getattr(instance, table)
    noun = {"nodes": "site", "edges": "link", "demands": "demand"}[table]
    if column not in rows:
        if blank is None:
            raise InputError(f"The {noun}s have no {column} column.")
        return np.full(instance.size if table == "nodes" else rows.rows, float(blank))
    if rows[column].dtype == object:
        raise InputError(f"The {column} column of the {noun}s must hold numbers.")
    values = floats(rows[column])
    if blank is not None:
        values[np.isnan(values)] = blank
    bad = np.flatnonzero(~(np.isfinite(values) & (values >= 0)))
    if bad.size:
        row = bad[0]
        ends = [row] if table == "nodes" else [rows["source"][row], rows["target"][row]]
        name = " – ".join(instance.label(end) for end in ends)
        found = "missing" if np.isnan(values[row]) else f"{values[row]:g}"
        raise InputError(f"The {column} of the {noun} {name} is {found}; it must be 0 or more.")
    return values


def with_links(instance: Instance) -> Instance:
    """The same instance with undirected links. Whatever that changes is added to its notes."""
    if instance.edges.rows:
        return _two_way(instance) if instance.directed else instance
    if instance.matrix is not None:
        return _with_pairs(instance, _matrix_pairs(instance))
    if instance.metric is None:
        return instance
    if instance.size <= ALL_PAIRS_UP_TO:
        return _with_pairs(instance, np.column_stack(np.triu_indices(instance.size, 1)))
    pairs = candidate_pairs(instance)
    note = (
        f"The file has no links, so {len(pairs):,} candidates were generated (a Delaunay "
        f"triangulation and each site's {NEAREST_NEIGHBOURS} nearest neighbours). "
        "The bound refers to these candidates."
    )
    return _with_pairs(instance, pairs, note)


def _two_way(instance: Instance) -> Instance:
    """A street listed once in each direction is one link, or it would seem to back itself up."""
    edges = instance.edges
    partner = opposites(edges["source"], edges["target"], edges.get("cost"))
    note = "The links are one-way in the file. Here each may be used in both directions."
    if (partner >= 0).any():
        note += " Opposite links of equal cost count as one."
        required = edges.get("required")
        if required is not None and required.dtype != object:
            required = np.nan_to_num(required) != 0
            edges = Table(edges, required=required | (required[partner] & (partner >= 0)))
        kept = (partner < 0) | (partner > np.arange(edges.rows))
        instance = keep_links(replace(instance, edges=edges), kept)
    return replace(instance, directed=False, notes=(*instance.notes, note))


def keep_links(instance: Instance, kept: Flags) -> Instance:
    """Only these links. Further tables refer to links by row in their `link` column."""
    renumbered = np.cumsum(kept) - 1
    tables = dict(instance.tables)
    for title, table in instance.tables.items():
        link = table.get("link")
        if link is not None and link.dtype.kind == "i" and ((link >= 0) & (link < kept.size)).all():
            rest = table.take(np.flatnonzero(kept[link]))
            tables[title] = Table(rest, link=renumbered[rest["link"]])
    return replace(instance, edges=instance.edges.take(np.flatnonzero(kept)), tables=tables)


def _with_pairs(instance: Instance, pairs: Ints, *notes: str) -> Instance:
    source, target = pairs.T
    cost = np.minimum(between(instance, source, target), between(instance, target, source))
    edges = Table(source=source, target=target, cost=cost)
    return replace(instance, edges=edges, directed=False, notes=(*instance.notes, *notes))


def _matrix_pairs(instance: Instance) -> Ints:
    assert instance.matrix is not None
    row, column = np.nonzero(np.isfinite(instance.matrix.values))
    source, target = instance.matrix.rows[row], instance.matrix.columns[column]
    there, back = instance.matrix.values[row, column], between(instance, target, source)
    unequal = np.flatnonzero(np.isfinite(back) & (there != back))
    if unequal.size:
        at = unequal[0]
        raise InputError(
            f"This question needs one cost for both directions, but {instance.label(source[at])} "
            f"to {instance.label(target[at])} costs {there[at]:g} and the way back {back[at]:g}."
        )
    return _distinct(np.column_stack([source, target]), instance.size)


def candidate_pairs(instance: Instance, neighbours: int = NEAREST_NEIGHBOURS) -> Ints:
    """Delaunay and nearest-neighbour pairs of a point set. They always connect it."""
    points = _embedded(instance)
    places, first, place_of = np.unique(points, axis=0, return_index=True, return_inverse=True)
    count = len(places)
    # Sorted order joins collinear points, which have no triangulation.
    pairs = [np.column_stack([np.arange(count - 1), np.arange(1, count)])]
    try:
        triangulation = Delaunay(_flattened(places) if instance.metric in _ROUND else places)
    except (QhullError, ValueError):
        pass
    else:
        cells = triangulation.simplices
        corners = range(cells.shape[1])
        pairs = [cells[:, [a, b]] for a in corners for b in corners if a < b]
        pairs.append(triangulation.coplanar[:, [0, 2]])
    if count > 1:
        _, near = KDTree(places).query(places, k=min(neighbours + 1, count))
        pairs.append(np.column_stack([np.repeat(np.arange(count), near.shape[1]), near.ravel()]))
    twins = np.column_stack([np.arange(instance.size), first[place_of]])
    return _distinct(np.vstack([first[np.vstack(pairs)], twins]), instance.size)


_ROUND = ("great-circle", "tsplib-geo")


def _embedded(instance: Instance) -> Floats:
    """Points whose straight-line distances rank like the metric's."""
    points = metric_points(instance)
    if instance.metric not in _ROUND:
        return points - points.mean(axis=0)
    lon, lat = np.radians(points.T if instance.metric == "great-circle" else points.T[::-1])
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _flattened(on_sphere: Floats) -> Floats:
    """A stereographic projection around the points' centre: it keeps Delaunay's circles."""
    centre = on_sphere.sum(axis=0) + 1e-9
    pole, *axes = np.linalg.svd(centre[None, :])[2]
    height = on_sphere @ pole * np.sign(pole @ centre)
    return on_sphere @ np.transpose(axes) / np.maximum(1 + height, 1e-12)[:, None]


def _distinct(pairs: Ints, size: int) -> Ints:
    low, high = np.sort(pairs.astype(np.int64), axis=1).T
    keys = np.unique((low * size + high)[low != high])
    return np.column_stack([keys // size, keys % size])
