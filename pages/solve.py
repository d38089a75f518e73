"""Choosing an instance, a question and algorithms."""

import streamlit as st

from netwright.ui import loading, navigation
from netwright.ui.server import store
from netwright.ui.solve import page
from netwright.ui.solve.questions import choose_question
from netwright.ui.widgets import plots

with plots.title_bar("Solve"):
    stored = page.choose_instance()
if stored is None:
    gone = "That instance has been deleted." if "instance" in st.query_params else ""
    st.info(gone or "There is nothing to solve yet.")
    navigation.link("start", "Upload a file, or try a sample")
elif problem := choose_question(loading.instance(stored), stored.problem):
    page.ask(stored, problem, store().comparisons.get(st.query_params.get("like", "")))
