"""Storing an upload."""

from netwright.ui import actions, navigation
from netwright.ui.server import store
from netwright.ui.solve.questions import UNDECIDED
from netwright.ui.start.upload import upload_box


def receive(key: str) -> None:
    """The upload box. What it accepts is stored and opened on the Solve page."""
    if (accepted := upload_box(key)) is not None:
        with actions.explaining():
            files = [(upload.name, upload.data) for upload in accepted.uploads]
            instance_id = store().instances.add(accepted.instance, files)
            navigation.go("solve", instance=instance_id, problem=UNDECIDED)
