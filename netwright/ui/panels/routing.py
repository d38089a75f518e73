"""A fleet's routes on the map, its timetable, its loads, and the visits that it misses."""

from functools import partial
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from netwright.formats.exports import XLSX, contents, drivers, workbook
from netwright.ui.compare.tables import result_tables
from netwright.ui.figures import palette
from netwright.ui.figures.canvas import Canvas
from netwright.ui.figures.designs import design_canvas
from netwright.ui.figures.positions import Positions
from netwright.ui.figures.style import chart
from netwright.ui.figures.time_axis import time_axis
from netwright.ui.panels import Duals, Panel, View, has_trait
from netwright.ui.widgets import plots
from netwright.ui.widgets.text import file_name, hover
from netwright.wording import amount, count, number, with_unit
from solvers.model.clock import clock_text, minutes
from solvers.model.declared.traits import Trait
from solvers.model.instance import Table
from solvers.model.result import Result
from solvers.runtime.arrays import Floats, floats, ints

_MOST_VEHICLES_DRAWN = 60
_MOST_MISSED_NAMED = 25


def routes_canvas(result: Result, positions: Positions) -> Canvas:
    canvas, missed = design_canvas(result, positions), result.tables["Missed"]
    sites = ints([result.instance.node(label) for label in missed["Site"].tolist()])
    size = float(np.clip(45 / np.sqrt(sites.size or 1), 4, 10))
    values = {"missed": missed["Reason"]}
    canvas.sites(
        sites, palette.GREY, size, "Missed", values, "x", named=sites.size <= _MOST_MISSED_NAMED
    )
    return canvas


def _times(table: Table, name: str) -> Floats:
    return floats([np.nan if cell == "" else minutes(cell) for cell in table[name].tolist()])


def _by_vehicle(vehicles: int) -> dict[str, object]:
    rows = np.arange(1, vehicles + 1)
    ticks = {"tickvals": rows, "ticktext": [f"Vehicle {row}" for row in rows]}
    return {"range": [vehicles + 0.6, 0.4], "showgrid": False, "zeroline": False, **ticks}


def timetable_figure(timetable: Table) -> go.Figure:
    """A row per vehicle: driving, waiting, and visits in its colour on the map."""
    stops = timetable.take(np.flatnonzero(timetable["Vehicle"] <= _MOST_VEHICLES_DRAWN))
    on_the_clock, vehicle = stops["Leaves"].dtype == object, stops["Vehicle"]
    arrives, starts, leaves = (_times(stops, name) for name in ("Arrives", "Starts", "Leaves"))
    sites = [hover(site) for site in stops["Site"].tolist()]
    written = clock_text if on_the_clock else number

    def bars(name: str, begin: Floats, end: Floats, colour: object, width: float) -> go.Bar:
        own = np.flatnonzero(end >= begin if name == "Visit" else end > begin)
        texts = [
            f"<b>{sites[at]}</b><br>{name}: {written(begin[at])} – {written(end[at])}" for at in own
        ]
        least = (np.nanmax(arrives) - np.nanmin(leaves)) / 400 * (name == "Visit")
        return go.Bar(
            y=vehicle[own],
            base=begin[own],
            x=np.maximum(end[own] - begin[own], least),
            orientation="h",
            name=name,
            marker={"color": colour if isinstance(colour, str) else np.asarray(colour)[own]},
            width=width,
            hovertext=texts,
            hoverinfo="text",
        )

    traces = [
        bars("Driving", np.roll(leaves, 1), arrives, palette.GREY, 0.1),
        bars("Waiting", arrives, starts, palette.FAINT, 0.35),
        bars("Visit", starts, leaves, [palette.series(at - 1) for at in vehicle], 0.6),
    ]
    first, last = np.nanmin(leaves), np.nanmax(arrives)
    across = time_axis(first, last, on_the_clock)
    rows = int(vehicle.max())
    height = 100 + min(44 * rows, 1100)
    return chart(traces, height, barmode="overlay", xaxis=across, yaxis=_by_vehicle(rows))


