"""Depots: the tab of their catchments, their pictures, and the duals of their bounds."""

from collections.abc import Iterator

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from netwright.ui.figures import depots
from netwright.ui.figures.depots import MOST_CLIENTS, MOST_SITES, Catchments
from netwright.ui.figures.positions import Positions
from netwright.ui.panels import Duals, Panel, View, has_trait
from netwright.ui.widgets import plots
from solvers.location.checker import bands
from solvers.location.model.data import Service
from solvers.model.declared.traits import Trait
from solvers.model.result import Result
from solvers.runtime.arrays import floats

_MOST_CELLS = 5_000_000


def _serves(result: Result) -> bool:
    design = result.design
    if design is None or design.assignment is None:
        return False
    return has_trait(result, Trait.SERVES_CLIENTS) and len(design.assignment) > 0


def _fits(result: Result) -> bool:
    """Whether the distances of all clients from all open sites can be worked out for a page."""
    design = result.design
    assert design and design.facilities is not None and design.assignment is not None
    return design.facilities.size * len(design.assignment) <= _MOST_CELLS


def _matrix_figure(result: Result, _positions: Positions) -> go.Figure | None:
    bare = result.instance.edges.rows == 0 and result.instance.coordinates is None
    if bare and _serves(result) and _fits(result):
        return depots.matrix_figure(Catchments.of(result))
    return None


def charts(result: Result, _positions: Positions) -> Iterator[tuple[str, str, go.Figure]]:
    if not _serves(result):
        return
    sites = result.tables["Open sites"]
    some = f"These are {MOST_SITES} of the {sites.rows:,} sites. " * (sites.rows > MOST_SITES)
    if "Capacity" in sites:
        yield "How full is each site?", f"{some}The fullest come first.", depots.load_figure(result)
    if bands.TITLE in result.tables:
        caption = "Each band's share is of all the demand."
        yield "How much demand is served from how far?", caption, depots.band_figure(result)
    if not _fits(result):
        return
    catchments = Catchments.of(result)
    caption = f"{some}Each dot is a client, sized by demand."
    if catchments.serving.size > MOST_CLIENTS:
        caption += f" About {MOST_CLIENTS:,} are drawn, with each site's farthest."
    yield "How far away are each site's clients?", caption, depots.reach_figure(catchments)
    # Only where nothing but distance decides do a closed site's clients go to the next nearest.
    if type(catchments.model) is Service:
        caption = f"{some}Its clients would go to the next nearest."
        yield "What if one site closed?", caption, depots.worth_figure(catchments)


def _show_catchments(view: View) -> None:
    cards = st.grid(2, min_column_width=420, border=True)
    for title, caption, figure in charts(view.result, view.positions):
        with cards.cell():
            st.markdown(f"**{title}**")
            plots.show(figure, f"{view.key} {title}")
            st.caption(caption)


def _budgets(result: Result) -> Duals | None:
    if result.design is None or result.design.assignment is None or result.certificate is None:
        return None
    meaning = (
        "Each client has a budget. What is left of it after travel to a site counts as that "
        "site's income, as far as any capacity allows. No plan can cost less than all budgets "
        "together, less the profit that the best choice of sites would make. A large budget marks "
        "a client that is dear to serve."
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


PANELS = (Panel("Catchments", _serves, _show_catchments),)
FIGURES = {Trait.SERVES_CLIENTS: _matrix_figure}
CHARTS = (charts,)
DUALS = {"budgets": _budgets, "priced-budgets": _budgets, "route-cuts": _leg_prices}
