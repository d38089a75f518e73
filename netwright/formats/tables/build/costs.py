"""Where the costs of links come from. Anything but a cost column is announced in a note."""

import numpy as np

from netwright.formats.text.blocks import first
from netwright.formats.phrases import counted, quoted
from netwright.formats.tables.parse import values
from netwright.formats.tables.layout import MEASURED, NONE, UNIT, Layout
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


def distance_name(metric: str) -> str:
    return _DISTANCES[metric]


def link_costs(
    layout: Layout, links: dict[str, Column], nodes: dict[str, Column], notes: list[str]
) -> Floats | None:
    sheet, choice = layout.sheet, layout.waived.get("cost")
    if "cost" in layout.roles:
        costs = values.amounts(sheet, layout.roles["cost"], "cost")
        if "existing" in links:
            costs = np.where(links["existing"] & np.isnan(costs), 0.0, costs)
        values.require_finite(sheet, layout.roles["cost"], "cost", costs)
        return costs if sheet.shares is None else costs * sheet.shares
    if choice == NONE:
        return None
    lead = "" if choice else f"{sheet.place} has no costs. "
    measured = metric_of(nodes)
    if choice != UNIT and measured is not None:
        metric, points = measured
        if sheet.lengths is not None:
            unit = " in km" if metric == "great-circle" else ""
            notes.append(f"{lead}Each link costs the length of its line{unit}.")
            return sheet.lengths
        notes.append(f"{lead}Each link costs the {_DISTANCES[metric]} between its ends.")
        if sheet.of_graph:
            points = _placed(points, links["source"], links["target"], notes)
        for end in ("source", "target"):
            if (row := first(np.isnan(points[links[end], 0]))) is not None:
                site = quoted(sheet.columns[layout.roles[end]].at(row))
                message = f"the link has no cost, and the site {site} has no coordinates."
                raise sheet.error(row, layout.roles[end], message)
        return METRICS[metric](points[links["source"]], points[links["target"]])
    if choice == MEASURED:
        raise InputError(f"{sheet.place}: the sites have no coordinates to take costs from.")
    if choice == UNIT or sheet.of_graph:
        notes.append(f"{lead}Every link costs 1, so a total counts links.")
        return np.ones(sheet.size)
    notes.append(
        f"{sheet.place} has no cost column, so only questions without costs can be asked. "
        "Choose one (--column cost=HEADER), or count each link as 1 (--column cost=1)."
    )
    return None


def _placed(points: Floats, source: Ints, target: Ints, notes: list[str]) -> Floats:
    """Put each site that lacks coordinates amid its neighbours."""
    lacking = int(np.isnan(points[:, 0]).sum())
    if lacking == 0:
        return points
    notes.append(
        f"{counted(lacking, 'site')} without coordinates: for these costs, each is taken to lie "
        "amid its neighbours."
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
