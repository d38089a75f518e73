"""A question's warnings with the ways to settle each, and its account of the data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import streamlit as st

from db.records import StoredInstance
from netwright.review.warning import OpenWarning
from netwright.ui import actions, navigation
from netwright.ui.instances import correcting
from netwright.ui.server import store
from netwright.ui.widgets import review
from netwright.ui.widgets.text import message, plain
from solvers.model.instance import Table
from solvers.model.problem import Problem


@dataclass(frozen=True)
class Settling:
    """Beside a result, `comparison_id` says which question the form is to repeat."""

    stored: StoredInstance
    problem: Problem[Any]
    given: Mapping[str, Any]
    warnings: Sequence[OpenWarning]
    editable: bool = True
    comparison_id: str | None = None

    @cached_property
    def accepted(self) -> frozenset[str]:
        return store().acceptances.of(self.stored.id, self.problem.id)

    @property
    def unsettled(self) -> list[OpenWarning]:
        return [warning for warning in self.warnings if warning.text not in self.accepted]

    def show(self, account: Table) -> None:
        if self.warnings:
            with review.warning_box(len(self.unsettled)):
                for warning in self.unsettled:
                    with review.warning_row(warning.text):
                        self._ways(warning)
                for warning in self.warnings:
                    if warning.text in self.accepted:
                        self._accepted(warning.text)
        footer = partial(correcting.link, self.stored) if self.editable else None
        review.account_box(account, "The data behind it", footer=footer)

    def _ways(self, warning: OpenWarning) -> None:
        if not self.editable:
            return
        for option in warning.options:
            explanation = "Reads the files again, as a new version."
            key = f"take {warning.text} {option}"
            if st.button(message(option.label), key, explanation, icon=review.OTHERWISE):
                correcting.take(self.stored, option, self.problem.id, self.given)
        labels = [p.label.lower() for p in self.problem.parameters if p.name in warning.settings]
        like = self.comparison_id
        if labels and like and st.button(f"Set the {plain(labels[0])}", f"set {warning.text}"):
            navigation.go("solve", instance=self.stored.id, problem=self.problem.id, like=like)
        arguments = (warning.text, True)
        st.button("Accept as it is", f"accept {warning.text}", on_click=self._set, args=arguments)

    def _accepted(self, text: str) -> None:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.caption(f":material/check: Accepted as it is: {message(text)}", width="stretch")
            if self.editable:
                st.button(
                    "Reopen", f"reopen {text}", None, self._set, (text, False), type="tertiary"
                )

    def _set(self, text: str, accepted: bool) -> None:
        acceptances = store().acceptances
        with actions.explaining():
            change = acceptances.accept if accepted else acceptances.reopen
            change(self.stored.id, self.problem.id, text)
