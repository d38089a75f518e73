import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import httpx
import pytest
from click.testing import CliRunner
from websockets.exceptions import InvalidStatus

from db.store import Store
from netwright.access import passphrases, throttle
from netwright.access.policy import Policy, decide
from netwright.cli import main
from netwright.settings import Settings
from solvers.errors import InputError
from tests.browser.harness import Server, free_port
from tests.support.rigging import ROOT, confinement, rigged
from tests.support.rigging.data import submit
from tests.support.rigging.session import Session


@pytest.mark.parametrize("address", ["0.0.0.0", "::", "", None, "192.0.2.1", "localhost.example"])
def test_beyond_loopback_there_is_no_server_without_a_sign_in(sqlite_store, address):
    settings = Settings.from_environment()
    with pytest.raises(InputError, match="netwright passphrase"):
        decide(settings, sqlite_store, address)
    by_provider = replace(settings, allowed_users=("@example.org",))
    assert decide(by_provider, sqlite_store, address).sign_in_required


@pytest.mark.parametrize("address", ["127.0.0.1", "127.1.2.3", "::1", "localhost"])
def test_loopback_needs_no_set_up_until_it_has_a_public_url_or_a_passphrase(sqlite_store, address):
    settings = Settings.from_environment()
    assert not decide(settings, sqlite_store, address).sign_in_required
    with pytest.raises(InputError, match="needs a sign-in"):
        decide(replace(settings, public_url="https://example.org"), sqlite_store, address)
    sqlite_store.sign_ins.keep_passphrase_hash("hash")
    assert decide(settings, sqlite_store, address).sign_in_required


@pytest.mark.parametrize(
    "command",
    ["netwright serve --port", "streamlit run app.py --server.headless true --server.port"],
)
def test_either_launcher_refuses_to_start_without_a_sign_in(command, monkeypatch):
    for name, value in {**rigged(), "NETWRIGHT_PUBLIC_URL": "https://example.org"}.items():
        monkeypatch.setenv(name, value)
    started = [sys.executable, "-m", *command.split(), str(free_port())]
    options = {"stdin": subprocess.DEVNULL, "capture_output": True, "text": True, "timeout": 150}
    ended = subprocess.run(started, cwd=ROOT, **options)
    assert ended.returncode == 2
    assert "needs a sign-in" in ended.stderr and "Traceback" not in ended.stderr


def test_the_default_server_answers_only_its_own_pages_on_its_own_computer(tmp_path):
    with Server(tmp_path, NETWRIGHT_WORKERS="0", **rigged()) as server:
        client = httpx.Client(base_url=server.url, trust_env=False, timeout=90)
        for host in ("localhost", "127.0.0.1", "[::1]"):
            assert client.get("/", headers={"host": f"{host}:{server.port}"}).status_code == 200
        for name, value in [
            ("host", "rebound.example"),
            ("host", "localhost.rebound.example:80"),
            ("host", "rebound.example@localhost"),
            ("origin", "null"),
            ("x-forwarded-for", "127.0.0.1"),
        ]:
            assert client.get("/", headers={name: value}).status_code == 403
        client.close()
        for origin in ("http://elsewhere.example", "http://127.0.0.1:1"):
            with pytest.raises(InvalidStatus), Session(server.url, {"origin": origin}):
                pass
        with closing(Store(f"sqlite:///{tmp_path}/netwright.db")) as store:
            query = f"id={submit(store, 'exact')}"
        with Session(server.url, {"origin": server.url}) as session:
            assert "Sign out" not in session.run("compare", query)
            dialog = session.run("compare", query, session.pressing("Share"))
        assert f"{server.url}/shared?link=" in dialog
        assert "colleagues cannot reach it" in dialog and "--host 0.0.0.0" in dialog
    log = server.log.read_text()
    assert "Only this computer can reach it" in log and confinement.REFUSED not in log
    assert "Streamlit app" not in log, "Its greeting looks up the machine's public address."


