"""The script that runs for every page."""

import streamlit as st

from netwright.paths import PACKAGE
from netwright.ui import navigation
from netwright.ui.text import plain
from solvers.errors import InputError

LOGO = str(PACKAGE / "ui" / "assets" / "logo.svg")

st.set_page_config(page_icon=LOGO, layout="wide")
st.logo(LOGO, size="large")
try:
    st.navigation([navigation.page(name) for name in navigation.PAGES], position="top").run()
except InputError as error:
    st.error(plain(error))
