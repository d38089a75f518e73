"""What lives as long as the server: its settings, its store and its workers."""

import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache

from db.store import Store
from netwright.runs.service import draining
from netwright.settings import Settings
from solvers.errors import InputError


@cache
def settings() -> Settings:
    return Settings.from_environment()


@cache
def store() -> Store:
    return Store(settings().database_url)


@asynccontextmanager
async def lifespan(_app: object) -> AsyncIterator[None]:
    try:
        store()
    except InputError as error:
        sys.exit(f"Error: {error}")
    with draining(store(), settings()):
        yield
