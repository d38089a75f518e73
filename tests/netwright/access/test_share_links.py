import json
import time

import pytest

from netwright.access import visitors
from netwright.ui.navigation import PAGES
from tests.support.rigging.data import solved, submit
from tests.support.rigging.session import Ended, Session

pytestmark = pytest.mark.xdist_group("access")


@pytest.fixture
def shared(team):
    """A comparison called Public and the query of its link. Another is called Private."""
    solved(team.store, "Private")
    comparison = solved(team.store, "Public")
    return comparison, f"link={team.store.shares.add(comparison).id}"


def revoke(team, query):
    team.store.shares.revoke(query.removeprefix("link="))


def test_a_link_opens_no_other_page_even_as_the_first_request_after_a_restart(team, shared):
    comparison, query = shared
    team.server.kill()
    team.server.start()
    forged = {visitors.HEADER: visitors.OWNER.encoded()}
    with Session(team.direct, forged) as session:
        for page in sorted({*PAGES, "", "sign-out"} - {"shared"}, reverse=True):
            shown = session.run(page, f"{query}&id={comparison.id}")
            assert "The rest needs a sign-in" in shown and "Private" not in shown
        shown = session.run("shared", query)
        assert "Public" in shown and "Private" not in shown
        assert not session.elements("button") and not session.elements("file_uploader")


def test_a_link_opens_no_other_route(team, stranger, shared):
    _, query = shared
    page = stranger.get(f"/shared?{query}")
    assert (page.status_code, page.headers["referrer-policy"]) == (200, "same-origin")
    for path in sorted({*PAGES, "", "index.html", "auth/logout"} - {"shared"}):
        assert "/sign-in" in stranger.get(f"/{path}?{query}").headers["location"]
    for path in ("_stcore/metrics", "_stcore/agent/openapi.json", "component/a/b", "app/static/a"):
        assert stranger.get(f"/{path}?{query}").status_code == 403
    assert stranger.post("/_stcore/agent/interact", json={}).status_code == 403


def test_only_a_member_can_upload_and_only_within_the_limit(team, stranger, member, shared):
    def upload(session, size, signed_in):
        headers = {"x-xsrftoken": token, "cookie": f"_streamlit_xsrf={token}; {signed_in}"}
        path = f"/_stcore/upload_file/{session.id}/file"
        return stranger.put(path, files={"f": ("f.csv", b"1" * size)}, headers=headers).status_code

    link = stranger.get(f"/shared?{shared[1]}").headers["set-cookie"].partition(";")[0]
    token = stranger.get("/_stcore/health").cookies["_streamlit_xsrf"]
    with Session(team.direct) as guest, Session(team.direct, member) as own:
        guest.run("shared", shared[1])
        own.run("sign-out")
        assert upload(guest, 10, link) == upload(own, 10, link) == 403
        assert upload(own, 10, member["cookie"]) == 204
        assert upload(own, 2**20 + 1, member["cookie"]) == 413


def test_a_download_belongs_to_the_link_that_offered_it(team, stranger, member, shared):
    _, query = shared
    private = solved(team.store, "Private")
    with Session(team.direct) as guest, Session(team.direct, member) as own:
        theirs = own.result_path("compare", f"id={private.id}")
        offered = guest.result_path("shared", query)
        assert stranger.get(offered).status_code == 403
        stranger.get(f"/shared?{query}")
        assert json.loads(stranger.get(offered).text)["instance"] == "Public"
        assert stranger.get(theirs).status_code == 403
        assert stranger.get(theirs, headers=member).status_code == 200
        revoke(team, query)
        assert stranger.get(offered).status_code == 403


@pytest.mark.parametrize("query", ["", "link=", "link=%00", "link={0}0", "link=x&link={0}"])
def test_nothing_runs_without_a_good_link(team, stranger, shared, query):
    query = query.format(shared[1].removeprefix("link="))
    page = stranger.get(f"/shared?{query}")
    assert page.status_code == 404 and "This link does not work" in page.text
    with Session(team.direct) as session, pytest.raises(Ended):
        session.run("shared", query)
    assert len(session.messages) == 1


def test_revoking_stops_live_progress_even_with_another_good_link(team, shared):
    live = team.store.comparisons.get(submit(team.store, "exact"))
    query = f"link={team.store.shares.add(live).id}"
    with Session(team.direct) as session:
        session.run("shared", query)
        (fragment,) = {message.delta.fragment_id for message in session.messages} - {""}
        assert "0 of 1 runs" in session.run("shared", query, fragment_id=fragment)
        revoke(team, query)
        with pytest.raises(Ended):
            session.run("shared", shared[1], fragment_id=fragment)
    team.store.queue.cancel(live.id)


def test_an_idle_page_ends_when_its_link_expires(team, stranger, shared):
    share = team.store.shares.add(shared[0], 2)
    with Session(team.direct) as session, pytest.raises(Ended):
        session.run("shared", f"link={share.id}")
        session.await_message("script_finished")
    assert time.time() > share.expires
    assert stranger.get(f"/shared?link={share.id}").status_code == 404


def test_a_guest_cannot_take_over_a_members_session(team, member, shared):
    with Session(team.direct, member) as own:
        own.run("sign-out")
    with Session(team.direct, resume=own.id) as guest:
        guest.run("shared", shared[1])
    with Session(team.direct, member, resume=own.id) as again:
        again.run("sign-out")
    assert guest.id != own.id == again.id


def test_only_a_token_opens_the_api_behind_a_proxy(team, stranger, member):
    comparison = solved(team.store)
    link, route = team.store.shares.add(comparison).id, f"/api/v1/comparisons/{comparison.id}"
    assert stranger.get(f"/shared?link={link}").status_code == 200
    cookie = {"cookie": f"netwright-link-{link[:8]}={link}"}
    for headers in (cookie, member, {"authorization": f"Bearer {link}"}):
        assert stranger.get(f"{route}?link={link}", headers=headers).status_code == 401
    bearer = {"authorization": f"Bearer {team.store.tokens.add('erp')}"}
    made = stranger.post(f"{route}/shares", headers=bearer).json()
    assert made["url"] == f"{team.public}/shared?link={made['id']}"
    assert stranger.get("/instances", headers=bearer).status_code == 303
    assert stranger.get("/api/v1/openapi.json").json()["servers"] == [{"url": "/netwright/api/v1"}]
