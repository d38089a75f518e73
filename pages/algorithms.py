"""The catalogue."""

import streamlit as st

from netwright.ui.catalogue import KINDS, problem_list

st.title("Algorithms", anchor=False)
st.markdown(
    "Every question, with the algorithms that answer it. "
    "A result shows a guarantee only if its preconditions hold on that instance."
)
st.caption(
    " &nbsp; ".join(f":{colour}-badge[{kind}] {text}" for kind, (colour, text) in KINDS.items())
)
text = st.text_input(
    "Search",
    placeholder="Search by question, name or author",
    icon=":material/search:",
    label_visibility="collapsed",
)
problem_list(text)
