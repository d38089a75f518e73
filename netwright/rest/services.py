"""What the API shares with the pages."""

from typing import NamedTuple

from db.store import Store
from netwright.settings import Settings
from netwright.uploads.readers import Readers


class Services(NamedTuple):
    store: Store
    settings: Settings
    readers: Readers
