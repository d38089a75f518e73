"""The look that all figures share."""

from typing import Any

import plotly.graph_objects as go

from netwright.ui.figures.palette import BLUE, CLEAR, GREY, SERIES

CONFIG = {
    "displaylogo": False,
    "modeBarButtonsToRemove": ["lasso2d", "select2d", "autoScale2d", "sendChartToCloud"],
    "responsive": True,
}


def chart(traces: list[Any], height: int = 360, **layout: Any) -> go.Figure:
    """A transparent figure with its legend below. `layout` is Plotly's."""
    common = {
        "height": height,
        "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
        "paper_bgcolor": CLEAR,
        "plot_bgcolor": CLEAR,
        "colorway": SERIES,
        "modebar": {"bgcolor": CLEAR, "color": GREY, "activecolor": BLUE},
        "hovermode": "closest",
        "hoverlabel": {"align": "left"},
        "legend": {"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom", "x": 0},
    }
    figure = go.Figure(traces, common | layout)
    return figure.update_xaxes(automargin=True).update_yaxes(automargin=True)
