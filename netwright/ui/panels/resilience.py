"""A design with routes in operation: failures with capacity, room to grow, and availability."""

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from netwright.ui.figures import palette
from netwright.ui.figures.canvas import Canvas
from netwright.ui.figures.style import chart
from netwright.ui.panels import Panel, View, has_trait
from netwright.ui.widgets import plots
from netwright.ui.widgets.failing import Failed, choose_failures, toggler
from netwright.ui.widgets.text import hover, plain
from netwright.wording import amount, count, number, with_unit
from solvers import catalogue
from solvers.bulk.model.routing import Reliability
from solvers.bulk.resilience.operation import FAILURES, Operation, Outage
from solvers.model.declared.traits import Trait
from solvers.model.instance import Column, Table
from solvers.model.links import link_name
from solvers.model.result import Result
from solvers.model.risks import risks_of
from solvers.runtime.arrays import Floats, floats

_MOST_LINKS, _MOST_BARS = 30_000, 20
# The page may take some seconds over all failures, where a check may not.
_MOST_WORK = 200_000_000
_BUSY, _FULL = 0.8, 1 + 1e-9
# Two cuts a year for each 1,000 km is usual for buried long-haul fibre.
_USUAL_RATES = {"km": 2.0, "mi": 3.2, "m": 0.002}


def is_routed(result: Result) -> bool:
    design = result.design
    if design is None or design.edges is None or not design.paths:
        return False
    return has_trait(result, Trait.CARRIES_LOADS) and design.edges.size <= _MOST_LINKS


def operation_of(result: Result) -> Operation:
    assert result.design is not None
    question = catalogue.problem(result.problem).pose(result.instance, result.parameters)
    return Operation(question.model, result.design)


def _unit(result: Result) -> str | None:
    units = result.instance.units
    return units.get("demands.amount") or units.get("nodes.demand")


def _growth(view: View) -> float:
    explanation = "Every demand is multiplied by this. The design stays as it is."
    return st.number_input(
        "Growth factor", 0.1, 100.0, 1.0, 0.1, key=f"{view.key} growth", help=explanation, width=170
    )


def _percent(share: Floats) -> Floats:
    return np.round(100 * share, 1)


def _show_failures(view: View) -> None:
    operation = operation_of(view.result)
    instance, links, unit = operation.traffic.instance, operation.links, _unit(view.result)
    ends = instance.edges.ends[links]
    choice, factor = st.columns([5, 1])
    with choice:
        failed = choose_failures(view.key, instance, ends, links, risks_of(instance))
    with factor:
        growth = _growth(view)
    outage = operation.outage(
        np.append(links[failed.links], operation.links_of(failed.sites)), growth
    )
    assert view.result.design is not None
    # Runs of one comparison share the key, and differ in their routes and cables.
    title, cases = _failures((view.key, dict(view.result.design.extras)), growth, operation)
    if failed.links or failed.sites or outage.no_room.any():
        (st.error if (outage.cut_off + outage.no_room).any() else st.success)(
            plain(outage_words(operation, outage, unit))
        )
    else:
        st.info(plain(_worst_words(cases, unit)))
    picture, side = st.columns(2)
    with picture:
        canvas = _outage_canvas(view, operation, outage, failed)
        plots.show(canvas.for_clicking(), f"{view.key} map", toggler(view.key))
    with side:
        st.markdown(
            f"**Each single failure, the worst first**{plain(title.removeprefix(FAILURES))}"
        )
        plots.table(_case_columns(cases, unit), f"{view.key} cases")
        st.caption(
            "Working routes stay. Other traffic takes the shortest paths with room, and what finds "
            "none is lost. Utilisation is what the busiest link would reach if that were sent "
            "anyway. A failed site's own traffic is not counted here."
        )


@st.cache_data(max_entries=16, show_spinner="Trying every failure…")
def _failures(key: object, growth: float, _operation: Operation) -> tuple[str, dict[str, Column]]:
    title, table = _operation.failures(growth, _MOST_WORK)
    return title, dict(table)


