"""From lines and the sites beside them to links and junctions."""

from dataclasses import dataclass
from itertools import count, islice

import numpy as np

from netwright.formats.maps import line_ends, points, remarks
from netwright.formats.maps.ground import Ground
from netwright.formats.maps.layers import Layer
from netwright.formats.maps.options import USUAL_SNAP, StreetOptions
from netwright.formats.maps.topology import joining, vertices
from netwright.formats.maps.topology.attaching import attach
from netwright.formats.maps.topology.joining import TOUCH, Gaps
from netwright.formats.maps.topology.segments import Links, Segments
from netwright.formats.phrases import counted, quoted
from netwright.formats.tables.build.log import Log
from netwright.formats.tables.build.names.roster import Roster
from netwright.formats.tables.build.sites import SiteList
from netwright.formats.tables.infer.vocabulary import LINKS, ROLES, fit
from netwright.formats.tables.layout import ENDS, Layout
from netwright.formats.tables.parse import directions
from netwright.formats.tables.parse.cells import Texts
from netwright.formats.text import collector
from solvers.model.instance import Table
from solvers.model.streets import JOINS, PIECES
from solvers.runtime.arrays import Flags, Floats, Ints, ints, mask


@dataclass(eq=False)
class Network:
    """The ends of `links` and `drops` are nodes. The first `sites` of those are the user's.

    In a `finished` network of text, every site was on the lines already.
    """

    ground: Ground
    links: Links
    drops: Ints
    drop_metres: Floats
    positions: Floats
    sites: int
    finished: bool
    named: bool
    # Whether any site lies off the lines.
    dropped: bool
    tables: dict[str, Table]


@collector.paused()
def build(
    layout: Layout, lists: list[SiteList], roster: Roster, options: StreetOptions, log: Log
) -> Network:
    """The junctions are added to the `roster`."""
    lines, sites = layout.sheet.layer, len(roster)
    assert lines is not None and lines.system is not None
    given = points.positions_of(lists, sites, lines, options, log)
    spots, site_spots = vertices.spots_of(lines, given)
    ends, names = _named_ends(layout, lines, lists, given, roster, log)
    named_nodes, named = roster.add(names), ends[:, 0] >= 0
    levels = vertices.levels_of(lines)
    named_spots = _spots_of_names(lines, spots, ends, named_nodes, site_spots, given)
    places = vertices.places_of(lines, spots, ends, named_spots, levels)

    loose = np.flatnonzero(~mask(len(roster), named_nodes)[:sites])
    placed = loose[~np.isnan(given[loose, 0])]
    place_at = np.full(int(max(spots.max(), site_spots.max(initial=0))) + 1, -1)
    place_at[spots[::-1]] = places[::-1]
    on_lines = bool((place_at[site_spots[placed]] >= 0).all())
    finished = lines.textual and on_lines
    if not finished:
        points.require_positions(lists, mask(sites, np.setdiff1d(loose, placed)))
    ground = Ground.of(lines.system, lines.positions, finished)
    segments = vertices.segments_of(lines, places, named, ground)
    tables = {JOINS: _join(segments, lines, ~named, levels, options, log)}
    pieces = joining.other_pieces(segments)
    tables[PIECES] = Table(
        {"length": pieces.metres, "gap": pieces.gaps}
        | dict(zip(ground.axes, ground.shown(pieces.here).T))
        | {f"to_{a}": values for a, values in zip(ground.axes, ground.shown(pieces.there).T)}
    )

    at, nearer = ground.kept(given), []
    labels = [] if on_lines else np.array(list(roster.nodes), object)[placed].tolist()
    if on_lines:
        feet = segments.alias[place_at[site_spots[placed]]]
    else:
        reachable = log.assume.get("attach") == "reachable"
        attached = attach(segments, at[placed], _ways(layout, log), reachable)
        feet = attached.places
        nearer = [labels[row] for row in np.flatnonzero(attached.nearer_an_island).tolist()]
        remarks.on_stranded(labels, attached, log)
    remarks.on_pieces(pieces, lines, ground, options.snap or 0, nearer, log)
    where = segments.positions()
    metres = np.zeros(placed.size) if on_lines else ground.metres(at[placed], where[feet])
    if dropped := bool((metres > TOUCH).any()):
        remarks.on_drops(labels, metres, ground, options, log)

    # A site that lies on a line is its junction there. Any other hangs from one by a drop.
    node_at = np.full(segments.places, -1)
    on = np.flatnonzero(metres <= (TOUCH if ground.unit else 0))[::-1]
    node_at[feet[on]] = placed[on]
    node_at[segments.alias[: len(names)]] = named_nodes
    links = segments.links(feet, keep_loops=not finished)
    tips = np.column_stack([links.tail, links.head]).ravel()
    tips = np.concatenate([tips, feet])
    new = tips[np.sort(np.unique(tips, return_index=True)[1])]
    new = new[node_at[new] < 0]
    unused = (name for n in count(1) if (name := f"J{n}") not in roster.nodes)
    node_at[new] = roster.add(list(islice(unused, new.size)))
    positions = np.full((len(roster), 2), np.nan)
    positions[node_at[node_at >= 0]] = where[node_at >= 0]
    positions[:sites] = np.where(np.isnan(at), positions[:sites], at)
    hanging = node_at[feet] != placed
    drops = np.column_stack([node_at[feet], placed])[hanging]
    links = links._replace(tail=node_at[links.tail], head=node_at[links.head])
    remarks.on_scale(lines, ground, float(np.nansum(links.metres[~links.gap])), log)
    if (pieces_cut := int((~links.gap).sum())) > lines.size:
        log.note(
            f"{counted(lines.size, 'line')} became {pieces_cut:,} links, cut where they meet or "
            "pass a site. Junctions without a name are called J1, J2 and so on."
        )
    return Network(
        ground,
        links,
        drops,
        metres[hanging],
        positions,
        sites,
        finished,
        bool(named.any()),
        dropped,
        {title: table for title, table in tables.items() if table.rows},
    )


