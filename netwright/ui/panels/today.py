"""The answer against today's network: the saving, and what changes."""

import numpy as np
import streamlit as st

from netwright import baselines
from netwright.ui.compare.tables import result_tables
from netwright.ui.figures import palette
from netwright.ui.figures.canvas import Canvas
from netwright.ui.figures.positions import Positions
from netwright.ui.panels import Panel, View
from netwright.ui.widgets import plots
from netwright.ui.widgets.text import plain
from solvers.model.result import Result
from solvers.runtime.arrays import Ints, ints

_SITES = (
    ("Stays open", palette.BLUE, "square"),
    ("Opens", palette.GREEN, "square"),
    ("Closes", palette.RED, "x"),
)
_MOVERS = "Clients that move"


def changes_canvas(result: Result, positions: Positions) -> Canvas | None:
    """The sites that open and close, and the clients that move, where the answer has such."""
    if _MOVERS not in result.tables or positions.kind == "layout":
        return None
    instance, sites, movers = result.instance, result.tables["Changes"], result.tables[_MOVERS]
    node_of = {str(label): node for node, label in enumerate(instance.labels.tolist())}

    def nodes(labels: np.ndarray) -> Ints:
        return ints([node_of.get(str(label), -1) for label in labels.tolist()])

    canvas = Canvas(instance, positions, 520).background()
    clients, site = nodes(movers["Client"]), nodes(sites["Site"])
    canvas.name(site)
    for column, name, colour, dash in (
        ("From", "Served from today", palette.FAINT, "dot"),
        ("To", "Served from in this plan", palette.translucent(palette.ORANGE, 0.7), "solid"),
    ):
        pairs = np.column_stack([clients, nodes(movers[column])])
        canvas.links(pairs[pairs[:, 1] >= 0], colour, 1.2, name, dash=dash)
    moves = {"from": movers["From"].astype(object), "to": movers["To"].astype(object)}
    canvas.sites(clients, palette.ORANGE, canvas.dot, "Client that moves", moves, outline=False)
    for change, colour, symbol in _SITES:
        canvas.sites(site[sites["Change"] == change], colour, 14, change, symbol=symbol)
    return canvas


def _charts(result: Result, positions: Positions) -> list[tuple[str, str, Canvas]]:
    canvas = changes_canvas(result, positions)
    return [] if canvas is None else [("What changes from today", "", canvas)]


def _show(view: View) -> None:
    result, canvas = view.result, changes_canvas(view.result, view.positions)
    words, picture = (st.container(), None) if canvas is None else st.columns([2, 3], gap="large")
    with words:
        st.markdown(f"**{plain(baselines.saving(result) or '')}**")
        if rows := baselines.rows(result):
            plots.figures_table(rows)
        st.markdown("\n".join(f"- {plain(line)}" for line in baselines.changes(result)))
        if broken := baselines.breaches(result):
            lead = "Today's network breaks limits that this plan keeps:\n" * bool(rows)
            st.warning(lead + "\n".join(f"- {plain(line)}" for line in broken))
    if picture is not None and canvas is not None:
        with picture:
            plots.show(canvas, f"{view.key} changes")
    tables = {t: own for t, own in result_tables(result).items() if t in ("Changes", _MOVERS)}
    for column, (title, table) in zip(st.columns(2, gap="large"), tables.items()):
        with column:
            st.markdown(f"**{title}**")
            plots.table(table)


PANELS = (Panel("Against today", lambda result: result.baseline is not None, _show),)
CHARTS = (_charts,)
