"""The stored instances, or one of them."""

import streamlit as st

from netwright.ui import navigation
from netwright.ui.instances import correcting, library
from netwright.ui.server import store
from netwright.ui.start.upload import receive

if instance_id := navigation.asked_id():
    stored = store().instances.get(instance_id) or navigation.missing("instance", "instances")
    if st.query_params.get("correct"):
        st.query_params["correct"] = "yes"  # As `asked_id` does, for the address bar.
        correcting.correction_view(stored)
    else:
        library.instance_view(stored)
else:
    st.title("Instances", anchor=False)
    receive("instances")
    st.subheader("Stored", anchor=False)
    library.instance_list()
