"""The pages, and moving between them."""

from typing import Any, NoReturn

import streamlit as st

from netwright.paths import ROOT

PAGES = {
    "start": ":material/home:",
    "instances": ":material/folder_open:",
    "solve": ":material/play_circle:",
    "compare": ":material/compare:",
    "experiments": ":material/science:",
    "algorithms": ":material/menu_book:",
    "shared": ":material/link:",
}


def page(name: str) -> Any:
    return st.Page(
        ROOT / "pages" / f"{name}.py",
        title=name.capitalize(),
        icon=PAGES[name],
        default=name == "start",
        visibility="hidden" if name == "shared" else "visible",
    )


def go(name: str, /, **query: str) -> NoReturn:
    st.switch_page(page(name), query_params=query)


def link(name: str, label: str, /, icon: str | None = None, **query: str) -> None:
    """`label` is Markdown."""
    st.page_link(page(name), label=label, icon=icon, query_params=query)


def asked_id() -> str:
    """The id in the address, or nothing."""
    found = st.query_params.get("id", "")
    if found:
        # A link within one page passes its query to the script, but not to the address bar.
        st.query_params["id"] = found
    return found


def missing(noun: str, back: str) -> NoReturn:
    st.title(f"No such {noun}")
    st.info(f"This {noun} has been deleted, or the address is incomplete.")
    link(back, f"Go to {back.capitalize()}")
    st.stop()
