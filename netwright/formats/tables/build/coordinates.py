"""Whether coordinates are degrees or lie in a plane, whatever their headers say."""

from collections.abc import Sequence

import numpy as np

from netwright.formats.choices import AmbiguousError, Choices, Option
from netwright.formats.tables.build.log import Log
from netwright.formats.tables.infer.positions import axis_of
from netwright.formats.tables.infer.vocabulary import end_axis
from netwright.formats.tables.layout import ENDS, MOST_EXAMINED, Layout, assuming
from netwright.formats.tables.parse import values
from netwright.formats.tables.parse.cells import Texts
from netwright.formats.tables.parse.numerals import degrees, is_numeric
from netwright.formats.text.blocks import first
from solvers.errors import InputError
from solvers.model.instance import Column
from solvers.runtime.arrays import Floats, Ints

_DEGREES, _PLANE = ("lat", "lon"), ("x", "y")
_COUNTRY_DEGREES = 12


def _read(layout: Layout, axes: tuple[str, str]) -> Floats:
    return np.column_stack([values.coordinates(layout.sheet, layout.roles[a], a) for a in axes])


def _having(layouts: Sequence[Layout], axes: tuple[str, str]) -> list[Layout]:
    return [layout for layout in layouts if layout.roles.keys() >= set(axes)]


def _relabel(layout: Layout, **new_of_old: str) -> None:
    layout.roles |= {new: layout.roles.pop(old) for old, new in new_of_old.items()}


def settle(layouts: Sequence[Layout], needed: bool, log: Log) -> None:
    """Change the roles of the sites' coordinates. They are `needed` if costs come from them."""
    stated = log.assume.get("coordinates")
    for axes in (_DEGREES, _PLANE) if not needed else ():
        for layout in _having(layouts, axes):
            _blank_unreadable(layout, axes, log)
    for layout in _having(layouts, _DEGREES):
        if stated != "plane":
            _wrap_longitudes(layout, log)
        planar = bool(_having([layout], _PLANE))
        off_earth = (np.abs(_read(layout, _DEGREES)) > (90, 180)).any()
        if stated == "plane" or (off_earth and (planar or not needed)):
            if planar:
                layout.lent |= {layout.roles.pop(axis): "" for axis in _DEGREES}
            else:
                _relabel(layout, lon="x", lat="y")
            if stated != "plane":
                log.note(f"{layout.sheet.place}: its latitudes and longitudes are not degrees.")
    on_earth = _having(layouts, _DEGREES)
    planar_only = [layout for layout in _having(layouts, _PLANE) if layout not in on_earth]
    if planar_only and stated != "plane" and (needed or stated):
        _weigh_degrees(planar_only, bool(on_earth), log)


def _blank_unreadable(layout: Layout, axes: tuple[str, str], log: Log) -> None:
    """Coordinates that only draw the map are no reason to refuse a file."""
    sheet = layout.sheet
    cells = [sheet.columns[layout.roles[axis]] for axis in axes]
    if all(own.plain_floats(".") is not None for own in cells):
        return
    readable = np.ones(sheet.size, np.bool_)
    for axis, own in zip(axes, cells):
        texts, codes = own.distinct()
        angles = [axis in _DEGREES and degrees(text) is not None for text in texts]
        readable &= (np.array(list(map(is_numeric, texts))) | angles)[codes]
    if (row := first(~readable & ~(cells[0].blank() & cells[1].blank()))) is None:
        return
    log.note(f"{sheet.row_place(row)} has no usable coordinates. The costs do not need them.")
    for axis, own in zip(axes, cells):
        kept = np.where(readable, np.array(own.head(sheet.size), object), "")
        sheet.columns[layout.roles[axis]] = Texts(kept.tolist())


def _wrap_longitudes(layout: Layout, log: Log) -> None:
    """Maps of the Pacific count on past 180."""
    lat, lon = _read(layout, _DEGREES).T
    across = (lon > 180).any() and (lon <= 180).any() and np.nanmax(lon) - np.nanmin(lon) < 90
    if across and not (np.abs(lat) > 90).any():
        turned = np.where(lon > 180, lon - 360, lon).tolist()
        layout.sheet.columns[layout.roles["lon"]] = Texts(list(map(repr, turned)))
        text = f"{layout.sheet.place}: longitudes above 180 were read as lying west of it."
        log.warn(text, ["coordinates"], assuming("They lie in a plane", coordinates="plane"))


