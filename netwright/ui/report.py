"""A comparison or an experiment as one HTML file that needs no server and no network."""

import time
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from string import Template
from typing import Any

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from netwright import baselines
from netwright.experiments.findings import Findings
from netwright.paths import PACKAGE
from netwright.ui import panels
from netwright.ui.compare.scoreboard import Scoreboard
from netwright.ui.compare.tables import result_tables
from netwright.ui.figures import charts, experiments
from netwright.ui.figures.canvas import Canvas
from netwright.ui.figures.positions import Positions
from netwright.ui.figures.style import CONFIG
from netwright.ui.widgets.account_html import STYLE, account_html
from netwright.ui.widgets.glossary import TERMS, WINS
from netwright.ui.widgets.text import heading
from netwright.wording import amount, as_settled, number, without_flags
from solvers.model.instance import Instance
from solvers.model.result import Result

# A browser draws at most eight WebGL figures on a page.
_MOST_NETWORKS = 8
_MOST_ROWS = 1_000


def comparison_report(
    board: Scoreboard, instance: Instance, results: Mapping[str, Result], positions: Positions
) -> bytes:
    """`results` is by run id."""
    parts = [
        _tag("p", " ".join([board.problem.question, board.parameter_text(instance)]), "question"),
        _tag("p", instance.description, "note"),
        _tag("p", board.headline() or "No design was found.", "verdict"),
        _warnings(as_settled(board.warnings, board.accepted), bool(board.open_warnings)),
        _table(board.rows()),
        *(
            _tag("p", f"{board.names[run.id]}: {run.error}", "note")
            for run in board.runs
            if run.error
        ),
    ]
    if board.best is not None:
        parts += _against_today(results[board.best.id])
    networks = []
    for run in board.answered[:_MOST_NETWORKS]:
        result = results[run.id]
        drawn = panels.picture(result, positions, board.colour(run))
        promise = f"Guarantee: {result.guarantee}" if result.guarantee else ""
        said = [result.message or board.verdict(run), promise, *result.notes]
        said += drawn.notes if isinstance(drawn, Canvas) else []
        figure = drawn.figure() if isinstance(drawn, Canvas) else drawn
        networks.append(
            (
                f"{board.names[run.id]} · {amount(run.objective, board.unit)}",
                without_flags(" ".join(said)),
                figure,
            )
        )
    parts += [_tag("h2", "Networks"), _cards(networks)]
    if (best := board.best) is not None:
        bars = ("Against the bound", "The best possible lies within every bar.")
        lines = ("Over time", "Solid lines are designs; dotted lines are bounds.")
        figures = [
            (*bars, charts.cost_against_bound(board)),
            (*lines, charts.convergence(board, results)),
        ]
        parts += [_tag("h2", "Quality"), _cards(figures), _tag("h2", "The best design")]
        if further := panels.charts(results[best.id], positions):
            parts.append(_cards(further))
        parts += [_folded(title, table) for title, table in result_tables(results[best.id]).items()]
    if account := next((r.account for r in results.values() if r.account.rows), None):
        parts += [_tag("h2", "The data behind it"), account_html(account)]
    return _document(instance.name, parts)


def _against_today(result: Result) -> list[str]:
    if (saving := baselines.saving(result)) is None:
        return []
    broken = [f"Today's network: {breach}" for breach in baselines.breaches(result)]
    items = "".join(_tag("li", line) for line in (*baselines.changes(result), *broken))
    opening = [_tag("h2", "Against today"), _tag("p", saving, "question")]
    return [*opening, _table(baselines.rows(result)), f"<ul>{items}</ul>"]


def experiment_report(findings: Findings) -> bytes:
    parts = [_tag("p", findings.problem.question, "question")]
    parts += [_warnings(as_settled(findings.warnings(), ()), True)]
    parts += [_tag("p", sentence, "note") for sentence in findings.remarks()]
    if findings.experiment.swept:
        parts += [_cards([("Trade-off", "", experiments.trade_off(findings))])]
    else:
        parts += [_table(findings.summary()), _cards(experiments.overview(findings))]
        parts += [_tag("h2", "Wins"), _tag("p", WINS, "note"), _table(findings.wins())]
    return _document(findings.experiment.name, [*parts, _folded("Runs", findings.columns())])


def _warnings(texts: Sequence[str], any_open: bool) -> str:
    if not texts:
        return ""
    title = "Warnings that may change the answer" if any_open else "Warnings that were accepted"
    items = "".join(_tag("li", text) for text in texts)
    return f'<div class="warnings{" open" * any_open}">{_tag("h3", title)}<ul>{items}</ul></div>'


def _document(title: str, parts: Sequence[str]) -> bytes:
    terms = "".join(_tag("dt", term) + _tag("dd", meaning) for term, meaning in TERMS.items())
    page = Template((PACKAGE / "ui" / "assets" / "report.html").read_text(encoding="utf-8"))
    filled = page.substitute(
        title=escape(title),
        style=STYLE,
        plotly=get_plotlyjs(),
        body="\n".join(parts),
        terms=terms,
        date=time.strftime("%Y-%m-%d"),
    )
    return filled.encode(errors="replace")


def _tag(name: str, text: object, style: str = "") -> str:
    opening = f'{name} class="{style}"' if style else name
    return f"<{opening}>{escape(str(text))}</{name}>"


def _table(rows: Sequence[Mapping[str, Any]]) -> str:
    def cell(value: Any) -> str:
        return _tag("td", number(value) if isinstance(value, float) else value)

    head = "".join(_tag("th", name) for name in (rows[0] if rows else ()))
    body = "".join(f"<tr>{''.join(map(cell, row.values()))}</tr>" for row in rows)
    return f'<div class="table"><table><tr>{head}</tr>{body}</table></div>'


def _folded(title: str, columns: Mapping[str, Any]) -> str:
    names, total = [heading(name) for name in columns], max(map(len, columns.values()), default=0)
    rows = [
        dict(zip(names, row)) for row in zip(*(c[:_MOST_ROWS].tolist() for c in columns.values()))
    ]
    shown = f"first {_MOST_ROWS:,} of {total:,}" if total > _MOST_ROWS else f"{total:,}"
    return f"<details>{_tag('summary', f'{title} ({shown})')}{_table(rows)}</details>"


def _cards(figures: Iterable[tuple[str, str, go.Figure]]) -> str:
    cards = []
    for title, caption, figure in figures:
        figure.update_layout(template="plotly_white", font_family="system-ui, sans-serif")
        drawn = figure.to_html(config=CONFIG, include_plotlyjs=False, full_html=False)
        cards.append(f"<section>{_tag('h3', title)}{drawn}{_tag('p', caption, 'note')}</section>")
    across = len(cards) if len(cards) <= 3 else 2
    return f'<div class="cards across-{across}">{"".join(cards)}</div>'
