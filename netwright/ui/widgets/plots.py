"""Putting figures and tables on a page."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from netwright.ui.figures.canvas import Canvas
from netwright.ui.figures.style import CONFIG
from netwright.ui.figures.tiles import add_tiles
from netwright.ui.server import settings
from netwright.ui.widgets.glossary import TERMS
from netwright.ui.widgets.text import file_name, heading, plain

MOST_TABLE_ROWS = 20_000


def show(
    picture: Canvas | go.Figure,
    key: str,
    on_click: Callable[[Any], None] | None = None,
    notes: bool = True,
) -> None:
    """`on_click` gets the clicked point's customdata, before the page runs again."""
    figure = picture.figure() if isinstance(picture, Canvas) else picture
    if isinstance(picture, Canvas) and (address := settings().tile_url):
        add_tiles(figure, picture.positions, address, settings().tile_credit)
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


def figures_table(rows: Sequence[Mapping[str, str]], left: int = 1) -> None:
    """A short table of formatted figures. The first `left` columns are words."""
    frame = pd.DataFrame(rows)
    columns = {
        name: st.column_config.TextColumn(
            help=TERMS.get(name), alignment="left" if at < left else "right"
        )
        for at, name in enumerate(frame)
    }
    st.dataframe(frame, hide_index=True, column_config=columns, height="content")


def title_bar(title: str, listing: str | None = None) -> DeltaGenerator:
    """Show a title, and return the place for buttons beside it.

    With `listing`, an arrow of that name leads back to the page's list. The top navigation
    cannot, because it ignores a click on the current page.
    """
    bar = st.container(
        horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"
    )
    with bar.container(
        horizontal=True, wrap=False, width="content", vertical_alignment="center", gap="xsmall"
    ):
        if listing:
            arrow = ":material/arrow_back:"
            st.button(arrow, help=listing, type="tertiary", on_click=st.query_params.clear)
        st.title(plain(title), anchor=False, width="content")
    return bar.container(horizontal=True, width="content", gap="xsmall")


def report_button(report: Callable[[], bytes], name: str) -> None:
    st.download_button(
        "Report",
        report,
        file_name(name, "html"),
        "application/octet-stream",
        help="One HTML file that opens offline.",
        icon=":material/description:",
        on_click="ignore",
    )
