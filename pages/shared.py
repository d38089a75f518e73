"""What a share link opens."""

import streamlit as st

from netwright.ui.comparing.page import show_comparison
from netwright.ui.server import store

share = store().shares.open(st.query_params.get("link", ""))
if share and (comparison := store().comparisons.get(share.comparison_id or "")):
    st.caption("Shared with you, read-only")
    show_comparison(comparison, editable=False)
else:
    st.title("This link does not work", anchor=False)
    st.info("It is incomplete, has expired or has been revoked. Ask the sender for a new one.")
