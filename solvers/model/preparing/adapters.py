"""The forms in which problems take their links. Each is a choice for `Problem.adapt`.

Exported results name links by their row in the adapted instance, so the order must never change.
"""

from dataclasses import replace

import numpy as np

from solvers.errors import InputError
from solvers.model.caveat import Caveat
from solvers.model.distances.candidates import NEAREST_NEIGHBOURS, candidate_pairs, distinct_pairs
from solvers.model.distances.direct import between, is_point_set
from solvers.model.instance import Instance, Matrix, Table
from solvers.model.links import link_name, take_links
from solvers.model.preparing.opposites import opposites, streets
from solvers.runtime.arrays import Ints, mask

ALL_PAIRS_UP_TO = 60
# The yes/no column of the links that lead only from their source to their target.
FORWARD_ONLY = "forward_only"
# A column that links have while they are adapted. Opposite ones merge only if it is equal.
KIND = "kind of link"


def as_given(instance: Instance) -> Instance:
    return instance


def with_links(instance: Instance) -> Instance:
    """The same instance with undirected links. Whatever that changes is added to its notes."""
    if instance.edges.rows:
        return _two_way(instance) if instance.directed else instance
    if instance.matrix is not None:
        _require_symmetry(instance, instance.matrix)
        return _with_pairs(instance, _matrix_pairs(instance, instance.matrix))
    if instance.metric is None:
        return instance
    if instance.size <= ALL_PAIRS_UP_TO:
        return _with_pairs(instance, np.column_stack(np.triu_indices(instance.size, 1)))
    pairs = candidate_pairs(instance)
    note = (
        f"The file has no links, so {len(pairs):,} candidates were generated (a Delaunay "
        f"triangulation and each site's {NEAREST_NEIGHBOURS} nearest neighbours)."
    )
    return _with_pairs(instance, pairs, note)


def with_links_or_points(instance: Instance) -> Instance:
    return instance if is_point_set(instance) else with_links(instance)


def with_one_way_links(instance: Instance) -> Instance:
    """Links as `with_links` numbers them, marked FORWARD_ONLY where there is no equal way back."""
    if instance.edges.rows and instance.directed:
        partner = _partners(instance)
        edges = Table(instance.edges, **{FORWARD_ONLY: partner < 0})
        return _merged(replace(instance, edges=edges), partner)
    if instance.edges.rows == 0 and instance.matrix is not None:
        return replace(instance, edges=_matrix_arcs(instance, instance.matrix), directed=False)
    return with_links(instance)


def with_more_pairs(instance: Instance, points: Instance, pairs: Ints) -> Instance:
    """Generated links, and after them those pairs of the point set that they lack."""
    size, old = instance.size, instance.edges.ends
    pairs = distinct_pairs(pairs, size)
    pairs = pairs[~np.isin(pairs @ [size, 1], old @ [size, 1])]
    return replace(instance, edges=_with_pairs(points, np.vstack([old, pairs])).edges)


def _two_way(instance: Instance) -> Instance:
    partner = _partners(instance)
    notes = ["The links are one-way in the file. Here each may be used in both directions."]
    notes[0] += " Opposite links that agree count as one." * bool((partner >= 0).any())
    apart = np.flatnonzero((partner < 0) & (_partners(instance, by_cost_alone=True) >= 0))
    if apart.size:
        notes.append(
            Caveat(
                f"Opposite links such as {link_name(instance, apart[0])} cost about the same, but "
                "differ in what this question reads of them. They count as two links, each usable "
                "both ways. If they are one street, give both the same values."
            )
        )
    return replace(_merged(instance, partner), notes=(*instance.notes, *notes))


def _partners(instance: Instance, by_cost_alone: bool = False) -> Ints:
    edges = instance.edges
    kind = None if by_cost_alone else edges.get(KIND)
    return opposites(edges["source"], edges["target"], edges.get("cost"), kind)


def _merged(instance: Instance, partner: Ints) -> Instance:
    """A street listed once in each direction is one link, or it would seem to back itself up."""
    edges, paired = instance.edges, partner >= 0
    required = edges.get("required")
    if paired.any() and required is not None and required.dtype != object:
        required = np.nan_to_num(required) != 0
        edges = Table(edges, required=required | (required[partner] & paired))
    if paired.any() and "cost" in edges and edges["cost"].dtype != object:
        cost = edges["cost"]  # The two may differ in their last digits.
        edges = Table(edges, cost=np.where(paired, np.minimum(cost, cost[partner]), cost))
    rows = _firsts(partner)
    numbered = _firsts(_partners(instance, by_cost_alone=True))
    if not np.array_equal(rows, numbered):
        given = instance.edges
        street = streets(given["source"], given["target"], given.get("cost"))
        rows = _in_places(rows, numbered, street)
    return replace(take_links(replace(instance, edges=edges), rows), directed=False)


def _firsts(partner: Ints) -> Ints:
    return np.flatnonzero((partner < 0) | (partner > np.arange(partner.size)))


def _in_places(rows: Ints, numbered: Ints, street: Ints) -> Ints:
    """Links are numbered as if all opposites of equal cost merged. Those that do not come last."""
    rows = rows[np.argsort(street[rows], kind="stable")]
    order = np.argsort(street[numbered], kind="stable")
    wanted = street[numbered[order]]
    rank = np.arange(order.size) - np.searchsorted(wanted, wanted)
    taken = np.empty(order.size, np.int64)
    taken[order] = np.searchsorted(street[rows], wanted) + rank
    return np.append(rows[taken], np.sort(np.delete(rows, taken)))


def _with_pairs(instance: Instance, pairs: Ints, *notes: str) -> Instance:
    source, target = pairs.T
    cost = np.minimum(between(instance, source, target), between(instance, target, source))
    edges = Table(source=source, target=target, cost=cost)
    return replace(instance, edges=edges, directed=False, notes=(*instance.notes, *notes))


def _matrix_pairs(instance: Instance, matrix: Matrix) -> Ints:
    row, column = np.nonzero(np.isfinite(matrix.values))
    return distinct_pairs(
        np.column_stack([matrix.rows[row], matrix.columns[column]]), instance.size
    )


def _require_symmetry(instance: Instance, matrix: Matrix) -> None:
    there, back = matrix.values, between(instance, matrix.columns, matrix.rows[:, None])
    for row, column in np.argwhere(np.isfinite(there) & np.isfinite(back) & (there != back))[:1]:
        source, target = instance.label(matrix.rows[row]), instance.label(matrix.columns[column])
        raise InputError(
            f"This question needs one cost for both directions, but {source} to {target} costs "
            f"{there[row, column]:g} and the way back {back[row, column]:g}."
        )


def _matrix_arcs(instance: Instance, matrix: Matrix) -> Table:
    """One link for each pair, and after them the ways back that cost something else."""
    low, high = _matrix_pairs(instance, matrix).T
    turned = np.isinf(between(instance, low, high))
    source, target = np.where(turned, high, low), np.where(turned, low, high)
    there, back = between(instance, source, target), between(instance, target, source)
    # A table of depots by customers has no cell for the way back, and so does not bar it.
    has_cell = (
        mask(instance.size, matrix.rows)[target] & mask(instance.size, matrix.columns)[source]
    )
    one_way = has_cell & (there != back)
    second = np.flatnonzero(one_way & np.isfinite(back))
    return Table(
        {FORWARD_ONLY: np.r_[one_way, one_way[second]]},
        source=np.r_[source, target[second]],
        target=np.r_[target, source[second]],
        cost=np.r_[there, back[second]],
    )
