"""From sheets with their roles to an instance."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from netwright.formats import limits
from netwright.formats.tables.build import repetition
from netwright.formats.text.blocks import first
from netwright.formats.phrases import all_quoted, counted, quoted
from netwright.formats.tables.build import costs, groupings, matrices, sites
from netwright.formats.tables.parse import values
from netwright.formats.tables.build.columns import converted
from netwright.formats.tables.infer.kinds import is_matrix
from netwright.formats.tables.layout import ENDS, Layout
from netwright.formats.tables.build.roster import Roster
from netwright.formats.tables.build.settings import read_settings
from netwright.formats.tables.infer.suggestion import suggested_problem
from netwright.formats.tables.infer.vocabulary import (
    CABLES,
    DEMANDS,
    GROUPS,
    KINDS,
    LINKS,
    MATRIX,
    PREFERENCES,
    SETTINGS,
    SITES,
    TABLE,
    snake,
)
from solvers.errors import InputError
from solvers.model.instance import Column, Instance, Table, near_match
from solvers.runtime.arrays import Ints, mask

_MOST_NAMES_COMPARED = 10_000


def assemble(
    layouts: Sequence[Layout], facts: Mapping[str, Any], base: Instance | None = None
) -> Instance:
    """`base` is an instance from another file, to which the sheets add sites' data or demands."""
    notes = [note for layout in layouts for note in layout.notes]
    # Converting a column may add a note, and the sheets may be assembled again with other roles.
    layouts = [
        replace(x, roles=dict(x.roles), sheet=replace(x.sheet, notes=list(x.sheet.notes)))
        for x in layouts
    ]
    of_kind = _by_kind(layouts, base)
    fields = dict(facts) if base is None else {}
    for layout in of_kind[SETTINGS]:
        fields |= read_settings(layout.sheet, notes)
    defining, marking = sites.by_authority(of_kind[SITES])
    names = [sites.take_display_names(layout) for layout in defining]
    roster = Roster(None if base is None else base.labels)
    lists = [sites.read_sites(x, roster, base is not None, notes) for x in defining]
    listed = len(roster)
    ends: list[Ints] = []
    for layout in of_kind[LINKS]:
        ends = _link_ends(layout, roster, complete=layout.sheet.of_graph and bool(lists))
    for layout in of_kind[MATRIX]:
        depots = any(own.columns.keys() & {"opening_cost", "candidate"} for own in lists)
        fields["matrix"], directed = matrices.read_matrix(layout.sheet, roster, depots, notes)
        fields["directed"] = fields.get("directed", False) or directed
        ends += [fields["matrix"].rows, fields["matrix"].columns]
    tables = {} if base is None else dict(base.tables)
    for layout in of_kind[GROUPS]:
        tables[GROUPS] = groupings.read_groups(layout, roster)
    for layout in of_kind[PREFERENCES]:
        tables[PREFERENCES] = groupings.read_preferences(layout, roster, notes)
    if len(roster) == 0:
        raise InputError(_nothing_found(layouts))
    if lists and ends and base is None:
        _compare_names(lists, listed, mask(len(roster), np.concatenate(ends)), roster, notes)
    lists += [sites.read_sites(layout, roster, True, notes) for layout in marking]
    nodes = sites.joined(lists, len(roster), {} if base is None else dict(base.nodes))
    if of_kind[MATRIX]:
        fields["matrix"] = matrices.with_depots_as_rows(fields["matrix"], nodes)
    for layout in of_kind[LINKS]:
        if costs.metric_of(nodes) is None:
            nodes |= sites.points_of_ends(layout, ends, len(roster))
        fields |= _links(layout, ends, nodes, fields.get("directed", False), notes)
    if not ends and base is None and not tables:
        fields.setdefault("metric", _metric(lists, nodes, notes, stated="metric" in fields))
    for layout in of_kind[DEMANDS]:
        fields["demands"] = _demands(layout, roster, notes)
    for layout in of_kind[CABLES]:
        tables[CABLES] = _cables(layout)
    fields["tables"] = _other_tables(of_kind[TABLE]) | tables
    fields["nodes"] = Table(nodes)
    labels = sites.relabelled(roster.labels(), lists, names, notes)
    _note_lookalikes(labels, notes)
    notes = [note for layout in layouts for note in layout.sheet.notes] + notes
    if base is not None:
        return replace(base, **fields, notes=(*base.notes, *notes))
    instance = Instance(labels, **fields, notes=tuple(dict.fromkeys(notes)))
    return instance if instance.problem else replace(instance, problem=suggested_problem(instance))


def _by_kind(layouts: Sequence[Layout], base: Instance | None) -> dict[str, list[Layout]]:
    of_kind: dict[str, list[Layout]] = {kind: [] for kind in KINDS}
    for layout in layouts:
        for doubt in layout.doubts.values() if layout.sheet.size else ():
            raise InputError(doubt)
        if layout.sheet.size:
            of_kind[layout.kind].append(layout)
    for kind in (LINKS, MATRIX, DEMANDS, CABLES, GROUPS, PREFERENCES):
        places = [layout.sheet.place for layout in of_kind[kind]]
        noun = KINDS[kind].lower()
        if len(places) > 1:
            raise InputError(f"Both {places[0]} and {places[1]} hold the {noun}. Use one of them.")
        if places and base is not None and kind in (LINKS, MATRIX):
            raise InputError(f"{places[0]} holds the {noun}, but {base.name} has its own.")
    return of_kind


