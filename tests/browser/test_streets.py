"""Drop two files, get a trench plan."""

import json

import pytest

from tests.browser.harness import await_runs, errors, open_tab, press, settle, visit
from tests.netwright.formats.maps.town import premises, streets

pytestmark = pytest.mark.xdist_group("steiner")


def test_two_files_and_a_rate_give_a_trench_plan(page, server):
    visit(page, server.url)
    files = {"streets.geojson": streets(), "homes.csv": premises()}
    page.locator("input[type=file]").set_input_files(
        [{"name": n, "mimeType": "text/plain", "buffer": t.encode()} for n, t in files.items()]
    )
    page.get_by_text("joined at 1 crossing and across 1 gap").wait_for()
    page.get_by_text("Gap closed").wait_for()
    settle(page)
    page.get_by_text("Money", exact=True).click()
    page.get_by_role("spinbutton", name="Trench, per m").fill("2")
    page.keyboard.press("Enter")
    page.get_by_text("costs in EUR").wait_for()
    press(page, "Save and continue")
    press(page, "Which sites are worth connecting")
    page.get_by_role("button", name="Run", exact=True).click()
    await_runs(page)
    figures = page.get_by_test_id("stMetric").all_inner_texts()
    assert [text.split() for text in figures[:2]] == [
        ["Profit", "630", "EUR"],
        ["Premises", "connected", "1", "of", "2"],
    ]
    open_tab(page, "Trench plan")
    page.get_by_text("Left out: 1 premise").wait_for()
    open_tab(page, "Details")
    with page.expect_download() as download:
        page.get_by_role("button", name="GeoJSON").click()
    features = json.loads(download.value.path().read_text())["features"]
    assert {"Main", "Cross"} <= {feature["properties"].get("name") for feature in features}
    assert not errors(page)
