"""Charts of an experiment."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from netwright.experiments.findings import TIE, Findings
from netwright.ui.figures import palette
from netwright.ui.figures.charts import log_axis
from netwright.ui.figures.style import chart
from netwright.ui.widgets.text import hover
from netwright.wording import number, with_unit

_MOST_POINTS = 300
# Algorithms often tie, and one line would then hide another.
_DASHES = ("solid", "solid", "dash", "dot", "dashdot")


def overview(findings: Findings) -> list[tuple[str, str, go.Figure]]:
    """Each chart with its title and how to read it."""
    return [
        (
            "Performance profile: quality",
            "The share of runs within a factor of the best design known. Higher is better.",
            profile(findings, findings.ended["to_best"], "Times the best design"),
        ),
        (
            "Ratio against guarantee",
            "Each run against the best bound on its instance. The guarantee, where there is one, "
            "is a promise about the optimum, which that bound may fall short of.",
            ratios(findings),
        ),
        ("Time against size", "Each dot is a run; lines join the medians.", times(findings)),
        (
            "Performance profile: time",
            "The share of runs within a factor of the quickest that found a design.",
            profile(findings, _to_quickest(findings.ended), "Times the quickest run", log=True),
        ),
    ]


def _to_quickest(runs: pd.DataFrame) -> pd.Series:
    seconds = runs["seconds"].where(runs["sound"]).clip(lower=1e-6)
    return (seconds / seconds.groupby(runs["comparison_id"]).transform("min")).fillna(np.inf)


def profile(findings: Findings, factors: pd.Series, title: str, log: bool = False) -> go.Figure:
    """Dolan and Moré, "Benchmarking optimization software with performance profiles" (2002)."""
    worst = max(1.001, factors[np.isfinite(factors)].to_numpy().max(initial=1))
    traces = []
    for at, (algorithm, name) in enumerate(findings.titles.items()):
        own = np.sort(factors[findings.of_algorithm(algorithm).index].to_numpy())
        steps = np.unique([1.0, *own[np.isfinite(own)], worst + (worst - 1) / 20])
        shares = np.searchsorted(own, steps * TIE, side="right") / max(own.size, 1)
        line = {"shape": "hv", "color": palette.series(at), "dash": _DASHES[at % len(_DASHES)]}
        traces.append(go.Scatter(x=steps, y=shares, name=name, mode="lines", line=line))
    share = {"title": "Share of runs", "tickformat": ".0%", "range": [-0.02, 1.03]}
    return chart(traces, xaxis=log_axis(title, 1, worst) if log else {"title": title}, yaxis=share)


def ratios(findings: Findings) -> go.Figure:
    traces: list[go.Box | go.Scatter] = []
    promised = {}
    for at, (algorithm, name) in enumerate(findings.titles.items()):
        own = findings.of_algorithm(algorithm).dropna(subset="ratio_to_best_bound")
        traces.append(
            go.Box(
                x=own["ratio_to_best_bound"],
                name=name,
                hovertext=[hover(instance) for instance in own["instance"]],
                marker={"color": palette.series(at), "size": 4},
                boxpoints="all" if len(own) <= _MOST_POINTS else "outliers",
                pointpos=0,
                showlegend=False,
            )
        )
        if own["guarantee_factor"].notna().any():
            promised[name] = own["guarantee_factor"].max()
    mark = {"symbol": "line-ns-open", "size": 22, "color": palette.RED, "line": {"width": 3}}
    x, y = list(promised.values()), list(promised)
    traces.append(go.Scatter(x=x, y=y, mode="markers", marker=mark, name="Guarantee"))
    across = {"title": "Ratio to best bound"}
    return chart(traces, showlegend=True, xaxis=across, yaxis={"autorange": "reversed"})


def times(findings: Findings) -> go.Figure:
    traces = []
    timed = findings.ended[findings.ended["seconds"] > 0]
    for at, (algorithm, name) in enumerate(findings.titles.items()):
        own = timed[timed["algorithm"] == algorithm]
        medians = own.groupby("sites")["seconds"].median()
        shown = own.sample(min(len(own), _MOST_POINTS), random_state=0)
        colour = palette.series(at)
        traces += [
            go.Scatter(
                x=shown["sites"],
                y=shown["seconds"],
                mode="markers",
                marker={"color": colour, "opacity": 0.6},
                hovertext=[hover(instance) for instance in shown["instance"]],
                name=name,
                legendgroup=name,
            ),
            go.Scatter(
                x=medians.index,
                y=medians,
                mode="lines",
                line={"color": colour},
                hoverinfo="skip",
                legendgroup=name,
                showlegend=False,
            ),
        ]
    sites, seconds = timed["sites"], timed["seconds"]
    across = log_axis("Sites", sites.min(), sites.max())
    return chart(traces, xaxis=across, yaxis=log_axis("Seconds", seconds.min(), seconds.max()))


def trade_off(findings: Findings) -> go.Figure:
    """Each point carries the id of its comparison."""
    runs, swept = findings.ended.sort_values("swept_value"), findings.experiment.swept or ""
    strongest = "max" if findings.problem.sense == "min" else "min"
    bounds = runs.groupby("swept_value")["bound"].agg(strongest)
    title = hover(with_unit(findings.problem.objective, findings.unit))
    look = {"mode": "lines+markers", "line": {"dash": "dot", "color": palette.GREY}}
    traces = [go.Scatter(x=bounds.index, y=bounds, name="Bound", hoverinfo="skip", **look)]
    for at, (algorithm, name) in enumerate(findings.titles.items()):
        own = runs[runs["algorithm"] == algorithm]
        figures = zip(own["swept_value"], own["objective"], own["bound"])
        traces.append(
            go.Scatter(
                x=own["swept_value"],
                y=own["objective"].where(own["sound"]),
                mode="lines+markers",
                name=name,
                marker={"size": 11, "color": palette.series(at)},
                customdata=own["comparison_id"].tolist(),
                hoverinfo="text",
                hovertext=[
                    f"<b>{hover(swept)}: {number(value)}</b><br>"
                    f"{title}: {number(objective)}<br>Bound: {number(bound)}"
                    for value, objective, bound in figures
                ],
            )
        )
    axes = {"xaxis": {"title": hover(swept)}, "yaxis": {"title": title}}
    return chart(traces, 440, **axes)
