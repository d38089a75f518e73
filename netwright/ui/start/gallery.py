"""The samples, each one click from a solved comparison."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from db.records import Order, Plan
from netwright.samples import STREET_FILES, sample, street_sample
from netwright.ui import actions, navigation
from netwright.ui.figures import palette
from netwright.ui.figures.thumbnails import thumbnail
from netwright.ui.server import settings, store
from netwright.ui.widgets.text import plain
from solvers import catalogue
from solvers.model.instance import Instance
from solvers.model.problem import Problem

_SAMPLE_SECONDS = 5.0
_FEATURED = "Highlights"
_ALONG_STREETS = "Which streets do we dig, and who is worth connecting?"


@cache
def _picture(instance: Instance, colour: str) -> str:
    return thumbnail(instance, colour)


def gallery() -> None:
    families = catalogue.families()
    titles = [_FEATURED, *(family.title for family in families)]
    topic = st.pills(
        "Topic", titles, default=_FEATURED, required=True, key="topic", label_visibility="collapsed"
    )
    cards = st.grid(4, min_column_width=250, border=True)
    if topic in (_FEATURED, families[0].title):
        with cards.cell():
            village = street_sample()
            asked = catalogue.problem(str(village.problem))
            _card("streets", _ALONG_STREETS, asked, village, palette.series(0), STREET_FILES)
    for at, family in enumerate(families):
        shown = family.problems[:1] if topic == _FEATURED else family.problems
        for problem in shown if topic in (_FEATURED, family.title) else ():
            with cards.cell():
                _card(problem.id, problem.question, problem, sample(problem.id), palette.series(at))


def _card(
    key: str,
    question: str,
    problem: Problem[Any],
    instance: Instance,
    colour: str,
    files: Sequence[Path] = (),
) -> None:
    st.image(_picture(instance, colour), width="stretch")
    with st.container(gap="xxsmall", height="stretch"):
        st.markdown(f"**{plain(question)}**")
        st.caption(plain(instance.name))
    if st.button("Solve this sample", key=f"sample-{key}", width="stretch"):
        with actions.explaining():
            _open(problem, instance, files)


def _open(problem: Problem[Any], instance: Instance, files: Sequence[Path]) -> None:
    """With its files, a sample can be read again, at other rates."""
    originals = [(file.name, file.read_bytes()) for file in files]
    instance_id = store().instances.add(instance, originals, origin="sample")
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
