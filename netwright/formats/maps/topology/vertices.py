"""Which vertices of the lines are one place, before anything is joined."""

import re
from typing import NamedTuple

import numpy as np

from netwright.formats.maps.ground import Ground
from netwright.formats.maps.layers import Layer
from netwright.formats.maps.topology.segments import Segments
from netwright.formats.tables.infer.vocabulary import snake
from solvers.runtime.arrays import Flags, Floats, Ints, ints, mask

# Positions that agree to this many decimals are one: about 10 cm in degrees, or else 1 mm.
_DECIMALS, _PROJECTED_DECIMALS = 6, 3
_OFF_GROUND = re.compile(
    r"(is_?)?(bridge|tunnel|brunnel|viaduct|overpass|underpass|flyover|bru(e)?cke|pont|puente|brug)"
)
_STRUCTURES = {"structure", "type", "kind", "class", "category", "form", "feature", "bauwerk"}
_LEVELS = {"layer", "level", "z_level", "zlevel", "z_layer", "grade_level", "niveau"}
_NO = {"", "no", "n", "f", "false", "0", "0.0", "none", "null", "nan", "nein", "non", "-"}
_NUMBER = re.compile(r"[-+]?[0-9]{1,3}(\.0)?")


class Levels(NamedTuple):
    """By row. Lines may be joined along their way only on one level, and not if `raised`."""

    raised: Flags
    level: Ints

    def allow(self, one: Ints, other: Ints) -> Flags:
        return ~self.raised[one] & ~self.raised[other] & (self.level[one] == self.level[other])


def levels_of(lines: Layer) -> Levels:
    raised, level = np.zeros(lines.size, np.bool_), np.zeros(lines.size, np.int64)
    for header, cells in lines.columns.items():
        name, (texts, codes) = snake(header), cells.distinct()
        if any(map(_OFF_GROUND.fullmatch, name.split("_"))):
            said = np.array([text.casefold() not in _NO for text in texts])[codes]
            # What every line has, such as its distance to a bridge, marks none of them.
            raised |= said & bool(_OFF_GROUND.fullmatch(name) or not said.all())
        elif name in _LEVELS and all(_NUMBER.fullmatch(text or "0") for text in texts):
            level += ints([float(text or 0) for text in texts])[codes]
        elif "name" not in name and len(texts) < 100:
            # "Road In Tunnel" is a structure, but "Stamford Bridge" may be a town.
            typed = not _STRUCTURES.isdisjoint(name.split("_"))
            words = (snake(text).split("_") if typed else [snake(text)] for text in texts)
            kinds = [any(map(_OFF_GROUND.fullmatch, own)) for own in words]
            raised |= np.array(kinds)[codes]
    return Levels(raised, level)


def spots_of(lines: Layer, sites: Floats) -> tuple[Ints, Ints]:
    """A number for each vertex and each site, equal where their positions are."""
    if lines.node_ids is not None:
        spots = np.unique(lines.node_ids, return_inverse=True)[1]
        return spots, spots.size + np.arange(len(sites))
    assert lines.system is not None
    both = np.vstack([lines.positions, sites])
    if lines.system.degrees:
        both[:, 0] -= 360 * (both[:, 0] >= 180)
    both = both.round(_PROJECTED_DECIMALS if lines.system.metre else _DECIMALS) + 0.0
    order = np.lexsort(both.T)
    spots = np.empty(len(both), np.int64)
    spots[order] = np.cumsum(np.append(False, (np.diff(both[order], axis=0) != 0).any(axis=1)))
    return spots[: len(lines.positions)], spots[len(lines.positions) :]


def places_of(lines: Layer, spots: Ints, ends: Ints, named_spots: Ints, levels: Levels) -> Ints:
    """The place of each vertex. Named ends come first.

    `ends` numbers the two names of each row, or is -1. `named_spots` says where each name lies.
    """
    names, rows = named_spots.size, lines.vertex_rows
    size = int(max(spots.max(), named_spots.max(initial=0))) + 1
    owner = names + np.arange(size)
    owner[named_spots[::-1]] = np.arange(names)[::-1]
    places = owner[spots]
    last = np.cumsum(lines.part_sizes) - 1
    first = last + 1 - lines.part_sizes
    if lines.node_ids is None:  # A line that passes above or below shares no vertex.
        passing = (levels.raised | (levels.level != 0))[rows]
        passing &= ~mask(size, spots[np.concatenate([first, last])])[spots]
        keys = np.column_stack([spots, levels.level[rows], levels.raised[rows]])[passing]
        places[passing] = names + size + np.unique(keys, axis=0, return_inverse=True)[1]
    named = (ends[:, 0] >= 0)[rows]
    places[named] = names + size + spots.size + np.flatnonzero(named)
    later = first[1:][(np.diff(lines.part_rows) == 0) & named[first[1:]]]
    places[later] = places[later - 1]
    for side, tips in enumerate((np.diff(rows, prepend=-1), np.diff(rows, append=-1))):
        own = np.flatnonzero((tips != 0) & named)
        places[own] = ends[rows[own], side]
    return places


def segments_of(lines: Layer, places: Ints, named: Flags, ground: Ground) -> Segments:
    """A line with `named` ends is one run, whatever its parts."""
    kept = ground.kept(lines.positions)
    for at in np.flatnonzero(~np.isfinite(kept).all(axis=1) & ~np.isnan(lines.positions[:, 0]))[:1]:
        x, y = lines.positions[at]
        raise lines.error(at, f"the position {x:g}, {y:g} is outside the area of its projection.")
    part = np.repeat(np.arange(lines.part_sizes.size), lines.part_sizes)
    rows = lines.part_rows[part]
    moved = (np.diff(part, prepend=-1) != 0) | (np.diff(places, prepend=-1) != 0) | named[rows]
    vertices = np.flatnonzero(moved)
    within = part[vertices[:-1]] == part[vertices[1:]]
    tails, heads = vertices[:-1][within], vertices[1:][within]
    if tails.size == 0:
        raise lines.error(0, "the line has no length, and nor has any other.")
    first_parts = np.searchsorted(lines.part_rows, rows[tails])
    run = np.where(named[rows[tails]], first_parts, part[tails])
    size = int(places.max()) + 1
    gap = np.zeros(tails.size, np.bool_)
    ends = kept[tails], kept[heads], places[tails], places[heads]
    return Segments(ground, *ends, run, rows[tails], gap, size, np.arange(size))