def _nothing_found(layouts: Sequence[Layout]) -> str:
    sheet = layouts[0].sheet
    if sheet.size == 0:
        return f"{sheet.place}: there are no rows below the header."
    if layouts[0].kind == DEMANDS:
        return (
            f"{sheet.place} holds demands, but no file gives the links or the sites. If these "
            "are the links, choose their cost column (--column cost=HEADER)."
        )
    return (
        f"{sheet.place}: no table of links or sites was found. Links need the columns from, to "
        "and cost; sites need a name with lat and lon, or x and y."
    )


def _link_ends(layout: Layout, roster: Roster, complete: bool) -> list[Ints]:
    sheet, columns = layout.sheet, [layout.roles[end] for end in ENDS]
    limits.require_at_most(sheet.size, limits.MAX_LINKS, "links", sheet.place)
    if columns[0] == columns[1]:
        raise InputError(f"{sheet.place}: one column cannot give both ends of the links.")
    return [roster.find(sheet, c) for c in columns] if complete else roster.enrol(sheet, *columns)


def _compare_names(
    lists: list[sites.SiteList], listed: int, linked: np.ndarray, roster: Roster, notes: list[str]
) -> None:
    """The first `listed` sites have a row. Where links disagree, a name may be mistyped."""
    names = list(roster.nodes)
    unlisted, lonely = names[listed:], [names[node] for node in np.flatnonzero(~linked)[:9]]
    for layout, nodes, columns in lists:
        if "id" not in layout.roles:
            if unlisted and lonely:
                raise layout.sheet.error(0, 0, "no column names the sites (--column id=HEADER).")
            continue
        terminal = columns.get("terminal", np.zeros(nodes.size, np.bool_))
        rows = np.flatnonzero(~linked[nodes])
        for row in rows[np.argsort(~terminal[rows], kind="stable")][:20].tolist():
            name = names[nodes[row]]
            # Numbered names resemble each other without any slip.
            hint = near_match(name, unlisted) if terminal[row] or not name[-1].isdigit() else ""
            if hint or (terminal[row] and unlisted):
                hint = hint or near_match(name, (n for n, used in zip(names, linked) if used))
                message = f"the site {quoted(name)} is unknown to the links.{hint}"
                raise layout.sheet.error(row, layout.roles["id"], message)
    if lonely:
        count = int((~linked).sum())
        notes.append(
            f"{counted(count, 'site')} without any link, such as {all_quoted(lonely[:3])}."
        )
    # A list of only the terminals or only the depots is meant to be partial.
    if unlisted and any(set(own.columns) - {"terminal", "opening_cost"} for own in lists):
        hint = near_match(unlisted[0], names[:listed]) if len(unlisted) <= 3 else ""
        notes.append(
            f"The links name {counted(len(unlisted), 'site')} that {lists[0].layout.sheet.place} "
            f"does not list, such as {all_quoted(unlisted[:3])}.{hint}"
        )


def _links(
    layout: Layout, ends: list[Ints], nodes: dict[str, Column], directed: bool, notes: list[str]
) -> dict[str, Any]:
    sheet = layout.sheet
    links: dict[str, Column] = dict(zip(ENDS, ends))
    others = converted(layout, skip=["cost"])
    if sheet.shares is not None and "length" in others:
        others["length"] = others["length"] * sheet.shares
    cost = costs.link_costs(layout, links | others, nodes, notes)
    links |= ({} if cost is None else {"cost": cost}) | others
    edges, directed = repetition.tidy_links(links, directed, sheet.row_place, notes)
    return {"edges": edges, "directed": directed}


def _metric(
    lists: list[sites.SiteList], nodes: dict[str, Column], notes: list[str], stated: bool
) -> str | None:
    measured = costs.metric_of(nodes)
    if measured is None:
        raise InputError(
            f"{lists[0].layout.sheet.place} lists sites, but there are neither links nor "
            "coordinates. Add the columns lat and lon, or x and y, or a table of links."
        )
    metric, points = measured
    for layout, own, _ in lists:
        if (row := first(np.isnan(points[own, 0]))) is not None:
            column = layout.roles.get("lat", layout.roles.get("x", 0))
            message = "the coordinates are missing, and without links every site needs them."
            raise layout.sheet.error(row, column, message)
    if not stated:
        notes.append(
            f"There are no links, so the cost between sites is their {costs.distance_name(metric)}."
        )
    return metric


def _demands(layout: Layout, roster: Roster, notes: list[str]) -> Table:
    sheet = layout.sheet
    if is_matrix(sheet):
        return matrices.read_demand_matrix(sheet, roster)
    demands: dict[str, Column] = {end: roster.find(sheet, layout.roles[end]) for end in ENDS}
    demands |= converted(layout)
    if "amount" in demands:
        values.require_finite(sheet, layout.roles["amount"], "amount", demands["amount"])
    return repetition.tidy_demands(demands, sheet.row_place, notes)


def _cables(layout: Layout) -> Table:
    cables = converted(layout)
    for role in cables.keys() & {"capacity", "price"}:
        values.require_finite(layout.sheet, layout.roles[role], role, cables[role])
    return Table(cables)


def _other_tables(layouts: list[Layout]) -> dict[str, Table]:
    tables: dict[str, Table] = {}
    for layout in layouts:
        name = snake(layout.sheet.title) or "table"
        while name in tables:
            name += "_2"
        tables[name] = Table(converted(layout))
    return tables


def _letters(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".,;")


def _note_lookalikes(labels: Column, notes: list[str]) -> None:
    seen: dict[str, str] = {}
    for name in labels[:_MOST_NAMES_COMPARED].tolist() if labels.dtype == object else ():
        other = seen.setdefault(_letters(str(name)), name)
        if other != name and len(name) > 2:
            notes.append(f'"{other[:40]}" and "{name[:40]}" look alike, but count as two sites.')
            return
