"""Every problem and algorithm, as a page."""

from typing import Any

import streamlit as st

from netwright.reference import marks_of
from netwright.ui.widgets.text import plain
from solvers import catalogue
from solvers.model.problem import Algorithm, Problem

KINDS = {
    "published": ("blue", "as its authors give it, with no polishing"),
    "variant": ("violet", "departs from the published text, as its description says"),
    "heuristic": ("green", "built for good answers in practice"),
    "exact": ("orange", "optimal if it finishes"),
    "baseline": ("gray", "what one might use otherwise"),
}


def problem_list(text: str) -> None:
    words = text.casefold().split()
    found = False
    for family in catalogue.families():
        matching = [p for p in family.problems if all(word in _searchable(p) for word in words)]
        if matching:
            found = True
            st.subheader(family.title, anchor=False)
        for problem in matching:
            title = f"**{plain(problem.question)}** :gray[{plain(problem.title)}]"
            section = st.expander(title, key=f"about-{problem.id}", on_change="rerun")
            if section.open:
                with section:
                    _problem(problem)
    if not found:
        st.info("Nothing matches.")


def _searchable(problem: Problem[Any]) -> str:
    parts = [problem.id, problem.title, problem.question, problem.description]
    return " ".join(
        parts + [f"{a.id} {a.title} {a.citation}" for a in problem.algorithms]
    ).casefold()


def _problem(problem: Problem[Any]) -> None:
    needs = "".join(f" It needs {need.what}." for need in problem.needs)
    st.markdown(f"`{problem.id}` {plain(problem.description + needs)} {marks_of(problem)}")
    st.markdown(
        "\n".join(
            f"- `{p.name}` {plain(p.help)} :gray[{plain(f'({p.typed_as}; {p.default_text})')}]"
            for p in problem.parameters
        )
    )
    cards = st.grid(2, min_column_width=340, border=True)
    for algorithm in problem.algorithms:
        with cards.cell():
            _algorithm(algorithm)


def _algorithm(algorithm: Algorithm[Any]) -> None:
    badge = f":{KINDS[algorithm.kind][0]}-badge[{algorithm.kind}]"
    lines = [f"**{plain(algorithm.title)}** `{algorithm.id}` {badge}", plain(algorithm.summary)]
    if (guarantee := algorithm.guarantee) is not None:
        lines += [f"**Guarantee.** {plain(guarantee.statement)}"]
        lines += [f"**Preconditions.** {plain(guarantee.preconditions)}"]
    st.markdown("  \n".join(lines))
    if algorithm.citation:
        st.caption(plain(algorithm.citation))
