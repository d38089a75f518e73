"""Samples go from the gallery to a drawn result."""

import os

import pytest

from solvers import catalogue
from tests.browser.harness import Server, errors, new_page, settle, solve_sample, visit

# A browser is slow, so it gets each family's first. ui/test_tabs.py opens the pages of them all.
PER_FAMILY = None if os.environ.get("NETWRIGHT_EVERY_SAMPLE") else 1


@pytest.fixture(scope="session")
def gallery(browser, tmp_path_factory):
    """One page for all samples, on a server whose runs are short."""
    home = tmp_path_factory.mktemp("samples")
    with Server(home, NETWRIGHT_MAX_TIME_LIMIT="1", NETWRIGHT_WORKERS="1") as server:
        page = new_page(browser)
        visit(page, server.url)
        yield page
        page.context.close()


@pytest.mark.parametrize(
    ("family", "problem"),
    [
        pytest.param(family, problem, id=problem.id, marks=pytest.mark.xdist_group(family.id))
        for family in catalogue.families()
        for problem in family.problems[:PER_FAMILY]
    ],
)
def test_the_sample_is_solved_and_drawn(gallery, family, problem):
    gallery.get_by_role("link", name="Start").first.click()
    settle(gallery)
    solve_sample(gallery, family.title, problem.id)
    assert not errors(gallery)
    assert "best possible" in gallery.get_by_test_id("stAlertContentSuccess").inner_text()
    assert gallery.locator(".js-plotly-plot .trace, .js-plotly-plot .hm").count()