def _case_columns(cases: dict[str, Column], unit: str | None) -> dict[str, Column]:
    sites = cases["kind"] != "Link"
    columns = {
        "failure": np.where(sites, cases["kind"] + " " + cases["name"], cases["name"]),
        with_unit("lost", unit): cases["cut_off"] + cases["no_room"],
    }
    if "worst_utilisation" not in cases:
        return columns | {with_unit("rerouted", unit): cases["rerouted"]}
    return columns | {
        "utilisation (%)": _percent(cases["worst_utilisation"]),
        "on": cases["worst_link"],
    }


def _worst_words(cases: dict[str, Column], unit: str | None) -> str:
    lost = cases["cut_off"] + cases["no_room"]
    if not lost.any():
        return "No single failure loses any traffic, but for that of a failed site itself."
    worst = f"{cases['kind'][0].lower()} {cases['name'][0]}"
    return (
        f"Traffic is lost in {np.count_nonzero(lost):,} of {count(lost.size, 'single failure')}. "
        f"The worst is that of the {worst}, with {amount(lost[0], unit)}."
    )


def outage_words(operation: Operation, outage: Outage, unit: str | None) -> str:
    cut_off, no_room = float(outage.cut_off.sum()), float(outage.no_room.sum())
    worst, lost = int(outage.utilisation.argmax()), outage.cut_off + outage.no_room
    words = ["No traffic is lost."]
    if lost.any():
        parts = [f"{amount(cut_off, unit)} has no path"] * bool(cut_off)
        parts += [f"{amount(no_room, unit)} finds no room"] * bool(no_room)
        words = [f"{count(int((lost > 0).sum()), 'demand')} with a loss: {' and '.join(parts)}."]
    if outage.utilisation[worst]:
        verb = "would have to carry" if outage.utilisation[worst] > _FULL else "carries"
        words.append(
            f"The busiest link, {link_name(operation.traffic.instance, worst)}, {verb} "
            f"{number(outage.load[worst])} of its {amount(operation.capacity[worst], unit)} "
            f"({outage.utilisation[worst]:.0%})."
        )
    return " ".join(words)


def _outage_canvas(view: View, operation: Operation, outage: Outage, failed: Failed) -> Canvas:
    canvas, links, traffic = view.canvas(), operation.links, operation.traffic
    ends, share, up = (
        traffic.instance.edges.ends[links],
        outage.utilisation[links],
        ~outage.down[links],
    )
    values = {"load": outage.load[links]}
    if traffic.costs.cabled:
        values |= {"capacity": operation.capacity[links], "utilisation (%)": _percent(share)}
    for name, colour, width, dash, chosen in (
        ("Working", palette.BLUE, 2.5, "solid", up & (share <= _BUSY)),
        (
            f"Over {_BUSY:.0%} full",
            palette.ORANGE,
            3.5,
            "solid",
            up & (share > _BUSY) & (share <= _FULL),
        ),
        ("Overloaded", palette.RED, 5.5, "solid", share > _FULL),
        ("Failed", palette.GREY, 2.5, "dot", ~up),
    ):
        rows = np.flatnonzero(chosen)
        own = {title: column[rows] for title, column in values.items()}
        canvas.links(ends[rows], colour, width, name, own, dash, rows)
    nodes = np.setdiff1d(ends, failed.sites)
    canvas.name(np.unique(ends))
    canvas.sites(nodes, palette.BLUE, canvas.dot + 2, outline=False)
    canvas.sites(failed.sites, palette.RED, canvas.dot + 7, "Failed site", symbol="x")
    return canvas


