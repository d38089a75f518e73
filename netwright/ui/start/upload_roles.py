"""The part of the upload box in which sheets and columns get their roles."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import streamlit as st

from netwright.formats.tables.infer.vocabulary import DEMANDS, KINDS, LINKS, ROLES, SITES
from netwright.formats.tables.layout import MEASURED, NONE, UNIT, Layout
from netwright.ui.widgets.text import plain
from netwright.wording import count

_SHOWN_ROWS, _SHOWN_COLUMNS, _SHOWN_SHEETS = 5, 30, 20
_ESSENTIAL = {LINKS: ("source", "target", "cost"), SITES: ("id",), DEMANDS: ("source", "target")}
_WITHOUT_COLUMN = {NONE: "(none)", UNIT: "(1 for every link)", MEASURED: "(from coordinates)"}
_FLAGS = re.compile(r" \(--column [^()]*(?:\([^()]*\)[^()]*)*\)")


def without_flags(message: str) -> str:
    """A message less its advice for the command line."""
    return _FLAGS.sub("", message)


@dataclass
class Choices:
    """Only what the user changed, so that everything else is guessed again around it."""

    columns: dict[str, str] = field(default_factory=dict)
    sheets: dict[str, str] = field(default_factory=dict)

    def clear(self) -> None:
        self.columns.clear()
        self.sheets.clear()

    def set_kind(self, place: str, widget: str) -> None:
        self.sheets[place] = st.session_state[widget]
        for name in self._of(place):
            del self.columns[name]

    def set_role(self, place: str, role: str, widget: str, headers: Sequence[str]) -> None:
        chosen = st.session_state[widget]
        header = headers[chosen] if isinstance(chosen, int) else chosen
        for name in self._of(place):
            shareable = {name.rpartition(".")[2], role} == {"cost", "length"}
            if self.columns[name] == header != NONE and not shareable:
                del self.columns[name]
        self.columns[f"{place}.{role}"] = header

    def _of(self, place: str) -> list[str]:
        return [name for name in self.columns if name.rpartition(".")[0] == place]


def edit_roles(layouts: Sequence[Layout], choices: Choices, key: str) -> None:
    if not layouts:
        return
    shown = layouts[:_SHOWN_SHEETS]
    titles = [
        KINDS[x.kind] if x.sheet.of_graph else plain(x.sheet.title[:30]) or "Table" for x in shown
    ]
    main = next((at for at, x in enumerate(shown) if x.kind in ROLES), 0)
    areas = st.tabs(titles, default=titles[main]) if len(shown) > 1 else [st.container()]
    for number, (layout, area) in enumerate(zip(shown, areas)):
        with area:
            _edit_sheet(layout, choices, f"{key} sheet {number}")


def _edit_sheet(layout: Layout, choices: Choices, key: str) -> None:
    sheet, roles = layout.sheet, ROLES.get(layout.kind, {})
    if not sheet.of_graph:
        # A widget's key holds its value, so that it follows a new guess.
        widget = f"{key} kind {layout.kind}"
        st.selectbox(
            "This table holds",
            list(KINDS),
            index=list(KINDS).index(layout.kind),
            format_func=KINDS.__getitem__,
            key=widget,
            on_change=choices.set_kind,
            args=(sheet.place, widget),
        )
    in_play = {*_ESSENTIAL.get(layout.kind, ()), *layout.roles, *layout.doubts, *layout.waived}
    _role_boxes([role for role in roles if role in in_play], layout, choices, key)
    if others := [role for role in roles if role not in in_play]:
        with st.expander("More roles"):
            _role_boxes(others, layout, choices, key)
    columns = list(zip(sheet.headers, sheet.columns))[:_SHOWN_COLUMNS]
    st.dataframe({header: cells.head(_SHOWN_ROWS) for header, cells in columns}, hide_index=True)
    if sheet.size > _SHOWN_ROWS:
        st.caption(f"The first {_SHOWN_ROWS} of {count(sheet.size, 'row')}.")


def _role_boxes(roles: list[str], layout: Layout, choices: Choices, key: str) -> None:
    sheet = layout.sheet
    boxes = st.grid(3, min_column_width=120)
    for role in roles:
        is_cost = (layout.kind, role) == (LINKS, "cost")
        options: list[int | str] = [*range(len(sheet.headers))]
        options += _WITHOUT_COLUMN if is_cost else [NONE]
        unset = None if is_cost or role in layout.doubts else NONE
        current = layout.roles.get(role, layout.waived.get(role, unset))
        widget = f"{key} {layout.kind} {role} {current}"
        with boxes.cell():
            st.selectbox(
                ROLES[layout.kind][role].title,
                options,
                index=None if current is None else options.index(current),
                format_func=lambda o: (
                    sheet.headers[o] if isinstance(o, int) else _WITHOUT_COLUMN[o]
                ),
                placeholder="Choose",
                key=widget,
                on_change=choices.set_role,
                args=(sheet.place, role, widget, sheet.headers),
            )
