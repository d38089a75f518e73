"""A comparison with everything that its tabs draw on."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import streamlit as st

from db.records import Comparison, Run, StoredInstance
from netwright.ui import loading
from netwright.ui.compare.scoreboard import Scoreboard
from netwright.ui.figures import layout
from netwright.ui.figures.positions import Positions
from netwright.ui.server import store
from solvers.model.instance import Instance
from solvers.model.result import Result
from solvers.runtime.arrays import Ints

_MOST_UNTANGLED_LINKS = 500


@dataclass(frozen=True)
class ComparisonContext:
    board: Scoreboard
    stored: StoredInstance

    @classmethod
    def of(cls, comparison: Comparison) -> "ComparisonContext | None":
        stored = store().instances.get(comparison.instance_id)
        accepted = store().acceptances.of(comparison.instance_id, comparison.problem)
        board = Scoreboard(comparison, store().comparisons.runs(comparison.id), accepted)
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
        """The same for every run. Without coordinates, small designs are drawn untangled."""
        designs = [self.results[run.id].design for run in self.designed]
        # A design of many small pieces would hide how they lie in the network.
        links = [d.ends for d in designs if d and d.ends is not None and d.groups is None]
        small = 0 < max(map(len, links), default=0) <= _MOST_UNTANGLED_LINKS
        if small and self.instance.coordinates is None and self.stored.links:
            return _untangled([run.id for run in self.designed], self.instance, np.vstack(links))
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
def _untangled(run_ids: list[str], _instance: Instance, _ends: Ints) -> Positions:
    note = "The sites have no coordinates, so they are laid out around these designs."
    return Positions(layout.around(_instance, _ends), "layout", note)
