"""One comparison, or the recent ones."""

import streamlit as st

from netwright.ui import navigation
from netwright.ui.compare.page import show_comparison
from netwright.ui.instances import library
from netwright.ui.server import store

if comparison_id := navigation.asked_id():
    found = store().comparisons.get(comparison_id) or navigation.missing("comparison", "compare")
    show_comparison(found, editable=True)
else:
    st.title("Compare", anchor=False)
    if recent := store().comparisons.recent(12):
        st.caption("The latest comparisons. Earlier ones are listed with their instances.")
        library.comparison_list(recent)
    else:
        st.info("Nothing has been solved yet.")
        navigation.link("start", "Upload a file, or try a sample")
