"""Questions about a file, and settling its warnings, as a person would."""

import json

import pytest

from tests.browser.harness import await_runs, errors, new_page, open_tab, press, settle, visit
from tests.browser.test_main_job import upload, verdict

pytestmark = pytest.mark.xdist_group("location")
DEPOTS = b"""name,lat,lon,candidate,Opening cost (EUR),Demand (t),Capacity (t)
North,60,10,yes,1000,0,5
South,59,10,yes,9000,0,50
Hill,60,10,no,,4,
Bay,59,10,no,,10,
"""
ZEROS = b",A,B,C,D\nA,0,4,0,7\nB,4,0,5,6\nC,0,5,0,3\nD,7,6,3,0\n"
RIVALS = b"from,to,Cost 2024,Cost 2025\nA,B,1,10\nB,C,2,20\nA,C,9,90\n"


def ask(page, problem):
    visit(page, page.url.replace("problem=choose", f"problem={problem}"))


def run(page):
    page.get_by_role("button", name="Run", exact=True).click()
    await_runs(page)


def is_green(page):
    return page.get_by_test_id("stAlertContentSuccess").count() > 0


def test_the_banner_is_green_only_once_every_warning_is_settled(page, browser, server):
    upload(page, server, "depots.csv", DEPOTS)
    ask(page, "facility-location")
    page.get_by_text("2 warnings that may change the answer").wait_for()
    run(page)
    assert "but 2 open warnings" in verdict(page) and not is_green(page)

    press(page, "Set the cost per distance")
    page.get_by_text("Cost per distance (EUR per t and km)").wait_for()
    page.get_by_role("spinbutton", name="Cost per distance").fill("1")
    page.keyboard.press("Enter")
    page.get_by_text("1 warning that may change the answer").wait_for()
    run(page)
    assert "2,111.95 EUR" in verdict(page) and not is_green(page)
    address = page.url
    press(page, "Share")
    link = page.get_by_role("dialog").locator("code", has_text="?link=").first.inner_text()
    colleague = new_page(browser)
    visit(colleague, link)
    colleague.get_by_text("more than its capacity").wait_for()
    assert not (is_green(colleague) or colleague.get_by_role("button", name="Accept").count())

    visit(page, address)
    press(page, "Accept as it is")
    visit(colleague, link)
    colleague.get_by_text("Accepted as it is").wait_for()
    assert is_green(colleague) and not colleague.get_by_role("button", name="Reopen").count()
    open_tab(colleague, "Details")
    with colleague.expect_download() as download:
        press(colleague, "JSON with")
    (warning,) = json.loads(download.value.path().read_text())["warnings"]
    assert warning.startswith("Accepted as it is") and "Capacity (t)" in warning
    with colleague.expect_download() as download:
        press(colleague, "Report")
    report = download.value.path().read_text()
    assert "Warnings that were accepted" in report and "<td>Demand (t)</td>" in report
    colleague.context.close()


def test_an_ambiguous_file_shows_both_readings(page, server):
    visit(page, server.url)
    file = {"name": "prices.csv", "mimeType": "text/csv", "buffer": RIVALS}
    page.locator("input[type=file]").first.set_input_files(file)
    page.get_by_text("Which is meant?").wait_for()
    settle(page)
    assert page.locator(".js-plotly-plot:visible").count() == 2 and not errors(page)
    assert "--" not in page.get_by_test_id("stMain").inner_text()
    assert not page.get_by_role("button", name="Save and continue").count()
    press(page, "Read it this way")
    page.get_by_role("button", name="Save and continue").wait_for()


def test_another_reading_makes_a_new_version_and_keeps_the_old_answer(page, server):
    upload(page, server, "distances.csv", ZEROS)
    ask(page, "spanning-tree")
    run(page)
    first = page.url
    press(page, "costs nothing")
    page.wait_for_url("**/solve?*")
    page.get_by_text("No open warnings").wait_for()
    run(page)
    assert "Cost: 7," in verdict(page) and is_green(page)
    page.get_by_role("heading", name="distances (reading 2)").wait_for()
    visit(page, first)
    assert "Cost: 12," in verdict(page)
