import pytest
from streamlit.testing.v1 import AppTest

from netwright.ui.start import upload
from tests.netwright.formats.files import rows, zipped
from tests.netwright.formats.test_benchmark_formats import STP

TWO_COSTS = b"from,to,distance,price\nA,B,1,2\nA,A,1,1\n"


def page():
    import streamlit as st

    from netwright.ui.start.upload import upload_box

    st.session_state["accepted"] = upload_box("box")


@pytest.fixture
def app():
    return AppTest.from_function(page, default_timeout=120).run()


def send(app, name, data):
    app.file_uploader[0].set_value([(name, data, "application/octet-stream")]).run()
    assert not app.exception


def box(app, label):
    return next(widget for widget in app.selectbox if widget.label == label)


def test_a_doubtful_cost_is_chosen_on_the_page_and_the_file_is_parsed_once(app, monkeypatch):
    parses, parse = [], upload.parse
    monkeypatch.setattr(upload, "parse", lambda *args: parses.append(args) or parse(*args))
    send(app, "roads.csv", TWO_COSTS)
    assert "could be the cost" in app.error[0].value and "column cost" not in app.error[0].value
    assert not app.button
    box(app, "Cost").set_value(3).run()
    assert not app.error and "loop" in app.warning[0].value
    assert app.session_state["accepted"] is None
    app.button[0].click().run()
    instance, uploads = app.session_state["accepted"]
    assert rows(instance) == [("A", "B", 2)] and uploads[0].data == TWO_COSTS
    assert app.run().session_state["accepted"] is None
    assert len(parses) == 1


def test_the_format_and_the_member_of_an_archive_can_be_chosen(app):
    send(app, "set.zip", zipped({"a.stp": STP, "b.stp": STP.replace("E 1 2 5", "E 1 2 6")}))
    box(app, "Instance").set_value("b.stp").run()
    app.button[0].click().run()
    assert rows(app.session_state["accepted"].instance)[0] == (1, 2, 6)
    box(app, "Format").set_value("tsplib").run()
    assert "DIMENSION" in app.error[0].value