def _weigh_degrees(layouts: list[Layout], beside_degrees: bool, log: Log) -> None:
    points = np.vstack([_read(layout, _PLANE) for layout in layouts])
    points = points[np.isfinite(points).all(axis=1) & points.any(axis=1)]
    main, stated = layouts[0], "coordinates" in log.assume
    sizes = np.abs(points).max(axis=0, initial=0)
    possible = len(points) > 0 and sizes.max() <= 180 and sizes.min() <= 90
    if stated and not possible:
        raise InputError(f"{main.sheet.place}: the coordinates are too large to be degrees.")
    if not stated and (not possible or main.sheet.unit(main.roles["x"]) or "x" in main.chosen):
        return
    # Places on a map lie far from the origin compared with their spread. Made-up points do not.
    offset = bool((np.abs(points).min(axis=0) > np.maximum(np.ptp(points, axis=0), 1)).any())
    # Two decimals may place the towns of one country, but are as usual in a drawing.
    spread = np.ptp(points, axis=0).max()
    country = spread <= _COUNTRY_DEGREES and np.abs(points).min(axis=0).max() > 3 * spread
    scaled = points * (10 if country else 100)
    fine = (np.abs(scaled - np.round(scaled)) > 1e-6).mean() > 0.5
    headed = axis_of(main.header("x")) == "x"
    both = main.quoted([main.roles["x"], main.roles["y"]])
    if not (stated or beside_degrees or (offset and fine)):
        worldwide = points.min() < 0 and "id" in main.roles and _has_names(main)
        if (offset and (points % 1).any()) or (fine and (worldwide or not headed)):
            text = f"{main.sheet.place}: {both} could be degrees, but were read as a flat map's."
            log.warn(text, ["coordinates"], assuming("They are degrees", coordinates="degrees"))
        return
    order = log.assume.get("order")
    free = sizes.max() <= 90
    lat_first = order == "lat-lon" if order else (not headed if free else bool(sizes[1] > 90))
    for layout in layouts:
        _relabel(layout, x="lat" if lat_first else "lon", y="lon" if lat_first else "lat")
    names = "latitude and longitude" if lat_first else "longitude and latitude"
    text = f"{main.sheet.place}: {both} were read as degrees of {names}, so distances are in km."
    options = [] if stated else [assuming("They lie in a plane", coordinates="plane")]
    if free and not order and not (stated and headed):
        turned = "lon-lat" if lat_first else "lat-lon"
        options.append(
            assuming("They are the other way round", coordinates="degrees", order=turned)
        )
    if options:
        log.warn(text, ["coordinates"], *options)
    else:
        log.note(text)


def _has_names(layout: Layout) -> bool:
    return not values.mostly_numeric(layout.sheet, layout.roles["id"])


def require_on_earth(layout: Layout, columns: dict[str, Column]) -> None:
    for pair in (_DEGREES, _PLANE):
        if set(pair) <= columns.keys():
            unknown = [np.isnan(columns[axis]) for axis in pair]
            if (row := first(unknown[0] != unknown[1])) is not None:
                axis = pair[0] if unknown[0][row] else pair[1]
                raise layout.sheet.error(row, layout.roles[axis], "the coordinate is missing.")
    if not set(_DEGREES) <= columns.keys():
        return
    lat, lon = np.abs(columns["lat"]), np.abs(columns["lon"])
    for axis, noun, sizes, limit in (("lat", "latitude", lat, 90), ("lon", "longitude", lon, 180)):
        if (row := first(sizes > limit)) is None:
            continue
        options = [assuming("They lie in a plane, and are no degrees", coordinates="plane")]
        question = (
            f"{layout.sheet.cell_place(row, layout.roles[axis])}: the {noun} "
            f"{columns[axis][row]:g} is outside the range -{limit} to {limit}."
        )
        if lat[row] <= 180 and lon[row] <= 90:
            question += " Are latitude and longitude swapped?"
            if not (lon > 90).any():
                swapped = {"lat": layout.header("lon"), "lon": layout.header("lat")}
                options.insert(0, Option("They are swapped", Choices(swapped)))
        raise AmbiguousError(question, options)


def of_ends(layout: Layout, ends: list[Ints], size: int, log: Log) -> dict[str, Column]:
    """Coordinates that a table of links gives for both ends, as in "from_lat" and "to_lat"."""
    sheet = layout.sheet
    words = [layout.phrase(layout.roles[end]).words for end in ENDS]
    found = {}
    for column in layout.free[:MOST_EXAMINED]:
        header, said = sheet.headers[column], layout.phrase(column)
        named = [e for e, own, other in zip(ENDS, words, words[::-1]) if said.has(own - other)]
        axis = axis_of(header)
        found[end_axis(header) or ((named[0], axis) if len(named) == 1 else None)] = column
    for axes in (_DEGREES, _PLANE):
        if not all((end, axis) in found for end in ENDS for axis in axes):
            continue
        sides = [Layout(sheet, layout.kind, {a: found[end, a] for a in axes}) for end in ENDS]
        settle(sides, "cost" not in layout.roles, log)
        points = {axis: np.full(size, np.nan) for axis in sides[0].roles}
        for side, nodes in zip(sides, ends):
            own = {a: values.coordinates(sheet, column, a) for a, column in side.roles.items()}
            require_on_earth(side, own)
            for axis, figures in own.items():
                points[axis][nodes[~np.isnan(figures)]] = figures[~np.isnan(figures)]
                layout.lend(side.roles[axis], axis)
        return points
    return {}
