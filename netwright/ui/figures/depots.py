"""Depots: who is served from how far, how full each is, and what each is worth."""

from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from netwright.ui.figures import palette
from netwright.ui.figures.canvas import thinned
from netwright.ui.figures.style import chart
from netwright.ui.widgets.text import hover
from netwright.wording import number, with_unit
from solvers import catalogue
from solvers.location.checker import bands
from solvers.location.model.data import Service
from solvers.model.result import Result
from solvers.runtime.arrays import Floats, Ints

MOST_SITES = 60
MOST_CLIENTS = 3_000
_LEGEND_ABOVE = {"yref": "paper", "y": 1, "yanchor": "bottom", "orientation": "h", "x": 0}


class Catchments(NamedTuple):
    """`distance` has a row for each of the `served` and a column per open site, as `serving` is."""

    model: Service
    served: Ints
    opened: Ints
    serving: Ints
    distance: Floats
    result: Result

    @classmethod
    def of(cls, result: Result) -> "Catchments":
        design = result.design
        assert design and design.facilities is not None and design.assignment is not None
        model = catalogue.problem(result.problem).pose(result.instance, result.parameters).model
        opened = np.searchsorted(model.depots.sites, design.facilities)
        served = np.searchsorted(model.clients, design.assignment[:, 0])
        serving = np.searchsorted(design.facilities, design.assignment[:, 1])
        return cls(model, served, opened, serving, model.travel.block(opened, served), result)

    @property
    def demand(self) -> Floats:
        return self.model.demand[self.served]

    @property
    def own(self) -> Floats:
        return self.distance[np.arange(self.serving.size), self.serving]

    def busiest(self) -> Ints:
        """The open sites that a figure has room for, by falling load."""
        load = np.bincount(self.serving, self.demand, self.opened.size)
        return np.argsort(-load, kind="stable")[:MOST_SITES]

    def site_names(self, columns: Ints) -> list[str]:
        return self._names(self.model.depots.sites[self.opened[columns]])

    def client_names(self, rows: Ints) -> list[str]:
        return self._names(self.model.clients[self.served[rows]])

    def _names(self, nodes: Ints) -> list[str]:
        return [hover(label) for label in self.model.instance.labels[nodes].tolist()]

    def closing_costs(self) -> Floats:
        """Per open site, the travel that its clients would add by going to their next nearest."""
        others = self.distance.copy()
        others[np.arange(self.serving.size), self.serving] = np.inf
        detour = self.model.weight[self.served] * (others.min(axis=1) - self.own)
        return np.bincount(self.serving, detour, self.opened.size).astype(np.float64)


def _site_axis(names: list[str]) -> dict[str, object]:
    ticks = {"tickvals": list(range(len(names))), "ticktext": names}
    return {**ticks, "range": [len(names) - 0.5, -0.5], "zeroline": False}


def _height(rows: int) -> int:
    return 110 + rows * (30 if rows <= 15 else 18)


def reach_figure(catchments: Catchments) -> go.Figure:
    """A row of dots per open site: its clients, by distance and sized by demand."""
    shown, demand, own = catchments.busiest(), catchments.demand, catchments.own
    drawn = thinned(own.size, MOST_CLIENTS)
    largest = 8 if np.ptp(demand) == 0 else 20
    traces = []
    for row, site in enumerate(shown):
        served = np.flatnonzero(catchments.serving == site)
        rows = np.union1d(np.intersect1d(served, drawn), served[np.argsort(own[served])[-1:]])
        texts = [
            f"<b>{name}</b><br>Distance: {number(own[j])}<br>Demand: {number(demand[j])}"
            for name, j in zip(catchments.client_names(rows), rows)
        ]
        size = np.maximum(largest * np.sqrt(demand[rows] / (demand.max() or 1)), 5)
        marker = {"color": palette.series(site), "size": size, "opacity": 0.7, "line_width": 0}
        spread = np.random.default_rng(0).uniform(-0.25, 0.25, rows.size) * (rows.size > 15)
        look = {"mode": "markers", "marker": marker, "hoverinfo": "text", "showlegend": False}
        traces.append(go.Scatter(x=own[rows], y=row + spread, hovertext=texts, **look))
    title = with_unit(
        "Distance from the site that serves it", catchments.result.instance.units.get("cost")
    )
    across = {"title": hover(title), "zeroline": False}
    return chart(
        traces, _height(shown.size), xaxis=across, yaxis=_site_axis(catchments.site_names(shown))
    )


def worth_figure(catchments: Catchments) -> go.Figure:
    shown = catchments.busiest()
    added, rows = catchments.closing_costs()[shown], np.arange(shown.size)
    vital = np.isinf(added)
    notes = np.where(vital, "Some clients have no other site", "")
    look = {"y": rows, "orientation": "h", "hovertemplate": "%{x:,.6~r}"}
    travel = {"name": "Travel added", "text": notes, "textposition": "outside"}
    traces = [go.Bar(x=np.where(vital, 0.0, added), **travel, **look)]
    if catchments.model.k is None:
        saved = catchments.model.depots.opening[catchments.opened[shown]]
        traces.append(go.Bar(x=saved, name="Opening cost saved", **look))
    axes = {
        "xaxis": {"title": hover(with_unit("Cost", catchments.result.unit)), "rangemode": "tozero"},
        "yaxis": _site_axis(catchments.site_names(shown)),
    }
    return chart(traces, _height(shown.size) + 30, legend=_LEGEND_ABOVE, **axes)


