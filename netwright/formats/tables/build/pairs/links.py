"""A table of links, and which way each may be used."""

from collections.abc import Callable

import numpy as np

from netwright.formats.phrases import counted
from netwright.formats.tables.build import costs
from netwright.formats.tables.build.columns import converted
from netwright.formats.tables.build.log import Log
from netwright.formats.tables.build.pairs import repetition, scenarios
from netwright.formats.tables.infer.backbone_roles import CONDUITS, names_risks
from netwright.formats.tables.layout import ENDS, Layout, assuming
from netwright.formats.tables.parse import directions, values
from netwright.formats.tables.parse.directions import BACKWARD, BOTH, CLOSED, FORWARD
from netwright.formats.text.blocks import first
from netwright.formats.text.hashing import repeats
from solvers.model.instance import Column, Table
from solvers.model.preparing.opposites import opposites
from solvers.model.risks import group_names
from solvers.runtime.arrays import Flags, Ints, mask

Links = dict[str, Column]


def read_links(
    layout: Layout,
    ends: list[Ints],
    nodes: dict[str, Column],
    directed: bool | None,
    log: Log,
    more: Links | None = None,
) -> tuple[Table, bool]:
    """The links, and whether each runs one way. `directed` is what the file has said of that.

    The columns in `more` are carried along as rows are left out or turned.
    """
    sheet = layout.sheet
    links: Links = dict(zip(ENDS, ends)) | (more or {})
    others = converted(layout, "edges", log, skip=["cost", "reverse_cost"])
    if "risk_group" in others:
        others["risk_group"] = _with_further_risks(layout, others["risk_group"])
    if sheet.shares is not None and "length" in others:
        others["length"] = others["length"] * sheet.shares
    cost = costs.link_costs(layout, links | others, nodes, log)
    links |= ({} if cost is None else {"cost": cost}) | others
    place: Callable[[int], str] = sheet.row_place
    stated = log.assume.get("direction")
    coded = layout.roles.keys() & {"oneway", "reverse_cost"}
    for role in coded:
        layout.feed(layout.roles[role], "direction")
    if stated:
        directed = stated == "one-way"
    if coded and not directed:
        links, rows = _by_direction(layout, links, log)

        def place(row: int) -> str:
            return sheet.row_place(int(rows[row]))

        if stated:
            del links["oneway"]
    again = repetition.repeated_pairs(links["source"], links["target"])
    if again.any() and not coded:
        repeated = repeats(links["source"] << 32 | links["target"]) if again.mean() > 0.1 else again
        scenarios.question(layout, repeated, "They all count, as parallel links.", "edges.source")
    if directed is None and not coded and again.any():
        directed = _listed_each_way(layout, links, again, log)
    return repetition.tidy_links(links, bool(directed), place, log.notes, again)


def _with_further_risks(layout: Layout, groups: Column) -> Column:
    """Ducts and bridges may have a column each. Duct 1 is not bridge 1.

    Columns that are only numbered apart, as "SRLG 1" and "SRLG 2" are, name the same groups.
    """
    prefixes = {_risk_kind(layout, layout.roles["risk_group"]): ""}
    for column in layout.free:
        if names_risks(layout, column):
            header, cells = layout.sheet.headers[column], values.texts_of(layout.sheet, column)
            prefix = prefixes.setdefault(_risk_kind(layout, column), f"{header} ")
            more = ["".join(f";{prefix}{name}" for name in group_names(cell)) for cell in cells]
            groups = groups + np.array(more, dtype=object)
            layout.feed(column, "edges.risk_group")
    return groups


def _risk_kind(layout: Layout, column: int) -> frozenset[str]:
    return layout.phrase(column).words & CONDUITS


