"""Choosing the links, sites and shared-risk groups that fail, by list or on the map."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import streamlit as st

from solvers.model.instance import Instance
from solvers.model.risks import Risks
from solvers.runtime.arrays import Ints


class Failed(NamedTuple):
    """`links` are positions among those on offer, and include the `grouped` of failed groups."""

    links: list[int]
    sites: list[int]
    grouped: list[int]


def choose_failures(key: str, instance: Instance, ends: Ints, rows: Ints, risks: Risks) -> Failed:
    """The links on offer have these `ends`, and these `rows` in the table that `risks` is about."""
    groups = np.unique(risks.group[np.isin(risks.link, rows)]).tolist()
    columns, hint = st.columns(2 + bool(groups)), "Choose, or click on the map"
    names = [" – ".join(map(instance.label, pair)) for pair in ends]
    # Streamlit tells options apart by their text, so parallel links are numbered.
    repeated = len(set(names)) < len(names)
    links = columns[0].multiselect(
        "Failed links",
        range(len(names)),
        format_func=lambda link: names[link] + f" (link {link + 1})" * repeated,
        key=f"{key} links",
        placeholder=hint,
        help="A link with spare copies loses one. A reinforced link does not fail.",
    )
    nodes = np.unique(ends).tolist()
    sites = columns[1].multiselect(
        "Failed sites", nodes, format_func=instance.label, key=f"{key} sites", placeholder=hint
    )
    grouped = []
    if groups:
        chosen = columns[2].multiselect(
            "Failed risk groups",
            groups,
            format_func=risks.names.__getitem__,
            key=f"{key} groups",
            placeholder="Choose",
            help="All links in one duct, or on one bridge, fail together.",
        )
        lost = np.isin(rows, risks.link[np.isin(risks.group, chosen)])
        grouped = np.flatnonzero(lost).tolist()
    return Failed(sorted({*links, *grouped}), sites, grouped)


def toggler(key: str) -> Callable[[int], None]:
    """What a click on the map does: a site is its node, and a link -1 less its position."""

    def toggle(clicked: int) -> None:
        kind, item = ("sites", clicked) if clicked >= 0 else ("links", -1 - clicked)
        chosen = set(st.session_state.get(f"{key} {kind}", ()))
        st.session_state[f"{key} {kind}"] = sorted(chosen ^ {item})

    return toggle
