"""Putting figures and tables on a page."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from netwright.ui.figures.canvas import Canvas
from netwright.ui.figures.style import CONFIG
from netwright.ui.text import heading, plain

MOST_TABLE_ROWS = 20_000


def show(
    picture: Canvas | go.Figure,
    key: str,
    on_click: Callable[[Any], None] | None = None,
    notes: bool = True,
) -> None:
    """`on_click` gets the clicked point's customdata, before the page runs again."""
    figure = picture.figure() if isinstance(picture, Canvas) else picture
    if on_click is None:
        st.plotly_chart(figure, key=key, config=CONFIG)
    else:
        # A new key after each click clears the selection, so one point can be clicked twice.
        clicks = st.session_state.setdefault(f"{key} clicks", 0)

        def report() -> None:
            points = st.session_state[f"{key} {clicks}"].selection.points
            st.session_state[f"{key} clicks"] += 1
            if points and points[-1].get("customdata") is not None:
                on_click(points[-1]["customdata"])

        options: dict[str, Any] = {"on_select": report, "selection_mode": "points"}
        st.plotly_chart(figure, key=f"{key} {clicks}", config=CONFIG, **options)
    if notes and isinstance(picture, Canvas) and picture.notes:
        st.caption(plain(" ".join(picture.notes)))


def table(columns: Mapping[str, Any], key: str | None = None) -> None:
    frame = pd.DataFrame({name: column[:MOST_TABLE_ROWS] for name, column in columns.items()})
    # Arrow refuses a column that mixes numbers and texts.
    frame = frame.astype({name: "str" for name in frame if frame[name].dtype == object})
    titles = {
        name: st.column_config.NumberColumn(heading(name), format="localized")
        if frame[name].dtype.kind == "f"
        else heading(name)
        for name in frame
    }
    st.dataframe(frame, hide_index=True, column_config=titles, key=key, placeholder="–")
    rows = max(map(len, columns.values()), default=0)
    if rows > MOST_TABLE_ROWS:
        st.caption(f"The first {MOST_TABLE_ROWS:,} of {rows:,} rows. Downloads have all.")
