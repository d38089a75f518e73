"""The stored instances: the list, and one instance with what can be done to it."""

import math
from functools import partial

import streamlit as st

from db.records import Comparison, StoredInstance
from netwright import accounts
from netwright.editing import labelled_tables
from netwright.formats import native
from netwright.formats.provenance import Provenance
from netwright.ui import actions, loading, navigation
from netwright.ui.compare.scoreboard import Scoreboard
from netwright.ui.instances.preview import preview
from netwright.ui.server import store
from netwright.ui.widgets import plots, review
from netwright.ui.widgets.text import file_name, message, plain
from netwright.wording import ago, amount, count, size_text, with_unit
from solvers.model.instance import Column, Instance

_PER_PAGE = 8
_PARTS = {"Sites": "nodes", "Links": "edges", "Demands": "demands"}
_ORIGINS = {
    "upload": "Uploaded",
    "sample": "Sample",
    "generated": "Generated",
    "edit": "What-if",
    "correction": "Read again",
    "python": "From Python",
}


def instance_list() -> None:
    instances = store().instances
    text = st.text_input(
        "Search",
        placeholder="Search by name",
        icon=":material/search:",
        label_visibility="collapsed",
    )
    total = instances.count(text)
    if total == 0:
        st.info("No name matches." if text else "Nothing here yet. Upload a file, or try a sample.")
        return
    rows = st.container(gap="xsmall")
    pages = math.ceil(total / _PER_PAGE)
    page = st.pagination(pages, key=f"instances {pages}") if pages > 1 else 1
    for stored in instances.search(text, _PER_PAGE, (page - 1) * _PER_PAGE):
        with rows.container(border=True, horizontal=True, vertical_alignment="center"):
            navigation.link(
                "instances", f"**{plain(stored.name)}**", ":material/hub:", id=stored.id
            )
            size = size_text(stored.sites, stored.links, stored.demands)
            st.caption(f"{size} · {_ORIGINS[stored.origin]} · {ago(stored.created)}")
            navigation.link("solve", "Solve", instance=stored.id)
    st.caption(count(total, "instance"))


def comparison_list(comparisons: list[Comparison]) -> None:
    instances = store().instances.several([each.instance_id for each in comparisons])
    rows = st.container(gap="xsmall")
    for comparison in (each for each in comparisons if each.instance_id in instances):
        with rows.container(border=True, horizontal=True, vertical_alignment="center"):
            name = plain(instances[comparison.instance_id].name)
            navigation.link("compare", f"**{name}**", id=comparison.id)
            accepted = store().acceptances.of(comparison.instance_id, comparison.problem)
            board = Scoreboard(comparison, store().comparisons.runs(comparison.id), accepted)
            facts = [board.problem.question, ago(comparison.created)]
            if (best := board.best) is not None:
                facts.insert(1, f"{board.problem.objective}: {amount(best.objective, board.unit)}")
            st.caption(plain(" · ".join(facts)), width="stretch")
            if board.open_warnings:
                warnings = count(len(board.open_warnings), "open warning")
                st.badge(warnings, icon=":material/warning:", color="orange")


def instance_view(stored: StoredInstance) -> None:
    instance = loading.instance(stored)
    with plots.title_bar(stored.name, "All instances"):
        if st.button("Ask a question", type="primary", icon=":material/play_circle:"):
            navigation.go("solve", instance=stored.id)
        if st.button("Correct the reading", icon=":material/edit_note:"):
            navigation.go("instances", id=stored.id, correct="yes")
        if st.button("Rename", icon=":material/edit:"):
            _rename(stored)
        with st.popover("Download", icon=":material/download:"):
            _downloads(stored, instance)
        if st.button("Delete", icon=":material/delete:"):
            _delete(stored)
    if stored.description:
        st.caption(plain(stored.description))
    if stored.parent_id and (parent := store().instances.get(stored.parent_id)):
        navigation.link("instances", f"A version of {plain(parent.name)}", id=parent.id)
    for note in instance.notes:
        st.caption(message(note))
    review.account_box(accounts.of_files(Provenance.of(instance)), "What was read")
    tables = labelled_tables(instance)
    overview, *tabs = st.tabs(["Map", *map(plain, tables)], on_change="rerun", key=stored.id)
    if overview.open:
        with overview:
            preview(instance, "instance", loading.positions(stored))
    for tab, (title, columns) in zip(tabs, tables.items()):
        if tab.open:
            with tab:
                plots.table(_with_units(instance, title, columns))
    if comparisons := store().comparisons.recent(10, stored.id):
        st.subheader("Comparisons", anchor=False)
        comparison_list(comparisons)


def _with_units(instance: Instance, title: str, columns: dict[str, Column]) -> dict[str, Column]:
    units = {"edges.cost": instance.units.get("cost"), **instance.units}
    part = _PARTS.get(title) or title.removeprefix("Table ")
    return {with_unit(name, units.get(f"{part}.{name}")): own for name, own in columns.items()}


def _downloads(stored: StoredInstance, instance: Instance) -> None:
    name = file_name(stored.name, "json")
    st.download_button(
        "As Netwright JSON",
        lambda: native.dumps(instance),
        name,
        type="tertiary",
        on_click="ignore",
    )
    for position, original in enumerate(store().instances.file_names(stored.id)):
        stem, dot, suffix = original.rpartition(".")
        st.download_button(
            f"The original {plain(original)}",
            partial(store().instances.file, stored.id, position),
            file_name(stem, suffix) if dot and suffix.isalnum() else file_name(original, "txt"),
            "application/octet-stream",
            key=f"original {position}",
            type="tertiary",
            on_click="ignore",
        )


@st.dialog("Rename")
def _rename(stored: StoredInstance) -> None:
    with st.form("rename", border=False):
        name = st.text_input("Name", stored.name, max_chars=200)
        if st.form_submit_button("Save", type="primary"):
            with actions.explaining():
                store().instances.rename(stored.id, name)
                st.rerun()


@st.dialog("Delete this instance?")
def _delete(stored: StoredInstance) -> None:
    comparisons = count(store().comparisons.count(stored.id), "comparison")
    st.markdown(
        f"**{plain(stored.name)}** will be deleted, with {comparisons} and any links shared to "
        "them. Experiments lose their runs on it. This cannot be undone."
    )
    with st.container(horizontal=True):
        if st.button("Delete for good", type="primary"):
            with actions.explaining():
                store().instances.delete(stored.id)
                navigation.go("instances")
        if st.button("Keep it"):
            st.rerun()
