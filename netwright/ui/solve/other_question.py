"""A button for the question that a message advises asking instead."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import streamlit as st

from db.records import StoredInstance
from netwright.ui.instances import correcting
from netwright.ui.widgets.text import plain
from solvers import catalogue

_ADVISED = re.compile(r"\(--problem ([a-z-]+)\)")


def offer(stored: StoredInstance, texts: Iterable[str | None], given: Mapping[str, Any]) -> None:
    """The settings that the other question shares go with it."""
    advised = (found for text in texts for found in _ADVISED.findall(text or ""))
    problem = next(filter(None, map(catalogue.problems().get, advised)), None)
    if problem and st.button(plain(problem.question), icon=":material/arrow_forward:"):
        names = {parameter.name for parameter in problem.parameters}
        correcting.ask_instead(stored, problem.id, {n: v for n, v in given.items() if n in names})
