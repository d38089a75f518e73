"""A form for any problem's parameters, made from its declaration."""

import json
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

import pandas as pd
import streamlit as st

from netwright.ui.widgets.text import heading, plain
from solvers import catalogue
from solvers.errors import InputError
from solvers.model.clock import TimeParameter
from solvers.model.declared.parameters import (
    ChoiceParameter,
    FlagParameter,
    NodeParameter,
    NodesParameter,
    NumberParameter,
    PairsParameter,
    Parameter,
    TableParameter,
)
from solvers.model.instance import Instance
from solvers.model.problem import Problem
from solvers.runtime.arrays import Ints, ints

# Beyond these a drop-down list is slow to send and no help in choosing.
_MOST_OPTIONS = 3_000
_MOST_CHIPS = 40
_MOST_UNFOLDED = 2


class ParameterForm:
    """Without an instance it offers only the parameters that name no site."""

    def __init__(
        self,
        problem: Problem[Any],
        instance: Instance | None,
        start: Mapping[str, Any],
        key: str,
        upfront: Collection[str] = (),
    ) -> None:
        self._problem = problem
        self._instance = instance
        self._start = start
        self._upfront = upfront
        # The problems of a topic share their widgets, so that a switch loses nothing typed.
        self._topic = None if instance is None else catalogue.topic(problem.id)
        self._key = f"{key} {self._topic.variants[0].problem if self._topic else problem.id}"
        self._leading = self._topic.shown_first(instance.nodes) if self._topic and instance else ()
        few = instance is not None and instance.size <= _MOST_OPTIONS
        self._options = (
            [str(label) for label in instance.labels.tolist()] if instance and few else []
        )

    @property
    def clickable(self) -> list[Parameter]:
        return [
            p for p in self._problem.parameters if isinstance(p, NodeParameter | NodesParameter)
        ]

    def show(self) -> dict[str, Any]:
        """Draw the widgets and return what they hold, as `Problem.pose` takes it."""
        offered = [
            parameter
            for parameter in self._problem.parameters
            if self._instance is not None or not parameter.names_sites
        ]
        offered.sort(key=lambda p: (*self._leading, p.name).index(p.name))
        folded = list(filter(self._is_minor, offered)) if len(offered) > _MOST_UNFOLDED else []
        values = {p.name: self._widget(p) for p in offered if p not in folded}
        if folded:
            with st.expander("More settings"):
                values |= {p.name: self._widget(p) for p in folded}
        return values

    def _is_minor(self, parameter: Parameter) -> bool:
        start = self._start.get(parameter.name)
        if parameter.name in (*self._upfront, *self._leading):
            return False
        if isinstance(parameter, PairsParameter):  # Unset, they are the demands.
            return not start and self._instance is not None and self._instance.demands.rows > 0
        return (self._topic is not None or not parameter.central) and start == parameter.default

    def roles(self, values: Mapping[str, Any]) -> dict[str, Ints]:
        """The chosen sites by parameter, for the figure. A mistyped one is reported elsewhere."""
        assert self._instance is not None
        roles = {}
        for parameter in self._problem.parameters:
            with suppress(InputError):
                if parameter.names_sites:
                    value = values[parameter.name]
                    value = None if value is None else parameter.normalise(value, self._instance)
                    if (nodes := parameter.resolve(value, self._instance)) is not None:
                        roles[parameter.label] = ints(nodes).ravel()
        return roles

    def click(self, parameter: Parameter, node: int) -> None:
        """Choose the site, or drop it if it was chosen. For use in a callback."""
        assert self._instance is not None
        key, label = self._key_of(parameter), self._instance.label(node)
        held = st.session_state[key]
        if isinstance(parameter, NodeParameter):
            st.session_state[key] = None if held == label else label
            return
        with suppress(InputError):
            chosen = [str(site) for site in parameter.normalise(held, self._instance)]
            chosen = [s for s in chosen if s != label] if label in chosen else [*chosen, label]
            st.session_state[key] = chosen if isinstance(held, list) else _typed(chosen)

    def _key_of(self, parameter: Parameter) -> str:
        name = self._topic.shared_name(parameter.name) if self._topic else parameter.name
        return f"{self._key} {name}"

    def _widget(self, parameter: Parameter) -> Any:
        start = self._start.get(parameter.name)
        key = self._key_of(parameter)
        label = plain(parameter.label)
        common: dict[str, Any] = {"key": key, "help": plain(parameter.help)}
        common |= {"persist_state": "page"} if self._topic else {}
        match parameter:
            case NodesParameter():
                return self._sites(parameter, start, label, common)
            case PairsParameter() | TableParameter():
                return self._rows(parameter, start, key)
            case NodeParameter():
                st.session_state.setdefault(key, None if start is None else str(start))
                if not self._options:
                    return st.text_input(label, value=None, **common) or None
                hint = "Choose or click a site" if parameter.required else "None"
                return st.selectbox(label, self._options, None, placeholder=hint, **common)
            case FlagParameter() if parameter.default is None:  # Unset is a third value.
                at = None if start is None else int(not start)
                return st.selectbox(label, ("yes", "no"), at, placeholder=parameter.unset, **common)
            case FlagParameter():
                return st.checkbox(label, bool(start), **common)
            case ChoiceParameter():
                choices = parameter.choices
                at = choices.index(start) if start in choices else None
                return st.selectbox(label, choices, at, placeholder="Automatic", **common)
            case TimeParameter() if parameter.name != "budget":  # A number box refuses 09:30.
                text = None if start is None else f"{start:.12g}"
                return st.text_input(label, text, placeholder="Minutes, or 8:30", **common) or None
            case NumberParameter():
                return self._number(parameter, start, label, common)
        # Any kind can be typed, so a new one needs no widget of its own.
        typed = None if start is None else str(start)
        return st.text_input(label, typed, placeholder=parameter.typed_as, **common) or None

    def _number(
        self, parameter: NumberParameter, start: Any, label: str, common: dict[str, Any]
    ) -> Any:
        kind = int if parameter.integral else float
        least, most, value = (
            None if v is None else kind(v) for v in (parameter.minimum, parameter.maximum, start)
        )
        style = "%d" if kind is int else "%.12g"
        hint = "Required" if parameter.required else "Not set"
        return st.number_input(
            label, least, most, value, kind(1), style, placeholder=hint, **common
        )

    def _sites(self, parameter: Parameter, start: Any, label: str, common: dict[str, Any]) -> Any:
        instance = self._instance
        assert instance is not None
        flagged = None
        if parameter.column is not None and parameter.column in instance.nodes:
            flagged = [instance.label(node) for node in instance.flagged(parameter.column)]
        if start is None and flagged is not None and len(flagged) > _MOST_OPTIONS:
            st.session_state.setdefault(common["key"], "")
            hint = f"The {len(flagged):,} that the file marks. Type others, separated by commas."
            return st.text_area(label, placeholder=hint, **common) or None
        first = [str(site) for site in (flagged or [] if start is None else start)]
        if self._options and len(first) <= _MOST_CHIPS:
            st.session_state.setdefault(common["key"], first)
            hint = "Choose or click sites" if parameter.required else "Not set"
            held: Any = st.multiselect(label, self._options, placeholder=hint, wrap=True, **common)
        else:
            st.session_state.setdefault(common["key"], _typed(first))
            held = st.text_area(label, placeholder="Sites, separated by commas", **common)
        if flagged is not None:
            return None if held in (flagged, _typed(flagged)) else held or []
        return held or None

    def _rows(self, parameter: Parameter, start: Any, key: str) -> list[list[Any]] | None:
        st.markdown(f":small[{plain(parameter.label)}]", help=plain(parameter.help))
        config: dict[str, Any]
        if isinstance(parameter, TableParameter):
            frame = pd.DataFrame(start or [], columns=list(parameter.columns), dtype=float)
            config = {name: st.column_config.NumberColumn(heading(name)) for name in frame}
        else:
            rows = [[str(end) for end in pair] for pair in start or []]
            frame = pd.DataFrame(rows, columns=["From", "To"], dtype="str")
            listed = st.column_config.SelectboxColumn(options=self._options)
            config = dict.fromkeys(frame, listed) if self._options else {}
        edited = st.data_editor(
            frame,
            key=key,
            num_rows="dynamic",
            hide_index=True,
            column_config=config,
            placeholder="",
        )
        return edited.dropna(how="all").astype(object).fillna("").to_numpy().tolist() or None


def _typed(labels: list[str]) -> str:
    awkward = any("," in label or label != label.strip() or label[:1] == "[" for label in labels)
    return json.dumps(labels, ensure_ascii=False) if awkward else ", ".join(labels)
