"""One run in full: its notes, its tables and its downloads."""

from functools import partial

import numpy as np
import streamlit as st

from netwright import formats
from netwright.ui import plots
from netwright.ui.comparing.subject import Subject
from netwright.ui.text import file_name, plain
from netwright.wording import duration
from solvers.instance import Column
from solvers.result import Result

_EXPORT_TITLES = {
    "xlsx": "Excel workbook",
    "csv": "CSV",
    "geojson": "GeoJSON",
    "graphml": "GraphML",
    "json": "JSON with certificate",
}


def details(subject: Subject) -> None:
    run = subject.choose(subject.designed, "details")
    result = subject.results[run.id]
    algorithm = next((a for a in subject.board.problem.algorithms if a.id == run.algorithm), None)
    facts = [subject.board.verdict(run), *filter(None, [result.message]), *result.notes]
    facts += [f"Guarantee: {result.guarantee}"] if result.guarantee else []
    facts += [f"Method: {algorithm.summary}"] if algorithm else []
    facts += [f"Source: {algorithm.citation}."] if algorithm and algorithm.citation else []
    facts += [
        f"It ran for {duration(result.seconds)} of {run.time_limit:g} s with seed {run.seed}, "
        f"and was checked in {duration(result.check_seconds)}."
    ]
    st.markdown("\n".join(f"- {plain(fact)}" for fact in facts))
    with st.container(horizontal=True):
        for suffix in formats.EXPORTS:
            if suffix != "geojson" or result.instance.coordinates is not None:
                st.download_button(
                    _EXPORT_TITLES.get(suffix, suffix),
                    partial(formats.export, result, suffix),
                    file_name(f"{subject.stored.name} {run.algorithm}", suffix),
                    icon=":material/download:",
                    on_click="ignore",
                )
    for title, columns in tables_of(result).items():
        st.markdown(f"**{plain(title)}**")
        plots.table(columns)


def tables_of(result: Result) -> dict[str, dict[str, Column]]:
    """The checker's tables, and the links."""
    tables = {title: dict(table) for title, table in result.tables.items() if table.rows}
    design, labels = result.design, result.instance.labels
    if design is not None and design.ends is not None and len(design.ends):
        source, target = labels[design.ends.T]
        tables.setdefault("Links", {"from": source, "to": target, **design.edge_values})
    elif design is not None and design.walk is not None and not tables:
        tables["Route"] = {"stop": np.arange(design.walk.size), "site": labels[design.walk]}
    return tables
