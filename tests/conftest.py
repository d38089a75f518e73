import pytest

from db.store import Store
from tests.browser import harness
from tests.support.requirements import require


def pytest_collection_modifyitems(items):
    """Browser tests go last, so that no page sits polling while a solver is compiled."""
    items.sort(key=lambda item: "browser" in item.fixturenames)


@pytest.fixture(autouse=True)
def private_home(tmp_path, monkeypatch):
    """No test may touch the data of whoever runs it."""
    monkeypatch.setenv("NETWRIGHT_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("NETWRIGHT_COMPILE_AHEAD", "0")
    monkeypatch.delenv("NETWRIGHT_DATABASE_URL", raising=False)


@pytest.fixture
def sqlite_store(tmp_path):
    store = Store(f"sqlite:///{tmp_path}/test.db")
    yield store
    store.close()


@pytest.fixture(scope="session")
def browser():
    require(harness.CHROMIUM, "Chromium is not installed")
    with harness.chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with harness.Server(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture
def page(browser):
    """A page that fails its test if it asks anything of a host other than this machine."""
    opened = harness.new_page(browser)
    requested = []
    opened.on("request", lambda request: requested.append(request.url))
    yield opened
    opened.context.close()
    assert not [u for u in requested if u.startswith("http") and "//127.0.0.1:" not in u]
