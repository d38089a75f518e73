"""Tables of sites. Several may describe the same sites, or different ones."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from netwright.formats.text import labels
from netwright.formats.text.blocks import first
from netwright.formats.text.hashing import earliest, repeats
from netwright.formats.phrases import counted, quoted
from netwright.formats.tables.parse import values
from netwright.formats.tables.build.columns import converted
from netwright.formats.tables.layout import ENDS, Layout
from netwright.formats.tables.build.roster import Roster
from netwright.formats.tables.infer.vocabulary import FACILITY_TITLES, SITES, end_axis, snake
from solvers.runtime.arrays import Ints
from solvers.model.instance import Column


class SiteList(NamedTuple):
    layout: Layout
    nodes: Ints
    columns: dict[str, Column]


def by_authority(layouts: list[Layout]) -> tuple[list[Layout], list[Layout]]:
    """The tables that may bring new sites, and those that only describe known ones."""
    defining = [x for x in layouts if x.sheet.of_graph]
    defining = defining or [x for x in layouts if x.roles.keys() - {"id", "terminal"} or x.free]
    defining = defining or layouts[:1]
    return defining, [layout for layout in layouts if layout not in defining]


def read_sites(layout: Layout, roster: Roster, known_only: bool, notes: list[str]) -> SiteList:
    sheet = layout.sheet
    if "id" not in layout.roles:
        before = 0 if known_only else len(roster)
        nodes = np.arange(before, before + sheet.size)
        if not known_only:
            nodes = roster.add([str(node + 1) for node in nodes.tolist()])
        elif sheet.size != len(roster):
            raise sheet.error(0, 0, "no column names the sites. Choose one (--column id=HEADER).")
        notes.append(f"{sheet.place} has no names, so its sites are numbered in order.")
    elif known_only:
        nodes = roster.find(sheet, layout.roles["id"])
    else:
        (nodes,) = roster.enrol(sheet, layout.roles["id"])
    columns = converted(layout)
    _require_on_earth(layout, columns)
    _require_windows(layout, columns, notes)
    _require_consistent(layout, nodes, columns, notes)
    if "terminal" not in columns and _lists_terminals(layout):
        columns["terminal"] = np.ones(sheet.size, np.bool_)
    return SiteList(layout, nodes, columns)


def take_display_names(layout: Layout) -> Column | None:
    """A graph's edges go by its nodes' keys, so any other id only renames the sites at the end."""
    if not layout.sheet.of_graph or layout.roles.get("id", 0) == 0:
        return None
    column, layout.roles["id"] = layout.roles["id"], 0
    return values.texts_of(layout.sheet, column)


def relabelled(
    keys: Column, lists: list[SiteList], names: list[Column | None], notes: list[str]
) -> Column:
    if all(column is None for column in names):
        return keys
    texts = np.array(list(map(str, keys.tolist())), dtype=object)
    for own, column in zip(lists, names):
        if column is not None:
            texts[own.nodes] = np.where(column == "", texts[own.nodes], column)
    uses = Counter(texts.tolist())
    if len(uses) < texts.size:
        notes.append("Where several sites have one name, each has its id added.")
    unique = [text if uses[text] == 1 else f"{text} ({key})" for text, key in zip(texts, keys)]
    return labels.typed(unique) if len(set(unique)) == len(unique) else keys


def _lists_terminals(layout: Layout) -> bool:
    names = [layout.sheet.title, layout.header("id") if "id" in layout.roles else ""]
    return any({"terminal", "terminals"} & set(snake(name).split("_")) for name in names)


def _require_on_earth(layout: Layout, columns: dict[str, Column]) -> None:
    for pair in (("lat", "lon"), ("x", "y")):
        if set(pair) <= columns.keys():
            unknown = [np.isnan(columns[axis]) for axis in pair]
            if (row := first(unknown[0] != unknown[1])) is not None:
                axis = pair[0] if unknown[0][row] else pair[1]
                raise layout.sheet.error(row, layout.roles[axis], "the coordinate is missing.")
    if not {"lat", "lon"} <= columns.keys():
        return
    lat, lon = np.abs(columns["lat"]), np.abs(columns["lon"])
    for axis, noun, sizes, limit in (("lat", "latitude", lat, 90), ("lon", "longitude", lon, 180)):
        if (row := first(sizes > limit)) is None:
            continue
        if lat[row] <= 180 and lon[row] <= 90:
            hint = "Are latitude and longitude swapped?"
            if layout.kind == SITES and not layout.sheet.of_graph and not (lon > 90).any():
                hint += (
                    f' If so, swap their columns (--column "lat={layout.header("lon")}" '
                    f'--column "lon={layout.header("lat")}").'
                )
        else:
            hint = "If these are not degrees, use them as x and y."
        raise layout.sheet.error(
            row,
            layout.roles[axis],
            f"the {noun} {columns[axis][row]:g} is outside the range -{limit} to {limit}. {hint}",
        )


def _require_windows(layout: Layout, columns: dict[str, Column], notes: list[str]) -> None:
    sheet = layout.sheet
    timed = [layout.roles[role] for role in ("opens", "closes") if role in layout.roles]
    if any(values.has_clock_times(sheet, column) for column in timed):
        notes.append("Times of day are counted in minutes after midnight: 09:30 is 570.")
        for role in sorted(columns.keys() & {"opens", "closes"}):
            bare = np.array(
                list(map(values.is_bare_hour, values.texts_of(sheet, layout.roles[role])))
            )
            if (row := first(bare)) is not None:
                hour = sheet.columns[layout.roles[role]].at(row)
                message = (
                    f"{quoted(hour)} could be hours or minutes. Write {hour}:00 or 0:{hour:0>2}."
                )
                raise sheet.error(row, layout.roles[role], message)
    if {"opens", "closes"} <= columns.keys():
        row = first(columns["closes"] < columns["opens"])
        if row is not None:
            message = "the window closes before it opens. Write 01:00 of the next day as 25:00."
            raise sheet.error(row, layout.roles["closes"], message)


def _differ(one: Column, other: Column) -> np.ndarray:
    return (one != other) & ((one == one) | (other == other))


def _require_consistent(
    layout: Layout, nodes: Ints, columns: dict[str, Column], notes: list[str]
) -> None:
    again = np.flatnonzero(repeats(nodes))
    if again.size == 0:
        return
    sheet = layout.sheet
    before = earliest(nodes)[again]
    for name, column in columns.items():
        if (at := first(_differ(column[again], column[before]))) is not None:
            site = quoted(sheet.columns[layout.roles["id"]].at(again[at]))
            raise sheet.error(
                again[at],
                layout.roles["id"],
                f"the site {site} is also in {sheet.row_noun} {sheet.rows[before[at]]}, with "
                f"another {name.replace('_', ' ')}. Give each site its own name.",
            )
    notes.append(
        f"{sheet.row_place(again[0])} repeats an earlier site. "
        f"{counted(again.size, 'duplicate row')} left out."
    )


def joined(lists: list[SiteList], size: int, known: dict[str, Column]) -> dict[str, Column]:
    """One value per site. A site that a table omits gets no, NaN or empty text."""
    columns = dict(known)
    given: dict[str, np.ndarray] = {}
    for layout, nodes, own in lists:
        if len(lists) > 1 and _lists_facilities(layout) and layout.undecided("candidate"):
            own = own | {"candidate": np.ones(nodes.size, np.bool_)}
        for name, column in own.items():
            if name not in given:
                given[name], columns[name] = np.zeros(size, np.bool_), _empty(column, size)
            if (columns[name].dtype.kind in "if") != (column.dtype.kind in "if") or (
                columns[name].dtype == object
            ) != (column.dtype == object):
                continue  # Two sheets use one header for different things.
            filled = column == column if column.dtype != object else column != ""
            clash = given[name][nodes] & filled & _differ(columns[name][nodes], column)
            if name in layout.roles and (row := first(clash)) is not None:
                raise layout.sheet.error(
                    row, layout.roles[name], "another table gives this site a different value."
                )
            columns[name][nodes[filled]] = column[filled]
            given[name][nodes[filled]] = True
    for _, _, own in lists:
        for name, column in own.items():
            if column.dtype.kind == "i" and given[name].all() and len(lists) == 1:
                columns[name] = columns[name].astype(np.int64)
    return columns


def points_of_ends(layout: Layout, ends: list[Ints], size: int) -> dict[str, Column]:
    """Coordinates that a table of links gives for both ends, as in "from_lat" and "to_lat"."""
    sheet = layout.sheet
    found = {end_axis(sheet.headers[column]): column for column in layout.free}
    for axes in (("lat", "lon"), ("x", "y")):
        if all((end, axis) in found for end in ENDS for axis in axes):
            points = {axis: np.full(size, np.nan) for axis in axes}
            for end, nodes in zip(ENDS, ends):
                roles = {axis: found[end, axis] for axis in axes}
                own = {axis: values.coordinates(sheet, roles[axis], axis) for axis in axes}
                _require_on_earth(Layout(sheet, layout.kind, roles), own)
                for axis, column in own.items():
                    points[axis][nodes[~np.isnan(column)]] = column[~np.isnan(column)]
            return points
    return {}


def _lists_facilities(layout: Layout) -> bool:
    return bool(FACILITY_TITLES & set(snake(layout.sheet.title).split("_")))


def _empty(like: Column, size: int) -> Column:
    if like.dtype == object:
        return np.full(size, "", object)
    return np.zeros(size, np.bool_) if like.dtype == np.bool_ else np.full(size, np.nan)
