"""Data that is valid, but unlikely to be what was meant."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from netwright.formats.choices import Choices, Option
from netwright.formats.phrases import all_quoted, counted
from netwright.formats.tables.infer.kinds import measures_travel
from netwright.formats.tables.infer.vocabulary import DEMANDS, MATRIX
from netwright.review.context import Context
from netwright.review.warning import OpenWarning
from solvers.model import streets
from solvers.model.declared.traits import Trait
from solvers.model.distances import METRICS
from solvers.model.instance import Instance
from solvers.runtime.arrays import Ints

# A stray site lies this many times farther from the middle than every site that is not stray.
_STRAY_ON_EARTH, _STRAY_IN_A_PLANE = 10, 25
# Nearer than this to the others, a site on Earth is merely out of town.
_NEARBY_KM = 150
_FEWEST_ON_EARTH, _FEWEST_IN_A_PLANE = 3, 5
# Costs are compared with distances for this many sites, and are suspect below this correlation.
_SAMPLE, _UNRELATED = 60, 0.4
# The columns by which a question tells the sites that it is about.
_CHOOSING = {f"nodes.{name}" for name in ("terminal", "client", "prize", "demand", "weight")}
_CHOOSING |= {"demands.source"}


def warnings(context: Context) -> Iterator[OpenWarning]:
    instance = context.instance
    if "coordinates" in context.reads:
        yield from _misplaced(instance)
    if "edges.source" in context.reads:
        yield from _pieces(instance)
        yield from _junctions_as_sites(context)
    if "matrix" in context.reads and context.unit("cost") is None:
        yield from _unlike_costs(context)


def _named(instance: Instance, sites: Ints) -> str:
    return all_quoted(instance.labels[sites].tolist())


def _misplaced(instance: Instance) -> Iterator[OpenWarning]:
    points, on_earth = instance.coordinates, instance.geographic
    if points is None:
        return
    sites = np.flatnonzero(np.isfinite(points).all(axis=1))
    metric = METRICS["great-circle" if on_earth else "euclidean"]
    if on_earth:
        null = ~points[sites].any(axis=1)
        others = metric(points[sites[~null]], np.zeros((1, 2)))
        # The nearest land is 570 km from there.
        if null.any() and others.size and others.min() > 500:
            named = _named(instance, sites[null])
            yield OpenWarning(f"At latitude 0 and longitude 0, as after a failed look-up: {named}.")
            sites = sites[~null]
    elif 0 < (null := ~points[sites].any(axis=1)).sum() < sites.size - 1:
        rest = points[sites[~null]]
        if np.abs(rest).min(axis=0).max() > _STRAY_IN_A_PLANE * np.ptp(rest, axis=0).max() > 0:
            yield OpenWarning(f"At 0, 0 and far from all others: {_named(instance, sites[null])}.")
            sites = sites[~null]
    fewest = _FEWEST_ON_EARTH if on_earth else _FEWEST_IN_A_PLANE
    if sites.size <= fewest:
        return
    away = metric(points[sites], np.median(points[sites], axis=0)[None])
    order = np.argsort(away)
    last = away[order[-1 - min(max(1, sites.size // 10), sites.size - fewest) :]]
    times = _STRAY_ON_EARTH if on_earth else _STRAY_IN_A_PLANE
    leaps = (last[1:] > times * last[:-1]) & (last[:-1] > 0) & (last[1:] > _NEARBY_KM * on_earth)
    if leaps.any():
        stray = sites[order[leaps.argmax() - leaps.size :]]
        distance = f", {last[leaps.argmax() + 1]:,.0f} km from their middle" * on_earth
        yield OpenWarning(
            f"Far from all other sites{distance}: {_named(instance, stray)}. Check the coordinates."
        )


def _unlike_costs(context: Context) -> Iterator[OpenWarning]:
    """A block of figures is taken for costs when nothing else is, whatever it holds."""
    instance, matrix = context.instance, context.instance.matrix
    table = next((table for table in context.provenance.tables if table.kind == MATRIX), None)
    if matrix is None or table is None or measures_travel(table.title):
        return
    chosen = context.provenance.choices
    if table.title in chosen.sheets or "pairs" in chosen.assume:
        return
    rows, columns = matrix.rows[:_SAMPLE], matrix.columns[:_SAMPLE]
    if not np.isin(matrix.rows, matrix.columns).any():
        # Depots by customers, or as many workers as jobs, are what such a matrix usually holds.
        square = matrix.rows.size == matrix.columns.size
        if not square and Trait.SERVES_CLIENTS not in context.problem.traits:
            yield OpenWarning(
                f"{table.place} was read as a matrix, so its headers, such as "
                f"{_named(instance, columns[:2])}, are sites and its figures are costs."
            )
    elif (points := instance.coordinates) is not None and rows.size >= _FEWEST_IN_A_PLANE:
        metric = METRICS["great-circle" if instance.geographic else "euclidean"]
        there, back = np.nonzero(rows[:, None] != columns)
        pairs = np.array(
            [matrix.values[there, back], metric(points[rows[there]], points[columns[back]])]
        )
        pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
        if pairs.size and np.ptp(pairs, axis=1).all() and np.corrcoef(pairs)[0, 1] < _UNRELATED:
            text = f"{table.place} was read as costs, but they do not grow with the distance."
            option = Option("It holds traffic", Choices(sheets={table.title: DEMANDS}))
            yield OpenWarning.offering(text, (option,))


def _junctions_as_sites(context: Context) -> Iterator[OpenWarning]:
    """A question about every site takes in a street map's junctions, which nobody listed."""
    instance, problem = context.instance, context.problem
    if not streets.is_street_map(instance) or problem.sense == "max":
        return
    named = {p.name for p in problem.parameters if p.names_sites} & context.stated.keys()
    if not (named - {"root"} or context.reads & _CHOOSING):
        junctions = counted(instance.size - streets.points(instance).size, "junction")
        yield OpenWarning(f"This question counts the streets' {junctions} as sites too.")


def _pieces(instance: Instance) -> Iterator[OpenWarning]:
    ends = instance.edges["source"], instance.edges["target"]
    links = coo_array((np.ones(instance.edges.rows, np.bool_), ends), (instance.size,) * 2)
    count, piece = connected_components(links, directed=False)
    sites = streets.points(instance)  # On a street map, reading has told of the other pieces.
    if np.ptp(piece[sites]) > 0:
        apart = sites[piece[sites] != np.bincount(piece[sites]).argmax()]
        yield OpenWarning(
            f"The network is in {count:,} pieces. No link joins the largest to "
            f"{counted(apart.size, 'site')}, such as {_named(instance, apart[:3])}."
        )
