"""Changing the data and solving again."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from db.records import Order, Plan
from netwright import editing
from netwright.editing import Edits
from netwright.ui import actions
from netwright.ui.compare.context import ComparisonContext
from netwright.ui.figures import palette
from netwright.ui.figures.canvas import Canvas, Clickable
from netwright.ui.figures.designs import draw_design, draw_roles
from netwright.ui.figures.layout import link_ends
from netwright.ui.server import settings, store
from netwright.ui.solve.checking import posed_if_small
from netwright.ui.widgets import plots
from netwright.ui.widgets.text import heading, plain
from solvers.model.declared.marks import MARKS, PARTS, Mark, Part, marked
from solvers.model.instance import Instance

_MOST_EDITED_ROWS = 30_000
_VERBS: dict[str, Mark] = {"Forbid": "forbidden", "Require": "required"}
Marks = dict[tuple[Part, int], Mark | None]


def what_if(subject: ComparisonContext) -> None:
    instance = subject.instance
    marks: Marks = st.session_state.setdefault(f"{subject.key} marks", {})
    picture, side = st.columns([3, 2], gap="large")
    with picture:
        _marking(subject, marks)
    with side:
        summary = st.container()
        edits = _editors(instance, subject.key)
    with summary:
        sentences = editing.changes(instance, marks, edits)
        listed = "\n".join(f"- {plain(sentence)}" for sentence in sentences)
        st.markdown(listed or "Click the network or edit the tables. The original is kept.")
        with st.container(horizontal=True):
            wanted = st.button("Solve this version", type="primary", disabled=not sentences)
            st.button("Undo the clicks", on_click=marks.clear, disabled=not marks)
        if wanted:
            with actions.explaining():
                _solve(subject, editing.edited(instance, marks, edits))


def _honoured(subject: ComparisonContext, mark: Mark) -> list[Part]:
    board = subject.board
    parts = [part for part in PARTS if part == "sites" or subject.stored.links]
    return [p for p in parts if board.problem.marks.honours(mark, p, board.comparison.parameters)]


def _marking(subject: ComparisonContext, marks: Marks) -> None:
    instance = subject.instance
    verbs = [verb for verb, mark in _VERBS.items() if _honoured(subject, mark)]
    verb = next(iter(verbs), None)
    if len(verbs) > 1:
        verb = st.segmented_control(
            "A click will", verbs, default=verbs[0], required=True, label_visibility="collapsed"
        )
    mark = _VERBS[verb] if verb else None
    parts = _honoured(subject, mark) if mark else []
    targets = " or ".join("a site" if part == "sites" else "the middle of a link" for part in parts)
    advice = [f"Click {targets} to {verb.lower()} it, and again to undo."] if verb else []
    present = PARTS if subject.stored.links else ("sites",)
    refused = [
        f"{m} {part}" for m in MARKS for part in present if part not in _honoured(subject, m)
    ]
    advice += [f"This question cannot take {' or '.join(refused)}."] if refused else []
    st.caption(" ".join(advice))

    def clicked(point: int) -> None:
        part, row = ("sites", point) if point >= 0 else ("links", -1 - point)
        if part in parts:
            stored = editing.mark_of(instance, part, row)
            marks[part, row] = None if marks.get((part, row), stored) == mark else mark
            if marks[part, row] == stored:
                del marks[part, row]

    clickable = "both" if len(parts) == 2 else next(iter(parts), None)
    canvas = _canvas(subject, editing.with_marks(instance, marks), clickable)
    plots.show(canvas, f"{subject.key} marking", clicked if parts else None)


def _canvas(subject: ComparisonContext, version: Instance, clickable: Clickable | None) -> Canvas:
    canvas = Canvas(version, subject.positions, 560).background(clickable=clickable)
    ends, best = link_ends(version), subject.board.best
    if best is not None and (design := subject.results[best.id].design) is not None:
        result = subject.results[best.id]
        draw_design(canvas, design, palette.BLUE)
        draw_roles(canvas, result.roles, hollow=design.facilities is not None)
        if design.ends is not None and clickable in ("links", "both"):
            # Its links may be missing from the background, and are numbered differently.
            key = np.array([version.size, 1])
            rows = np.flatnonzero(np.isin(np.sort(ends) @ key, np.sort(design.ends) @ key))
            canvas.links(ends[rows], palette.CLEAR, 0, values=version.edges.take(rows), rows=rows)
    for mark, colour in zip(MARKS, (palette.GREEN, palette.RED)):
        rows = np.flatnonzero(marked(version, mark, "links"))
        dash, symbol = ("solid", "star") if mark == "required" else ("dot", "x")
        values = version.edges.take(rows)
        canvas.links(ends[rows], colour, 5, heading(mark), values, dash, rows)
        canvas.sites(version.flagged(mark), colour, 15, heading(mark), symbol=symbol, named=True)
    return canvas.for_clicking()


def _editors(instance: Instance, key: str) -> dict[str, Edits]:
    tables = editing.labelled_tables(instance)
    edits = {}
    for tab, (title, columns) in zip(st.tabs([plain(title) for title in tables]), tables.items()):
        if max(map(len, columns.values()), default=0) > _MOST_EDITED_ROWS:
            tab.info(f"Tables of more than {_MOST_EDITED_ROWS:,} rows cannot be edited here.")
            continue
        frame = pd.DataFrame({name: cells for name, cells in columns.items() if name not in MARKS})
        texts = (editing.LABEL, "source", "target")
        frame = frame.astype(
            {
                name: "str" if name in texts or columns[name].dtype == object else float
                for name in frame
                if frame[name].dtype != bool
            }
        )
        tab.data_editor(
            frame,
            key=f"{key} edits {title}",
            num_rows="add" if title == "Sites" else "dynamic",
            hide_index=True,
            height=400,
            column_config={name: heading(name) for name in frame},
        )
        state = st.session_state[f"{key} edits {title}"]
        changed = {int(row): cells for row, cells in state["edited_rows"].items()}
        edits[title] = Edits(changed, state["added_rows"], state["deleted_rows"])
    return edits


def _solve(subject: ComparisonContext, version: Instance) -> None:
    board, stored = subject.board, subject.stored
    comparison = board.comparison
    posed_if_small(board.problem, version, comparison.parameters)
    stem, number = re.fullmatch(r"(.*?)(?: \(what-if (\d+)\))?", stored.name).groups()  # type: ignore[union-attr]
    name = (
        f"{stem} (what-if {max(int(number or 0), store().instances.count(f'{stem} (what-if')) + 1})"
    )
    instance_id = store().instances.add(replace(version, name=name), (), "edit", stored.id)
    longest = settings().longest_time_limit
    orders = [Order(run.algorithm, run.seed, min(run.time_limit, longest)) for run in board.runs]
    plan = Plan(instance_id, comparison.problem, comparison.parameters, orders)
    actions.start_comparison(plan._replace(before_id=comparison.id, given=comparison.given))
