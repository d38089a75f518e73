"""A real client against a real server that has no sign-in."""

import json
from contextlib import closing
from types import SimpleNamespace

import httpx
import psutil
import pytest
from click.testing import CliRunner
from sqlalchemy import select

import netwright
from db.models import tokens
from db.records import Order
from db.store import Store
from netwright.cli import main
from netwright.formats import EXPORTS
from tests.browser.harness import Server
from tests.support.rigging import confinement, rigged, until
from tests.support.rigging.data import submit
from tests.support.rigging.session import Session
from tests.support.rigging.tricks import POOR_COST

pytestmark = pytest.mark.xdist_group("steiner")

FILES = {
    "links.csv": "From,To,Price (EUR),Capacity\nOslo,Bergen,1,9\nBergen,Bodø,2,9\nOslo,Bodø,5,9\n",
    "sites.csv": "Town,Latitude,Longitude\nOslo,59.9,10.8\nBergen,60.4,5.3\nBodø,67.3,14.4\n",
}
UPLOAD = [("files", pair) for pair in FILES.items()]


def token(home, *arguments):
    return CliRunner().invoke(main, ["token", *arguments], env={"NETWRIGHT_HOME": str(home)})


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    home = tmp_path_factory.mktemp("api")
    secret = token(home, "create", "erp").stdout.strip()
    limits = {"NETWRIGHT_WORKERS": "1", "NETWRIGHT_MAX_UPLOAD_MB": "1"}
    with (
        Server(home, **limits, **rigged()) as server,
        closing(Store(f"sqlite:///{home}/netwright.db")) as store,
    ):
        yield SimpleNamespace(server=server, store=store, secret=secret, home=home)
    log = server.log.read_text()
    assert confinement.REFUSED not in log and "Traceback" not in log and secret not in log


@pytest.fixture
def api(site):
    headers = {"authorization": f"Bearer {site.secret}"}
    url = f"{site.server.url}/api/v1"
    with httpx.Client(base_url=url, headers=headers, trust_env=False, timeout=150) as client:
        yield client


def body(response, status=200):
    assert response.status_code == status, response.text
    return response.json()


def polled(api, run, field="ended"):
    return until(lambda: (now := body(api.get(f"/runs/{run['id']}")))[field] and now)


def test_from_files_to_a_verified_result_and_a_link(site, api, tmp_path):
    assert "spanning-tree" in [problem["id"] for problem in body(api.get("/problems"))]
    instance = body(api.post("/instances", files=UPLOAD, data={"name": "Fjords"}), 201)
    assert body(api.get("/instances?search=fjords")) == [instance]
    assert (instance["sites"], instance["links"]) == (3, 3)
    children = psutil.Process(site.server.process.pid).children()
    assert [child for child in children if "netwright.uploads.worker" in child.cmdline()]

    asked = {"instance_id": instance["id"], "problem": "spanning-tree"}
    run = polled(api, body(api.post("/runs", json=asked), 202))
    assert (run["status"], run["objective"], run["unit"]) == ("optimal", 3, "EUR")
    assert "Capacity" in " ".join(run["warnings"])
    for suffix, export in EXPORTS.items():
        response = api.get(f"/runs/{run['id']}/result", params={"format": suffix})
        assert response.status_code == 200 and export.mime in response.headers["content-type"]
        (tmp_path / f"tree.{suffix}").write_bytes(response.content)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    read = netwright.read(tmp_path / "links.csv", nodes=tmp_path / "sites.csv")
    assert netwright.verify(read, tmp_path / "tree.json").proof_checked

    comparison = f"/comparisons/{run['comparison_id']}"
    second = polled(api, body(api.post(f"{comparison}/runs", json={"algorithm": "exact"}), 202))
    assert body(api.get(comparison))["runs"] == [run, second]
    share = body(api.post(f"{comparison}/shares", json={"days": 1}), 201)
    assert body(api.get(f"{comparison}/shares")) == [share]
    assert share["url"] == f"{site.server.url}/shared?link={share['id']}"
    assert site.store.shares.open(share["id"])
    assert api.delete(f"/shares/{share['id']}").status_code == 204
    assert site.store.shares.open(share["id"]) is None
    assert api.delete(f"/instances/{instance['id']}").status_code == 204
    assert "no such run" in body(api.get(f"/runs/{run['id']}"), 404)["error"]


def test_cancelling_stops_one_run_and_keeps_its_best_design(site, api):
    comparison_id = submit(site.store, "patient", seconds=300)
    site.store.comparisons.extend(comparison_id, [Order("brief", 0, 9), Order("brief", 1, 9)])
    first, second, third = body(api.get(f"/comparisons/{comparison_id}"))["runs"]
    polled(api, first, "objective")
    assert "running" in body(api.get(f"/runs/{first['id']}/result"), 409)["error"]
    assert body(api.post(f"/runs/{second['id']}/cancel"), 202)["state"] == "cancelled"
    api.post(f"/runs/{first['id']}/cancel")
    assert [polled(api, run)["state"] for run in (first, third)] == ["cancelled", "done"]
    assert body(api.get(f"/runs/{first['id']}/result"))["objective"] == POOR_COST


