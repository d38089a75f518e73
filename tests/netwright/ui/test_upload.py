"""Uploading, correcting and settling, without a browser."""

from dataclasses import replace

import pytest
from streamlit.testing.v1 import AppTest

from netwright.formats import Upload, read_uploads
from netwright.paths import PACKAGE
from tests.netwright.formats.files import rows, zipped
from tests.netwright.formats.test_benchmark_formats import STP

TWO_COSTS = b"from,to,cost,toll\nA,B,1,2\nB,C,3,4\nA,A,1,1\n"


@pytest.fixture
def app(store):
    started = AppTest.from_file(str(PACKAGE / "ui" / "main.py"), default_timeout=120)
    return started.run()


def send(app, name, data):
    app.switch_page("../../pages/instances.py").query_params.clear()
    app.run().file_uploader[0].set_value([(name, data, "application/octet-stream")]).run()
    assert not app.exception


def box(app, label):
    return next(widget for widget in app.selectbox if widget.label == label)


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()
    assert not (app.exception or app.error)


def newest(store):
    stored = store.instances.search(limit=1)[0]
    return stored, rows(store.instances.load(stored.id))


def correct(app, instance_id):
    app.switch_page("../../pages/instances.py").query_params.update(id=instance_id, correct="yes")
    return app.run()


def test_a_chosen_role_is_stored_reused_for_the_same_shape_and_can_be_declined(app, store):
    send(app, "march.csv", TWO_COSTS)
    box(app, "Cost").set_value(3).run()
    assert any("loop" in caption.value for caption in app.caption) and not store.instances.count()
    press(app, "Save and continue")
    stored, links = newest(store)
    assert links == [("A", "B", 2), ("B", "C", 4)]
    assert store.instances.file(stored.id, 0) == TWO_COSTS

    send(app, "april.csv", TWO_COSTS.replace(b"4", b"9"))
    assert "march" in app.info[0].value and "toll" in app.info[0].value
    press(app, "Save and continue")
    assert newest(store)[1] == [("A", "B", 2), ("B", "C", 9)]

    send(app, "other.csv", TWO_COSTS.replace(b"toll", b"fee"))
    assert not app.info
    send(app, "may.csv", TWO_COSTS)
    press(app, "Read afresh")
    press(app, "Save and continue")
    assert newest(store)[1] == [("A", "B", 1), ("B", "C", 3)]
    send(app, "june.csv", TWO_COSTS)
    assert not app.info


def test_the_format_and_the_member_of_an_archive_are_chosen_and_kept(app, store):
    send(app, "set.zip", zipped({"a.stp": STP, "b.stp": STP.replace("E 1 2 5", "E 1 2 6")}))
    box(app, "Instance").set_value("b.stp").run()
    press(app, "Save and continue")
    stored, links = newest(store)
    assert links[0] == (1, 2, 6)
    assert box(correct(app, stored.id), "Instance").value == "b.stp"
    box(app, "Format").set_value("tsplib").run()
    assert "DIMENSION" in app.error[0].value


def test_an_instance_without_a_record_is_corrected_as_a_new_version(app, store):
    released = replace(read_uploads([Upload("roads.csv", TWO_COSTS)]), provenance={}, units={})
    first = store.instances.add(released, [("roads.csv", TWO_COSTS)])
    assert "inferred anew" in correct(app, first).caption[0].value
    box(app, "Cost").set_value(3).run()
    press(app, "Save as a new version")
    stored, links = newest(store)
    assert (stored.name, stored.parent_id, links[0]) == ("roads (reading 2)", first, ("A", "B", 2))
    assert rows(store.instances.load(first))[0] == ("A", "B", 1)
    assert box(correct(app, stored.id), "Cost").value == 3


def test_correcting_says_when_there_are_no_files_or_edits_would_be_lost(app, store):
    instance = read_uploads([Upload("roads.csv", TWO_COSTS)])
    assert "No original files" in correct(app, store.instances.add(instance)).info[0].value
    parent = store.instances.add(instance, [("roads.csv", TWO_COSTS)])
    edit = store.instances.add(instance, (), "edit", parent)
    assert "would lose those changes" in correct(app, edit).info[0].value and not app.selectbox
