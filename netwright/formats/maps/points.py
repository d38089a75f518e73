"""The sites beside a map's lines: where they are, and what part they play."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netwright.formats.choices import AmbiguousError
from netwright.formats.maps import systems
from netwright.formats.maps.layers import Layer
from netwright.formats.maps.options import StreetOptions
from netwright.formats.maps.selection import using
from netwright.formats.maps.systems import WGS84, System
from netwright.formats.tables.build.log import Log
from netwright.formats.tables.build.sites import SiteList
from netwright.formats.tables.infer import headers
from netwright.formats.tables.infer.headers import phrase
from netwright.formats.tables.infer.vocabulary import snake
from netwright.formats.tables.layout import Layout
from solvers.errors import InputError
from solvers.model.instance import Column, Instance, Table
from solvers.model.streets import JUNCTION
from solvers.runtime.arrays import Flags, Floats, mask
from solvers.steiner.cues import along_streets

_SOURCES = headers.BASES - {"home"} | {"sources", "exchanges", "plant", "pop", "substation"}
_SOURCES |= {"central office", "heat plant", "heating plant", "energy centre", "reservoir"}
_DESCRIBING = ("name", "type", "kind", "role", "category")


def is_located(layout: Layout) -> bool:
    return layout.sheet.of_graph or bool(layout.roles.keys() & {"lat", "x"})


def positions_of(
    lists: Sequence[SiteList], size: int, lines: Layer, options: StreetOptions, log: Log
) -> Floats:
    """In the system of the lines, with NaN where no table has a position."""
    assert lines.system is not None
    found = np.full((size, 2), np.nan)
    for layout, nodes, columns in lists:
        pairs = [axes for axes in (("lon", "lat"), ("x", "y")) if columns.keys() >= set(axes)]
        if layout.sheet.layer is not None and pairs:
            own = np.column_stack(
                [columns[axis] for axis in pairs[0 if lines.system.degrees else -1]]
            )
        elif pairs:
            axes = pairs[-1] if lines.system.definition is None else pairs[0]
            given = np.column_stack([columns[axis] for axis in axes])
            own = _converted(given, axes[0] == "lon", layout, lines, options, log)
        else:
            continue
        known = ~np.isnan(own[:, 0])
        found[nodes[known]] = own[known]
    return found


def _converted(
    given: Floats, degrees: bool, layout: Layout, lines: Layer, options: StreetOptions, log: Log
) -> Floats:
    """Columns x and y are in whichever likely system puts them nearest to the lines."""
    target, place = lines.system, layout.sheet.place
    assert target is not None
    in_range = not (np.abs(given) > 180).any()
    readings: list[tuple[System, Floats]] = [(WGS84, given)] * (degrees or in_range)
    if not degrees:
        readings += [(WGS84, given[:, ::-1])] * in_range
        readings += [(target, given)] * (not target.degrees)
        readings += [(systems.chosen(options.crs), given)] if options.crs else []
    readings = [(own, at) for own, at in readings if systems.convertible(own, target)]
    if not readings and degrees:
        raise InputError(
            f"{place} is in degrees, but {lines.place} does not say where on Earth it lies. Give "
            "its coordinate system, such as --crs EPSG:27700."
        )
    if not readings:
        question = f"{place} does not say which coordinate system its x and y are in."
        zone = int((np.nanmedian(lines.positions[:, 0]) + 180) % 360 // 6) + 1
        code = 32600 + 100 * bool(np.nanmedian(lines.positions[:, 1]) < 0) + zone
        advice = "Give its code, such as --crs EPSG:27700."
        utm = using(f"It is in UTM zone {zone}", crs=f"EPSG:{code}")
        raise AmbiguousError(f"{question} {advice}", [utm])
    moved = [systems.converted(at, own, target) for own, at in readings]
    middle = np.nanmedian(lines.positions, axis=0)
    away = [np.median(np.nan_to_num(np.hypot(*(at - middle).T), nan=0)) for at in moved]
    best = int(np.argmin(away))
    for row in np.flatnonzero(np.isinf(moved[best]).any(axis=1))[:1]:
        raise InputError(f"{layout.sheet.row_place(row)}: the position is far from the lines.")
    if not degrees and readings[best][0].definition:
        log.note(f"{place}: its x and y were taken to be in {readings[best][0].name}.")
    return moved[best]


def require_positions(lists: Sequence[SiteList], unplaced: Flags) -> None:
    for layout, nodes, _ in lists:
        for row in np.flatnonzero(unplaced[nodes])[:1]:
            place = layout.sheet.row_place(row)
            raise InputError(f"{place}: the site has no position, so it cannot be attached.")


def mark_source(lists: Sequence[SiteList]) -> None:
    """One point that is called the exchange or the source, or whose layer is, is the root."""
    if any("root" in own.columns or not own.layout.undecided("root") for own in lists):
        return
    lone = [own for own in lists if own.nodes.size == 1 < len(lists)]
    found = [(own, 0) for own in lone if phrase(own.layout.sheet.title).has(_SOURCES)]
    for own in lists if not found else ():
        sheet = own.layout.sheet
        worded = [at for at, header in enumerate(sheet.headers) if snake(header) in _DESCRIBING]
        columns = (sheet.columns[at] for at in {*worded, own.layout.roles.get("id", 0)})
        texts = (each for cells in columns for each in enumerate(cells.head(own.nodes.size)))
        found += [(own, row) for row in {row for row, text in texts if text.lower() in _SOURCES}]
    if len(found) == 1:
        own, row = found[0]
        own.columns["root"] = mask(own.nodes.size, [row])


def with_parts(instance: Instance, points: Flags, beside: bool, priced: bool) -> Instance:
    """The `points` are what questions are about, unless a column says otherwise.

    `beside` says that they are no sites of a finished network, whose junctions count too.
    """
    nodes: dict[str, Column] = dict(instance.nodes)
    if "terminal" not in nodes:
        nodes["terminal"] = points & ~mask(points.size, instance.flagged("forbidden"))
    if beside:
        nodes[JUNCTION] = ~points
        if not nodes.keys() & {"client", "demand", "weight"}:
            depots = mask(points.size, instance.flagged("candidate"))
            nodes["client"] = points & ~depots if (points & ~depots).any() else points
        if not nodes.keys() & {"candidate", "opening_cost"}:
            nodes["candidate"] = points
    return along_streets(replace(instance, nodes=Table(nodes)), priced or not beside)
