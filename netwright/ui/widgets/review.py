"""How warnings and the account of the data look."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import streamlit as st

from netwright import accounts
from netwright.ui.widgets.account_html import STYLE, account_html
from netwright.ui.widgets.text import message, plain
from netwright.wording import count
from solvers.model.instance import Table

# Marks a button that chooses another reading.
OTHERWISE = ":material/swap_horiz:"


@contextmanager
def warning_box(open_warnings: int) -> Iterator[None]:
    with st.container(border=open_warnings > 0):
        if open_warnings:
            title = f"{count(open_warnings, 'warning')} that may change the answer"
            st.markdown(f":orange[:material/warning:] **{title}**")
        yield


@contextmanager
def warning_row(text: str) -> Iterator[None]:
    """The block holds the ways to settle it, which stand beside it where there is room."""
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        st.markdown(message(text), width="stretch")
        with st.container(horizontal=True, gap="xsmall", width="content"):
            yield


def account_box(
    account: Table, title: str, expanded: bool = False, footer: Callable[[], None] | None = None
) -> None:
    if not account.rows:
        return
    label = f"{title} :gray[· {plain(accounts.tally(account))}]"
    with st.expander(label, expanded, icon=":material/fact_check:"):
        st.html(f"<style>{STYLE}</style>{account_html(account)}")
        if footer is not None:
            footer()
