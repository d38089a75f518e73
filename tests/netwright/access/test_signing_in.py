import re
from html import unescape

import pytest

from tests.netwright.access.conftest import PASSPHRASE
from tests.support.rigging.data import solved
from tests.support.rigging.session import Ended, Session

pytestmark = pytest.mark.xdist_group("access")

DEEP_LINK = "/compare?id=a%20b&tab=2"


def test_the_passphrase_leads_back_to_the_page_that_was_asked_for(team, stranger):
    form = stranger.get(DEEP_LINK, follow_redirects=True)
    assert form.url.path == "/netwright/sign-in"
    assert stranger.post(form.url, data={"passphrase": "wrong"}).status_code == 403
    assert not stranger.cookies
    foreign = {"origin": "https://elsewhere.example"}
    refused = stranger.post(form.url, data={"passphrase": PASSPHRASE}, headers=foreign)
    assert refused.status_code == 403
    page = stranger.post(form.url, data={"passphrase": PASSPHRASE}, follow_redirects=True)
    assert (page.status_code, page.url) == (200, team.public + DEEP_LINK)
    flags = set(page.history[0].headers["set-cookie"].split("; "))
    assert flags >= {"HttpOnly", "Secure", "SameSite=lax", "Path=/netwright/"}


@pytest.mark.parametrize("wanted", ["https://a.example", "//a.example", "/\\a.example", "/\t/a"])
def test_signing_in_never_leads_to_another_site(stranger, member, wanted):
    response = stranger.get("/sign-in", params={"next": wanted}, headers=member)
    assert response.headers["location"] == "/netwright/"


def test_after_five_wrong_attempts_even_the_right_one_waits(team):
    def attempt(passphrase, address):
        behind_proxy = {"x-forwarded-for": address}
        return client.post("/sign-in", data={"passphrase": passphrase}, headers=behind_proxy)

    with team.client(base_url=team.direct) as client:
        assert {attempt("x" * 9000, "192.0.2.1").status_code for _ in range(5)} == {403}
        refused = attempt(PASSPHRASE, "192.0.2.1")
        assert refused.status_code == 429 and 0 < int(refused.headers["retry-after"]) <= 300
        assert attempt(PASSPHRASE, "192.0.2.2").status_code == 303


@pytest.mark.parametrize(
    ("claims", "problem"),
    [
        ({"email": "ann@example.org", "email_verified": True}, None),
        ({"email": "bo@example.com", "xms_edov": True, "groups": ["a long list"] * 400}, None),
        ({"email": "<b>cy@example.com", "xms_edov": "1"}, "&lt;b&gt;cy@example.com may not use"),
        ({"email": "ann@example.org"}, "does not say whether it has verified"),
        ({"email": "ann@example.org", "xms_edov": False}, "has not verified"),
        ({"email": "ann@example.org", "email_verified": False}, "has not verified"),
        ({}, "gave no email address"),
        ({"email": "ann@example.org", "nonce": "replayed"}, "did not complete"),
    ],
)
def test_the_provider_lets_in_only_allowed_addresses(team, stranger, claims, problem):
    team.provider.claims = claims
    form = stranger.get(DEEP_LINK, follow_redirects=True)
    button = unescape(re.search(r'class="button" href="([^"]+)"', form.text)[1])
    page = stranger.get(button, follow_redirects=True)
    if problem is None:
        assert (page.status_code, page.url) == (200, team.public + DEEP_LINK)
    else:
        assert page.status_code == 403 and problem in page.text
    assert stranger.get("/instances").status_code == (303 if problem else 200)


def test_a_return_from_the_provider_counts_only_in_the_browser_that_left(team, stranger):
    team.provider.claims = {"email": "ann@example.org", "email_verified": True}
    leaving = stranger.get("/sign-in/default").headers["location"]
    assert "code_challenge_method=S256" in leaving
    back = stranger.get(leaving).headers["location"]
    with team.client() as other:
        assert other.get(back).status_code == 403
        other.get("/sign-in/default", follow_redirects=False)
        assert other.get(back).status_code == 403
    assert stranger.get(back).status_code == 303


def test_a_sign_in_counts_only_while_it_lasts_and_its_address_is_allowed(team, stranger):
    begin = team.store.sign_ins.begin
    for secret in (begin(None, -1), begin("former@example.net", 60), "made-up"):
        response = stranger.get("/", headers={"cookie": f"netwright-sign-in={secret}"})
        assert response.status_code == 303


def test_a_dialog_that_is_open_stops_working_when_the_sign_in_ends(team, member):
    comparison = solved(team.store)
    query = f"id={comparison.id}"
    with Session(team.direct, member) as session:
        session.run("compare", query)
        session.run("compare", query, session.pressing("Delete"))
        (dialog,) = {message.delta.fragment_id for message in session.messages} - {""}
        confirm = session.pressing("Delete for good")
        sign_ins = team.store.sign_ins
        sign_ins.end(sign_ins.find(member["cookie"].partition("=")[2]).id)
        with pytest.raises(Ended):
            session.run("compare", query, confirm, fragment_id=dialog)
    assert team.store.comparisons.get(comparison.id)


def test_a_proxy_may_strip_the_prefix(team, member):
    with team.client(base_url=team.server.url) as client:
        assert client.get("/solve").headers["location"] == "/netwright/sign-in?next=%2Fsolve"
        assert client.get("/netwright?a=1").headers["location"] == "/netwright/?a=1"
    origin = {"origin": team.public.removesuffix("/netwright")}
    with Session(team.server.url, member | origin) as session:
        assert "with the team" in session.run("sign-out")
