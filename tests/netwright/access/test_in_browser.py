"""The whole way through nginx, as two people would go it."""

import json

import pytest

from tests.browser.harness import errors, new_page, open_tab, press, settle, visit
from tests.netwright.access.conftest import PASSPHRASE
from tests.support.rigging.data import solved

pytestmark = pytest.mark.xdist_group("access")


def test_signing_in_sharing_revoking_and_signing_out(team, browser):
    address = f"{team.public}/compare?id={solved(team.store, 'Fjords').id}"
    owner, colleague = (new_page(browser, ignore_https_errors=True) for _ in range(2))
    owner.goto(address)
    owner.get_by_label("Team passphrase").fill(PASSPHRASE)
    owner.keyboard.press("Enter")
    owner.wait_for_url(address)
    settle(owner)
    press(owner, "Share")
    dialog = owner.get_by_role("dialog")
    link = dialog.locator("code", has_text="?link=").inner_text()
    assert link.startswith(f"{team.public}/shared?link=")
    assert "cannot reach it" not in dialog.inner_text()

    visit(colleague, link)
    assert colleague.get_by_role("heading", name="Fjords").is_visible() and not errors(colleague)
    assert not colleague.get_by_role("link", name="Instances").count()
    open_tab(colleague, "Details")
    with colleague.expect_download() as download:
        press(colleague, "JSON with")
    assert json.loads(download.value.path().read_text())["objective"] == 3
    press(owner, "Revoke")
    colleague.get_by_role("heading", name="This link does not work").wait_for()

    owner.keyboard.press("Escape")
    file = {"name": "links.csv", "mimeType": "text/csv", "buffer": b"from,to,cost\na,b,1\n"}
    owner.get_by_role("link", name="Start").click()
    settle(owner)
    owner.locator("input[type=file]").first.set_input_files(file)
    owner.get_by_role("button", name="Save and continue").wait_for()

    owner.get_by_role("link", name="Sign out").click()
    owner.get_by_role("button", name="Sign out").click()
    owner.wait_for_url(f"{team.public}/sign-in")
    for page in (owner, colleague):
        page.context.close()
