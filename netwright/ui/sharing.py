"""Making and revoking share links."""

import time
from urllib.parse import urlsplit

import streamlit as st

from db.records import Comparison, Experiment, Share
from netwright.ui import actions
from netwright.ui.server import store
from netwright.wording import count

_DAY = 86_400
_LIFETIMES = {"Never": None, "In a day": _DAY, "In a week": 7 * _DAY, "In 30 days": 30 * _DAY}


def share_button(subject: Comparison | Experiment) -> None:
    if st.button("Share", type="primary", icon=":material/share:"):
        with actions.explaining():
            if not store().shares.of(subject):
                store().shares.add(subject)
            _dialog(subject)


def address(share: Share) -> str:
    here = urlsplit(st.context.url or "http://localhost:8501")
    prefix = st.get_option("server.baseUrlPath").strip("/")
    return f"{here.scheme}://{here.netloc}/{prefix + '/' if prefix else ''}shared?link={share.id}"


@st.dialog("Share", width="medium")
def _dialog(subject: Comparison | Experiment) -> None:
    shares = store().shares
    noun = "comparison" if isinstance(subject, Comparison) else "experiment"
    st.markdown(f"Anyone with a link sees this {noun}, read-only.")
    if st.get_option("server.address") in ("127.0.0.1", "localhost", "::1"):
        st.warning(
            "This server listens only on this computer, so colleagues cannot reach it. Start it "
            "with `netwright serve --host 0.0.0.0`, or send them the report instead."
        )
    for share in shares.of(subject):
        st.code(address(share), language=None, wrap_lines=True)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(_expiry(share))
            st.button("Revoke", f"revoke {share.id}", on_click=shares.revoke, args=(share.id,))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        lifetime = _LIFETIMES[st.selectbox("A new link expires", _LIFETIMES)]
        if st.button("New link"):
            with actions.explaining():
                shares.add(subject, lifetime)
                st.rerun(scope="fragment")


def _expiry(share: Share) -> str:
    if share.expires is None:
        return "It works until you revoke it."
    hours = max(1, round((share.expires - time.time()) / 3_600))
    return (
        f"It expires in {count(hours, 'hour') if hours < 48 else count(round(hours / 24), 'day')}."
    )
