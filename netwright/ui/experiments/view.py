"""One experiment: its progress, its charts and its runs."""

from functools import partial

import streamlit as st

from db.records import ACTIVE, Experiment
from netwright.experiments.findings import Findings
from netwright.ui import actions, navigation
from netwright.ui.compare.page import show_comparison
from netwright.ui.figures import experiments
from netwright.ui.report import experiment_report
from netwright.ui.server import store
from netwright.ui.widgets import plots, review, sharing
from netwright.ui.widgets.glossary import WINS
from netwright.ui.widgets.text import file_name, message, plain
from netwright.wording import ago, number, with_unit
from solvers import catalogue

_MOST_LISTED = 15


def experiment_list() -> None:
    listed = store().experiments.recent(_MOST_LISTED * st.session_state.setdefault("pages", 1))
    if not listed:
        st.info("None yet. Trade-off curves, which start from a comparison, are listed here too.")
    rows = st.container(gap="xsmall")
    for experiment in listed:
        with rows.container(border=True, horizontal=True, vertical_alignment="center"):
            navigation.link("experiments", f"**{plain(experiment.name)}**", id=experiment.id)
            question = catalogue.problem(experiment.problem).question
            st.caption(f"{plain(question)} · {ago(experiment.created)}")
    if len(listed) == _MOST_LISTED * st.session_state["pages"] and st.button("Show older ones"):
        st.session_state["pages"] += 1
        st.rerun()


def show_experiment(experiment: Experiment, editable: bool) -> None:
    """Without `editable`, only the experiment's own comparisons can be opened."""
    design = store().comparisons.get(st.query_params.get("design", ""))
    if design is not None and design.experiment_id == experiment.id:
        if st.button("Back to the experiment", icon=":material/arrow_back:"):
            del st.query_params["design"]
            st.rerun()
        show_comparison(design, editable)
        return
    states = store().experiments.progress(experiment.id)
    findings = _findings(experiment, states, store().acceptances.state())
    with st.container(gap="xxsmall"):
        with plots.title_bar(experiment.name, "All experiments" if editable else None):
            _buttons(findings, editable)
        st.markdown(f"**{plain(findings.problem.question)}**")
    if _left(states):
        _live(experiment, states, editable)
    elif paused := states.get("paused"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(f"Stopped, with {paused:,} of {sum(states.values()):,} runs to go.")
            if editable and st.button("Resume", type="primary"):
                store().experiments.resume(experiment.id)
                st.rerun()
    if warnings := findings.warnings():
        with review.warning_box(len(findings.open_warnings)):
            for sentence in warnings:
                st.markdown(message(sentence))
            st.caption(
                "Open a design to see its account" + (", or to settle one." if editable else ".")
            )
    for sentence in findings.remarks():
        st.caption(message(sentence))
    if not states:
        st.info("Its instances have been deleted, and its runs with them.")
    elif len(findings.ended):
        (_curve if experiment.swept else _grid)(findings)


@st.cache_resource(max_entries=16, show_spinner=False, ttl=600)
def _findings(experiment: Experiment, states: dict[str, int], accepted: object) -> Findings:
    """Ended runs never change, so the states and the acceptances tell when to read again."""
    return Findings.of(store(), experiment)


def _left(states: dict[str, int]) -> int:
    return sum(states.get(state, 0) for state in ACTIVE)


@st.fragment(run_every=1)
def _live(experiment: Experiment, drawn: dict[str, int], editable: bool) -> None:
    states = store().experiments.progress(experiment.id)
    total, left = sum(states.values()), _left(states)
    if not left or _left(drawn) - left >= max(1, total / 5):
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        text = f"{total - left:,} of {total:,} runs have ended. You can close this tab."
        st.progress(1 - left / total, text)
        if editable and st.button("Cancel", help="Ended runs are kept, and you can resume."):
            store().experiments.pause(experiment.id)
            st.rerun()


def _buttons(findings: Findings, editable: bool) -> None:
    experiment = findings.experiment
    if editable:
        sharing.share_button(experiment)
    plots.report_button(partial(experiment_report, findings), experiment.name)
    name = file_name(experiment.name, "csv")
    st.download_button("CSV", findings.csv, name, icon=":material/table:", on_click="ignore")
    if editable and st.button("Delete", icon=":material/delete:"):
        _delete(experiment)


def _open(comparison_id: str) -> None:
    st.query_params["design"] = comparison_id


def _opener(findings: Findings) -> None:
    """A list of the experiment's comparisons, for the keyboard and for what has no point."""
    firsts = findings.runs.drop_duplicates("comparison_id").set_index("comparison_id")
    swept = findings.experiment.swept
    names = (
        firsts["swept_value"].map(lambda v: f"{swept}: {number(v)}")
        if swept
        else firsts["instance"]
    )
    st.selectbox(
        "Open a design",
        names.index,
        None,
        names.to_dict().__getitem__,
        key="open design",
        on_change=lambda: _open(st.session_state["open design"]),
        width=360,
    )


def _curve(findings: Findings) -> None:
    st.caption("The best possible lies between the two lines. Click a point to open its design.")
    plots.show(experiments.trade_off(findings), "curve", _open)
    _opener(findings)
    shown = ("swept_value", "status", "objective", "bound", "verified_bound", "ratio", "seconds")
    columns = findings.columns()
    titles = {
        "swept_value": findings.experiment.swept,
        "objective": with_unit(findings.problem.objective, findings.unit),
    }
    plots.table({titles.get(name) or name: columns[name] for name in shown})


def _grid(findings: Findings) -> None:
    plots.figures_table(findings.summary())
    charts, wins, runs = st.tabs(
        ["Charts", "Wins", "Runs"], on_change="rerun", key="experiment tab"
    )
    if charts.open:
        cards = charts.grid(2, min_column_width=420, border=True)
        for title, caption, figure in experiments.overview(findings):
            with cards.cell():
                st.markdown(f"**{title}**")
                plots.show(figure, title)
                st.caption(caption)
    if wins.open:
        with wins:
            st.caption(WINS)
            plots.figures_table(findings.wins())
    if runs.open:
        with runs:
            _opener(findings)
            plots.table(findings.columns())


@st.dialog("Delete this experiment?")
def _delete(experiment: Experiment) -> None:
    st.markdown("Its runs and share links go with it. The instances stay.")
    if st.button("Delete for good", type="primary"):
        with actions.explaining():
            store().experiments.delete(experiment.id)
            navigation.go("experiments")
