"""What-ifs, trade-off curves, experiments and reports."""

import csv

import pytest

from netwright import solve
from netwright.samples import sample
from tests.browser.harness import (
    PATIENCE_MS,
    await_runs,
    click_point,
    errors,
    new_page,
    open_tab,
    press,
    settle,
    solve_sample,
    visit,
)

pytestmark = pytest.mark.xdist_group("steiner")


def await_experiment(page):
    page.wait_for_url("**/experiments?*")
    page.locator(".js-plotly-plot").first.wait_for(timeout=PATIENCE_MS)
    page.get_by_test_id("stProgress").wait_for(state="detached", timeout=PATIENCE_MS)
    settle(page)


def open_offline(browser, download, folder):
    download.save_as(folder / "report.html")
    reader = new_page(browser, offline=True)
    reader.goto((folder / "report.html").as_uri())
    reader.locator(".js-plotly-plot .main-svg").first.wait_for()
    return reader


def test_forbidding_a_link_shows_what_changed(page, server):
    row = int(solve(sample("spanning-tree")).design.edges[-1])
    visit(page, server.url)
    solve_sample(page, "Connecting sites", "spanning-tree")
    open_tab(page, "What if")
    click_point(page, -1 - row)
    press(page, "Solve this version")
    page.get_by_role("heading", name="what-if 1").wait_for()
    await_runs(page)
    page.get_by_text("Dropped: 1 link. Added: 1 link.").wait_for()
    assert "+" in page.get_by_test_id("stMetricDelta").inner_text()


def test_a_point_of_a_trade_off_curve_opens_its_design(page, server):
    visit(page, server.url)
    solve_sample(page, "Connecting sites", "shortest-path")
    open_tab(page, "Trade-off")
    press(page, "Draw the curve")
    await_experiment(page)
    curve = page.locator(".js-plotly-plot").evaluate(
        "plot => ({y: [...plot._fullData[1].y], ids: plot._fullData[1].customdata})"
    )
    assert curve["y"][-1] == pytest.approx(4 * curve["y"][0])
    click_point(page, curve["ids"][-1])
    await_runs(page)
    page.get_by_role("heading", name="link cost multiplier 2").wait_for()


def test_the_moats_replay_and_the_report_opens_offline(page, server, browser, tmp_path):
    visit(page, server.url)
    solve_sample(page, "Connecting sites", "steiner-tree")
    open_tab(page, "Why this bound")
    page.get_by_role("slider").press("End")
    page.get_by_text("Pruning drops").wait_for()
    with page.expect_download() as download:
        press(page, "Report")
    reader = open_offline(browser, download.value, tmp_path)
    assert "best possible" in reader.locator(".verdict").inner_text()
    assert reader.locator(".js-plotly-plot").count() >= 5
    reader.context.close()


def test_an_experiment_is_charted_exported_and_shared(page, server, browser, tmp_path):
    visit(page, f"{server.url}/experiments")
    press(page, "Start the experiment")
    await_experiment(page)
    assert page.locator(".js-plotly-plot").count() == 4 and not errors(page)
    with page.expect_download() as download:
        press(page, "CSV")
    rows = list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
    assert len({row["instance"] for row in rows}) == 6
    assert all(float(row["ratio_to_best_bound"]) >= 1 for row in rows)
    press(page, "Share")
    link = page.get_by_role("dialog").locator("code", has_text="?link=").first.inner_text()

    colleague = new_page(browser)
    visit(colleague, link)
    assert colleague.locator(".js-plotly-plot").count() == 4
    assert not colleague.get_by_role("button", name="Delete").count()
    with colleague.expect_download() as download:
        press(colleague, "Report")
    reader = open_offline(browser, download.value, tmp_path)
    reader.get_by_text("Performance profile: quality").wait_for()
    colleague.context.close()
    reader.context.close()
