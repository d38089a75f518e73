"""Choosing a question, in plain words, among those that the data can answer."""

from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from typing import Any

import streamlit as st

from netwright.ui.widgets.text import plain
from solvers import catalogue
from solvers.model.declared.topic import Topic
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
                st.button(plain(_asked_as(suggested)), "suggested", on_click=choice, type="primary")
                st.caption("The file suggests this one. It can answer any of those below.")
        _all_questions(instance, asked)
        return None
    with st.container(gap="xxsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.subheader(plain(_asked_as(chosen)), anchor=False, width="content")
            choice = partial(_choose, UNDECIDED)
            st.button("Ask something else", icon=":material/swap_horiz:", on_click=choice)
        if topic := catalogue.topic(chosen.id):
            _switches(topic, chosen)
        st.caption(plain(f"{chosen.description} Also known as: {chosen.title}."))
    return chosen


def _asked_as(problem: Problem[Any]) -> str:
    return (catalogue.topic(problem.id) or problem).question


def _switches(topic: Topic, problem: Problem[Any]) -> None:
    """The address names the problem, so the switches are set from it and only ever change it."""
    variant = topic.variant(problem.id)
    assert variant is not None
    # A switch that the present goal hides keeps its position for the way back.
    held = st.session_state.setdefault(f"positions {topic.question}", {})
    held |= variant.positions

    def flip(name: str) -> None:
        _choose(topic.switched(held | {name: st.session_state[f"switch {name}"]}, name).problem)

    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        for switch in (each for each in topic.switches if each.name in variant.positions):
            key, label = f"switch {switch.name}", plain(switch.label)
            st.session_state[key] = variant.positions[switch.name]
            common: dict[str, Any] = {"key": key, "on_change": flip, "args": (switch.name,)}
            if switch.options:
                common |= {"required": True, "label_visibility": "collapsed"}
                st.segmented_control(label, switch.options, **common)
            else:
                st.toggle(label, help=plain(switch.help), **common)


def _entries(problems: Iterable[Problem[Any]], asked: str | None) -> dict[str, str]:
    """Problem ids by question. A topic is listed once, and leads to the one that was `asked`."""
    entries: dict[str, str] = {}
    for problem in problems:
        if _asked_as(problem) not in entries or problem.id == asked:
            entries[_asked_as(problem)] = problem.id
    return entries


def _choose(problem_id: str) -> None:
    st.query_params["problem"] = problem_id


def _all_questions(instance: Instance, asked: str | None) -> None:
    lacking = defaultdict(list)
    cards = st.grid(2, min_column_width=380, border=True)
    for family in catalogue.families():
        for problem in family.problems:
            lacking[" and ".join(problem.lacks(instance))].append(problem)
        if fitting := [problem for problem in family.problems if not problem.lacks(instance)]:
            with cards.cell(), st.container(gap=None):
                st.markdown(f"**{family.title}**")
                for question, problem_id in _entries(fitting, asked).items():
                    st.button(
                        plain(question),
                        f"ask-{problem_id}",
                        on_click=_choose,
                        args=(problem_id,),
                        type="tertiary",
                        icon=":material/arrow_forward:",
                    )
    lacking.pop("", None)
    if lacking:
        st.subheader("Questions that need more data", anchor=False)
    for what, problems in lacking.items():
        listed = "".join(f"\n- {plain(question)}" for question in _entries(problems, asked))
        st.markdown(f"With **{plain(what)}**:\n{listed}")
