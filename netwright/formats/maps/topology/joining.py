"""Joining lines that cross or nearly touch, and finding the pieces that remain."""

from collections import defaultdict
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from netwright.formats.maps.topology.segments import Segments, components, feet
from netwright.formats.maps.topology.vertices import Levels
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints, mask

# In metres. A line that ends this near to another touches it, but for rounding.
TOUCH = 0.05


class Gaps(NamedTuple):
    positions: Floats
    metres: Floats


class Pieces(NamedTuple):
    """All but the main one, longest first, each with the two sides of its gap to the main one."""

    metres: Floats
    gaps: Floats
    here: Floats
    there: Floats
    rows: Ints


def join_crossings(segments: Segments, free: Flags, levels: Levels) -> Floats:
    """The positions at which lines were joined. Only the `free` rows take part."""
    import shapely

    own = np.flatnonzero(free[segments.row] & ~levels.raised[segments.row] & segments.drawn())
    shapes = segments.shapes(own)
    one, other = own[shapely.STRtree(shapes).query(shapes)]
    tail, head = segments.tail, segments.head
    apart = (one < other) & (tail[one] != tail[other]) & (tail[one] != head[other])
    apart &= (head[one] != tail[other]) & (head[one] != head[other])
    apart &= levels.allow(segments.row[one], segments.row[other])
    one, other = one[apart], other[apart]
    start, stop = segments.flat()
    along, across, to = (
        stop[one] - start[one],
        stop[other] - start[other],
        start[other] - start[one],
    )
    with np.errstate(all="ignore"):
        shares = np.array([_cross(to, across), _cross(to, along)]) / _cross(along, across)
    met = ((shares > -1e-9) & (shares < 1 + 1e-9)).all(axis=0)
    places = segments.cut(np.concatenate([one[met], other[met]]), shares[:, met].clip(0, 1).ravel())
    pairs = places.reshape(2, -1)
    pairs = pairs[:, pairs[0] != pairs[1]]
    joined = np.unique(segments.merge(*pairs)[pairs[0]])
    return segments.positions()[joined]


def _cross(one: Floats, other: Floats) -> Floats:
    return one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]


def close_gaps(
    segments: Segments, free: Flags, levels: Levels, snap: float, touch: float, asked: bool
) -> Gaps:
    """Continue each loose end to the lines within `snap`, unless a way as short leads there.

    Lines that are not `free` have named ends. Those join only other pieces, and keep their names.
    Unless the gaps were `asked` for, those between named ends make no short cut.
    """
    ends, rows, targets, shares, metres = _near_ends(segments, free, levels, snap, touch)
    places = segments.cut(targets, shares)
    taken = _needed(segments, ends, places, metres, 2 * snap)
    ends, places, rows, metres = ends[taken], places[taken], rows[taken], metres[taken]
    has_name = _named_places(segments, free)
    named = has_name[ends] & has_name[places]
    if not asked and (guessed := named & (metres > touch)).any():
        kept = ~_short_cuts(segments, ends, places, guessed)
        ends, places, rows = ends[kept], places[kept], rows[kept]
        metres, named = metres[kept], named[kept]
    found, touching = Gaps(segments.positions()[ends], metres), (metres <= touch) & ~named
    segments.bridge(ends[~touching], places[~touching], rows[~touching])
    segments.merge(ends[touching], places[touching])
    return found


def _short_cuts(segments: Segments, ends: Ints, places: Ints, guessed: Flags) -> Flags:
    """The `guessed` gaps whose two sides are connected by the other gaps, or by earlier ones."""
    tail = np.concatenate([segments.tail, ends[~guessed]])
    head = np.concatenate([segments.head, places[~guessed]])
    piece = components(segments.places, tail, head)
    joined, needless = DisjointSet(np.unique(piece).tolist()), guessed.copy()
    for at in np.flatnonzero(guessed).tolist():
        needless[at] = not joined.merge(int(piece[ends[at]]), int(piece[places[at]]))
    return needless


def _named_places(segments: Segments, free: Flags) -> Flags:
    own = ~free[segments.row]
    return mask(segments.places, np.concatenate([segments.tail[own], segments.head[own]]))


