"""The designs side by side, and where two of them differ."""

import streamlit as st

from netwright.ui import loading, panels
from netwright.ui.compare.context import ComparisonContext
from netwright.ui.figures.canvas import Canvas
from netwright.ui.figures.designs import instance_canvas
from netwright.ui.figures.differences import Difference
from netwright.ui.widgets import plots
from netwright.ui.widgets.text import message, plain
from netwright.wording import amount

# A browser draws at most eight WebGL figures on a page.
_MOST_AT_ONCE = 6


def waiting(subject: ComparisonContext) -> None:
    """The bare network, while there is no answer to draw."""
    canvas = instance_canvas(subject.instance, loading.positions(subject.stored))
    plots.show(canvas, f"{subject.key} waiting")


def side_by_side(subject: ComparisonContext) -> None:
    board = subject.board
    runs = subject.designed or board.answered[:1]
    if len(runs) > _MOST_AT_ONCE:
        by_name = {board.names[run.id]: run for run in runs}
        first = list(by_name)[:_MOST_AT_ONCE]
        chosen = st.multiselect("Show", by_name, first, max_selections=_MOST_AT_ONCE)
        runs = [by_name[name] for name in chosen]
    across = 2 if len(runs) == 4 else max(1, min(len(runs), 3))
    cards = st.grid(across, min_column_width=320, border=True)
    notes: dict[str, None] = {}
    for run in runs:
        result = subject.results[run.id]
        drawn = panels.picture(result, subject.positions, board.colour(run), 480)
        with cards.cell():
            with st.container(gap="xxsmall"):
                figure = f" · {plain(amount(run.objective, board.unit))}" * (
                    run.objective is not None
                )
                badge = (
                    " :gray-badge[best of these]" if board.open_warnings else " :green-badge[best]"
                )
                best = badge * (run == board.best and len(board.runs) > 1)
                st.markdown(f"**{plain(board.names[run.id])}**{figure}{best}")
                st.caption(message(result.message or board.verdict(run)))
            plots.show(drawn, f"network {run.id}", notes=False)
        notes |= dict.fromkeys(drawn.notes if isinstance(drawn, Canvas) else ())
    notes |= dict.fromkeys(note for run in runs for note in subject.results[run.id].instance.notes)
    if notes:
        st.caption(message(" ".join(notes)))


def differences(subject: ComparisonContext) -> None:
    runs, names = subject.designed, subject.board.names
    best = subject.board.best or runs[0]
    other = max(
        runs, key=lambda run: (abs((run.objective or 0) - (best.objective or 0)), run != best)
    )
    with st.container(horizontal=True):
        second = subject.choose(runs, "second", "Compare", runs.index(best))
        first = subject.choose(runs, "first", "With", runs.index(other))
    titles = (f"Only {names[first.id]}", f"Only {names[second.id]}")
    difference = Difference.between(subject.results[first.id], subject.results[second.id])
    st.markdown(plain(difference.sentence(*titles)))
    canvas = difference.canvas(subject.results[second.id], subject.positions, *titles)
    plots.show(canvas, f"{subject.key} differences")
