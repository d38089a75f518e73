"""Choosing a question, in plain words, among those that the data can answer."""

from collections import defaultdict
from functools import partial
from typing import Any

import streamlit as st

from netwright.ui.widgets.text import plain
from solvers import catalogue
from solvers.model.instance import Instance
from solvers.model.problem import Problem

UNDECIDED = "choose"


def choose_question(instance: Instance, asked: str | None) -> Problem[Any] | None:
    """The choice is kept in the address. Until there is one, every question is listed."""
    fitting = {p.id: p for p in catalogue.problems().values() if not p.lacks(instance)}
    chosen = fitting.get(st.query_params.get("problem") or asked or "")
    if chosen is None:
        st.subheader("What do you want to know?", anchor=False)
        if suggested := fitting.get(asked or ""):
            with st.container(horizontal=True, vertical_alignment="center"):
                choice = partial(_choose, suggested.id)
                st.button(plain(suggested.question), "suggested", on_click=choice, type="primary")
                st.caption("The file suggests this one. It can answer any of those below.")
        _all_questions(instance)
        return None
    with st.container(gap="xxsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.subheader(plain(chosen.question), anchor=False, width="content")
            choice = partial(_choose, UNDECIDED)
            st.button("Ask something else", icon=":material/swap_horiz:", on_click=choice)
        st.caption(plain(f"{chosen.description} Also known as: {chosen.title}."))
    return chosen


def _choose(problem_id: str) -> None:
    st.query_params["problem"] = problem_id


def _all_questions(instance: Instance) -> None:
    lacking = defaultdict(list)
    cards = st.grid(2, min_column_width=380, border=True)
    for family in catalogue.families():
        for problem in family.problems:
            lacking[" and ".join(problem.lacks(instance))].append(problem)
        if fitting := [problem for problem in family.problems if not problem.lacks(instance)]:
            with cards.cell(), st.container(gap=None):
                st.markdown(f"**{family.title}**")
                for problem in fitting:
                    st.button(
                        plain(problem.question),
                        f"ask-{problem.id}",
                        on_click=_choose,
                        args=(problem.id,),
                        type="tertiary",
                        icon=":material/arrow_forward:",
                    )
    lacking.pop("", None)
    if lacking:
        st.subheader("Questions that need more data", anchor=False)
    for what, problems in lacking.items():
        listed = "".join(f"\n- {plain(problem.question)}" for problem in problems)
        st.markdown(f"With **{plain(what)}**:\n{listed}")
