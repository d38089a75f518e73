"""Data that is valid, but unlikely to be what was meant."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from netwright.formats.phrases import all_quoted, counted
from netwright.review.context import Context
from netwright.review.warning import OpenWarning
from solvers.model.distances import METRICS
from solvers.model.instance import Instance
from solvers.runtime.arrays import Ints

# A stray site lies this many times farther from the middle than every site that is not stray.
_STRAY_ON_EARTH, _STRAY_IN_A_PLANE = 10, 25
# Nearer than this to the others, a site on Earth is merely out of town.
_NEARBY_KM = 150
_FEWEST_ON_EARTH, _FEWEST_IN_A_PLANE = 3, 5


def warnings(context: Context) -> Iterator[OpenWarning]:
    instance = context.instance
    if "coordinates" in context.reads:
        yield from _misplaced(instance)
    if "edges.source" in context.reads:
        yield from _pieces(instance)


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


def _pieces(instance: Instance) -> Iterator[OpenWarning]:
    ends = instance.edges["source"], instance.edges["target"]
    links = coo_array((np.ones(instance.edges.rows, np.bool_), ends), (instance.size,) * 2)
    count, piece = connected_components(links, directed=False)
    if count > 1:
        apart = np.flatnonzero(piece != np.bincount(piece).argmax())
        yield OpenWarning(
            f"The network is in {count:,} pieces. No link joins the largest to "
            f"{counted(apart.size, 'site')}, such as {_named(instance, apart[:3])}."
        )