def test_an_ambiguous_file_is_refused_with_choices_that_settle_it(site, api):
    files, before = (
        {"files": ("a.csv", "from,to,Price,Delay (ms)\na,b,1,8\n")},
        site.store.instances.count(),
    )
    options = body(api.post("/instances", files=files), 422)["options"]
    assert site.store.instances.count() == before
    chosen = {"choices": json.dumps(options[1]["choices"])}
    stored = body(api.post("/instances", files=files, data=chosen), 201)
    assert site.store.instances.load(stored["id"]).edges["cost"].tolist() == [8]


def test_bad_requests_name_their_cause_and_store_nothing(site, api):
    asked = {"instance_id": body(api.post("/instances", files=UPLOAD), 201)["id"]}
    asked |= {"problem": "shortest-path", "parameters": {"source": "Oslo", "target": "Bodø"}}
    before = site.store.instances.count(), site.store.comparisons.recent()
    for change, cause in [
        ({"problem": "shortest-pth"}, "shortest-path"),
        ({"algorithm": "best"}, '"best"'),
        ({"parameters": {"source": "Olso", "target": "Bodø"}}, '"Olso"'),
        ({"parameters": {"source": {"a": 1}, "target": ["\ud800"]}}, "source"),
        ({"timelimit": 5}, "timelimit"),
        ({"time_limit": 1e9}, "at most 3600"),
        ({"time_limit": float("nan")}, "more than 0"),
    ]:
        sent = {
            "content": json.dumps(asked | change),
            "headers": {"content-type": "application/json"},
        }
        assert cause.lower() in body(api.post("/runs", **sent), 422)["error"].lower()
    for files, data, cause in [
        ({"files": ("a.csv", "from,to,cost\na,b,1\nb,c,dear\n")}, {}, "a.csv, row 3"),
        (UPLOAD, {"choices": '{"colums": {}}'}, "choices must be"),
        (UPLOAD, {"choices": '{"columns": 1}'}, "choices must be"),
        ([*UPLOAD, ("demands", ("d.csv", "a,b"))], {}, 'no field "demands"'),
    ]:
        assert cause in body(api.post("/instances", files=files, data=data), 422)["error"]
    assert (site.store.instances.count(), site.store.comparisons.recent()) == before


def test_the_upload_limit_holds_whether_or_not_the_length_is_stated(api):
    large = api.build_request(
        "POST", "/instances", files={"files": ("a.csv", b"a,b,1\n" * 200_000)}
    )
    content, kind = large.read(), {"content-type": large.headers["content-type"]}
    for sent in (content, iter([content])):
        assert "1 MB" in body(api.post("/instances", content=sent, headers=kind), 413)["error"]


def test_every_route_needs_a_token_even_without_a_sign_in_and_no_foreign_page_gets_in(api):
    own = dict(api.headers)
    del api.headers["authorization"]
    routes = [(m, path) for path, ms in body(api.get("/openapi.json"))["paths"].items() for m in ms]
    assert len(routes) >= 14
    assert {api.request(method, path).status_code for method, path in routes} == {401}
    for foreign in ({"origin": "https://a.example"}, {"origin": "null"}, {"host": "a.example"}):
        for method in ("GET", "OPTIONS"):
            response = api.request(method, "/instances", headers=own | foreign)
            assert body(response, 403) and "access-control-allow-origin" not in response.headers


def test_tokens_are_stored_hashed_and_end_at_once(site, api):
    def status(secret):
        return api.get("/instances", headers={"authorization": f"Bearer {secret}"}).status_code

    secret = token(site.home, "create", "nightly", "--days", "2").stdout.strip()
    assert (status(secret), status(site.store.tokens.add("old", -1))) == (200, 401)
    rows = str(site.store.database.all(lambda *row: row, select(tokens)))
    assert "nightly" in rows and secret[-64:] not in rows
    assert "nightly" in token(site.home, "list").stdout
    assert token(site.home, "create", "nightly").exit_code == 2
    assert [token(site.home, "revoke", "nightly").exit_code for _ in range(2)] == [0, 2]
    assert status(secret) == 401


def test_a_result_from_python_opens_at_its_link(site, monkeypatch):
    monkeypatch.setenv("NETWRIGHT_HOME", str(site.home))
    links = netwright.Table(source=[0], target=[1], cost=[4321.0])
    result = netwright.solve(netwright.Instance(["a", "b"], edges=links), "spanning-tree")
    address, _, query = netwright.publish(result).partition("/compare?")
    with Session(address) as session:
        assert "4,321" in session.run("compare", query).replace("\\", "")
        assert not session.elements("exception")


def test_what_is_sent_in_the_wrong_place_or_form_is_refused(site, api):
    instance = body(api.post("/instances", files=UPLOAD), 201)
    run = body(api.post("/runs", json={"instance_id": instance["id"]}), 202)
    shares = f"/comparisons/{run['comparison_id']}/shares"
    broken = {"content": '{"days": }', "headers": {"content-type": "application/json"}}
    for response, status, cause in (
        (api.post(f"{shares}?days=1"), 422, 'no query parameter "days"'),
        (api.get(f"/runs/{run['id']}/result?fromat=csv"), 422, "It takes format."),
        (api.post(shares, data={"days": 1}), 422, "Content-Type: application/json"),
        (api.post(shares, **broken), 422, "not JSON, at character 9"),
        (api.get("/instance"), 404, "no route GET /api/v1/instance."),
        (api.get("/runs"), 405, "no route GET /api/v1/runs."),
        (api.get("/runs/0"), 404, "no such run"),
    ):
        assert cause in body(response, status)["error"]
    assert body(api.get(shares)) == [] and polled(api, run)["objective"] == 3
