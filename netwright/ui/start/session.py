"""What is known of one set of files. The page runs again at every click; reading must not."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import streamlit as st

from netwright.formats.choices import Choices
from netwright.formats.tables.layout import NONE
from netwright.ui.server import readers, store
from netwright.uploads import mappings
from netwright.uploads.outline import Contents, Outline, Request
from netwright.uploads.readers import Files
from solvers.errors import InputError

Value = TypeVar("Value")


@dataclass
class Session:
    """`request` has only what the user changed, so that the rest is inferred again around it."""

    files: Files
    request: Request = field(default_factory=Request)
    # Whether earlier choices are still to be looked for, and the name of those in use.
    recalls: bool = True
    reused: str | None = None
    _latest: dict[str, tuple[Request, Any]] = field(default_factory=dict)

    def contents(self) -> Contents:
        """Raises InputError only if the reader was lost."""
        listing = self._remembered("files", Request(self.request.format), readers().contents)
        if not listing.members:
            self.request, found = replace(self.request, member=None), listing
        else:
            if self.request.member not in listing.members:
                self.request = replace(self.request, member=listing.members[0])
            bare = replace(self.request, choices=Choices())
            found = self._remembered("member", bare, readers().contents)
        if self.recalls and (earlier := mappings.recall(store(), found)) is not None:
            self.reused = earlier.name
            self.choose(earlier.choices)
        self.recalls = False
        return found._replace(members=listing.members)

    def outline(self) -> Outline:
        return self._remembered("outline", self.request, readers().outline)

    def retry(self) -> None:
        self._latest.clear()

    def choose(self, choices: Choices) -> None:
        """A role that is chosen for every table replaces what was chosen for single ones."""
        stated = self.request.choices
        kept = {
            k: v for k, v in stated.columns.items() if k.rpartition(".")[2] not in choices.columns
        }
        self._state(replace(stated, columns=kept) | choices)

    def start_afresh(self) -> None:
        self.reused = None
        self._state(Choices())

    def set_source(self, name: str, widget: str) -> None:
        """Another format or member has other sheets."""
        self.start_afresh()
        self.request = replace(self.request, **{name: st.session_state[widget]})

    def set_kind(self, place: str, kind: str) -> None:
        stated = self.request.choices
        columns = {k: v for k, v in stated.columns.items() if k.rpartition(".")[0] != place}
        self._state(replace(stated, columns=columns) | Choices(sheets={place: kind}))

    def set_role(self, place: str, role: str, header: str) -> None:
        def displaced(name: str) -> bool:
            scope, _, other = name.rpartition(".")
            shareable = {other, role} == {"cost", "length"}
            same = scope in ("", place) and stated.columns[name] == header != NONE
            return same and not shareable

        stated = self.request.choices
        columns = {name: own for name, own in stated.columns.items() if not displaced(name)}
        ignore = tuple(name for name in stated.ignore if name != header)
        stated = replace(stated, columns=columns, ignore=ignore)
        self._state(stated | Choices({f"{place}.{role}": header}))

    def set_street_option(self, option: str, text: str) -> None:
        """An empty text takes it back. Raises InputError for one that is not valid."""
        stated = self.request.choices
        streets = {name: own for name, own in {**stated.streets, option: text}.items() if own}
        self._state(replace(stated, streets=streets))

    def _state(self, choices: Choices) -> None:
        self.request = replace(self.request, choices=choices)

    def _remembered(
        self, step: str, request: Request, work: Callable[[Files, Request], Value]
    ) -> Value:
        if step not in self._latest or self._latest[step][0] != request:
            try:
                with st.spinner("Reading…"):
                    self._latest[step] = request, work(self.files, request)
            except InputError as error:
                self._latest[step] = request, InputError(str(error))
        found: Value | InputError = self._latest[step][1]
        if isinstance(found, InputError):
            raise InputError(str(found))
        return found
