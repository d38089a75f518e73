import pytest

from netwright.ui import server


@pytest.fixture
def store():
    """The one that the pages use."""

    def forget():
        server.settings.cache_clear()
        server.store.cache_clear()

    forget()
    yield server.store()
    server.store().close()
    forget()