def growth_figure(headroom: Table, growth: float) -> go.Figure:
    first = headroom.take(np.arange(min(headroom.rows, _MOST_BARS)))
    share, full_at = growth * first["load"] / first["capacity"], first["full_at_growth"]
    names = [f"{hover(u)} – {hover(v)}" for u, v in zip(first["from"], first["to"])]
    bars = [
        go.Bar(
            x=100 * share[own],
            y=np.flatnonzero(own),
            orientation="h",
            name=name,
            marker={"color": colour},
            text=[f"full at × {factor:.2f}" for factor in full_at[own]],
            textposition="inside",
            insidetextanchor="start",
            hovertext=[f"{names[at]}: {share[at]:.0%}" for at in np.flatnonzero(own)],
            hoverinfo="text",
        )
        for own, name, colour in (
            (share <= _FULL, "Within capacity", palette.BLUE),
            (share > _FULL, "Overloaded", palette.RED),
        )
        if own.any()
    ]
    links = {"tickvals": np.arange(first.rows), "ticktext": names, "autorange": "reversed"}
    across = {"title": "Utilisation (%)", "range": [0, 108 * max(1, share[0])]}
    figure = chart(bars, 140 + 26 * first.rows, xaxis=across, yaxis=links, showlegend=True)
    figure.add_vline(100, line={"color": palette.GREY, "dash": "dash"})
    return figure


def _show_growth(view: View) -> None:
    headroom = operation_of(view.result).headroom()
    picture, side = st.columns([3, 2], gap="large")
    with side:
        growth, room = _growth(view), headroom["full_at_growth"]
        name = f"{headroom['from'][0]} – {headroom['to'][0]}"
        when = f"after growth of {room[0] - 1:.1%}" if room[0] > _FULL else "with no growth at all"
        st.markdown(plain(f"{name} fills first, {when}."))
        if over := int((room * _FULL < growth).sum()):
            st.warning(f"At × {growth:g}, {over:,} of {count(room.size, 'link')} are overloaded.")
        st.caption(
            "Routes stay as planned. To buy for the growth, set the growth factor in the question."
            + f" The first {_MOST_BARS} of {room.size:,} links are shown."
            * (room.size > _MOST_BARS)
        )
    with picture:
        plots.show(growth_figure(headroom, growth), f"{view.key} bars")


def _show_availability(view: View) -> None:
    result, operation = view.result, operation_of(view.result)
    per, stated = result.instance.units.get("edges.length"), result.parameters.get("failure_rate")
    usual = _USUAL_RATES.get(per or "km", 2.0) if stated is None else 1000.0 * stated
    with st.container(horizontal=True):
        label = f"Failures a year for each 1,000 {plain(per or 'units of length')}"
        rate = st.number_input(
            label, 0.0, None, usual, format="%g", key=f"{view.key} rate", width=300
        )
        hours = float(result.parameters.get("repair_hours", 12))
        hours = st.number_input(
            "Hours to repair", 0.0, None, hours, 1.0, "%g", f"{view.key} hours", width=170
        )
    length = floats(operation.traffic.instance.edges["length"])
    table = operation.availability(Reliability(rate / 1000, hours, length))
    minutes, sent = table["minutes_down_a_year"], table["amount"]
    st.markdown(
        plain(
            f"The worst is {table['from'][0]} to {table['to'][0]}: available "
            f"{_nines(table['availability'][0])} of the time, or down for {minutes[0]:,.1f} "
            "minutes a year. Weighted by traffic, the mean is "
            f"{sent @ minutes / sent.sum():,.1f} minutes."
        )
    )
    plots.table(
        {
            "from": table["from"],
            "to": table["to"],
            with_unit("amount", _unit(result)): sent,
            "availability": np.array([_nines(own) for own in table["availability"]], dtype=object),
            "minutes_down_a_year": np.round(minutes, 2),
        }
    )
    st.caption(
        "A demand is down while all of its planned routes are. Links fail one by one, in "
        "proportion to their length. Rerouting, and failures of sites, are not counted."
    )


def _nines(share: float) -> str:
    """Rounded down, so that it never promises too much."""
    return f"{np.floor(share * 1e7) / 1e5:.5f}%"


def _has_capacities(result: Result) -> bool:
    return is_routed(result) and result.design is not None and "cables" in result.design.extras


def _has_lengths(result: Result) -> bool:
    length = result.instance.edges.get("length")
    return (
        is_routed(result)
        and length is not None
        and length.dtype != object
        and bool(np.all(length >= 0))
    )


PANELS = (
    Panel("Failures", is_routed, _show_failures),
    Panel("Growth", _has_capacities, _show_growth),
    Panel("Availability", _has_lengths, _show_availability),
)