def _near_ends(
    segments: Segments, free: Flags, levels: Levels, snap: float, touch: float
) -> tuple[Ints, Ints, Ints, Floats, Floats]:
    """Each end and its row, with a segment nearby, how far along that, and the gap."""
    import shapely

    usable = segments.drawn()
    starts, stops = segments.run_starts(), segments.run_stops()
    tips = np.concatenate([segments.tail[starts & usable], segments.head[stops & usable]])
    owners = np.concatenate([np.flatnonzero(starts & usable), np.flatnonzero(stops & usable)])
    tips, first = np.unique(tips, return_index=True)
    points = segments.ground.flat(segments.positions()[tips])
    own = np.flatnonzero(usable)
    boxes = shapely.box(*(points - snap).T, *(points + snap).T)
    tip, target = shapely.STRtree(segments.shapes(own)).query(boxes)
    target = own[target]
    apart = (segments.tail[target] != tips[tip]) & (segments.head[target] != tips[tip])
    tip, target = tip[apart], target[apart]
    ends, owner = tips[tip], owners[first][tip]
    start, stop = segments.flat()
    shares, metres = feet(points[tip], start[target], stop[target])
    # A bridge or a tunnel is entered only at its ends, but may itself end on any street.
    rows = segments.row[target]
    aloof = levels.raised[rows] | (
        (levels.level[rows] != 0) & ~levels.allow(segments.row[owner], rows)
    )
    aloof |= ~free[rows]
    for side, terminal in ((0, starts), (1, stops)):
        away = np.hypot(*(points[tip] - (stop if side else start)[target]).T)
        entered = aloof & terminal[target] & (away <= snap)
        shares[entered], metres[entered], aloof[entered] = side, away[entered], False
    piece = segments.pieces()
    wanting = (segments.degrees()[ends] == 1) | (metres <= touch)
    wanting &= ~_named_places(segments, free)[np.array([ends, segments.tail[target]])].all(axis=0)
    wanting |= piece[owner] != piece[target]
    kept = wanting & ~aloof & (metres <= snap)
    return ends[kept], segments.row[owner[kept]], target[kept], shares[kept], metres[kept]


def _needed(segments: Segments, ends: Ints, places: Ints, metres: Floats, detour: float) -> Ints:
    """The gaps to close, smallest first: those that save more than `detour`."""
    lengths = segments.flat_lengths()
    short = np.flatnonzero(lengths <= 1.5 * detour)
    near: dict[int, list[tuple[int, float]]] = defaultdict(list)

    def link(one: int, other: int, length: float) -> None:
        near[one].append((other, length))
        near[other].append((one, length))

    for own in zip(*(v[short].tolist() for v in (segments.tail, segments.head, lengths))):
        link(*own)
    taken = []
    order = np.argsort(metres, kind="stable")
    for at, end, place, gap in zip(
        order.tolist(), *(v[order].tolist() for v in (ends, places, metres))
    ):
        waiting, seen = [(0.0, end)], set()
        while waiting and waiting[0][1] != place:
            distance, here = heappop(waiting)
            for there, length in near.get(here, ()) if here not in seen else ():
                if distance + length <= gap + detour:
                    heappush(waiting, (distance + length, there))
            seen.add(here)
        if not waiting:
            taken.append(at)
            link(end, place, gap)
    return ints(taken)


def other_pieces(segments: Segments) -> Pieces:
    piece, drawn = segments.pieces(), segments.drawn()
    main, rest = np.flatnonzero((piece == 0) & drawn), np.flatnonzero((piece > 0) & drawn)
    if not (main.size and rest.size):
        nothing = np.empty((0, 2))
        return Pieces(nothing[:, 0], nothing[:, 0], nothing, nothing, ints([]))
    import shapely

    tree = shapely.STRtree(segments.shapes(main))
    (_, nearest), apart = tree.query_nearest(
        segments.shapes(rest), return_distance=True, all_matches=False
    )
    order = np.lexsort((apart, piece[rest]))
    best = order[np.diff(piece[rest][order], prepend=0) != 0]
    sides = rest[best], main[nearest[best]]
    shortest = shapely.shortest_line(*map(segments.shapes, sides))
    tips = shapely.get_coordinates(shortest).reshape(-1, 2, 2)
    start, stop = segments.flat()
    shares = [feet(tips[:, at], start[own], stop[own])[0][:, None] for at, own in enumerate(sides)]
    here, there = (
        segments.start[s] * (1 - t) + segments.stop[s] * t for s, t in zip(sides, shares)
    )
    lengths = np.bincount(
        piece[rest], segments.ground.metres(segments.start[rest], segments.stop[rest])
    )
    metres = floats(lengths[mask(lengths.size, piece[rest])])
    return Pieces(metres, segments.ground.metres(here, there), here, there, segments.row[sides[0]])
