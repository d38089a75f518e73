"""The part of the reading box in which sheets and columns get their roles."""

from collections.abc import Sequence

import streamlit as st

from netwright.formats.tables.infer.vocabulary import DEMANDS, KINDS, LINKS, ROLES, SITES
from netwright.formats.tables.layout import MEASURED, NONE, UNIT
from netwright.ui.start.session import Session
from netwright.ui.widgets.text import plain
from netwright.uploads.outline import SheetOutline
from netwright.wording import count

_ESSENTIAL = {LINKS: ("source", "target", "cost"), SITES: ("id",), DEMANDS: ("source", "target")}
_WITHOUT_COLUMN = {NONE: "(none)", UNIT: "(1 for every link)", MEASURED: "(from coordinates)"}


def edit_roles(sheets: Sequence[SheetOutline], session: Session, key: str) -> None:
    if not sheets:
        return
    titles = [plain(x.title[:30]) or "Table" for x in sheets]
    titles = [
        KINDS[x.kind] if titles.count(t) > 1 and x.of_graph else t for x, t in zip(sheets, titles)
    ]
    titles = [t + f" {at + 1}" * (titles.count(t) > 1) for at, t in enumerate(titles)]
    main = next((at for at, x in enumerate(sheets) if x.kind in ROLES), 0)
    areas = st.tabs(titles, default=titles[main]) if len(sheets) > 1 else [st.container()]
    for number, (sheet, area) in enumerate(zip(sheets, areas)):
        with area:
            _edit_sheet(sheet, session, f"{key} sheet {number}")


def _edit_sheet(sheet: SheetOutline, session: Session, key: str) -> None:
    roles = ROLES.get(sheet.kind, {})
    if not sheet.of_graph:
        # A widget's key holds its value, so that it follows a new guess.
        widget = f"{key} kind {sheet.kind}"
        st.selectbox(
            "This table holds",
            list(KINDS),
            index=list(KINDS).index(sheet.kind),
            format_func=KINDS.__getitem__,
            key=widget,
            on_change=lambda: session.set_kind(sheet.place, st.session_state[widget]),
        )
    in_play = {*_ESSENTIAL.get(sheet.kind, ()), *sheet.roles, *sheet.doubts, *sheet.waived}
    if sheet.of_graph and sheet.kind == LINKS and "source" not in sheet.roles:
        in_play = {*sheet.roles, *sheet.doubts}  # A map's lines meet by position.
    _role_boxes([role for role in roles if role in in_play], sheet, session, key)
    if others := [role for role in roles if role not in in_play]:
        with st.expander("More roles"):
            _role_boxes(others, sheet, session, key)
    st.dataframe(dict(zip(sheet.headers, sheet.head)), hide_index=True)
    if sheet.head and sheet.size > len(sheet.head[0]):
        st.caption(f"The first {len(sheet.head[0])} of {count(sheet.size, 'row')}.")


def _role_boxes(roles: list[str], sheet: SheetOutline, session: Session, key: str) -> None:
    def named(option: int | str) -> str:
        return sheet.headers[option] if isinstance(option, int) else _WITHOUT_COLUMN[option]

    def chosen(role: str, widget: str) -> None:
        option = st.session_state[widget] if st.session_state[widget] is not None else NONE
        session.set_role(sheet.place, role, named(option) if isinstance(option, int) else option)

    boxes = st.grid(3, min_column_width=120)
    for role in roles:
        is_cost = (sheet.kind, role) == (LINKS, "cost")
        options: list[int | str] = [*range(len(sheet.headers))]
        options += _WITHOUT_COLUMN if is_cost else [NONE]
        unset = None if is_cost or role in sheet.doubts else NONE
        current = sheet.roles.get(role, sheet.waived.get(role, unset))
        widget = f"{key} {sheet.kind} {role} {current}"
        with boxes.cell():
            st.selectbox(
                ROLES[sheet.kind][role].title,
                options,
                index=options.index(current) if current in options else None,
                format_func=named,
                placeholder="Choose",
                key=widget,
                on_change=chosen,
                args=(role, widget),
            )
