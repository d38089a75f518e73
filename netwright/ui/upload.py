"""The upload box."""

from typing import NamedTuple

import streamlit as st

from netwright import formats
from netwright.ui.preview import preview
from netwright.ui.text import plain
from solvers.errors import InputError
from solvers.instance import Instance


class Accepted(NamedTuple):
    instance: Instance
    uploads: list[formats.Upload]


def upload_box(key: str) -> Accepted | None:
    """What was read, in the run in which the user accepts it."""
    files = st.file_uploader("Upload a network", accept_multiple_files=True, key=key)
    if not files:
        return None
    uploads = [formats.Upload(file.name, file.getvalue()) for file in files]
    try:
        instance = formats.read_uploads(uploads)
    except InputError as error:
        st.error(plain(error))
        return None
    preview(instance, f"{key} preview")
    return Accepted(instance, uploads) if st.button("Save and continue", type="primary") else None
