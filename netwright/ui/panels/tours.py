"""A route's schedule, the visits that it misses, and what its bound puts on each site."""

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from netwright.ui.figures import palette
from netwright.ui.figures.designs import design_canvas
from netwright.ui.figures.style import chart
from netwright.ui.figures.time_axis import time_axis
from netwright.ui.panels import Duals, Panel, View, has_trait
from netwright.ui.widgets import plots
from netwright.ui.widgets.text import hover
from netwright.wording import count, number
from solvers.model.clock import clock_text, minutes
from solvers.model.declared.traits import Trait
from solvers.model.instance import Table
from solvers.model.result import Result
from solvers.runtime.arrays import Floats, floats, ints

_TIMES = ("Arrives", "Starts", "Leaves", "Opens", "Closes")
_MOST_NAMED = 60


def schedule_figure(schedule: Table) -> go.Figure:
    """A row per stop: when a visit may start, the way there, the wait, and the visit."""
    on_the_clock = schedule["Starts"].dtype == object
    arrives, starts, leaves, opens, closes = (
        floats([np.nan if cell == "" else minutes(cell) for cell in schedule[name].tolist()])
        for name in _TIMES
    )
    first, last = starts[0], np.nanmax([leaves[-1], closes[-1]])
    rows, names = np.arange(schedule.rows), [hover(site) for site in schedule["Site"].tolist()]
    written = clock_text if on_the_clock else number

    def bars(name: str, begin: Floats, end: Floats, colour: str, width: float) -> go.Bar:
        texts = [
            f"<b>{site}</b><br>{name}: {written(a)} – {written(b)}"
            for site, a, b in zip(names, begin, end)
        ]
        look = {"marker_color": colour, "width": width, "hovertext": texts, "hoverinfo": "text"}
        return go.Bar(y=rows, base=begin, x=end - begin, orientation="h", name=name, **look)

    path = {
        "x": np.column_stack([leaves[:-1], arrives[1:], np.full(rows.size - 1, np.nan)]).ravel(),
        "y": np.column_stack([rows[:-1], rows[1:], rows[1:]]).ravel(),
    }
    traces = [
        bars("May start", opens, np.nan_to_num(closes, nan=last), palette.FAINT, 0.8),
        bars("Waiting", arrives, starts, palette.ORANGE, 0.2),
        bars("Visit", starts, leaves, palette.BLUE, 0.45),
        go.Scatter(
            **path,
            name="Travel",
            mode="lines+markers",
            line={"color": palette.GREEN, "width": 2},
            marker={"size": 4},
            hoverinfo="skip",
        ),
    ]
    across = time_axis(first, last, on_the_clock)
    down = {"autorange": "reversed", "showgrid": False, "zeroline": False}
    if rows.size <= _MOST_NAMED:
        down |= {"tickvals": rows, "ticktext": names}
    height = 110 + min(28 * rows.size, 1100)
    return chart(traces, height, barmode="overlay", xaxis=across, yaxis=down)


def _show_schedule(view: View) -> None:
    schedule = view.result.tables["Schedule"]
    plots.show(schedule_figure(schedule), f"{view.key} schedule")
    st.caption("A visit must start within its grey band. It may run on past the end of it.")
    plots.table(schedule, f"{view.key} stops")


def _misses_visits(result: Result) -> bool:
    return (
        "Missed" in result.tables and result.design is not None and result.design.walk is not None
    )


def _show_missed(view: View) -> None:
    result, missed = view.result, view.result.tables["Missed"]
    sites = ints([result.instance.node(label) for label in missed["Site"].tolist()])
    canvas = design_canvas(result, view.positions, palette.GREY)
    canvas.sites(sites, palette.RED, 9, "Missed", {"why": missed["Reason"]}, "x", named=True)
    plots.show(canvas, f"{view.key} missed")
    st.markdown(f"**The route leaves out {count(missed.rows, 'site')}**")
    plots.table(missed, f"{view.key} reasons")


def _stop_prices(result: Result) -> Duals | None:
    assert result.certificate is not None
    arrays = result.certificate.arrays
    crossing = np.bincount(arrays["anchor"], arrays["dual"], arrays["sites"].size)
    return Duals(
        "Charge for a stop",
        "What the bound charges a route for reaching and leaving each site. A site is left out of "
        "the bound where its charge is more than it is worth.",
        (arrays["potentials"].sum(axis=0) + 2 * crossing)[2:],
        nodes=arrays["sites"][2:],
    )


def _penalties(result: Result) -> Duals | None:
    assert result.certificate is not None
    arrays = result.certificate.arrays
    return Duals(
        "Penalty per visit",
        "The bound lets a route come back to a site, but takes this much off its prize each time. "
        "High penalties mark the sites that are worth coming back to.",
        arrays["penalty"][2:],
        nodes=arrays["sites"][2:],
    )


PANELS = (
    Panel("Schedule", lambda result: has_trait(result, Trait.TIME_WINDOWS), _show_schedule),
    Panel("Missed", _misses_visits, _show_missed),
)
DUALS = {"trip-cuts": _stop_prices, "trip-labels": _penalties}
