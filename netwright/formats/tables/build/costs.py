"""Where the costs of links come from. Anything but a cost column is announced in a note."""

import numpy as np

from netwright.formats import units
from netwright.formats.choices import Choices, Option
from netwright.formats.phrases import counted, quoted
from netwright.formats.tables.build.log import Log
from netwright.formats.tables.build.sites import SiteList
from netwright.formats.tables.layout import MEASURED, NONE, UNIT, Layout
from netwright.formats.tables.parse import values
from netwright.formats.text.blocks import first
from solvers.errors import InputError
from solvers.model.distances import METRICS
from solvers.model.instance import Column
from solvers.runtime.arrays import Floats, Ints

_DISTANCES = {"great-circle": "great-circle distance in km", "euclidean": "straight-line distance"}
# Enough for the longest chains of unplaced junctions in real maps.
_PLACING_ROUNDS = 30


def metric_of(nodes: dict[str, Column]) -> tuple[str, Floats] | None:
    """The metric that suits the sites' coordinates, and those coordinates."""
    for metric, axes in (("great-circle", ("lon", "lat")), ("euclidean", ("x", "y"))):
        if all(axis in nodes and nodes[axis].dtype.kind in "if" for axis in axes):
            points = np.column_stack([nodes[axis] for axis in axes]).astype(np.float64)
            if not np.isnan(points).all():
                return metric, points
    return None


def link_costs(
    layout: Layout, links: dict[str, Column], nodes: dict[str, Column], log: Log
) -> Floats | None:
    sheet, choice = layout.sheet, layout.waived.get("cost")
    given = layout.facts.get("units", {}).get("cost")
    if "cost" in layout.roles:
        column = layout.roles["cost"]
        read = values.numbers if "reverse_cost" in layout.roles else values.amounts
        costs = read(sheet, column, "cost")
        if "existing" in links:
            costs = np.where(links["existing"] & np.isnan(costs), 0.0, costs)
        values.require_finite(sheet, column, "cost", costs)
        layout.feed(column, "edges.cost")
        usual = sheet.roles.get("cost") == layout.header("cost")
        log.measure("cost", sheet.unit(column) or (given if usual else None))
        return costs if sheet.shares is None else costs * sheet.shares
    if choice == NONE:
        return None
    if "rate" in layout.roles and not choice:
        return _at_rate(layout, links, nodes, log)
    lead = "" if choice else f"{sheet.place} has no costs. "
    if choice != UNIT and (lengths := _lengths(layout, links, nodes, lead, log)) is not None:
        return lengths
    if choice == MEASURED:
        raise InputError(f"{sheet.place}: the sites have no coordinates to take costs from.")
    if choice == UNIT or sheet.of_graph:
        text = f"{lead}Every link costs 1, so a total counts links."
        log.note(text)
        if not choice:
            log.warn(text, ["edges.cost"], Option("Count the links", Choices({"cost": UNIT})))
        return np.ones(sheet.size)
    log.note(
        f"{sheet.place} has no cost column, so only questions without costs can be asked. "
        "Choose one (--column cost=HEADER), or count each link as 1 (--column cost=1)."
    )
    return None


def _lengths(
    layout: Layout, links: dict[str, Column], nodes: dict[str, Column], lead: str, log: Log
) -> Floats | None:
    sheet = layout.sheet
    if (measured := metric_of(nodes)) is None:
        return None
    metric, points = measured
    _measure(metric, log)
    layout.placed = True
    if sheet.lengths is not None:
        log.measure("cost", layout.facts.get("units", {}).get("cost"))
        unit = f" in {log.units['cost']}" if "cost" in log.units else ""
        log.note(f"{lead}Each link costs the length of its line{unit}.")
        return sheet.lengths
    log.note(f"{lead}Each link costs the {_DISTANCES[metric]} between its ends.")
    if sheet.of_graph:
        points = _placed(points, links["source"], links["target"], log)
    for end in ("source", "target"):
        if (row := first(np.isnan(points[links[end], 0]))) is not None:
            site = quoted(sheet.columns[layout.roles[end]].at(row))
            message = f"the link has no cost, and the site {site} has no coordinates."
            raise sheet.error(row, layout.roles[end], message)
    return METRICS[metric](points[links["source"]], points[links["target"]])


def _measure(metric: str, log: Log) -> None:
    log.measure("cost", "km" if metric == "great-circle" else log.units.get("nodes.x"))


def _at_rate(
    layout: Layout, links: dict[str, Column], nodes: dict[str, Column], log: Log
) -> Floats:
    sheet, column = layout.sheet, layout.roles["rate"]
    values.require_finite(sheet, column, "cost per length", links["rate"])
    lengths, unit = links.get("length"), log.units.get("edges.length")
    if lengths is None:
        lengths, unit = _lengths(layout, links, nodes, "", log), log.units.pop("cost", None)
    else:
        values.require_finite(sheet, layout.roles["length"], "length", lengths)
        layout.feed(layout.roles["length"], "edges.cost")
    if lengths is None:
        raise InputError(
            f"{sheet.place} has a cost per length, but neither lengths nor coordinates. Add them, "
            "or choose the cost (--column cost=HEADER)."
        )
    said = layout.phrase(column)
    share = units.share_of(said.per_length.symbol, unit) if said.per_length else 1
    layout.feed(column, "edges.cost")
    log.measure("cost", said.unit.symbol if said.unit else sheet.units.get(column))
    log.note(f"{sheet.place}: each link costs its length times {layout.quoted([column])}.")
    return links["rate"] * lengths * share


def between_sites(lists: list[SiteList], nodes: dict[str, Column], stated: bool, log: Log) -> str:
    """The metric that gives the costs where there are no links. The file may have `stated` one."""
    measured = metric_of(nodes)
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
        _measure(metric, log)
        log.note(f"There are no links, so the cost between sites is their {_DISTANCES[metric]}.")
    return metric


def _placed(points: Floats, source: Ints, target: Ints, log: Log) -> Floats:
    """Put each site that lacks coordinates amid its neighbours."""
    lacking = int(np.isnan(points[:, 0]).sum())
    if lacking == 0:
        return points
    log.warn(
        f"{counted(lacking, 'site')} without coordinates: for these costs, each is taken to lie "
        "amid its neighbours.",
        ["edges.cost"],
    )
    points = points.copy()
    here, there = np.concatenate([source, target]), np.concatenate([target, source])
    for _ in range(_PLACING_ROUNDS):
        unknown = np.isnan(points[:, 0])
        here, there = here[unknown[here]], there[unknown[here]]
        usable = ~unknown[there]
        counts = np.bincount(here[usable], minlength=unknown.size)
        for axis in points.T:
            sums = np.bincount(here[usable], axis[there[usable]], unknown.size)
            axis[counts > 0] = sums[counts > 0] / counts[counts > 0]
    return np.where(np.isnan(points), np.nanmean(points, axis=0), points)
