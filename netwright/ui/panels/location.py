"""Depots: who is served from how far, what each site is worth, and a picture of a bare matrix."""

from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from netwright.ui.figures import palette
from netwright.ui.figures.canvas import thinned
from netwright.ui.figures.positions import Positions
from netwright.ui.figures.style import chart
from netwright.ui.panels import Duals, Panel, View, has_trait
from netwright.ui.widgets import plots
from netwright.ui.widgets.text import hover
from netwright.wording import number, with_unit
from solvers import catalogue
from solvers.location.model.data import Service
from solvers.model.result import Result
from solvers.model.traits import Trait
from solvers.runtime.arrays import Floats, Ints, floats

_MOST_SITES = 60
_MOST_CLIENTS = 3_000
_MOST_CELLS = 5_000_000


class Catchments(NamedTuple):
    """`distance` has a row per client and a column per open site; `serving` is such a column."""

    model: Service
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
        serving = np.searchsorted(design.facilities, design.assignment[:, 1])
        distance = model.travel.block(opened, model.travel.every_client)
        return cls(model, opened, serving, distance, result)

    @property
    def own(self) -> Floats:
        return self.distance[np.arange(self.serving.size), self.serving]

    def busiest(self) -> Ints:
        """The open sites that a figure has room for, by falling load."""
        load = np.bincount(self.serving, self.model.demand, self.opened.size)
        return np.argsort(-load, kind="stable")[:_MOST_SITES]

    def site_names(self, columns: Ints) -> list[str]:
        return self._names(self.model.depots.sites[self.opened[columns]])

    def client_names(self, rows: Ints) -> list[str]:
        return self._names(self.model.clients[rows])

    def _names(self, nodes: Ints) -> list[str]:
        return [hover(label) for label in self.model.instance.labels[nodes].tolist()]

    def closing_costs(self) -> Floats:
        """Per open site, the travel that its clients would add by going to their next nearest."""
        others = self.distance.copy()
        others[np.arange(self.serving.size), self.serving] = np.inf
        detour = self.model.weight * (others.min(axis=1) - self.own)
        return np.bincount(self.serving, detour, self.opened.size).astype(np.float64)


def _fits(result: Result) -> bool:
    design = result.design
    if not has_trait(result, Trait.SERVES_CLIENTS) or design is None:
        return False
    assert design.facilities is not None and design.assignment is not None
    return design.facilities.size * len(design.assignment) <= _MOST_CELLS


def _site_axis(catchments: Catchments, shown: Ints) -> dict[str, object]:
    ticks = {"tickvals": list(range(shown.size)), "ticktext": catchments.site_names(shown)}
    return {**ticks, "range": [shown.size - 0.5, -0.5], "zeroline": False}


def _height(rows: int) -> int:
    return 110 + rows * (30 if rows <= 15 else 18)


def reach_figure(catchments: Catchments) -> go.Figure:
    """A row of dots per open site: its clients, by distance and sized by demand."""
    shown, demand, own = catchments.busiest(), catchments.model.demand, catchments.own
    drawn = thinned(own.size, _MOST_CLIENTS)
    largest = 8 if np.ptp(demand) == 0 else 20
    traces = []
    for row, site in enumerate(shown):
        served = np.flatnonzero(catchments.serving == site)
        rows = np.union1d(np.intersect1d(served, drawn), served[np.argsort(own[served])[-1:]])
        texts = [
            f"<b>{name}</b><br>Distance: {number(own[j])}<br>Demand: {number(demand[j])}"
            for name, j in zip(catchments.client_names(rows), rows)
        ]
        size = np.maximum(largest * np.sqrt(demand[rows] / demand.max()), 5)
        marker = {"color": palette.series(site), "size": size, "opacity": 0.7, "line_width": 0}
        spread = np.random.default_rng(0).uniform(-0.25, 0.25, rows.size) * (rows.size > 15)
        look = {"mode": "markers", "marker": marker, "hoverinfo": "text", "showlegend": False}
        traces.append(go.Scatter(x=own[rows], y=row + spread, hovertext=texts, **look))
    title = with_unit(
        "Distance from the site that serves it", catchments.result.instance.units.get("cost")
    )
    across = {"title": hover(title), "zeroline": False}
    return chart(traces, _height(shown.size), xaxis=across, yaxis=_site_axis(catchments, shown))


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
        "yaxis": _site_axis(catchments, shown),
    }
    legend = {"x": 1, "xanchor": "right", "y": 0, "yanchor": "bottom"}
    return chart(traces, _height(shown.size), legend=legend, **axes)


