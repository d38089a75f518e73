"""Pictures of street maps: how the lines were joined, and a trench plan."""

import numpy as np

from netwright.formats.maps.options import StreetOptions
from netwright.formats.provenance import Provenance
from netwright.ui.figures import palette
from netwright.ui.figures.canvas import Canvas, thinned
from netwright.ui.figures.positions import Positions
from netwright.wording import amount
from solvers.model import streets
from solvers.model.instance import Instance, Table
from solvers.model.result import Result
from solvers.runtime.arrays import Floats, mask

_MOST_MARKED = 1_500
_MOST_NAMED = 12


def _positions(canvas: Canvas, table: Table, prefix: str = "") -> Floats | None:
    axes = [prefix + axis for axis in (("lon", "lat") if canvas.instance.geographic else "xy")]
    if not all(name in table and table[name].dtype.kind == "f" for name in (*axes, "gap")):
        return None
    return canvas.positions.of(np.column_stack([table[axis] for axis in axes]))


def draw_repairs(canvas: Canvas) -> None:
    """The joins that reading made, the gap to each piece left apart, and the long drops."""
    instance, unit = canvas.instance, canvas.instance.units.get("cost") and "m"
    joins, pieces = (instance.tables.get(name, Table()) for name in (streets.JOINS, streets.PIECES))
    if (points := _positions(canvas, joins)) is not None:
        crossing = np.isnan(joins["gap"])
        for name, own, symbol in (
            ("Crossing joined", crossing, "x-thin"),
            ("Gap closed", ~crossing, "circle-open"),
        ):
            rows = np.flatnonzero(own)[thinned(int(own.sum()), _MOST_MARKED)]
            texts = [
                name if g != g else f"{name}: {amount(round(g, 1), unit)}"
                for g in joins["gap"][rows]
            ]
            line = {"color": palette.GREEN, "width": 1.5}
            size = 6 if symbol == "x-thin" else 10
            marker = {"symbol": symbol, "size": size, "color": palette.GREEN, "line": line}
            if rows.size:
                canvas.add(
                    points[rows],
                    name,
                    mode="markers",
                    marker=marker,
                    hovertext=texts,
                    hoverinfo="text",
                )
    here, there = _positions(canvas, pieces), _positions(canvas, pieces, "to_")
    if here is not None and there is not None:
        here, there = here[:_MOST_MARKED], there[:_MOST_MARKED]
        name = "Piece left apart"
        gaps = np.stack([here, there, np.full_like(here, np.nan)], axis=1).reshape(-1, 2)
        line = {"color": palette.RED, "width": 1.5, "dash": "dot"}
        texts = [
            f"Gap to the main piece: {amount(round(gap, 1), unit)}"
            for gap in pieces["gap"][: len(here)]
        ]
        marker = {"symbol": "circle-open", "size": 11, "color": palette.RED, "line": {"width": 2}}
        canvas.add(here, name, mode="markers", marker=marker, hovertext=texts, hoverinfo="text")
        canvas.add(gaps, name, mode="lines", line=line, hoverinfo="skip")
    long = np.flatnonzero(_long_drops(instance))
    canvas.links(instance.edges.ends[long], palette.RED, 2, "Long drop", instance.edges.take(long))


def _long_drops(instance: Instance) -> np.ndarray:
    edges, drop = instance.edges, streets.flags(instance.edges, streets.DROP)
    if not drop.any() or instance.units.get("edges.length") != "m":
        return np.zeros(edges.rows, np.bool_)
    longest = StreetOptions.of(Provenance.of(instance).choices.streets).long_drop
    return drop & (edges["length"] > longest)


def trench_canvas(
    result: Result, positions: Positions, colour: str = palette.BLUE, height: int = 460
) -> Canvas:
    instance, design = result.instance, result.design
    assert design is not None and design.edges is not None and design.nodes is not None
    canvas = Canvas(instance, positions, height)
    canvas.streets()
    links = instance.edges.take(design.edges)
    drop, ducts = streets.flags(links, streets.DROP), streets.flags(links, "existing")
    long, few = _long_drops(instance)[design.edges], canvas.in_view(links.ends).sum() < 1_500
    for name, own, shade, width in (
        ("Drop", drop & ~long, palette.translucent(colour, 0.6), 1.2 if few else 0.8),
        ("Long drop", long, palette.RED, 1.5),
        ("Existing duct", ducts, palette.GREY, 4 if few else 2.5),
        ("Trench", ~drop & ~ducts, colour, 3 if few else 1.8),
    ):
        rows = np.flatnonzero(own)
        values = {n: c[rows] for n, c in links.items() if n not in ("time", "oneway")}
        canvas.links(links.ends[rows], shade, width, name, values, rows=design.edges[rows])
    roots, reached = instance.flagged("root"), mask(instance.size, design.nodes)
    roots = np.union1d(roots, result.roles.get("Root", roots))
    premises = np.setdiff1d(streets.points(instance), roots)
    for name, own in (("Left out", ~reached[premises]), ("Connected", reached[premises])):
        sites, apart = premises[own], name == "Left out"
        size = (
            canvas.prize_sizes(sites, min(canvas.dot, 5))
            if streets.LEFT_OUT in result.tables
            else canvas.dot
        )
        symbol = "circle-open" if apart else "circle"
        canvas.sites(
            sites, palette.GREY if apart else colour, size, name, symbol=symbol, outline=False
        )
    canvas.sites(roots, palette.WHITE, 12, "Source", symbol="square", named=True)
    if premises.size <= _MOST_NAMED:
        canvas.name(premises)
    return canvas
