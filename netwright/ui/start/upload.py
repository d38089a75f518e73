"""The upload box: what was read from the files, and the means to correct it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeVar

import streamlit as st

from netwright import formats
from netwright.formats.exports import XLSX
from netwright.formats.reading import Draft, SeveralInstancesError, parse
from netwright.ui.instances.preview import preview
from netwright.ui.start.upload_roles import Choices, edit_roles, without_flags
from netwright.ui.widgets.text import file_name, plain
from solvers import catalogue
from solvers.errors import InputError
from solvers.model.instance import Instance

Value = TypeVar("Value")
_MOST_NOTES = 12


class Accepted(NamedTuple):
    instance: Instance
    uploads: list[formats.Upload]


@dataclass
class _Session:
    """What is known of one set of files. The page runs again at every click; parsing must not."""

    file_ids: tuple[str, ...]
    uploads: list[formats.Upload]
    choices: dict[tuple[str | None, str | None], Choices] = field(default_factory=dict)
    _latest: dict[str, tuple[Any, Any]] = field(default_factory=dict)

    def remembered(self, step: str, inputs: Any, work: Callable[[], Value]) -> Value | InputError:
        if step not in self._latest or self._latest[step][0] != inputs:
            try:
                with st.spinner("Reading…"):
                    self._latest[step] = inputs, work()
            except InputError as error:
                self._latest[step] = inputs, error.with_traceback(None)
        return self._latest[step][1]


def upload_box(key: str) -> Accepted | None:
    """What was read, in the run in which the user accepts it."""
    files = st.file_uploader("Upload a network", accept_multiple_files=True, key=key)
    if not files:
        st.session_state.pop(f"{key} session", None)
        _offer_templates(key)
        return None
    file_ids = tuple(file.file_id for file in files)
    session = st.session_state.get(f"{key} session")
    if session is None or session.file_ids != file_ids:
        uploads = [formats.Upload(file.name, file.getvalue()) for file in files]
        session = st.session_state[f"{key} session"] = _Session(file_ids, uploads)
    with st.container(border=True):
        controls, outcome = st.columns([5, 6], gap="medium")
        with controls:
            read = _read(session, f"{key} {hash(file_ids)}")
        with outcome:
            if isinstance(read, InputError):
                st.error(plain(without_flags(str(read))), icon=":material/error:")
                return None
            return Accepted(read, session.uploads) if _confirm(read, key) else None


def _offer_templates(key: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            "Links, sites and demands as Excel or CSV, a distance matrix, GraphML, GeoJSON, or "
            "benchmark files. Several files, or a zip of them, make one network.",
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


def _read(session: _Session, key: str) -> Instance | InputError:
    """Draw the controls, and read the files as they say."""
    format_id, member = st.session_state.get(f"{key} format"), None
    draft = session.remembered("files", format_id, partial(parse, session.uploads, format_id))
    if isinstance(draft, SeveralInstancesError):
        member = st.selectbox("Instance", draft.names, key=f"{key} member")
        work = partial(parse, session.uploads, format_id, member)
        draft = session.remembered("member", (format_id, member), work)
    found = dict.fromkeys(draft.formats.values() if isinstance(draft, Draft) else ())
    titles = ", ".join(formats.FORMATS[name].title for name in found)
    st.selectbox(
        "Format",
        list(formats.FORMATS),
        index=None,
        format_func=lambda name: formats.FORMATS[name].title,
        placeholder=f"Detected: {titles}" if titles else "Detect it",
        key=f"{key} format",
    )
    if isinstance(draft, InputError):
        return draft
    choices = session.choices.setdefault((format_id, member), Choices())
    inputs = (format_id, member, dict(choices.columns), dict(choices.sheets))
    stated = formats.Choices(dict(choices.columns), dict(choices.sheets))
    layouts = session.remembered("roles", inputs, partial(draft.layouts, stated))
    if isinstance(layouts, InputError):
        st.button("Guess the columns again", on_click=choices.clear, key=f"{key} reset")
        return layouts
    edit_roles(layouts, choices, key)
    return session.remembered("instance", inputs, partial(draft.instance, layouts, stated))


def _confirm(instance: Instance, key: str) -> bool:
    preview(instance, f"{key} preview")
    if instance.notes:
        lines = [plain(without_flags(note)) for note in instance.notes[:_MOST_NOTES]]
        if len(instance.notes) > _MOST_NOTES:
            lines.append(f"And {len(instance.notes) - _MOST_NOTES:,} more.")
        st.warning("\n\n".join(lines), icon=":material/info:")
    if instance.problem in catalogue.problems():
        question = catalogue.problem(instance.problem).question
        st.caption(f"Suggested question, which you can change next: {plain(question)}")
    return st.button("Save and continue", type="primary", key=f"{key} save")
