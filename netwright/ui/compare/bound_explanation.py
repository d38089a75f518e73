"""Why the bound holds: the moats of a primal-dual run, or else the duals on the network."""

from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from netwright.ui import panels
from netwright.ui.compare.context import ComparisonContext
from netwright.ui.figures import moats, palette
from netwright.ui.figures.canvas import Canvas
from netwright.ui.figures.positions import Positions
from netwright.ui.widgets import plots
from netwright.ui.widgets.glossary import TERMS
from netwright.ui.widgets.text import hover, plain
from netwright.wording import amount, number
from solvers.model.result import Result

_SHADES = (palette.SKY, palette.GREEN, palette.ORANGE, palette.RED)
_MOATS = (
    "Picture a moat around each group of sites that is not yet served. Any design must cross "
    "every moat, and no link is crossed by more moats than its cost pays for. So no design can "
    "cost less than the moats' widths add up to."
)


def explain(subject: ComparisonContext) -> None:
    words, picture = st.columns([1, 2], gap="large")
    runs = [run for run in subject.designed if subject.results[run.id].certificate is not None]
    if runs:
        grown = [
            run.algorithm != "auto" and moats.can_replay(subject.results[run.id], subject.positions)
            for run in runs
        ]
        with words:
            run = subject.choose(runs, "explain", first=grown.index(True) if any(grown) else -1)
        result = subject.results[run.id]
        with picture:
            if grown[runs.index(run)]:
                words.markdown(_MOATS)
                _replay(_prepared(run.id, result, subject.positions), run.id)
            else:
                words.markdown(plain(_duals(result, subject.positions, f"{run.id} duals")))
    else:
        picture.info("No run here came with a certificate, so there is nothing to draw.")
    for term in ("Bound", "Verified bound", "Ratio", "Guarantee"):
        words.caption(f"**{term}.** {TERMS[term]}")


@st.cache_resource(max_entries=8, show_spinner=False)
def _prepared(run_id: str, _result: Result, _positions: Positions) -> moats.Replay:
    return moats.Replay.of(_result, _positions)


def _replay(replay: moats.Replay, key: str) -> None:
    label = "Slide to grow the moats. The last step prunes."
    step = st.slider(label, 0, replay.last_step, 2 * replay.last_step // 3, key=f"{key} step")
    st.markdown(plain(replay.caption(step)))
    canvas = replay.canvas(step)
    if replay.result.instance.metric is None or replay.positions.kind == "map":
        canvas.notes.append(
            "Moats are measured in cost, so circles on the map only approximate them."
        )
    plots.show(canvas, f"{key} moats")


def _duals(result: Result, positions: Positions, key: str) -> str:
    """Draw them, and return the words that go beside."""
    assert result.certificate is not None
    root = replace(result, certificate=result.certificate.root)
    duals = panels.duals(root)
    if duals is None and moats.has_moats(root):
        widths = moats.moat_widths(root)
        duals = panels.Duals("Moats around it", _MOATS, widths, np.arange(widths.size))
    bound = amount(result.verified_bound, result.unit)
    proved = f"From this run's certificate the checker derived {bound}."
    if duals is not None and root.certificate is not result.certificate:
        proved = f"The certificate settles the rest case by case, and the checker derived {bound}."
    if duals is None:
        st.info("This certificate has no figure for each site or link. The JSON download holds it.")
        return proved
    plots.show(_dual_canvas(result, positions, duals), key)
    return f"{duals.meaning} {proved}"


def _dual_canvas(result: Result, positions: Positions, duals: panels.Duals) -> Canvas:
    canvas = Canvas(result.instance, positions, 520).background()
    paying = np.flatnonzero(np.isfinite(duals.values) & (duals.values != 0))
    values = duals.values[paying]
    if duals.nodes is not None:
        if result.design is not None and result.design.ends is not None:
            canvas.links(result.design.ends, palette.GREY, 1.5, "The design")
        bar = {"title": {"text": hover(duals.title), "side": "right"}, "thickness": 12}
        look: dict[str, Any] = {"colorscale": "Viridis", "showscale": True, "colorbar": bar}
        size = canvas.dot + 5
        canvas.sites(duals.nodes[paying], values, size, values={duals.title: values}, **look)
    elif duals.ends is not None and values.size:
        edges = np.unique(np.quantile(values, np.linspace(0, 1, len(_SHADES) + 1)))
        band = np.digitize(values, edges[1:-1])
        for at in np.unique(band):
            own = band == at
            span = f"{number(values[own].min())} to {number(values[own].max())}"
            hovered = {duals.title: values[own]}
            canvas.links(duals.ends[paying][own], _SHADES[at], 1.5 + at, span, hovered)
    return canvas
