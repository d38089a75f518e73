"""Finding the place on the streets that is nearest to each point."""

from typing import NamedTuple

import numpy as np

from netwright.formats.maps.topology.segments import Segments, components, feet
from netwright.formats.tables.parse.directions import BACKWARD, FORWARD
from solvers.runtime.arrays import Flags, Floats, Ints


class Attached(NamedTuple):
    """By point: its place, and whether an island is nearer or one-way streets strand it."""

    places: Ints
    nearer_an_island: Flags
    stranded: Flags


def attach(segments: Segments, points: Floats, ways: Ints | None, reachable: bool) -> Attached:
    """To the main piece, or only to its part that is `reachable` both ways. `ways` are by row."""
    import shapely

    main, drawn = segments.pieces() == 0, segments.drawn()
    core = main if ways is None else _strongly_connected(segments, ways, main)
    own = np.flatnonzero((core if reachable and core.any() else main) & drawn)
    flat = segments.ground.flat(points)
    shapes = shapely.points(flat)
    start, stop = segments.flat()

    targets = own[shapely.STRtree(segments.shapes(own)).nearest(shapes)]
    shares, metres = feet(flat, start[targets], stop[targets])
    nearer = np.zeros(len(points), np.bool_)
    if (islands := np.flatnonzero(~main & drawn)).size:
        tree = shapely.STRtree(segments.shapes(islands))
        nearer[tree.query(shapes, "dwithin", np.maximum(metres - 1, 0))[0]] = True
    stranded = ~core[targets]
    return Attached(segments.cut(targets, shares), nearer, stranded)


def _strongly_connected(segments: Segments, ways: Ints, main: Flags) -> Flags:
    """The longest part of the main piece in which every place can be reached and left."""
    there, back = ((ways[segments.row] & way > 0) | segments.gap for way in (FORWARD, BACKWARD))
    tail = np.concatenate([segments.tail[there], segments.head[back]])
    head = np.concatenate([segments.head[there], segments.tail[back]])
    part = components(segments.places, tail, head, strong=True)
    within = main & (there | back) & (part[segments.tail] == part[segments.head])
    longest = np.bincount(part[segments.tail], segments.flat_lengths() * within).argmax()
    return within & (part[segments.tail] == longest)
