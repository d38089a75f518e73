"""Making and revoking share links."""

import time
from urllib.parse import urlsplit

import streamlit as st

from db.records import Comparison, Experiment, Share
from netwright.access.policy import is_loopback, origin_of
from netwright.ui import actions, server
from netwright.ui.server import settings, store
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
    return f"{_dashboard()}/shared?link={share.id}"


def _dashboard() -> str:
    """The public URL; or else the browser's own, if that would work for a colleague too."""
    policy, here = server.policy(), st.context.url
    if settings().public_url is None and policy is not None and here:
        local_only = is_loopback(st.get_option("server.address"))
        if local_only or not is_loopback(urlsplit(here).hostname):
            return origin_of(here) + policy.prefix
    return server.address()


@st.dialog("Share", width="medium")
def _dialog(subject: Comparison | Experiment) -> None:
    shares = store().shares
    noun = "comparison" if isinstance(subject, Comparison) else "experiment"
    st.markdown(f"Anyone with a link sees this {noun}, read-only, and nothing else on this server.")
    if settings().public_url is None and is_loopback(urlsplit(_dashboard()).hostname):
        st.warning(
            "This server listens only on this computer, so colleagues cannot reach it. Start it "
            "with `netwright serve --host 0.0.0.0`, or send them the report instead.",
            icon=":material/lan:",
        )
    links = shares.of(subject)
    # Browsers disable the copy button without HTTPS, so one click selects the whole link.
    st.html("<style>[class*=st-key-share-link] code { user-select: all; }</style>")
    if not links:
        st.info(f"No link to this {noun} works now.")
    elif _copying_is_blocked():
        st.caption("Click a link to select it, then copy it.")
    for share in links:
        st.container(key=f"share-link-{share.id}").code(address(share), None, wrap_lines=True)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(_expiry(share))
            st.button("Revoke", f"revoke {share.id}", on_click=_revoke, args=(share,))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        lifetime = _LIFETIMES[st.selectbox("A new link expires", _LIFETIMES)]
        if st.button("New link"):
            with actions.explaining():
                shares.add(subject, lifetime)
                st.rerun(scope="fragment")


def _copying_is_blocked() -> bool:
    here = urlsplit(st.context.url or "")
    return here.scheme == "http" and not is_loopback(here.hostname)


def _revoke(share: Share) -> None:
    with actions.explaining():
        store().shares.revoke(share.id)


def _expiry(share: Share) -> str:
    if share.expires is None:
        return "It works until you revoke it."
    hours = max(1, round((share.expires - time.time()) / 3_600))
    return (
        f"It expires in {count(hours, 'hour') if hours < 48 else count(round(hours / 24), 'day')}."
    )