def loads_figure(vehicles: Table, unit: str | None) -> go.Figure:
    own = vehicles.take(np.arange(min(vehicles.rows, _MOST_VEHICLES_DRAWN)))
    look = {"y": own["Vehicle"], "orientation": "h", "width": 0.6, "hoverinfo": "x+name"}
    colours = [palette.series(at) for at in range(own.rows)]
    texts = [number(load) for load in own["Load"]]
    traces = [go.Bar(x=own["Load"], name="Load", marker_color=colours, text=texts, **look)]
    if "Capacity" in own:
        traces.insert(
            0, go.Bar(x=own["Capacity"], name="Capacity", marker_color=palette.FAINT, **look)
        )
    across = {"title": hover(with_unit("Load", unit)), "showgrid": True}
    height = 120 + min(36 * own.rows, 1100)
    return chart(traces, height, barmode="overlay", xaxis=across, yaxis=_by_vehicle(own.rows))


def _sheets(result: Result) -> bytes:
    sheets = drivers.sheets(drivers.timetable(result))
    return workbook.workbook({title: contents.listing(own) for title, own in sheets.items()}, [])


def _show_vehicles(view: View) -> None:
    result, tables = view.result, result_tables(view.result)
    vehicles, timetable = result.tables["Vehicles"], result.tables["Timetable"]
    distance = amount(float(vehicles["Distance"].sum()), result.instance.units.get("cost"))
    with st.container(horizontal=True, vertical_alignment="center"):
        visits = count(int(vehicles["Stops"].sum()), "visit")
        st.text(
            f"{count(vehicles.rows, 'vehicle')}, {visits}, distance {distance}", width="stretch"
        )
        name = file_name(f"{result.instance.name} drivers", "xlsx")
        look: dict[str, Any] = {"icon": ":material/download:", "key": f"{view.key} sheets"}
        st.download_button(
            "A sheet per driver", partial(_sheets, result), name, XLSX, on_click="ignore", **look
        )
    if "Leaves" in timetable:
        plots.show(timetable_figure(timetable), f"{view.key} day")
        _say_if_cut(vehicles)
    plots.table(tables["Vehicles"], f"{view.key} vehicles")
    numbers = vehicles["Vehicle"].tolist()
    chosen = st.selectbox(
        "Stops of", numbers, format_func="Vehicle {}".format, key=f"{view.key} vehicle", width=240
    )
    rows = timetable["Vehicle"] == chosen
    own = {name: column[rows] for name, column in tables["Timetable"].items() if name != "Vehicle"}
    plots.table(own, f"{view.key} stops")


def _say_if_cut(vehicles: Table) -> None:
    if vehicles.rows > _MOST_VEHICLES_DRAWN:
        st.caption(f"The first {_MOST_VEHICLES_DRAWN} of {vehicles.rows:,} vehicles are drawn.")


def _show_loads(view: View) -> None:
    vehicles = view.result.tables["Vehicles"]
    unit = view.result.instance.units.get("nodes.demand")
    plots.show(loads_figure(vehicles, unit), f"{view.key} loads")
    _say_if_cut(vehicles)


def _show_missed(view: View) -> None:
    st.caption("Each reason says what keeps the stop out of these routes as they stand.")
    plots.table(result_tables(view.result)["Missed"], f"{view.key} missed")


def _has(result: Result, title: str, column: str) -> bool:
    table = result.tables.get(title, Table())
    return has_trait(result, Trait.ROUTES_A_FLEET) and table.rows > 0 and column in table


def _prices(result: Result) -> Duals | None:
    """The stops are those that are served or missed, in the order of the file."""
    assert result.certificate is not None and result.design is not None
    missed = result.tables["Missed"]["Site"].tolist()
    assert result.design.nodes is not None
    stops = np.union1d(result.design.nodes, ints(list(map(result.instance.node, missed))))
    return Duals(
        "Charge for a visit",
        "What the bound charges for reaching and leaving each stop. Further charges fall on each "
        "vehicle that a group of stops needs, and on the fleet's time and load.",
        result.certificate.arrays["degree"].sum(axis=0)[: stops.size],
        nodes=stops,
    )


PANELS = (
    Panel("Timetable", lambda result: _has(result, "Vehicles", "Stops"), _show_vehicles),
    Panel("Loads", lambda result: _has(result, "Vehicles", "Load"), _show_loads),
    Panel("Missed visits", lambda result: _has(result, "Missed", "Reason"), _show_missed),
)
DUALS = {"fleet-legs": _prices}
FIGURES = {Trait.ROUTES_A_FLEET: routes_canvas}
