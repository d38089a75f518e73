"""A comparison: its heading, its scoreboard and its tabs."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from db.records import Comparison, Order
from netwright.ui import actions, navigation, panels
from netwright.ui.compare import details, networks, progress, quality
from netwright.ui.compare.before_after import before_and_after
from netwright.ui.compare.bound_explanation import explain
from netwright.ui.compare.context import ComparisonContext
from netwright.ui.compare.trade_off import trade_off
from netwright.ui.compare.what_if import what_if
from netwright.ui.report import comparison_report
from netwright.ui.server import store
from netwright.ui.solve import other_question, page
from netwright.ui.solve.checking import check
from netwright.ui.widgets import plots, sharing
from netwright.ui.widgets.text import plain
from solvers.errors import InputError

Tab = Callable[[ComparisonContext], None]


def show_comparison(comparison: Comparison, editable: bool) -> None:
    """Without `editable`, nothing leads to other data or changes any."""
    subject = ComparisonContext.of(comparison)
    if subject is None:
        st.info("This comparison has been deleted.")
        return
    _heading(subject, editable)
    progress.scoreboard(subject, editable)
    if editable and not subject.designed:
        said = (text for own in subject.results.values() for text in (own.message, *own.warnings))
        other_question.offer(subject.stored, said, subject.board.comparison.asked)
    tabs = _tabs(subject, editable)
    if not tabs:
        networks.waiting(subject)
        return
    containers = st.tabs(list(tabs), on_change="rerun", key=f"{subject.key} tab")
    for container, show in zip(containers, tabs.values()):
        if container.open:
            with container, actions.explaining():
                show(subject)


def _tabs(subject: ComparisonContext, editable: bool) -> dict[str, Tab]:
    if not subject.results:
        return {}
    tabs: dict[str, Tab] = {}
    earlier = (
        store().comparisons.get(subject.board.comparison.before_id or "") if editable else None
    )
    if earlier and (before := ComparisonContext.of(earlier)):
        tabs["Before and after"] = partial(before_and_after, before)
    tabs["Networks"] = networks.side_by_side
    if subject.designed:
        tabs["Quality"] = quality.charts
    if len(subject.designed) > 1:
        tabs["Differences"] = networks.differences
    for panel in panels.panels():
        if any(panel.applies(subject.results[run.id]) for run in subject.designed):
            tabs[panel.title] = partial(_family_panel, panel)
    if subject.designed:
        tabs["Why this bound"] = explain
        tabs["Details"] = details.details
    if editable:
        tabs |= {"What if": what_if, "Trade-off": trade_off}
    return tabs


def _family_panel(panel: panels.Panel, subject: ComparisonContext) -> None:
    runs = [run for run in subject.designed if panel.applies(subject.results[run.id])]
    run = subject.choose(runs, panel.title)
    results = {subject.board.names[each.id]: subject.results[each.id] for each in runs}
    key = f"{subject.key} {panel.title}"
    panel.show(panels.View(subject.results[run.id], results, subject.positions, key))


def _heading(subject: ComparisonContext, editable: bool) -> None:
    board, stored = subject.board, subject.stored
    listed = editable and board.comparison.experiment_id is None
    with st.container(gap="xxsmall"):
        with plots.title_bar(stored.name, "All comparisons" if listed else None):
            if editable:
                sharing.share_button(board.comparison)
            if subject.results:
                contents = (board, subject.instance, subject.results, subject.positions)
                plots.report_button(partial(comparison_report, *contents), stored.name)
            if editable:
                _buttons(subject)
        asked = plain(board.parameter_text(subject.instance))
        st.markdown(f"**{plain(board.problem.question)}**" + f" :gray[{asked}]" * bool(asked))
        if stored.description:
            st.caption(plain(stored.description))


def _buttons(subject: ComparisonContext) -> None:
    comparison = subject.board.comparison
    if st.button("Change", icon=":material/tune:", help="Ask again with other settings."):
        query = {"instance": subject.stored.id, "problem": comparison.problem}
        navigation.go("solve", **query, like=comparison.id)
    if comparison.experiment_id is not None:
        return
    if st.button("Add runs", icon=":material/add:"):
        _add_runs(subject)
    if st.button("Delete", icon=":material/delete:"):
        _delete(comparison)


@st.dialog("Add runs")
def _add_runs(subject: ComparisonContext) -> None:
    board = subject.board
    with actions.explaining():
        _, declined, obstacle = check(subject.stored, board.problem, board.comparison.asked)
        if obstacle is not None:
            raise InputError(obstacle)
        algorithms = page.choose_algorithms(board.problem, declined, [], "more")
        with st.container(horizontal=True):
            seconds, seed = page.time_limit_input("more time"), page.seed_input("more seed")
        if st.button("Run", type="primary", disabled=not algorithms):
            actions.add_runs(subject.key, [Order(each, seed, seconds) for each in algorithms])
            st.rerun()


@st.dialog("Delete this comparison?")
def _delete(comparison: Comparison) -> None:
    st.markdown("Its runs and share links go with it. The instance stays.")
    if st.button("Delete for good", type="primary"):
        with actions.explaining():
            store().comparisons.delete(comparison.id)
            navigation.go("compare")
