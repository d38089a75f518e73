"""A depot study from a workbook: one question with switches, and the saving against today."""

import pytest

from tests.browser.harness import errors, open_tab, press, settle
from tests.browser.test_main_job import upload, verdict
from tests.browser.test_warnings import run
from tests.netwright.formats.files import xlsx

pytestmark = pytest.mark.xdist_group("location")
# Today West ships 1, 9 and 22 units of distance. Mid alone cannot hold the demand.
STUDY = xlsx(
    Depots=[
        ("Depot", "X", "Y", "Fixed cost (EUR)", "Capacity (t)", "Existing"),
        ("West", 0, 0, 300, 40, "yes"),
        ("Mid", 10, 0, 40, 25, "no"),
        ("East", 20, 0, 150, 40, "no"),
    ],
    Customers=[
        ("Customer", "X", "Y", "Tonnes"),
        ("p", 1, 0, 10),
        ("q", 9, 0, 20),
        ("r", 22, 0, 10),
    ],
)


def switch(page, label):
    page.get_by_text(label, exact=True).first.click()
    settle(page)


def test_a_study_keeps_its_settings_across_switches_and_shows_the_saving(page, server):
    upload(page, server, "study.xlsx", STUDY)
    press(page, "Where do we open depots?")
    rate = page.get_by_role("spinbutton", name="Cost per distance")
    rate.fill("0.5")
    page.keyboard.press("Enter")
    switch(page, "One site per client")
    switch(page, "Least worst distance")
    page.wait_for_url("**problem=k-center*")
    switch(page, "Least cost")
    page.wait_for_url("**problem=capacitated-facility-location*")
    assert rate.input_value() == "0.5"
    run(page)
    assert "305 EUR" in verdict(page) and "Today: 505 EUR. This plan saves 200 EUR" in verdict(page)
    open_tab(page, "Against today")
    page.get_by_text("Closes: West.").wait_for()
    open_tab(page, "Catchments")
    page.get_by_text("How full is each site?").wait_for()
    assert errors(page) == []

    press(page, "Change")
    switch(page, "Respect capacities")
    page.wait_for_url("**problem=facility-location*")
    run(page)
    assert "Cost: 155 EUR" in verdict(page) and errors(page) == []
