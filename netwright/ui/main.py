"""The script that runs for every page."""

from typing import Any

import streamlit as st

from netwright.access.visitors import Visitor
from netwright.paths import PACKAGE
from netwright.ui import navigation
from netwright.ui.widgets import account
from netwright.ui.widgets.text import message
from solvers.errors import InputError

LOGO = str(PACKAGE / "ui" / "assets" / "logo.svg")


def _nothing() -> None:
    st.info("A share link opens one comparison or experiment. The rest needs a sign-in.")


def _page_for(visitor: Visitor) -> Any:
    """A page that is not listed here cannot be run."""
    if visitor.role != "member":
        home = st.Page(_nothing, title="Netwright", default=True)
        return st.navigation([home, navigation.page("shared")], position="hidden")
    pages = [navigation.page(name) for name in navigation.PAGES]
    if visitor.sign_in_id is not None:
        # One person takes one turn in the queue, however many tabs they open.
        st.session_state["owner"] = visitor.sign_in_id[:32]
        icon = ":material/logout:"
        pages += [st.Page(account.sign_out, title="Sign out", icon=icon, url_path="sign-out")]
    return st.navigation(pages, position="top")


st.set_page_config(page_icon=LOGO, layout="wide")
st.logo(LOGO, size="large")
try:
    _page_for(account.visitor()).run()
except InputError as error:
    st.error(message(error))
