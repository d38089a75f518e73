"""A design along streets, as a planner reads it."""

from dataclasses import replace

import numpy as np
import streamlit as st

from netwright.plans import plan_figures
from netwright.ui.figures import palette
from netwright.ui.figures.streets import trench_canvas
from netwright.ui.panels import Panel, View
from netwright.ui.widgets import plots
from netwright.ui.widgets.text import message, plain
from netwright.wording import count, with_unit
from solvers.errors import InputError
from solvers.model import streets
from solvers.model.instance import Table
from solvers.model.result import Result

# The close-up holds this many of the nearest sites and junctions.
_NEARBY = 600
_MOST_KINDS, _MOST_FIGURES = 12, 6


def figures(result: Result) -> None:
    with st.container(horizontal=True, gap="medium"):
        for title, text in plan_figures(result)[:_MOST_FIGURES]:
            st.metric(title, plain(text), width="content")


def _show(view: View) -> None:
    result, positions, site = view.result, view.positions, None
    if result.instance.size > 2 * _NEARBY:
        label, hint = "Look closely at", "The name of a premise"
        name = st.text_input(label, key=f"{view.key} site", placeholder=hint, width=320)
        try:
            site = result.instance.node(name) if name else None
        except InputError as error:
            st.caption(message(error))
        if site is not None:
            centre = positions.points[site]
            reach = np.partition(np.abs(positions.points - centre).max(axis=1), _NEARBY)[_NEARBY]
            positions = replace(positions, window=(centre - reach, centre + reach))
    canvas = trench_canvas(result, positions, height=620)
    if site is not None:
        canvas.sites([site], palette.ORANGE, 12, "Looked for", named=True)
    plots.show(canvas, f"{view.key} map")
    left, right = st.columns(2, gap="large")
    with left:
        _quantities(result, view.key)
    if (apart := result.tables.get(streets.LEFT_OUT)) is not None:
        with right:
            st.markdown(f"**Left out: {count(apart.rows, 'premise')}**")
            plots.table(apart, f"{view.key} left out")


def _quantities(result: Result, key: str) -> None:
    """Lengths and costs by any attribute of the streets that has few values."""
    assert result.design is not None and result.design.edges is not None
    links = result.instance.edges.take(result.design.edges)
    if "length" not in links or links.rows == 0:
        return
    texts = (name for name, column in links.items() if column.dtype == object)
    kinds = [name for name in texts if 1 < len(set(links[name]) - {""}) <= _MOST_KINDS]
    kinds.sort(key=lambda name: name not in ("surface", "highway"))
    st.markdown("**Quantities**")
    by = st.selectbox("By", kinds, key=f"{key} by", width=240) if kinds else None
    kind = np.where(links[by] == "", "Other", links[by]) if by else np.full(links.rows, "Trench")
    kind = np.where(streets.flags(links, "existing"), "Existing ducts", kind)
    names, code = np.unique(
        np.where(streets.flags(links, streets.DROP), "Drops", kind), return_inverse=True
    )
    unit = result.instance.units.get("edges.length")
    sums = {with_unit("Length", unit): links["length"]}
    if result.unit != unit:
        sums[with_unit("Cost", result.unit)] = links["cost"]
    totals = {title: np.bincount(code, values).round() for title, values in sums.items()}
    plots.table(Table({"kind": names, **totals}), f"{key} quantities")


PANELS = (Panel(streets.PLAN, lambda result: streets.PLAN in result.tables, _show),)
