"""Charts of one comparison."""

from collections.abc import Mapping

import plotly.graph_objects as go

from netwright.ui.compare.scoreboard import Scoreboard
from netwright.ui.figures import palette
from netwright.ui.figures.style import chart
from netwright.ui.widgets.text import hover
from netwright.wording import amount, number
from solvers.model.result import Result

_EARLIEST_SECONDS = 1e-4


def cost_against_bound(board: Scoreboard) -> go.Figure:
    """A bar from each run's bound to its objective: the best possible lies within every one."""
    runs = [run for run in board.answered if run.objective is not None]
    names = [hover(board.names[run.id]) for run in runs]
    traces = [
        go.Scatter(
            x=[run.bound, run.objective],
            y=[name, name],
            mode="lines",
            line={"color": palette.translucent(board.colour(run), 0.35), "width": 12},
            hoverinfo="skip",
            showlegend=False,
        )
        for run, name in zip(runs, names)
    ]
    colours = [board.colour(run) for run in runs]
    for title, values, marker in (
        ("Its bound", [r.bound for r in runs], {"symbol": "line-ns-open", "size": 20}),
        (board.problem.objective, [r.objective for r in runs], {"size": 13}),
    ):
        texts = [f"{title}: {hover(amount(value, board.unit))}" for value in values]
        look = marker | {"color": colours, "line": {"width": 3 * ("symbol" in marker)}}
        traces.append(
            go.Scatter(
                x=values,
                y=names,
                mode="markers",
                name=title,
                marker=look,
                hovertext=texts,
                hoverinfo="text",
            )
        )
    figure = chart(
        traces,
        max(260, 130 + 46 * len(runs)),
        xaxis={"title": hover(board.objective_title), "showgrid": True},
        yaxis={"type": "category", "range": [len(runs) - 0.5, -0.9], "showgrid": False},
    )
    if board.best_bound is not None:
        line = {"dash": "dash", "color": palette.GREY, "width": 1.5}
        figure.add_vline(board.best_bound, line=line, annotation_text=" Best bound")
    return figure


def convergence(board: Scoreboard, results: Mapping[str, Result]) -> go.Figure:
    traces = []
    for run in board.answered:
        trace, name = results[run.id].trace, hover(board.names[run.id])
        for field, dash in (("objective", "solid"), ("bound", "dot")):
            # A bound of 0 says nothing, and would flatten the rest of the chart.
            points = [p for p in trace if getattr(p, field) or (field == "objective" and p[1] == 0)]
            traces.append(
                go.Scatter(
                    x=[max(point.seconds, _EARLIEST_SECONDS) for point in points],
                    y=[getattr(point, field) for point in points],
                    mode="lines+markers",
                    line={"color": board.colour(run), "dash": dash, "shape": "hv"},
                    marker={"size": 6, "symbol": "circle" if dash == "solid" else "circle-open"},
                    name=name,
                    legendgroup=name,
                    showlegend=field == "objective",
                    hovertemplate=f"{field}: %{{y:,.8~g}} after %{{x:.3~g}} s",
                )
            )
    seconds = [moment for trace in traces for moment in trace.x] or [1.0]
    axes = {
        "xaxis": log_axis("Seconds", min(seconds), max(seconds)),
        "yaxis": {"title": hover(board.objective_title)},
    }
    return chart(traces, max(360, 130 + 46 * len(board.answered)), **axes)


def log_axis(title: str, least: float, most: float) -> dict[str, object]:
    """Ticks at 1, 2 and 5 over a narrow range, and at powers of ten over a wide one."""
    ticks = None if most < 4 * least else "D2" if most < 300 * least else 1
    return {
        "title": title,
        "type": "log",
        "dtick": ticks,
        "tickformat": ",~g",
        "minorloglabels": "complete",
    }


def breakdown(parts: Mapping[str, Mapping[str, float]], axis_title: str) -> go.Figure:
    """What each run's objective is made of, by the run's name."""
    titles = dict.fromkeys(title for own in parts.values() for title in own)
    bars = [
        go.Bar(
            x=[own.get(title, 0) for own in parts.values()],
            y=[hover(name) for name in parts],
            text=[number(own.get(title, 0)) for own in parts.values()],
            name=hover(title),
            orientation="h",
            marker_color=palette.series(at),
            textposition="inside",
            hoverinfo="text+name",
        )
        for at, title in enumerate(titles)
    ]
    axes = {"xaxis": {"title": hover(axis_title)}, "yaxis": {"autorange": "reversed"}}
    figure = chart(bars, 130 + 42 * len(parts), barmode="stack", **axes)
    return figure.update_layout(legend_traceorder="normal")
