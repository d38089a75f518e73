"""Samples and the upload box."""

import streamlit as st

from netwright.ui.start.gallery import gallery
from netwright.ui.start.upload import receive

st.title("Netwright", anchor=False)
st.markdown(
    "Design a network, and see how far it can be from the best possible. "
    "Every answer is checked independently."
)
receive("start")
st.subheader("Or try a sample", anchor=False)
gallery()
