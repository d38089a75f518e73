"""One experiment, or a new one and the earlier ones."""

import streamlit as st

from netwright.ui import navigation
from netwright.ui.experiments.setup import new_experiment
from netwright.ui.experiments.view import experiment_list, show_experiment
from netwright.ui.server import store

if experiment_id := navigation.asked_id():
    found = store().experiments.get(experiment_id) or navigation.missing(
        "experiment", "experiments"
    )
    show_experiment(found, editable=True)
else:
    st.title("Experiments", anchor=False)
    st.markdown("Run several algorithms on many instances, and see which to trust.")
    new, earlier = st.tabs(["New", "Earlier"], on_change="rerun", key="experiments tab")
    with new if new.open else earlier:
        (new_experiment if new.open else experiment_list)()
