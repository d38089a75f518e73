"""Choosing an instance, a question and algorithms."""

import streamlit as st

from netwright.ui import asking, loading, navigation, plots
from netwright.ui.questions import choose_question
from netwright.ui.server import store

with plots.title_bar("Solve"):
    stored = asking.choose_instance()
if stored is None:
    gone = "That instance has been deleted." if "instance" in st.query_params else ""
    st.info(gone or "There is nothing to solve yet.")
    navigation.link("start", "Upload a file, or try a sample")
elif problem := choose_question(loading.instance(stored), stored.problem):
    asking.ask(stored, problem, store().comparisons.get(st.query_params.get("like", "")))
