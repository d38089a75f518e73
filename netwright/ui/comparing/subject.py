"""A comparison with everything that its tabs draw on."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import streamlit as st

from db.records import Comparison, Run, StoredInstance
from netwright.ui import loading
from netwright.ui.figures import layout
from netwright.ui.figures.positions import Positions
from netwright.ui.scoreboard import Scoreboard
from netwright.ui.server import store
from solvers.instance import Instance
from solvers.result import Result

_MOST_UNTANGLED_LINKS = 500


@dataclass(frozen=True)
class Subject:
    board: Scoreboard
    stored: StoredInstance

    @classmethod
    def of(cls, comparison: Comparison) -> "Subject | None":
        stored = store().instances.get(comparison.instance_id)
        board = Scoreboard(comparison, store().comparisons.runs(comparison.id))
        return None if stored is None else cls(board, stored)

    @property
    def key(self) -> str:
        return self.board.comparison.id

    @property
    def instance(self) -> Instance:
        return loading.instance(self.stored)

    @cached_property
    def results(self) -> dict[str, Result]:
        """By run id."""
        return {run.id: loading.result(run, self.stored) for run in self.board.answered}

    @property
    def designed(self) -> list[Run]:
        return [run for run in self.board.answered if run.objective is not None]

    @cached_property
    def positions(self) -> Positions:
        """The same for every run. Without coordinates, a small design is drawn untangled."""
        best = self.board.best
        design = None if best is None else self.results[best.id].design
        links = 0 if design is None or design.ends is None else len(design.ends)
        # A design of many small pieces would hide how they lie in the network.
        whole = links and design and design.groups is None and links <= _MOST_UNTANGLED_LINKS
        if best and whole and self.instance.coordinates is None and self.stored.links:
            return _untangled(best.id, self.results[best.id])
        return loading.positions(self.stored)

    def choose(self, runs: Sequence[Run], key: str, label: str = "Run", first: int = -1) -> Run:
        """A drop-down list that starts at the best run, or at position `first`."""
        if len(runs) == 1:
            return runs[0]
        if first < 0:
            first = runs.index(self.board.best) if self.board.best in runs else 0
        names = self.board.names
        by_name = {names[run.id]: run for run in runs}
        return by_name[st.selectbox(label, by_name, first, key=f"{self.key} {key}", width=360)]


@st.cache_resource(max_entries=32, show_spinner=False)
def _untangled(run_id: str, _result: Result) -> Positions:
    assert _result.design is not None and _result.design.ends is not None
    note = "The sites have no coordinates, so they are laid out around the best design."
    return Positions(layout.around(_result.instance, _result.design.ends), "layout", note)
