"""From sheets with their roles to an instance."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from netwright.formats import limits
from netwright.formats.provenance import Provenance
from netwright.formats.tables.build import (
    coordinates,
    costs,
    groupings,
    measures,
    parties,
    records,
    sites,
    windows,
)
from netwright.formats.tables.build.columns import converted
from netwright.formats.tables.build.log import Log
from netwright.formats.tables.build.names import identifiers, misspellings, towns
from netwright.formats.tables.build.names.roster import Roster
from netwright.formats.tables.build.pairs import matrices, pair_lists
from netwright.formats.tables.build.pairs.demands import read_demands
from netwright.formats.tables.build.pairs.links import read_links
from netwright.formats.tables.build.settings import read_settings
from netwright.formats.tables.infer.vocabulary import (
    CABLES,
    DEMANDS,
    GROUPS,
    KINDS,
    LINKS,
    MATRIX,
    PAIRS,
    PREFERENCES,
    SETTINGS,
    SITES,
    TABLE,
    snake,
)
from netwright.formats.tables.layout import ENDS, MEASURED, Layout
from netwright.formats.tables.parse import values
from solvers.errors import InputError
from solvers.model.instance import Column, Instance, Table
from solvers.runtime.arrays import Ints, mask
from solvers.suggestion import with_suggestion

if TYPE_CHECKING:
    from netwright.formats.maps.streets import Streets

_NETWORKS = (LINKS, PAIRS, MATRIX)
Kinds = Mapping[str, list[Layout]]


def assemble(
    layouts: Sequence[Layout],
    assume: Mapping[str, str],
    base: Instance | None = None,
    streets: "Streets | None" = None,
) -> Instance:
    """`base` is an instance from another file, to which the sheets add sites' data or demands.

    `streets` supplies the links where those are the lines of a map.
    """
    layouts = [layout.copy() for layout in layouts]  # They may be built again with other choices.
    log = Log(assume, units={} if base is None else dict(base.units))
    of_kind = _by_kind(layouts, base)
    network = next((layout for kind in _NETWORKS for layout in of_kind[kind]), None)
    if streets is not None:
        streets.require_alone(network, base)
        streets.question_empty(layouts, log)
    lead = streets.layout if streets else network or layouts[0]
    fields = {k: v for k, v in lead.facts.items() if k not in ("units", "skipped") and base is None}
    for layout in of_kind[SETTINGS]:
        fields |= read_settings(layout.sheet, log)
    _prepare(of_kind, network, base, "metric" in fields or bool(streets), log)
    roster = Roster(None if base is None else base.labels)
    defining, marking = (streets or sites).by_authority(of_kind[SITES])
    names = [sites.take_display_names(layout) for layout in defining]
    lists = [sites.read_sites(layout, roster, base is not None, log) for layout in defining]
    listed = len(roster)
    ends = [] if network is None else _enrol(network, roster, lists, fields, log)
    tables = {} if base is None else dict(base.tables)
    if streets is not None:
        streets.join(lists, roster, log)
    for layout in of_kind[GROUPS]:
        tables[GROUPS] = groupings.read_groups(layout, roster, log)
    for layout in of_kind[PREFERENCES]:
        tables[PREFERENCES] = groupings.read_preferences(layout, roster, log)
    if len(roster) == 0:
        raise InputError(_nothing_found(layouts))
    if ends:
        misspellings.warn_of_placeholders(roster, log)
    if lists and ends:
        linked = mask(len(roster), np.concatenate(ends))
        misspellings.compare_with_links(lists, listed, linked, roster, log)
    lists += [sites.read_sites(layout, roster, True, log) for layout in marking]
    parties.mark(lists, len(roster), base is not None or bool(of_kind[LINKS] or streets), log)
    if streets is not None:
        streets.mark_source(lists)
    nodes = sites.joined(lists, len(roster), {} if base is None else dict(base.nodes))
    if streets is not None:
        tables |= streets.add_links(nodes, fields, log)
    alone = base is None and not tables and streets is None
    measured = network is not None and network.waived.get("cost") == MEASURED
    if measured or (network is None and alone and "metric" not in fields):
        towns.place(lists, nodes, len(roster), log)
    if network is not None:
        _add_costs(network, ends, nodes, len(roster), fields, log)
    elif alone:
        fields.setdefault("metric", costs.between_sites(lists, nodes, "metric" in fields, log))
    _add_times(lists, nodes, len(roster), log)
    for layout in of_kind[DEMANDS]:
        fields["demands"] = read_demands(layout, roster, log)
    columns = {"nodes": nodes} | {name: dict(fields.get(name, {})) for name in ("edges", "demands")}
    for layout in of_kind[CABLES]:
        columns[CABLES] = _cables(layout, log)
    measures.harmonise(columns, log)
    fields |= {
        name: Table(columns[name]) for name in ("nodes", "edges", "demands") if columns[name]
    }
    tables |= {CABLES: Table(columns[CABLES])} if CABLES in columns else {}
    fields |= {"tables": _other_tables(of_kind[TABLE], log) | tables, "units": log.units}
    labels = sites.relabelled(roster.labels(), lists, names, log)
    misspellings.warn_of_lookalikes(labels, log)
    tabled = [records.table_record(layout, log.units) for layout in layouts]
    if streets is not None:
        layouts, tabled = [streets.layout, *layouts], [streets.record(log), *tabled]
    notes = [note for layout in layouts for note in layout.sheet.notes] + log.notes
    if base is None:
        instance = with_suggestion(Instance(labels, **fields, notes=tuple(dict.fromkeys(notes))))
    else:
        instance = replace(base, **fields, notes=(*base.notes, *notes))
    doubts = [doubt for layout in layouts for doubt in records.doubts_of(layout)] + log.doubts
    known = Provenance.of(instance)
    instance = replace(
        known,
        tables=(*known.tables, *tabled),
        doubts=(*known.doubts, *doubts),
        measured=known.measured or (network is not None and network.placed),
    ).attached_to(instance)
    return instance if streets is None else streets.finished(instance)


def _by_kind(layouts: Sequence[Layout], base: Instance | None) -> Kinds:
    of_kind: dict[str, list[Layout]] = {kind: [] for kind in KINDS}
    for layout in layouts:
        for doubt in layout.doubts.values() if layout.sheet.size else ():
            raise doubt
        if layout.sheet.size:
            of_kind[layout.kind].append(layout)
    for kinds in (_NETWORKS, [DEMANDS], [CABLES], [GROUPS], [PREFERENCES]):
        places = [layout.sheet.place for kind in kinds for layout in of_kind[kind]]
        noun = KINDS[kinds[0]].lower()
        if len(places) > 1:
            raise InputError(
                f"Both {places[0]} and {places[1]} hold the {noun}. Leave one of them out "
                "(--sheet NAME=unused)."
            )
        if places and base is not None and kinds == _NETWORKS:
            raise InputError(f"{places[0]} holds the {noun}, but {base.name} has its own.")
    return of_kind


def _prepare(
    of_kind: Kinds, network: Layout | None, base: Instance | None, has_metric: bool, log: Log
) -> None:
    """Settle what the names and the coordinates mean, before any site is looked up."""
    placed = network is None and base is None
    if network is not None and network.kind == LINKS:
        placed = "cost" not in network.roles and network.waived.get("cost", MEASURED) == MEASURED
    layouts = [layout for own in of_kind.values() for layout in own]
    for layout in layouts:
        identifiers.leave_out_errors(layout, placed, log)
        if layout.sheet.size == 0:
            raise InputError(f"{layout.sheet.place}: every row has an error value.")
    identifiers.drop_decimal_zeros(layouts, log)
    identifiers.restore_leading_zeros(layouts, log)
    if not has_metric:
        coordinates.settle(of_kind[SITES], placed, log)
    if base is not None:
        return
    identifiers.separate(layouts, log)
    referred_to = network is not None or of_kind[DEMANDS] or of_kind[GROUPS]
    for layout in of_kind[SITES] if not referred_to else ():
        if (
            "id" in layout.roles
            and layout.roles.keys() & {"lat", "x"}
            and not layout.sheet.of_graph
        ):
            identifiers.tell_apart(layout, log)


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


def _enrol(
    layout: Layout, roster: Roster, lists: list[sites.SiteList], fields: dict[str, Any], log: Log
) -> list[Ints]:
    """The sites at the two ends of the links, or along the two sides of the matrix."""
    sheet = layout.sheet
    if layout.kind == MATRIX:
        marks = {"opening_cost", "candidate", "type", "capacity"}
        depots = any(own.layout.roles.keys() & marks for own in lists) or len(lists) > 1
        read = matrices.read_matrix(sheet, roster, depots, log)
        fields |= read | {"directed": fields.get("directed") or read["directed"]}
        if "matrix" not in read:
            layout.feed(1, "edges.source")
            return [fields["edges"][end] for end in ENDS]
        layout.feed(1, "matrix")
        return [fields["matrix"].rows, fields["matrix"].columns]
    columns = [layout.roles[end] for end in ENDS]
    limits.require_at_most(sheet.size, limits.MAX_LINKS, "links", sheet.place)
    if columns[0] == columns[1]:
        raise InputError(f"{sheet.place}: one column cannot give both ends of the links.")
    if sheet.of_graph and lists:
        return [roster.find(sheet, column) for column in columns]
    return roster.enrol(sheet, *columns)


def _add_costs(
    layout: Layout,
    ends: list[Ints],
    nodes: dict[str, Column],
    size: int,
    fields: dict[str, Any],
    log: Log,
) -> None:
    if layout.kind == MATRIX:
        if "matrix" in fields:
            fields["matrix"] = matrices.with_depots_as_rows(
                fields["matrix"], layout.sheet, nodes, log
            )
        return
    if costs.metric_of(nodes) is None:
        nodes |= coordinates.of_ends(layout, ends, size, log)
    nodes |= pair_lists.site_columns(layout, ends, size, set(nodes), log)
    if layout.kind == PAIRS:
        matrix = fields["matrix"] = pair_lists.read_pairs(layout, ends, nodes, log)
        square = np.array_equal(matrix.rows, matrix.columns)
        fields["directed"] = square and not np.array_equal(matrix.values, matrix.values.T)
    else:
        layout.sheet.record(ends[0] == ends[1], "from a site to itself")
        read = read_links(layout, ends, nodes, fields.get("directed"), log)
        fields["edges"], fields["directed"] = read


def _add_times(lists: list[sites.SiteList], nodes: dict[str, Column], size: int, log: Log) -> None:
    times = windows.read([own.layout for own in lists], log.units.get("cost"), log)
    timed = [own._replace(columns=times[own.layout]) for own in lists]
    nodes |= sites.joined(timed, size, {})
    if any(times.values()):
        windows.follow_the_base(nodes, log)


def _cables(layout: Layout, log: Log) -> dict[str, Column]:
    cables = converted(layout, CABLES, log)
    for role in cables.keys() & {"capacity", "price", "piece_price"}:
        values.require_finite(layout.sheet, layout.roles[role], role, cables[role])
    if "price" not in cables:
        return cables | {"price": np.zeros(layout.sheet.size)}
    per = layout.phrase(layout.roles["price"]).per_length
    measures.price_per_length(cables, per.symbol if per else None, log)
    return cables


def _other_tables(layouts: list[Layout], log: Log) -> dict[str, Table]:
    tables: dict[str, Table] = {}
    for layout in layouts:
        name = snake(layout.sheet.title) or "table"
        while name in (*tables, "nodes", "edges", "demands", "matrix"):
            name += "_2"
        tables[name] = Table(converted(layout, name, log))
    return tables
