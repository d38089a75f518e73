"""Fixtures for the conftest files that want them."""

from contextlib import closing

import pytest

from db.store import Store
from tests.support.rigging import postgresql


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request, tmp_path):
    """The address of an empty database of each kind."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/empty.db"
    return postgresql.new_database()


@pytest.fixture
def store(url, tmp_path):
    with closing(Store(url, tmp_path / "backups")) as opened:
        yield opened
