"""How a result looks outside the dashboard."""

from html import escape
from typing import TYPE_CHECKING

from netwright.formats.exports import contents
from netwright.ui.widgets.account_html import STYLE, account_html
from netwright.wording import amount, duration, ratio_text, verdict
from solvers.model.result import Result

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_MOST_ROWS = 10
_WARNINGS = "border-left: 4px solid #E69F00; background: #E69F0018; padding: .4em 1em .4em 2em"


def figure(result: Result, height: int) -> "Figure":
    from netwright.ui import panels
    from netwright.ui.figures.canvas import Canvas
    from netwright.ui.figures.positions import positions_of
    from netwright.ui.widgets.text import hover

    drawn = panels.picture(result, positions_of(result.instance))
    made = drawn.figure() if isinstance(drawn, Canvas) else drawn
    made.update_layout(template="plotly_white", height=height)
    # The dashboard has these as a caption. They say, for one, that not everything is drawn.
    if isinstance(drawn, Canvas) and drawn.notes:
        corner = {"xref": "paper", "yref": "paper", "x": 0, "y": 1, "align": "left"}
        made.add_annotation(text="<br>".join(map(hover, drawn.notes)), showarrow=False, **corner)
    return made


def html(result: Result) -> str:
    figures = {
        "Status": result.status + " as read" * bool(result.warnings),
        "Objective": amount(result.objective, result.unit),
        "Bound": amount(result.bound, result.unit),
        "Verified bound": amount(result.verified_bound, result.unit),
        "Ratio": ratio_text(result.ratio),
        "Time": duration(result.seconds),
    }
    said = verdict(result.sense, result, (), len(result.warnings))
    parts = [
        _tag("h4", f"{result.instance.name}: {result.problem}, by {result.algorithm}"),
        _tag("p", " ".join(filter(None, [said, result.message]))),
        _table({name: [value] for name, value in figures.items()}),
    ]
    if result.warnings:
        items = "".join(_tag("li", warning) for warning in result.warnings)
        parts += [f'<ul style="{_WARNINGS}">{items}</ul>']
    parts += [_tag("p", f"Guarantee: {result.guarantee}")] if result.guarantee else []
    parts += [_tag("p", note) for note in result.notes]
    if result.design is not None:
        title, table = next(iter(contents.tables(result).items()))
        rows = len(next(iter(table.values())))
        shown = f"first {_MOST_ROWS} of {rows:,}" if rows > _MOST_ROWS else rows
        parts += [_folded(f"{title} ({shown})", _table(table))]
    if result.account.rows:
        account = f"<style>{STYLE}</style>{account_html(result.account)}"
        parts += [_folded(contents.ACCOUNT, account)]
    # Or a notebook would typeset whatever stands between two dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _tag(name: str, text: object) -> str:
    spacing = ' style="padding: .2em .6em; text-align: right"' * (name in ("td", "th"))
    return f"<{name}{spacing}>{escape('' if text is None else str(text))}</{name}>"


def _table(table: contents.Listing) -> str:
    rows = zip(*(cells[:_MOST_ROWS] for cells in table.values()))
    body = "".join(f"<tr>{''.join(_tag('td', cell) for cell in row)}</tr>" for row in rows)
    return f"<table><tr>{''.join(_tag('th', name) for name in table)}</tr>{body}</table>"


def _folded(title: str, content: str) -> str:
    return f"<details>{_tag('summary', title)}{content}</details>"
