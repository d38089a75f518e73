"""The reading box: what was made of some files, and the means to correct it."""

from collections.abc import Sequence

import streamlit as st

from netwright import accounts
from netwright.editing import labelled_tables
from netwright.formats import FORMATS
from netwright.formats.choices import Choices
from netwright.formats.provenance import Provenance
from netwright.formats.tables.infer.vocabulary import KINDS, ROLES
from netwright.ui.instances.preview import preview
from netwright.ui.start.roles import edit_roles
from netwright.ui.start.session import Session
from netwright.ui.start.streets import edit_streets
from netwright.ui.widgets import plots, review
from netwright.ui.widgets.text import message, plain
from netwright.uploads.outline import Alternative, Contents, Glimpse
from solvers import catalogue
from solvers.errors import InputError

_MOST_NOTES = 12
_SHOWN_ROWS = 4


def reading_box(session: Session, key: str, action: str) -> bool:
    """True in the run in which the user presses `action` to accept `session.request`."""
    with st.container(border=True):
        try:
            contents, outline = session.contents(), session.outline()
        except InputError as error:
            st.error(message(error), icon=":material/error:")
            with st.container(horizontal=True):
                st.button("Try again", on_click=session.retry)
                if session.request.choices:
                    st.button("Undo my choices", on_click=session.start_afresh)
            return False
        # Always there, so that the tabs below keep their place and so their state.
        with st.container():
            _choices(session)
            if outline.alternatives:
                _ask(str(outline.outcome), outline.alternatives, session, key)
        controls, outcome = st.columns([5, 6], gap="medium")
        with controls:
            _source(contents, session, key)
            if contents.offers:
                edit_streets(contents.offers, session, key)
            edit_roles(outline.sheets, session, key)
        if isinstance(outline.outcome, str):
            if not outline.alternatives:
                outcome.error(message(outline.outcome), icon=":material/error:")
            return False
        with outcome:
            accepted = _confirm(outline.outcome, session, key, action)
        account = accounts.of_files(Provenance.of(outline.outcome.excerpt))
        review.account_box(account, "What was read", expanded=True)
    return accepted


def _source(contents: Contents, session: Session, key: str) -> None:
    request = session.request
    if contents.members:
        st.selectbox(
            "Instance",
            contents.members,
            contents.members.index(request.member or ""),
            key=f"{key} member",
            on_change=session.set_source,
            args=("member", f"{key} member"),
        )
    titles = ", ".join(FORMATS[name].title for name in contents.formats)
    st.session_state.setdefault(f"{key} format", request.format)
    st.selectbox(
        "Format",
        list(FORMATS),
        index=None,
        format_func=lambda name: FORMATS[name].title,
        placeholder=f"Detected: {titles}" if titles else "Detect it",
        key=f"{key} format",
        on_change=session.set_source,
        args=("format", f"{key} format"),
    )


def _choices(session: Session) -> None:
    if not (stated := session.request.choices):
        return
    listed = plain(_in_words(stated))
    with st.container(horizontal=True, vertical_alignment="center"):
        if session.reused is None:
            st.caption(f"Your choices: {listed}.", width="stretch")
            st.button("Undo my choices", on_click=session.start_afresh)
        else:
            st.info(
                f"These files have the sheets and headers of **{plain(session.reused)}**, so the "
                f"choices made for it are used again: {listed}.",
                icon=":material/history:",
            )
            st.button("Read afresh", on_click=session.start_afresh)


def _in_words(choices: Choices) -> str:
    titles = {name: role.title for roles in ROLES.values() for name, role in roles.items()}
    parts = [
        f"{name} holds {KINDS.get(kind, kind).lower()}" for name, kind in choices.sheets.items()
    ]
    for name, header in choices.columns.items():
        role = name.rpartition(".")[2]
        parts.append(f"{titles.get(role, role)} = {header}")
    parts += [f"{topic}: {answer}" for topic, answer in choices.assume.items()]
    parts += [f"{name}: {text.replace(';', ', ')}" for name, text in choices.streets.items()]
    return "; ".join(parts + [f"{name} is not used" for name in choices.ignore])


def _ask(question: str, alternatives: Sequence[Alternative], session: Session, key: str) -> None:
    st.subheader("Which is meant?" if len(alternatives) > 1 else "Is this meant?", anchor=False)
    st.markdown(message(question))
    cards = st.grid(
        2 if len(alternatives) in (1, 2, 4) else 3,
        min_column_width=300,
        border=True,
    )
    for at, (option, outcome) in enumerate(alternatives):
        with cards.cell():
            with st.container(height="stretch"):
                st.markdown(f"### {message(option.label)}", anchors=False)
                if isinstance(outcome, str):
                    st.caption(message(outcome))
                else:
                    preview(outcome.excerpt, f"{key} reading {at}", facts=outcome.facts, height=340)
                    _first_rows(outcome, [other.outcome for other in alternatives])
            st.button(
                "Read it this way",
                f"{key} reading {at} button",
                on_click=session.choose,
                args=(option.choices,),
                type="primary",
                width="stretch",
            )


def _first_rows(glimpse: Glimpse, rivals: Sequence[Glimpse | str]) -> None:
    """Of the table in which the readings differ, if one does."""
    own = glimpse.excerpt
    others = [rival.excerpt for rival in rivals if not isinstance(rival, str)]
    tables = labelled_tables(own)
    parts = {"Links": "edges", "Demands": "demands", "Sites": "nodes"}
    differing = [
        title
        for title, part in parts.items()
        if title in tables and any(getattr(own, part) != getattr(other, part) for other in others)
    ]
    shown = tables[next(iter(differing), "Sites")]
    if not differing and (matrix := own.matrix) is not None:
        across = [own.label(node) for node in matrix.columns[: 2 * _SHOWN_ROWS]]
        shown = {"": own.labels[matrix.rows], **dict(zip(across, matrix.values.T))}
    plots.table({name: column[:_SHOWN_ROWS] for name, column in shown.items()})


def _confirm(glimpse: Glimpse, session: Session, key: str, action: str) -> bool:
    instance = glimpse.excerpt
    preview(instance, f"{key} preview", facts=glimpse.facts)
    # One about some columns waits for a question that reads them, unless it can be settled here.
    doubts = [doubt for doubt in Provenance.of(instance).doubts if doubt.options or not doubt.about]
    with review.warning_box(len(doubts)):
        for at, doubt in enumerate(doubts):
            with review.warning_row(doubt.text):
                for number, option in enumerate(doubt.options):
                    widget, label = f"{key} doubt {at} {number}", message(option.label)
                    st.button(
                        label,
                        widget,
                        None,
                        session.choose,
                        (option.choices,),
                        icon=review.OTHERWISE,
                    )
    lines = [message(note) for note in instance.notes[:_MOST_NOTES]]
    lines += ["And more, which the instance's page lists."] * (len(instance.notes) > _MOST_NOTES)
    if instance.problem in catalogue.problems():
        question = catalogue.problem(instance.problem).question
        lines.append(f"Suggested question, which you can change next: {plain(question)}")
    if lines:
        st.caption("  \n".join(lines))
    return st.button(action, type="primary", key=f"{key} save")
