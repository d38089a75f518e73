"""What a share link opens."""

import streamlit as st

from netwright.ui.compare.page import show_comparison
from netwright.ui.experiments.view import show_experiment
from netwright.ui.server import store

share = store().shares.open(st.query_params.get("link", ""))
if share and (comparison := store().comparisons.get(share.comparison_id or "")):
    st.caption("Shared with you, read-only")
    show_comparison(comparison, editable=False)
elif share and (experiment := store().experiments.get(share.experiment_id or "")):
    st.caption("Shared with you, read-only")
    show_experiment(experiment, editable=False)
else:
    st.title("This link does not work", anchor=False)
    st.info("It is incomplete, has expired or has been revoked. Ask the sender for a new one.")
