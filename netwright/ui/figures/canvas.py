"""Drawing sites and links. Every picture of a network is made on a Canvas."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Literal

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from netwright.formats.maps.paths import bends_of, paths
from netwright.ui.figures import basemap, palette
from netwright.ui.figures.layout import link_ends
from netwright.ui.figures.positions import Positions
from netwright.ui.figures.raster import Raster
from netwright.ui.figures.style import chart
from netwright.ui.widgets.text import heading, hover
from netwright.wording import number
from solvers.model import streets
from solvers.model.instance import Column, Instance
from solvers.runtime.arrays import Flags, Floats, Ints, ints

MOST_BACKGROUND_LINKS = 2_500
MOST_BACKGROUND_SITES = 1_200
MOST_LINKS = 30_000
MOST_SITES = 20_000
_MOST_WITH_HOVER = 5_000
_MOST_NAMED = 80
_NARROWEST_PIXELS = 350
# SVG slows down with markers; WebGL is slow to start, and a page holds only eight.
_MOST_SVG_MARKERS = 4_000
# On a street map, more lines or markers than these are painted into one picture.
_MOST_STREET_LINES, _MOST_STREET_MARKERS = 15_000, 3_000
_PAINTED = "A map of this size is a picture, which does not answer to hovering. Exports have all."
_NOT_ON_HOVER = ("x", "y", "z", "lat", "lon", "source", "target", "geometry")
_OF_EVERY_POINT = ("terminal", "client", "candidate")
Clickable = Literal["sites", "links", "both"]
Values = Mapping[str, Column]


def thinned(count: int, most: int) -> Ints:
    """At most `most` of the positions below `count`: always the same, and evenly mixed."""
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False))


class Canvas:
    """Later calls draw on top. `notes` says what was left out; show it beneath the figure.

    A click on a site reports its node, and a click on a link with `rows` reports -1 - row.
    """

    def __init__(self, instance: Instance, positions: Positions, height: int = 460) -> None:
        self.instance = instance
        self.positions = positions
        self.height = height
        self.notes = [positions.note] if positions.note else []
        self._traces: list[dict[str, Any]] = []
        self._named: list[int] = []
        self._in_legend: set[str] = set()
        self._on_streets = streets.is_street_map(instance)
        self._raster: Raster | None = None

    @cached_property
    def _vertices(self) -> Floats:
        return np.vstack([self.positions.points, self.positions.of(bends_of(self.instance)[1])])

    def in_view(self, nodes: Ints) -> Flags:
        """By row, whether any of its nodes is in or near the view."""
        low, high = self.positions.box(margin=0.7)
        points = self.positions.points
        within = np.asarray(((points >= low) & (points <= high)).all(axis=1))
        return within[nodes] if nodes.ndim == 1 else within[nodes[:, 0]] | within[nodes[:, 1]]

    def _painting(self) -> Raster:
        if self._raster is None:
            self._raster = Raster(*self.positions.box(margin=0.01))
            self.notes.append(_PAINTED)
        return self._raster

    def streets(self, detailed: bool = False) -> None:
        """Every street, once for its two directions."""
        edges, size = self.instance.edges, self.instance.size
        rows = np.flatnonzero(~streets.flags(edges, streets.DROP))
        if self.instance.directed and "cost" in edges:
            keys = np.sort(edges.ends[rows]) @ [size, 1] + 1j * edges["cost"][rows]
            rows = rows[np.sort(np.unique(keys, return_index=True)[1])]
        values = edges.take(rows) if detailed else None
        grey = palette.translucent(palette.GREY, 0.5)
        self.links(
            edges.ends[rows], grey, 1.5 if rows.size < 2_000 else 1, values=values, rows=rows
        )

    def background(self, links: bool = True, clickable: Clickable | None = None) -> "Canvas":
        """The candidate links and all sites, faint. Sites with prizes are sized by them.

        More is drawn of what is `clickable`, and the rest keeps out of the pointer's way.
        """
        instance, edges = self.instance, self.instance.edges
        more = {part: 4 if clickable in (part, "both") else 1 for part in ("links", "sites")}
        if self._on_streets:
            self.streets(more["links"] > 1 or (clickable is None and edges.rows <= 600))
            drops = np.flatnonzero(streets.flags(edges, streets.DROP))
            self.links(edges.ends[drops], palette.FAINT, 0.8, rows=drops)
            grey, points = palette.translucent(palette.GREY, 0.8), streets.points(instance)
            self.sites(points, grey, self.dot, outline=False)
            return self
        # In a layout, the links of a dense graph run everywhere and would bury the design.
        tangled = self.positions.kind == "layout" and edges.rows > 4 * instance.size
        most = MOST_BACKGROUND_LINKS // (5 if tangled else 1)
        rows = thinned(edges.rows if links else 0, more["links"] * most)
        nodes = thinned(instance.size, more["sites"] * MOST_BACKGROUND_SITES)
        if rows.size:
            opacity = float(np.clip((2 if tangled else 9) / np.sqrt(rows.size), 0.07, 0.35))
            detailed = more["links"] > 1 or (clickable is None and rows.size <= 600)
            self.links(
                link_ends(instance)[rows],
                palette.translucent(palette.GREY, opacity),
                width=1,
                values=edges.take(rows) if detailed else None,
                rows=rows,
            )
        size = self.prize_sizes(nodes, self.dot)
        self.sites(nodes, palette.translucent(palette.GREY, 0.55), size, outline=False)
        shown = [(rows.size, edges.rows if links else 0, "candidate links")]
        shown += [(nodes.size, instance.size, "sites")]
        if parts := [
            f"{some:,} of {total:,} {noun}" for some, total, noun in shown if some < total
        ]:
            self.notes.append(f"The background is thinned to {' and '.join(parts)}.")
        return self

    @property
    def dot(self) -> float:
        """A marker size that suits the number of sites."""
        return float(np.clip(60 / np.sqrt(streets.points(self.instance).size), 2.5, 7))

    def prize_sizes(self, nodes: Ints, least: float) -> Floats | float:
        prize = self.instance.nodes.get("prize")
        if prize is None or prize.dtype == object or not np.nanmax(prize, initial=0) > 0:
            return least
        share = np.nan_to_num(np.clip(prize[nodes] / np.nanmax(prize), 0, 1))
        return least * (0.7 + 1.9 * np.sqrt(share))

    def links(
        self,
        ends: ArrayLike,
        colour: str,
        width: float = 2.5,
        name: str | None = None,
        values: Values | None = None,
        dash: str = "solid",
        rows: Ints | None = None,
        shift: float = 0.0,
    ) -> None:
        """Lines between pairs of nodes. With `values`, even none, they answer to hovering.

        `shift` moves them by that fraction of the view, so that overlapping routes all show.
        """
        pairs = ints(ends).reshape(-1, 2)
        if len(pairs) == 0:
            return
        if self._on_streets:
            shown = np.flatnonzero(self.in_view(pairs))
        else:
            shown = self._at_most(len(pairs), MOST_LINKS, "links")
        low, high = self.positions.box()
        points = self._vertices + shift * (high - low).max() * np.array([1, 0.6])
        rows = None if rows is None else rows[shown]
        along = paths(self.instance, pairs[shown], rows, bent=dash != "dot")
        broken = along.broken(points)
        if painted := self._on_streets and shown.size > _MOST_STREET_LINES:
            self._painting().lines(broken, colour, thick=width > 1.5)
            broken = np.full((1, 2), np.nan)  # For the legend.
        line = {"color": colour, "width": width, "dash": dash}
        self.add(broken, name, mode="lines", line=line, hoverinfo="skip")
        most = _MOST_STREET_MARKERS // 3 if self._on_streets else 2 * _MOST_WITH_HOVER
        if values is None or painted or shown.size > most:
            return
        labels = self.instance.labels[pairs[shown]].tolist()
        self.add(
            along.middles(points),
            mode="markers",
            marker={"size": 9, "color": colour, "opacity": 0},
            hovertext=_described([f"{hover(u)} – {hover(v)}" for u, v in labels], values, shown),
            hoverinfo="text",
            customdata=None if rows is None else (-1 - rows).tolist(),
            legendgroup=name,
        )

    def sites(
        self,
        nodes: ArrayLike,
        colour: Any,
        size: Floats | float = 8,
        name: str | None = None,
        values: Values | None = None,
        symbol: str = "circle",
        outline: bool = True,
        named: bool = False,
        **marker: Any,
    ) -> None:
        """Markers. `values` has one entry per node, for hovering; `named` writes labels beside."""
        chosen = ints(nodes).ravel()
        if chosen.size == 0:
            return
        columns = {column: data[chosen] for column, data in self.instance.nodes.items()}
        if self._on_streets:
            # A junction gets a marker only where it plays a part.
            plain = columns[streets.JUNCTION] & (name is None)
            shown = np.flatnonzero(self.in_view(chosen) & ~plain)
            columns = {key: data for key, data in columns.items() if key not in _OF_EVERY_POINT}
            if shown.size > _MOST_STREET_MARKERS and isinstance(colour, str):
                paint = palette.GREY if colour == palette.WHITE else colour
                self._painting().dots(self.positions.points[chosen[shown]], paint, thick=True)
                shown = shown[:1]  # For the legend.
            shown = shown[thinned(shown.size, MOST_SITES)]
        else:
            shown = self._at_most(chosen.size, MOST_SITES, "sites")
        details = {**(values or {}), **columns} if shown.size <= _MOST_WITH_HOVER else {}
        titles = [hover(label) for label in self.instance.labels[chosen[shown]].tolist()]
        marker |= {
            "color": colour if isinstance(colour, str) else np.asarray(colour)[shown],
            "size": size if np.isscalar(size) else np.asarray(size)[shown],
            "symbol": symbol,
            "opacity": 1,
            "line": {"color": palette.INK, "width": 1 if outline and chosen.size < 2_000 else 0},
        }
        self.add(
            self.positions.points[chosen[shown]],
            name,
            mode="markers",
            marker=marker,
            hovertext=_described(titles, details, shown),
            hoverinfo="text",
            customdata=chosen[shown].tolist(),
        )
        if named:
            self.name(chosen)

    def name(self, nodes: Ints) -> None:
        """Write these sites' labels where there is room. Earlier calls go first."""
        if self._on_streets:
            nodes = nodes[~self.instance.nodes[streets.JUNCTION][nodes]]
        if nodes.size <= (_MOST_NAMED // 4 if self._on_streets else _MOST_NAMED):
            self._named += nodes.tolist()

    def add(self, points: Floats, name: str | None = None, **trace: Any) -> None:
        """Any scatter trace, at positions of this canvas. A `name` joins the legend once."""
        listed = name is not None and name not in self._in_legend
        self._in_legend.add(name or "")
        x, y = points.T
        legend = {"name": hover(name or ""), "showlegend": listed, "legendgroup": name}
        self._traces.append({"x": x, "y": y, **legend, **trace})

    def for_clicking(self) -> "Canvas":
        """Keep the pointer off whatever a click would not report."""
        for trace in self._traces:
            if trace.get("customdata") is None:
                trace["hoverinfo"] = "skip"
        return self

    def figure(self) -> go.Figure:
        markers = sum(len(trace["x"]) for trace in self._traces if trace["mode"] == "markers")
        kind = "scatter" if markers <= _MOST_SVG_MARKERS else "scattergl"
        steady = {"unselected": {"marker": {"opacity": 1}}}
        traces = [
            {"type": kind, **trace, **(steady if trace.get("marker", {}).get("opacity") else {})}
            for trace in self._traces
        ]
        low, high = self.positions.box()
        # A fixed range would widen each time that the figure is resized, and never narrow again.
        across, up = (
            {
                "visible": False,
                "autorange": True,
                "autorangeoptions": {"minallowed": a, "maxallowed": b},
            }
            for a, b in zip(low, high)
        )
        return chart(
            [*self._land(), *traces, *self._labels()],
            self.height,
            margin={"l": 0, "r": 0, "t": 0, "b": 0},
            xaxis=across,
            yaxis={**up, "scaleanchor": "x"},
            showlegend=True,
            images=[self._raster.image()] if self._raster else [],
            uirevision=str(self.positions.box()),
        )

    def _at_most(self, count: int, most: int, noun: str) -> Ints:
        if count > most:
            self.notes.append(f"Only {most:,} of the {count:,} {noun} are drawn. Exports have all.")
        return thinned(count, most)

    def _land(self) -> list[go.Scatter]:
        x, y = basemap.land(self.positions).astype(np.float32).T
        line = {"color": palette.BORDER, "width": 0.6}
        look = {"fill": "toself", "fillcolor": palette.LAND, "line": line, "mode": "lines"}
        return [go.Scatter(x=x, y=y, hoverinfo="skip", showlegend=False, **look)] if x.size else []

    def _labels(self) -> list[go.Scatter]:
        """As many as would not overlap in the narrowest figure."""
        low, high = self.positions.box()
        scale = (np.array([_NARROWEST_PIXELS, self.height]) / (high - low)).min()
        names = self.instance.nodes.get("label", self.instance.labels)
        kept: list[tuple[int, str, str]] = []
        boxes = np.empty((0, 3))  # Centre, level and half width.
        for node in dict.fromkeys(self._named):
            label = str(names[node] or self.instance.label(node))
            label = label if len(label) <= 22 else label[:21] + "…"
            x, y = (self.positions.points[node] - (low + high) / 2) * scale
            half = 3.0 * len(label) + 2
            inward = 0 if abs(x) + half < _NARROWEST_PIXELS / 2 else -int(np.sign(x))
            x += inward * half
            crowded = (abs(boxes[:, 0] - x) < boxes[:, 2] + half) & (abs(boxes[:, 1] - y) < 14)
            if not crowded.any():
                boxes = np.vstack([boxes, [x, y, half]])
                kept.append((node, hover(label), ("top center", "top right", "top left")[inward]))
        if not kept:
            return []
        nodes, text, sides = zip(*kept)
        x, y = self.positions.points[list(nodes)].T
        # The marker is invisible: it only lifts the text clear of the site.
        look: dict[str, Any] = {"mode": "markers+text", "marker": {"size": 10, "opacity": 0}}
        look |= {"hoverinfo": "skip", "textfont": {"size": 11}, "showlegend": False}
        return [go.Scatter(x=x, y=y, text=text, textposition=sides, **look)]


def _described(titles: Sequence[str], values: Values, shown: Ints) -> list[str]:
    """Hover texts: a title that is already escaped, and then a line for each value."""
    names = [name for name in values if name not in _NOT_ON_HOVER][:8]
    lines = [_lines(hover(heading(name)), np.asarray(values[name])[shown]) for name in names]
    return [
        "<br>".join(filter(None, [f"<b>{title}</b>", *own])) for title, *own in zip(titles, *lines)
    ]


def _lines(title: str, column: Column) -> list[str]:
    cells = column.tolist()
    if column.dtype.kind == "b":
        return [title if cell else "" for cell in cells]
    if column.dtype.kind in "if":
        return [f"{title}: {number(cell)}" if cell == cell else "" for cell in cells]
    return [f"{title}: {hover(cell)}" if cell else "" for cell in cells]