def _named_ends(
    layout: Layout, lines: Layer, lists: list[SiteList], given: Floats, roster: Roster, log: Log
) -> tuple[Ints, list[str]]:
    """The names in order of appearance, and by row the numbers of its two, or else -1."""
    ends = np.full((lines.size, 2), -1)
    if not layout.roles.keys() >= set(ENDS):
        return ends, []
    start, end = map(layout.header, ENDS)
    if fit(start, "source", ROLES[LINKS]["source"]) < 2:
        log.note(f"The lines join the sites in {quoted(start)} and {quoted(end)}.")
    pairs = line_ends.named_rows(lines, (start, end))
    rows = np.flatnonzero(list(map(all, pairs)))
    names, codes = Texts([name for row in rows.tolist() for name in pairs[row]]).distinct()
    ends[rows] = codes.reshape(-1, 2)
    # Premises and junctions are often both numbered from 1.
    node = ints([roster.nodes.get(name, -1) for name in names])
    nodes, tips = node[ends[rows]], lines.ends()[rows]
    row, side = np.nonzero(nodes >= 0)
    gaps = np.linalg.norm(tips[row] - given[nodes[row, side], None], axis=2).min(axis=1)
    covered = bool((node >= 0).all())
    far = gaps > (0.25 if covered else 0.02) * np.linalg.norm(tips[row, 0] - tips[row, 1], axis=1)
    stated = log.assume.get("ids")
    meant = covered and all(own.layout.sheet.of_graph for own in lists)
    meant = meant or not all(name.isdigit() for name in names)
    if stated == "separate" or (not stated and not meant and far.size and far.mean() > 0.5):
        log.note("The points lie away from the lines' ends of the same names, so those get a J.")
        names = [f"J {name}" for name in names]
    return ends, names


def _spots_of_names(
    lines: Layer, spots: Ints, ends: Ints, nodes: Ints, site_spots: Ints, given: Floats
) -> Ints:
    """Where its site is, or else where the first line ends that bears it."""
    rows = lines.vertex_rows
    tips = np.column_stack(
        [np.flatnonzero(np.diff(rows, **{k: -1})) for k in ("prepend", "append")]
    )
    found = np.zeros(nodes.size, np.int64)
    found[ends[ends >= 0][::-1]] = spots[tips[ends >= 0]][::-1]
    listed = np.flatnonzero(nodes < len(given))
    listed = listed[~np.isnan(given[nodes[listed], 0])]
    found[listed] = site_spots[nodes[listed]]
    return found


def _ways(layout: Layout, log: Log) -> Ints | None:
    if "oneway" not in layout.roles or "direction" in log.assume:
        return None
    return directions.read(layout.sheet.copy(), layout.roles["oneway"])


def _join(
    segments: Segments,
    lines: Layer,
    free: Flags,
    levels: vertices.Levels,
    options: StreetOptions,
    log: Log,
) -> Table:
    """The joins that were made. Lines with named ends are not `free` to join."""
    ground, osm = segments.ground, lines.node_ids is not None
    wanted = options.join != "auto" or bool(segments.pieces().any())
    crossing = wanted and options.join != "shared" and not osm
    if options.join == "crossings" and not (crossing and free.all()):
        reason = "share a node in OpenStreetMap" if osm else "name the same end"
        log.note(f"Lines that cross are joined only if they {reason}.")
    if options.snap and not wanted:
        log.note("The lines form one piece, so no gaps were closed (--join shared closes them).")
    # A plane without a unit may be a sketch, in which 3 is a long way.
    metric = bool(ground.unit) or np.nanmax(np.abs(lines.positions), initial=0) > 1e4
    touch = TOUCH if metric else 1e-9
    usual = USUAL_SNAP if crossing and metric and options.join == "auto" else 0
    snap = max(usual if options.snap is None else options.snap, touch * crossing)
    crossings = np.empty((0, 2))
    if crossing and free.any():
        crossings = joining.join_crossings(segments, free, levels)
    gaps = Gaps(np.empty((0, 2)), np.empty(0))
    if wanted and snap:
        asked = options.snap is not None
        gaps = joining.close_gaps(segments, free, levels, snap, min(touch, snap), asked)
    remarks.on_joins(crossings, gaps, ground, not free.any() and options.snap is None, log)
    positions = ground.shown(np.vstack([crossings, gaps.positions]))
    widths = np.concatenate([np.full(len(crossings), np.nan), gaps.metres])
    return Table(dict(zip(ground.axes, positions.T)), gap=widths)
