"""Who is using the page, and signing out."""

import streamlit as st

from netwright.access import visitors
from netwright.access.policy import is_loopback
from netwright.access.visitors import Visitor
from netwright.ui.server import policy, store
from netwright.ui.widgets.text import plain


def visitor() -> Visitor:
    """As the gate found. Without its word, a member only where no sign-in could be needed."""
    gate = policy()
    if gate is None:
        return visitors.OWNER if is_loopback(st.get_option("server.address")) else visitors.GUEST
    if not gate.sign_in_required:
        return visitors.OWNER
    header = st.context.headers.get(visitors.HEADER)
    return Visitor.decoded(header) if header else visitors.GUEST


def sign_out() -> None:
    who = visitor()
    st.title("Sign out", anchor=False)
    how = f"as {plain(who.email)}" if who.email else "with the team's passphrase"
    st.markdown(f"You are signed in {how}. Your runs carry on after you sign out.")
    if st.button("Sign out", type="primary") and who.sign_in_id:
        store().sign_ins.end(who.sign_in_id)  # The gate notices, and reloads every open page.