def load_figure(result: Result) -> go.Figure:
    """Each open site's load, within the outline of its capacity. The fullest come first."""
    sites = result.tables["Open sites"]
    shown = np.argsort(-np.nan_to_num(sites["Used, %"]), kind="stable")[:MOST_SITES]
    load, capacity, used = (sites[name][shown] for name in ("Load", "Capacity", "Used, %"))
    rows, names = np.arange(shown.size), [hover(name) for name in sites["Site"][shown].tolist()]
    look = {"y": rows, "orientation": "h", "hovertemplate": "%{x:,.6~r}"}
    outline = {"color": palette.LAND, "line": {"color": palette.GREY, "width": 1}}
    # Rounded down, so that only a full site reads as 100%.
    shares = [" no limit" if np.isnan(u) else f" {int(10 * u + 1e-6) / 10:g}%" for u in used]
    label = {"mode": "text", "textposition": "middle right", "cliponaxis": False}
    ends = np.fmax(load, capacity)
    traces = [
        go.Bar(x=capacity, name="Capacity", marker=outline, **look),
        go.Bar(x=load, name="Load", marker_color=palette.BLUE, **look),
        go.Scatter(x=ends, y=rows, text=shares, showlegend=False, hoverinfo="skip", **label),
    ]
    title = hover(with_unit("Demand", result.instance.units.get("nodes.demand")))
    across = {"title": title, "range": [0, 1.18 * ends.max() or 1]}
    axes = {"xaxis": across, "yaxis": _site_axis(names), "legend": _LEGEND_ABOVE}
    return chart(traces, _height(shown.size) + 30, barmode="overlay", **axes)


def band_figure(result: Result) -> go.Figure:
    table, units = result.tables[bands.TITLE], result.instance.units
    names = [f"{number(a)}–{number(b)}" for a, b in zip(table["Farther than"], table["Up to"])]
    bars = go.Bar(
        x=names,
        y=table["Demand"],
        text=[f"{share:.0f}%" for share in table["Share, %"]],
        textposition="outside",
        cliponaxis=False,
        customdata=table["Within, %"],
        hovertemplate="%{y:,.6~r}<br>%{customdata:.1f}% is this close or closer<extra></extra>",
    )
    across = {"title": hover(with_unit("Distance", units.get("cost"))), "type": "category"}
    title = hover(with_unit("Demand", units.get("nodes.demand")))
    up = {"title": title, "range": [0, 1.12 * table["Demand"].max() or 1]}
    return chart([bars], 290, xaxis=across, yaxis=up)


def matrix_figure(catchments: Catchments) -> go.Figure:
    """For a matrix without coordinates: each open site's row, with clients grouped by site."""
    shown = catchments.busiest()
    row_of = np.full(catchments.opened.size, shown.size)
    row_of[shown] = np.arange(shown.size)
    row = row_of[catchments.serving]
    clients = np.lexsort((catchments.own, row))[: np.count_nonzero(row < shown.size)]
    clients = clients[thinned(clients.size, min(MOST_CLIENTS, 20_000 // shown.size))]
    cost = catchments.distance[np.ix_(clients, shown)].T
    cost[np.isinf(cost)] = np.nan
    names = np.array(catchments.client_names(clients), dtype=object)
    sites = np.array(catchments.site_names(shown), dtype=object)
    # Clients differ in size far more than sites in cost, so each column has its own scale.
    extra = cost - np.nanmin(cost, axis=0)
    shades = [palette.BLUE, palette.translucent(palette.SKY, 0.6), palette.LAND]
    ends_of_scale = {"tickvals": [0, 1], "ticktext": ["Cheapest", "Dearest"], "thickness": 10}
    heat = go.Heatmap(
        z=np.round(extra / np.nanmax(extra, axis=0).clip(1e-300), 3),
        text=sites[:, None] + " to " + names,
        customdata=cost,
        hovertemplate="%{text}: %{customdata:,.6~r}<extra></extra>",
        hoverongaps=False,
        colorscale=list(zip((0, 0.15, 0.6, 1), [*shades, shades[-1]])),
        zmin=0,
        zmax=1,
        colorbar={"title": "For this<br>client", **ends_of_scale},
        ygap=1,
    )
    ends = np.searchsorted(row[clients], np.arange(shown.size + 1)) - 0.5
    frame = {"type": "rect", "line": {"color": palette.ORANGE, "width": 2}}
    frames = [
        {**frame, "x0": ends[at], "x1": ends[at + 1], "y0": at - 0.5, "y1": at + 0.5}
        for at in np.flatnonzero(np.diff(ends))
    ]
    title = "Clients, framed in the row of the site that serves them"
    if clients.size < row.size:
        title = f"{clients.size:,} of {row.size:,} clients, framed in the row of their site"
    across = {"title": title, "showticklabels": False, "showgrid": False, "zeroline": False}
    if clients.size <= 30:
        across |= {"showticklabels": True, "tickvals": list(range(clients.size)), "ticktext": names}
    up = {**_site_axis(catchments.site_names(shown)), "title": "Open site", "showgrid": False}
    return chart([heat], 460, xaxis=across, yaxis=up, shapes=frames)
