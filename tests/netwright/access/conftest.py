import ssl
from contextlib import closing, contextmanager
from types import SimpleNamespace

import httpx
import pytest

from db.store import Store
from tests.browser.harness import Server, free_port
from tests.support.rigging import confinement, nginx, rigged
from tests.support.rigging.provider import Provider

PASSPHRASE = "fjord lantern cable öre"


@pytest.fixture(scope="package")
def team(tmp_path_factory):
    """A server behind nginx, with TLS, a path prefix and both ways to sign in. It runs nothing."""
    home, port = tmp_path_factory.mktemp("team"), free_port()
    public = f"https://127.0.0.1:{port}/netwright"
    server = Server(
        home,
        *("--public-url", public),
        NETWRIGHT_PASSPHRASE=PASSPHRASE,
        NETWRIGHT_ALLOWED_USERS="example.org, Bo@example.com",
        NETWRIGHT_WORKERS="0",
        NETWRIGHT_MAX_UPLOAD_MB="1",
        STREAMLIT_SECRETS_FILES=str(home / "secrets.toml"),
        **rigged(),
    )

    @contextmanager
    def client(**options):
        trust = ssl.create_default_context(cafile=home / "certificate.pem")
        options = {
            "base_url": public,
            "verify": trust,
            "trust_env": False,
            "timeout": 90,
            **options,
        }
        with httpx.Client(**options) as opened:
            yield opened

    with Provider() as provider, closing(Store(f"sqlite:///{home}/netwright.db")) as store:
        (home / "secrets.toml").write_text(provider.secrets(public))
        with nginx.proxying(home, port, server.port), server:
            parts = {"server": server, "store": store, "provider": provider, "client": client}
            yield SimpleNamespace(public=public, direct=f"{server.url}/netwright", **parts)
    log = server.log.read_text()
    assert confinement.REFUSED not in log and PASSPHRASE not in log


@pytest.fixture
def stranger(team):
    with team.client() as client:
        yield client


@pytest.fixture
def member(team):
    """The headers of somebody who is signed in."""
    return {"cookie": f"netwright-sign-in={team.store.sign_ins.begin(None, 3600)}"}