def matrix_figure(result: Result, _positions: Positions) -> go.Figure | None:
    """For a matrix without coordinates: each open site's row, with clients grouped by site."""
    instance = result.instance
    bare = instance.edges.rows == 0 and instance.coordinates is None
    if not bare or not _fits(result):
        return None
    catchments = Catchments.of(result)
    shown = catchments.busiest()
    row_of = np.full(catchments.opened.size, shown.size)
    row_of[shown] = np.arange(shown.size)
    row = row_of[catchments.serving]
    clients = np.lexsort((catchments.own, row))[: np.count_nonzero(row < shown.size)]
    clients = clients[thinned(clients.size, min(_MOST_CLIENTS, 20_000 // shown.size))]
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
    up = {**_site_axis(catchments, shown), "title": "Open site", "showgrid": False}
    return chart([heat], 460, xaxis=across, yaxis=up, shapes=frames)


def _show_catchments(view: View) -> None:
    catchments = Catchments.of(view.result)
    reach, worth = st.columns(2)
    with reach:
        st.markdown("**How far away are each site's clients?**")
        plots.show(reach_figure(catchments), f"{view.key} reach")
    with worth:
        st.markdown("**What if one site closed?**")
        plots.show(worth_figure(catchments), f"{view.key} worth")
    notes = [
        "Each dot is a client, sized by demand. A closed site's clients go to the next nearest."
    ]
    if catchments.opened.size > _MOST_SITES:
        notes.append(f"These are the {_MOST_SITES} busiest of {catchments.opened.size:,} sites.")
    if catchments.serving.size > _MOST_CLIENTS:
        notes.append(f"About {_MOST_CLIENTS:,} clients are drawn, with each site's farthest.")
    st.caption(" ".join(notes))


def _budgets(result: Result) -> Duals | None:
    if result.design is None or result.design.assignment is None or result.certificate is None:
        return None
    meaning = (
        "Each client has a budget. What is left of it after travel to a site counts as that "
        "site's income. No plan can cost less than all budgets together, less the profit that "
        "the best choice of sites would make. A large budget marks a client that is dear to serve."
    )
    clients = result.design.assignment[:, 0]
    return Duals("Budget", meaning, result.certificate.arrays["budget"], clients)


def _leg_prices(result: Result) -> Duals | None:
    assert result.certificate is not None
    arrays, size = result.certificate.arrays, result.instance.size
    stops = np.bincount(arrays["cut"], minlength=arrays["dual"].size)
    teeth = np.bincount(arrays["teeth"][::3], minlength=stops.size)
    charge = arrays["dual"] * np.where(teeth, 1 - teeth, 2) / stops.clip(1)
    share = np.bincount(arrays["member"], charge[arrays["cut"]], size)
    meaning = (
        "Routes must enter and leave each site, and each group of sites that opens no depot. "
        "The bound charges for these crossings, at prices that the legs and depots cover. "
        "A group's charge is shown divided among its sites."
    )
    values = floats(2 * arrays["potential"] + share)
    return Duals("Share of the bound", meaning, values, np.arange(size))


PANELS = (Panel("Catchments", _fits, _show_catchments),)
FIGURES = {Trait.SERVES_CLIENTS: matrix_figure}
DUALS = {"budgets": _budgets, "route-cuts": _leg_prices}
