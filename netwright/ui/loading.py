"""Stored data for pages. Instances and results never change, so they are cached by id."""

from contextlib import suppress
from dataclasses import replace

import streamlit as st

from db.database import StoreError
from db.records import Run, StoredInstance
from netwright.ui.figures import layout
from netwright.ui.figures.positions import Positions, positions_of
from netwright.ui.server import store
from solvers.model.instance import Instance
from solvers.model.result import Result
from solvers.runtime.arrays import Floats


def instance(stored: StoredInstance) -> Instance:
    return _instance(stored.id, stored.name)


def result(run: Run, stored: StoredInstance) -> Result:
    return _result(run.id, stored.id, stored.name)


def positions(stored: StoredInstance) -> Positions:
    return _positions(stored.id, stored.name)


@st.cache_resource(max_entries=12, show_spinner="Loading the instance…")
def _instance(instance_id: str, name: str) -> Instance:
    return replace(store().instances.load(instance_id), name=name)


@st.cache_resource(max_entries=64, show_spinner=False)
def _result(run_id: str, instance_id: str, name: str) -> Result:
    return store().comparisons.result(run_id, _instance(instance_id, name))


@st.cache_resource(max_entries=32, show_spinner="Laying out the network…")
def _positions(instance_id: str, name: str) -> Positions:
    def stored_layout(unplaced: Instance) -> Floats:
        points = store().instances.layout(instance_id)
        if points is None:
            points = layout.lay_out(unplaced)
            with suppress(StoreError):  # It can be worked out again.
                store().instances.keep_layout(instance_id, points)
        return points

    return positions_of(_instance(instance_id, name), stored_layout)
