"""The verdict and the table of runs, live while any run is under way."""

from dataclasses import replace

import streamlit as st

from netwright import baselines
from netwright.review.warning import OpenWarning
from netwright.ui import actions
from netwright.ui.compare.context import ComparisonContext
from netwright.ui.compare.scoreboard import Scoreboard
from netwright.ui.panels import trenches
from netwright.ui.server import store
from netwright.ui.solve.checking import check
from netwright.ui.solve.settling import Settling
from netwright.ui.widgets import plots
from netwright.ui.widgets.text import message, plain
from solvers.model.instance import Table
from solvers.model.streets import PLAN

_POLL_SECONDS = 0.5


def scoreboard(subject: ComparisonContext, editable: bool) -> None:
    board = subject.board
    if any(run.active for run in board.runs):
        _live(board, editable)
        _review(subject, editable)
    else:
        if board.best and PLAN in subject.results[board.best.id].tables:
            trenches.figures(subject.results[board.best.id])
        _verdict(subject)
        _review(subject, editable)
        plots.figures_table(board.rows(), left=2)
    for run in board.runs:
        if run.error:
            show = st.error if run.state == "failed" else st.info
            show(f"**{plain(board.names[run.id])}.** {message(run.error)}")


@st.fragment(run_every=_POLL_SECONDS)
def _live(drawn: Scoreboard, editable: bool) -> None:
    board = replace(drawn, runs=store().comparisons.runs(drawn.comparison.id))
    if [run.active for run in board.runs] != [run.active for run in drawn.runs]:
        st.rerun()  # A run has ended, so the figures change too.
    shares = [
        min((run.seconds or 0) / run.time_limit, 1) if run.active else 1 for run in board.runs
    ]
    ended = sum(not run.active for run in board.runs)
    text = f"{ended} of {len(board.runs)} runs have ended. You can close this tab; they carry on."
    if any(run.activity == "compiling" for run in board.runs):
        text += " A solver is compiled for this machine on first use, which can take a minute."
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.progress(sum(shares) / len(shares), text)
        stopping = any(run.cancelling for run in board.runs if run.active)
        if editable and st.button("Cancel", help="Keeps the best so far.", disabled=stopping):
            with actions.explaining():
                store().queue.cancel(board.comparison.id)
    plots.figures_table(board.rows(), left=2)


def _review(subject: ComparisonContext, editable: bool) -> None:
    board, comparison = subject.board, subject.board.comparison
    known = {}
    if editable and board.open_warnings:
        # The runs keep the texts. The ways to settle them follow from the question.
        found = check(subject.stored, board.problem, comparison.asked).review.warnings
        known = {warning.text: warning for warning in found}
    warnings = [known.get(text, OpenWarning(text)) for text in board.warnings]
    account = next((r.account for r in subject.results.values() if r.account.rows), Table())
    settling = Settling(
        subject.stored, board.problem, comparison.asked, warnings, editable, comparison.id
    )
    settling.show(account)


def _verdict(subject: ComparisonContext) -> None:
    board = subject.board
    obstacles = [r.message for r in subject.results.values() if r.status == "infeasible"]
    saving = baselines.saving(subject.results[board.best.id]) if board.best else None
    headline = " ".join(filter(None, [board.headline(), saving]))
    if headline and board.open_warnings:
        st.info(plain(headline), icon=":material/help:")
    elif headline:
        st.success(plain(headline), icon=":material/verified:")
    elif obstacles:
        st.warning(message(f"No design can meet these requirements. {obstacles[0]}"))
    elif subject.designed:
        st.warning("Every design found breaks a limit, as its theorem allows.")
    elif all(run.state == "cancelled" for run in board.runs):
        st.info("The runs were cancelled before any design was found.")
    elif any(run.state == "paused" for run in board.runs):
        st.info("These runs belong to an experiment that has been stopped.")
    else:
        st.warning("No design was found.")
