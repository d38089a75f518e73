"""Upload, solve, compare and share, as a person would."""

import json

import pytest

from netwright import formats
from tests.browser.harness import (
    Server,
    await_runs,
    click_point,
    errors,
    new_page,
    open_tab,
    press,
    settle,
    visit,
)

pytestmark = pytest.mark.xdist_group("steiner")
LINKS = b"""from,to,cost
Oslo,Drammen,4
Drammen,Bergen,30
Drammen,Stavanger,28
Oslo,Bergen,46
Bergen,Stavanger,41
Oslo,Trondheim,49
Tromso,Alta,30
"""
CONNECT = "What is the cheapest way to connect these sites?"


def upload(page, server, name, data):
    visit(page, server.url)
    file = {"name": name, "mimeType": "text/plain", "buffer": data}
    page.locator("input[type=file]").first.set_input_files(file)
    press(page, "Save and continue")
    page.wait_for_url("**/solve?*")
    settle(page)


def ask_to_connect(page, *sites):
    instance = formats.read_uploads([formats.Upload("links.csv", LINKS)])
    page.get_by_text("a prize column for the sites").first.wait_for()
    press(page, CONNECT)
    for site in sites:
        click_point(page, instance.node(site))


def verdict(page):
    return page.get_by_test_id("stAlert").first.inner_text()


def test_a_shared_link_shows_the_comparison_cold_in_another_browser(page, browser, tmp_path):
    with Server(tmp_path) as server:
        upload(page, server, "fjords.csv", LINKS)
        ask_to_connect(page, "Oslo", "Bergen", "Stavanger")
        assert "Stavanger" in page.get_by_test_id("stMultiSelect").inner_text()
        press(page, "Run")
        await_runs(page)
        page.get_by_text("The network is in 2 pieces").first.wait_for()
        assert "but 1 open warning" in verdict(page)
        press(page, "Accept as it is")
        assert "Cost: 62, by Automatic. The best possible (verified)." in verdict(page)
        assert page.locator(".js-plotly-plot:visible").count() >= 3
        for tab in ("Quality", "Differences", "Why this bound"):
            open_tab(page, tab)
            assert page.locator(".js-plotly-plot:visible").count() and not errors(page)
        open_tab(page, "Details")
        with page.expect_download() as download:
            press(page, "JSON with")
        assert json.loads(download.value.path().read_text())["objective"] == 62
        press(page, "Share")
        link = page.get_by_role("dialog").locator("code", has_text="?link=").first.inner_text()
        page.goto("about:blank")

    with server:
        colleague = new_page(browser)
        visit(colleague, link)
        await_runs(colleague)
        assert "Cost: 62" in verdict(colleague)
        assert colleague.locator(".js-plotly-plot:visible").count() >= 3
        for name in ("Share", "Delete", "Add runs"):
            assert not colleague.get_by_role("button", name=name).count()
        assert not colleague.get_by_role("tab", name="What if").count()
        visit(colleague, link[:-1])
        colleague.get_by_text("This link does not work").wait_for()
        colleague.context.close()


def test_an_impossible_question_names_its_witness(page, server):
    upload(page, server, "fjords.csv", LINKS)
    ask_to_connect(page, "Oslo", "Alta")
    press(page, "Run")
    await_runs(page)
    assert "Oslo and Alta are not connected" in verdict(page)


def test_a_bad_file_is_explained(page, server):
    visit(page, server.url)
    file = {"name": "bad.csv", "mimeType": "text/csv", "buffer": LINKS.replace(b"46", b"-46")}
    page.locator("input[type=file]").first.set_input_files(file)
    message = page.get_by_test_id("stAlertContentError").inner_text()
    assert "bad.csv" in message and "row 5" in message


def test_an_instance_is_renamed_found_downloaded_and_deleted(page, server):
    name = "**Ålesund** ![x](/x.png) <b>www.example.org</b> :smile: $1$"
    upload(page, server, "coast.csv", LINKS)
    visit(page, page.url.replace("solve?instance=", "instances?id="))
    press(page, "Rename")
    page.get_by_role("dialog").get_by_label("Name").fill(name)
    press(page, "Save")
    title = page.get_by_role("heading", name="Ålesund")
    assert title.inner_text().replace("\u2060", "") == name
    assert not title.locator("a, img, b, strong").count()

    visit(page, f"{server.url}/instances")
    page.get_by_placeholder("Search by name").fill("åLESUND")
    page.keyboard.press("Enter")
    page.get_by_text("1 instance", exact=True).wait_for()
    page.get_by_role("link", name="Ålesund").click()
    press(page, "Download")
    with page.expect_download() as download:
        press(page, "The original")
    assert download.value.path().read_bytes() == LINKS
    page.keyboard.press("Escape")
    address = page.url
    press(page, "Delete")
    press(page, "Delete for good")
    visit(page, address)
    page.get_by_text("No such instance").wait_for()
