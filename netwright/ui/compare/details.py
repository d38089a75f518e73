"""One run in full: its notes, its tables and its downloads."""

from dataclasses import replace
from functools import partial

import streamlit as st

from netwright import formats
from netwright.formats import exports
from netwright.ui.compare.context import ComparisonContext
from netwright.ui.compare.tables import result_tables
from netwright.ui.widgets import plots
from netwright.ui.widgets.text import file_name, message, plain
from netwright.wording import as_settled, duration


def details(subject: ComparisonContext) -> None:
    run = subject.choose(subject.designed, "details")
    result = subject.results[run.id]
    algorithm = next((a for a in subject.board.problem.algorithms if a.id == run.algorithm), None)
    facts = [subject.board.verdict(run), *filter(None, [result.message]), *result.notes]
    own = [text for text in result.warnings if text not in subject.board.warnings]
    facts += [f"Warning: {text}" for text in own]
    facts += [f"Guarantee: {result.guarantee}"] if result.guarantee else []
    facts += [f"Method: {algorithm.summary}"] if algorithm else []
    facts += [f"Source: {algorithm.citation}."] if algorithm and algorithm.citation else []
    facts += [
        f"It ran for {duration(result.seconds)} of {run.time_limit:g} s with seed {run.seed}, "
        f"and was checked in {duration(result.check_seconds)}."
    ]
    st.markdown("\n".join(f"- {message(fact)}" for fact in facts))
    settled = replace(result, warnings=as_settled(result.warnings, subject.board.accepted))
    with st.container(horizontal=True):
        for suffix, kind in formats.EXPORTS.items():
            drawn = suffix not in ("geojson", "gpkg") or result.instance.coordinates is not None
            if drawn and not exports.obstacle(result.instance, suffix):
                st.download_button(
                    kind.title,
                    partial(formats.export, settled, suffix),
                    file_name(f"{subject.stored.name} {run.algorithm}", suffix),
                    kind.mime,
                    icon=":material/download:",
                    on_click="ignore",
                )
    for title, columns in result_tables(result).items():
        st.markdown(f"**{plain(title)}**")
        plots.table(columns)
