"""Reading a stored instance's files again, with other roles, as a new version."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NoReturn

import streamlit as st

from db.records import StoredInstance
from netwright.formats.choices import Option
from netwright.formats.provenance import Provenance
from netwright.ui import actions, loading, navigation
from netwright.ui.server import readers, store
from netwright.ui.solve.questions import UNDECIDED
from netwright.ui.start.reading import reading_box
from netwright.ui.start.session import Session
from netwright.ui.widgets import plots
from netwright.ui.widgets.text import plain
from netwright.uploads import versions
from solvers.errors import InputError

_SESSION, _CARRIED = "correcting", "carried settings"


def link(stored: StoredInstance) -> None:
    navigation.link(
        "instances", "Correct the reading", ":material/edit_note:", id=stored.id, correct="yes"
    )


def correction_view(stored: StoredInstance) -> None:
    with plots.title_bar("Correct the reading"):
        navigation.link("instances", plain(stored.name), ":material/hub:", id=stored.id)
    source = versions.uploaded_ancestor(store(), stored)
    if source is None:
        st.info(
            "No original files are stored for this instance, so it cannot be read again. "
            "Upload the files to make a new one."
        )
    elif source.id != stored.id:
        st.info(
            f"This version was made by changing **{plain(source.name)}**, and has no files of its "
            "own. Reading the files again would lose those changes. Correct the original, and "
            "then make them again."
        )
        query = {"id": source.id, "correct": "yes"}
        navigation.link("instances", "Correct the original", ":material/edit_note:", **query)
    else:
        _correct(stored)


def _correct(stored: StoredInstance) -> None:
    said = "Saving makes a new version. This one and its results stay as they are."
    if not Provenance.of(loading.instance(stored)).formats:
        said += " It was stored without a record of its roles, so those below are inferred anew."
    st.caption(said)
    session: Session | None = st.session_state.get(_SESSION)
    if session is None or session.files.key != stored.id:
        session = st.session_state[_SESSION] = _session(stored)
    if reading_box(session, f"correct {stored.id}", "Save as a new version"):
        with actions.explaining(), st.spinner("Saving…"):
            _save(stored, session)


def _session(stored: StoredInstance) -> Session:
    request = versions.request_of(loading.instance(stored))
    return Session(versions.originals(store(), stored), request, recalls=False)


def _save(stored: StoredInstance, session: Session) -> NoReturn:
    saved = versions.save(store(), readers(), session.files, session.request, stored)
    st.session_state.pop(_SESSION, None)
    instance_id, problem, given = st.session_state.pop(_CARRIED, (None, None, None))
    if instance_id != stored.id:
        navigation.go("solve", instance=saved, problem=UNDECIDED)
    st.session_state[_CARRIED] = (saved, problem, given)
    navigation.go("solve", instance=saved, problem=problem)


def take(
    stored: StoredInstance, option: Option, problem: str, given: Mapping[str, Any]
) -> NoReturn:
    """Ask the same of a version that is read as the option says.

    Whatever stands in the way is shown on the page for corrections.
    """
    st.session_state[_CARRIED] = (stored.id, problem, dict(given))
    if store().instances.file_names(stored.id):
        session = st.session_state[_SESSION] = _session(stored)
        session.choose(option.choices)
        with suppress(InputError), st.spinner("Reading the files again…"):
            _save(stored, session)
    navigation.go("instances", id=stored.id, correct="yes")


def ask_instead(stored: StoredInstance, problem: str, given: Mapping[str, Any]) -> NoReturn:
    st.session_state[_CARRIED] = (stored.id, problem, dict(given))
    navigation.go("solve", instance=stored.id, problem=problem)


def carried(stored: StoredInstance, problem: str) -> dict[str, Any] | None:
    """The settings that the user had made when an option led to this version."""
    *question, given = st.session_state.get(_CARRIED, (None, None, None))
    return given if question == [stored.id, problem] else None
