"""The upload box. What the user accepts in it is stored and opened on the Solve page."""

from functools import partial

import streamlit as st

from netwright import formats
from netwright.formats.exports import XLSX
from netwright.ui import actions, navigation
from netwright.ui.server import drop_uploads, readers, store
from netwright.ui.solve.questions import UNDECIDED
from netwright.ui.start.reading import reading_box
from netwright.ui.start.session import Session
from netwright.ui.widgets.text import file_name, plain
from netwright.uploads import versions
from netwright.uploads.readers import Files
from solvers import catalogue


def receive(key: str) -> None:
    uploaded = st.file_uploader("Upload a network", accept_multiple_files=True, key=key)
    identity = " ".join(file.file_id for file in uploaded)
    session: Session | None = st.session_state.get(f"{key} session")
    if session is not None and session.files.key != identity:
        readers().release(st.session_state.pop(f"{key} session").files)
        session = None
    if not uploaded:
        _offer_templates(key)
        return
    if session is None:
        files = Files(identity, lambda: [(file.name, file.getvalue()) for file in uploaded])
        session = st.session_state[f"{key} session"] = Session(files)
    if reading_box(session, f"{key} {hash(identity)}", "Save and continue"):
        with actions.explaining(), st.spinner("Saving…"):
            saved = versions.save(store(), readers(), session.files, session.request)
            del st.session_state[f"{key} session"]
            drop_uploads(uploaded)
            navigation.go("solve", instance=saved, problem=UNDECIDED)


def _offer_templates(key: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            "Links, sites and demands as Excel or CSV, a distance matrix, a graph, a street map "
            "with the buildings beside it, or benchmark files. "
            "Several files, or a zip of them, make one network.",
            width="stretch",
        )
        with st.popover("Start from a template", icon=":material/table_view:"):
            problems = catalogue.problems()
            chosen = st.selectbox(
                "Question",
                list(problems),
                format_func=lambda problem: problems[problem].title,
                key=f"{key} template",
            )
            st.caption(plain(problems[chosen].question))
            st.download_button(
                "Download the workbook",
                partial(formats.template, chosen),
                file_name(f"{chosen}-template", "xlsx"),
                XLSX,
                key=f"{key} template file",
                on_click="ignore",
                icon=":material/download:",
            )
