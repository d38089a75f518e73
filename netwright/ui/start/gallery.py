"""The samples, each one click from a solved comparison."""

from functools import cache
from typing import Any

import streamlit as st

from db.records import Order, Plan
from netwright.samples import sample
from netwright.ui import actions, navigation
from netwright.ui.figures import palette
from netwright.ui.figures.thumbnails import thumbnail
from netwright.ui.server import settings, store
from netwright.ui.widgets.text import plain
from solvers import catalogue
from solvers.model.problem import Problem

_SAMPLE_SECONDS = 5.0
_FEATURED = "Highlights"


@cache
def _picture(problem_id: str, colour: str) -> str:
    return thumbnail(sample(problem_id), colour)


def gallery() -> None:
    families = catalogue.families()
    titles = [_FEATURED, *(family.title for family in families)]
    topic = st.pills(
        "Topic", titles, default=_FEATURED, required=True, key="topic", label_visibility="collapsed"
    )
    cards = st.grid(4, min_column_width=250, border=True)
    for at, family in enumerate(families):
        shown = family.problems[:1] if topic == _FEATURED else family.problems
        for problem in shown if topic in (_FEATURED, family.title) else ():
            with cards.cell():
                _card(problem, palette.series(at))


def _card(problem: Problem[Any], colour: str) -> None:
    st.image(_picture(problem.id, colour), width="stretch")
    with st.container(gap="xxsmall", height="stretch"):
        st.markdown(f"**{plain(problem.question)}**")
        st.caption(plain(sample(problem.id).name))
    if st.button("Solve this sample", key=f"sample-{problem.id}", width="stretch"):
        with actions.explaining():
            _open(problem)


def _open(problem: Problem[Any]) -> None:
    instance = sample(problem.id)
    instance_id = store().instances.add(instance, origin="sample")
    question = problem.pose(instance, {})
    for earlier in store().comparisons.recent(instance_id=instance_id):
        same = (earlier.problem, earlier.parameters) == (problem.id, question.parameters)
        if same and all(
            r.active or r.state == "done" for r in store().comparisons.runs(earlier.id)
        ):
            navigation.go("compare", id=earlier.id)
    fitting = [a for a in problem.algorithms if not a.declines(question.model)]
    chosen = actions.suggested(fitting)
    if len(chosen) < 3:
        chosen += [algorithm for algorithm in fitting if algorithm.id == "exact"]
    seconds = min(_SAMPLE_SECONDS, settings().longest_time_limit)
    orders = [Order(algorithm.id, 0, seconds) for algorithm in chosen]
    actions.start_comparison(Plan(instance_id, problem.id, question.parameters, orders, given={}))