def _by_direction(layout: Layout, links: Links, log: Log) -> tuple[Links, Ints]:
    """Links that run from source to target, and back unless `oneway`; and the row of each."""
    sheet = layout.sheet
    ways = np.full(sheet.size, BOTH)
    if "oneway" in layout.roles:
        ways = directions.read(sheet, layout.roles["oneway"])
    back = links.get("cost")
    if "reverse_cost" in layout.roles and back is not None:
        back = values.numbers(sheet, layout.roles["reverse_cost"], "cost")
        back = back if sheet.shares is None else back * sheet.shares
        if (row := first(np.isnan(back) & (ways == BOTH))) is not None:
            place = sheet.cell_place(row, layout.roles["reverse_cost"])
            text = f"{place} is empty, so the link was read as one-way. If it is not, fill it in."
            log.warn(text, ["direction"])
        # As in pgRouting, a negative cost closes its direction.
        ways &= np.where(links["cost"] < 0, BACKWARD, BOTH)
        ways &= np.where(np.isfinite(back) & (back >= 0), BOTH, FORWARD)
    if (closed := ways == CLOSED).any():
        sheet.record(closed, "closed in both directions")
        log.note(f"{counted(int(closed.sum()), 'link')} closed in both directions left out.")
    alike = (ways == BOTH) & (True if back is None else back == links["cost"])
    there, home = np.flatnonzero(ways & FORWARD), np.flatnonzero((ways & BACKWARD > 0) & ~alike)
    rows = np.concatenate([there, home])
    if rows.size == 0:
        raise sheet.error(0, layout.roles["source"], "every link is closed in both directions.")
    order = np.argsort(rows, kind="stable")
    rows, turned = rows[order], order >= there.size
    kept = {name: column[rows] for name, column in links.items()}
    for end, other in zip(ENDS, ENDS[::-1]):
        kept[end] = np.where(turned, links[other][rows], kept[end])
    if back is not None:
        kept["cost"] = np.where(turned, back[rows], kept["cost"])
    return kept | {"oneway": ~alike[rows]}, rows


def _listed_each_way(layout: Layout, links: Links, again: Flags, log: Log) -> bool:
    """Whether each row is one direction, as in a list of travel times. Some pairs repeat."""
    source, target = links["source"], links["target"]
    touched = mask(int(max(source.max(), target.max())) + 1, [*source[again], *target[again]])
    rows = np.flatnonzero(touched[source] & touched[target] & (source != target))
    partner = opposites(source[rows], target[rows], None)
    mirrored, count = int((partner >= 0).sum()), int((source != target).sum())
    if mirrored == 0 or "existing" in links:
        return False
    place, example = layout.sheet.place, layout.sheet.rows[rows[np.argmax(partner >= 0)]]
    if mirrored == count:
        cost = links.get("cost")
        if cost is None or (opposites(source, target, cost)[source != target] >= 0).all():
            return False  # Each pair is one two-way link.
        log.note(f"{place} gives each direction a cost of its own, so each row runs one way.")
        return True
    one_way = 2 * mirrored > count
    listed = f"{place} lists {counted(mirrored // 2, 'pair')} in both directions (row {example})"
    if one_way:
        other = assuming("Every row is a two-way link", direction="two-way")
        log.warn(f"{listed}, so the other rows were read as one-way too.", ["direction"], other)
    elif _lists_journeys(layout) and _priced_apart(links, rows[partner >= 0], again):
        links["oneway"] = mask(source.size, rows[partner >= 0])
        log.warn(
            f"{listed}. Those rows were read as one-way, and the others as two-way.",
            ["direction"],
            assuming("Every row runs one way", direction="one-way"),
            assuming("Every row is a two-way link", direction="two-way"),
        )
    else:
        other = assuming("Every row runs one way", direction="one-way")
        log.warn(f"{listed}, but each row was read as a two-way link.", ["direction"], other)
    return one_way


def _lists_journeys(layout: Layout) -> bool:
    """Two cables may be written either way round, but an origin is no destination."""
    cost = layout.phrase(layout.roles.get("cost", layout.roles["source"]))
    timed = cost.dimension == "time" or cost.has({"time", "duration"})
    return timed or layout.phrase(layout.roles["source"]).has({"origin", "origen", "origem"})


def _priced_apart(links: Links, mirrored: Ints, again: Flags) -> bool:
    """Whether the only pairs that repeat are `mirrored`, and some cost more one way."""
    if "cost" not in links or 2 * again.sum() != mirrored.size:
        return False
    source, target, cost = (links[name][mirrored] for name in ("source", "target", "cost"))
    return bool((opposites(source, target, cost) < 0).any())
