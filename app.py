"""The launcher: `streamlit run app.py`.

Navigation lives elsewhere. Beside a `pages` folder, a cold deep link would bypass it.
"""

import streamlit as st

from netwright.paths import PACKAGE
from netwright.ui.server import lifespan, middleware

# Streamlit finds this call by parsing the file, so it must stay literal.
app = st.App(PACKAGE / "ui" / "main.py", lifespan=lifespan, middleware=middleware())