def test_a_server_without_sign_in_refuses_other_machines_whatever_it_listens_on():
    assert Policy(False).objection({"host": "localhost:8501"}, "192.0.2.1")
    assert not Policy(False).objection({"host": "localhost:8501"}, "::ffff:127.0.0.1")


def test_only_listed_addresses_and_whole_domains_are_allowed(monkeypatch):
    monkeypatch.setenv("NETWRIGHT_ALLOWED_USERS", "Example.org,kim@example.com  @example.net")
    allows = Policy(True, allowed_users=Settings.from_environment().allowed_users).allows
    assert all(map(allows, ["a@EXAMPLE.org", "Kim@example.com", "b@example.net"]))
    refused = ["a@notexample.org", "a@sub.example.org", "a@example.org.example", "a@example.com"]
    refused += ["a@example.com@example.org", "example.org", "", "\N{KELVIN SIGN}im@example.com"]
    assert not any(map(allows, refused))


def test_the_command_stores_a_hash_that_matches_however_accents_are_typed():
    def command(*arguments, typed=""):
        return CliRunner().invoke(main, ["passphrase", *arguments], input=typed)

    assert "12 to 256 characters" in command(typed="short\n").stderr
    assert command(typed="caf\u00e9 by the fjord\r\n").exit_code == 0
    store = Settings.from_environment().open_store()
    stored = store.sign_ins.passphrase_hash()
    assert "fjord" not in stored
    assert passphrases.matches("cafe\u0301 by the fjord", stored)
    assert not passphrases.matches("cafe by the fjord", stored)
    command("--remove")
    assert not passphrases.matches("", store.sign_ins.passphrase_hash())
    store.close()


def test_guessing_is_throttled_by_address_and_in_all():
    now = 0
    gate = throttle.Throttle(lambda: now)
    assert [gate.admit(f"2001:db8::{n}") for n in range(6)] == [0] * 5 + [300]
    now = 100
    for _ in range(10):  # Right answers do not count.
        assert gate.admit("192.0.2.255") == 0
        gate.forgive("192.0.2.255")
    assert [gate.admit(f"192.0.2.{n}") for n in range(96)] == [0] * 95 + [200]
    now = 300
    assert gate.admit("2001:db8::1") == 0


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("PUBLIC_URL", "example.org"),
        ("PUBLIC_URL", "https://example.org/a?b"),
        ("PUBLIC_URL", "https://example.org/../a"),
        ("ALLOWED_USERS", "*"),
        ("MAX_UPLOAD_MB", "501"),
        ("MEMORY_MB", "2GB"),
        ("MAX_TIME_LIMIT", "inf"),
        ("WORKERS", "nan"),
    ],
)
def test_a_bad_setting_is_named(monkeypatch, variable, value):
    monkeypatch.setenv(f"NETWRIGHT_{variable}", value)
    with pytest.raises(InputError) as refusal:
        Settings.from_environment()
    assert f'"{value}"' in str(refusal.value)


def test_the_public_url_is_spelled_as_browsers_do(monkeypatch):
    monkeypatch.setenv("NETWRIGHT_PUBLIC_URL", "HTTPS://Example.org:443/Tools/netwright/")
    assert Settings.from_environment().public_url == "https://example.org/Tools/netwright"


def test_an_unmarked_address_counts_only_from_a_trusted_issuer(sqlite_store, monkeypatch):
    monkeypatch.setenv("NETWRIGHT_TRUSTED_ISSUERS", "https://a.example/v2, https://b.example")
    doubt = decide(Settings.from_environment(), sqlite_store, "127.0.0.1").doubt
    assert doubt("ann@example.org", {"iss": "https://a.example/v2"}) is None
    assert "does not say" in doubt("ann@example.org", {"iss": "https://a.example"})
    assert "has not" in doubt("ann@example.org", {"iss": "https://b.example", "xms_edov": False})
